// Package httpclient is the one HTTP client of every source and sink. It adds
// credentials, paces and retries requests, and bounds replies in size and time.
package httpclient

import (
	"cmp"
	"context"
	"crypto/tls"
	"io"
	"net/http"
	"net/url"
	"sync"

	"golang.org/x/time/rate"

	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/internal/urlmap"
)

// Client talks to one application. It is safe for concurrent use.
type Client struct {
	origin      *url.URL
	cfg         Config
	limits      Limits
	env         Env
	credentials credentials
	session     *session
	pace        pace
	// Other origins see no client certificate, and are verified under their own names.
	own, foreign *http.Transport
	toLocal      urlmap.Rules
	warnOfProxy  sync.Once
}

// Request is one call.
type Request struct {
	// Method defaults to GET.
	Method, URL string
	// Header is sent with the letter case of its keys.
	Header http.Header
	Body   []byte
	// Inspect, if set, sees each complete reply before its status is judged. It
	// returns nil to leave that to the client, Transient(err) for another attempt,
	// ErrAccept to take the reply, or any other error to end the call.
	Inspect func(*Response) error
	// MaxRetries, if set, replaces Env.MaxRetries.
	MaxRetries *int
	// Redirect, if set, returns the address to use for a redirect's target,
	// ErrAccept to take the redirect as the reply, or an error to end the call.
	Redirect func(target *url.URL) (*url.URL, error)
}

// New makes a client whose credentials go to the origin of the given URL. It
// reads certificate files and makes no request. Zero settings take their defaults.
func New(origin string, cfg Config, limits Limits, env Env) (*Client, error) {
	if cfg.shared != nil {
		return cfg.shared, nil
	}
	setting.FillDefaults(&cfg)
	setting.FillDefaults(&limits)
	if err := cmp.Or(cfg.Validate(), setting.Under("limits", limits.Validate())); err != nil {
		return nil, err
	}
	home, err := parseURL(origin)
	if err != nil {
		return nil, setting.Under("url", err)
	}
	settings, err := cfg.TLS.Load()
	if err != nil {
		return nil, setting.Under("tls", err)
	}
	env.UserAgent = cmp.Or(env.UserAgent, "sidefeed")
	env.Log = env.Logger()
	limit, _ := parseRate(cfg.RateLimit) // validated above
	c := &Client{
		origin: home, cfg: cfg, limits: limits, env: env,
		credentials: newCredentials(cfg, home.User),
		session:     cmp.Or(cfg.session, new(session)),
		pace:        pace{slots: newSlots(cfg.Concurrency, env.Log), limiter: rate.NewLimiter(limit, 1), holds: map[string]hold{}},
		own:         newTransport(settings, cfg.Concurrency),
		foreign:     newTransport(&tls.Config{MinVersion: settings.MinVersion, RootCAs: settings.RootCAs}, cfg.Concurrency),
	}
	if cfg.Auth.kind() == authOAuth2 {
		// The user named the token server, so it is shown the client certificate.
		issuer := newTransport(settings.Clone(), 1)
		issuer.DisableKeepAlives = true
		if address, _ := parseURL(cfg.Auth.TokenURL); address.Hostname() != home.Hostname() {
			issuer.TLSClientConfig.ServerName = ""
		}
		c.credentials.tokens = newTokenSource(cfg.Auth, issuer, cfg.Timeout)
	}
	c.usePublicAddress()
	c.session.begin(c)
	return c, nil
}

// Sharing returns settings for which New gives c itself, so that a driver and
// another that it wraps keep to one concurrency, rate and token.
func Sharing(c *Client) Config {
	cfg := c.cfg
	cfg.shared = c
	return cfg
}

// Do makes a request and reads the whole reply. It retries failed connections,
// cut bodies, 408, 429 and 5xx; if such a status outlasts the retries, the error
// is a *StatusError. Any other status is a Response, and so is a redirect that
// would turn the request into a GET.
func (c *Client) Do(ctx context.Context, request Request) (*Response, error) {
	call, err := c.session.perform(ctx, call{client: c, request: request})
	if err != nil {
		return nil, err
	}
	return call.reply, nil
}

// Stream is a reply whose body is still arriving.
type Stream struct {
	// Response has a Body only if its status is not 2xx.
	*Response
	// Content is the body of a 2xx reply exactly as sent, and is otherwise empty.
	// It holds one of the client's request slots until it is closed.
	Content io.ReadCloser
	// Length is the stated length of Content, or -1.
	Length int64
}

// Open is Do for a download: it returns once a 2xx reply begins, with no limit
// on its size or duration, only on stalling. Resuming is left to the caller.
func (c *Client) Open(ctx context.Context, request Request) (*Stream, error) {
	call, err := c.session.perform(ctx, call{client: c, request: request, download: true})
	if err != nil {
		return nil, err
	}
	if call.stream == nil {
		return &Stream{Response: call.reply, Content: http.NoBody}, nil
	}
	return &Stream{Response: call.reply, Content: call.stream.Body, Length: call.stream.ContentLength}, nil
}

// Close drops idle connections.
func (c *Client) Close() {
	c.own.CloseIdleConnections()
	c.foreign.CloseIdleConnections()
}
