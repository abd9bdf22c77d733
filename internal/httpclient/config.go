package httpclient

import (
	"cmp"
	"log/slog"
	"strings"
	"time"

	"golang.org/x/net/http/httpguts"

	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/internal/tlsconfig"
)

// Config holds the keys that every HTTP source and sink shares.
type Config struct {
	Auth         Auth              `yaml:"auth" tuning:"true" doc:"Credentials. They go only to the origin of url."`
	Headers      map[string]string `yaml:"headers" tuning:"true" secret:"true" doc:"Headers for every request to the origin of url. Letter case is kept."`
	TLS          tlsconfig.Config  `yaml:"tls" tuning:"true" doc:"Certificates, for a URL that uses TLS."`
	Timeout      time.Duration     `yaml:"timeout" default:"2m" tuning:"true" doc:"The longest that one request and its whole reply may take. A file download need only begin in this time."`
	StallTimeout time.Duration     `yaml:"stall_timeout" default:"20s" tuning:"true" doc:"Once its body has begun, a reply is given up if it brings less than 4 KiB in this time."`
	RateLimit    string            `yaml:"rate_limit" tuning:"true" doc:"The most requests to make, such as 2/s, 30/m or 1000/h. A bare number is per second. Empty or 0 sets no limit."`
	Concurrency  int               `yaml:"concurrency" default:"1" tuning:"true" doc:"How many requests may be under way at once. Fewer are used while the server struggles."`
	// PublicURL is where the public finds an application that is polled at another
	// address. It is the virtual host to ask for, and links to it are followed at the origin.
	PublicURL string `yaml:"-"`

	shared  *Client
	session *session
}

// Validate checks the settings without reading any file.
func (c *Config) Validate() error {
	if err := c.Auth.Validate(); err != nil {
		return setting.Under("auth", err)
	}
	if err := c.TLS.Validate(); err != nil {
		return setting.Under("tls", err)
	}
	for name, value := range c.Headers {
		if !httpguts.ValidHeaderFieldName(name) {
			return setting.Errorf("headers", "has a name with a space, a colon or the like in it; write each header as Name: value")
		}
		if err := checkHeaderValue("headers."+name, value); err != nil {
			return err
		}
	}
	if _, err := ParseBase(c.PublicURL); c.PublicURL != "" && err != nil {
		return setting.Under("public_url", err)
	}
	if _, err := parseRate(c.RateLimit); err != nil {
		return setting.Errorf("rate_limit", "%q %v", c.RateLimit, err)
	}
	return cmp.Or(
		notNegative("timeout", c.Timeout),
		notNegative("stall_timeout", c.StallTimeout),
		notNegative("concurrency", c.Concurrency),
	)
}

// Limits is a poller's `limits` section. The client enforces ResponseSize and
// Redirects, and the poller the rest.
type Limits struct {
	ResponseSize    setting.Size `yaml:"response_size" default:"64MiB" tuning:"true" doc:"The largest reply, after decompression."`
	RecordSize      setting.Size `yaml:"record_size" default:"16MiB" tuning:"true" doc:"The largest single record."`
	EntityExpansion setting.Size `yaml:"entity_expansion" default:"1MiB" tuning:"true" doc:"The most text that the entities declared in one XML reply may expand to."`
	Depth           int          `yaml:"depth" default:"256" tuning:"true" doc:"The deepest nesting of XML elements or JSON values."`
	Redirects       int          `yaml:"redirects" default:"10" tuning:"true" doc:"The most redirects to follow for one request."`
	EmptyPages      int          `yaml:"empty_pages" default:"1000" tuning:"true" doc:"The most pages in a row that may hold no record and still promise more."`
}

// Validate refuses negative limits.
func (l *Limits) Validate() error {
	return cmp.Or(
		notNegative("response_size", l.ResponseSize),
		notNegative("record_size", l.RecordSize),
		notNegative("entity_expansion", l.EntityExpansion),
		notNegative("depth", l.Depth),
		notNegative("redirects", l.Redirects),
		notNegative("empty_pages", l.EmptyPages),
	)
}

// Env is what the process lends to a client. With neither RetryBase nor
// MaxRetries, a call makes one attempt and never waits for a server's sake.
type Env struct {
	// Log takes warnings and retries. Failures are returned, not logged.
	Log *slog.Logger
	// UserAgent names this program and its version.
	UserAgent string
	// Retry n of a request waits RetryBase × 2^n, up to MaxRetries times.
	RetryBase  time.Duration
	MaxRetries int
	// OnRetry, if set, is called before each retry.
	OnRetry func()
}

// Logger returns Log, or a logger that discards.
func (e Env) Logger() *slog.Logger {
	if e.Log == nil {
		return slog.New(slog.DiscardHandler)
	}
	return e.Log
}

func (e Env) waits() bool { return e.RetryBase > 0 || e.MaxRetries > 0 }

func notNegative[N ~int | ~int64](key string, value N) error {
	if value < 0 {
		return setting.Errorf(key, "is negative; leave it out for the default")
	}
	return nil
}

// checkHeaderValue allows the line break that ends a secret read from a file.
func checkHeaderValue(key, value string) error {
	if !httpguts.ValidHeaderFieldValue(strings.TrimSpace(value)) {
		return setting.Errorf(key, "holds a line break or control character, which a header cannot carry")
	}
	return nil
}
