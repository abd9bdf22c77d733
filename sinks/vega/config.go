package vega

import (
	"strings"
	"unicode"

	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/httpsink"
)

// Config holds the keys of a vega sink.
type Config struct {
	URL     string `yaml:"url" required:"true" doc:"The daemon's HTTP API, usually http://127.0.0.1:8477."`
	Mailbox string `yaml:"mailbox" required:"true" doc:"The mailbox to put messages in. It is declared if it is missing."`
	Format  string `yaml:"format" default:"json" enum:"json,msgpack" tuning:"true" doc:"How messages are encoded for the daemon. Consumers get the same body either way."`

	HTTP sinks.HTTP `yaml:",inline"`
}

// Validate checks the values without contacting the daemon.
func (c *Config) Validate() error {
	if err := httpsink.Validate(c.URL, &c.HTTP); err != nil {
		return err
	}
	switch {
	case strings.Trim(c.Mailbox, ".") == "" || strings.Contains(c.Mailbox, "/") || strings.ContainsFunc(c.Mailbox, unicode.IsControl):
		return setting.Errorf("mailbox", "%q cannot name a mailbox; write a name with no slash, such as rdss", c.Mailbox)
	case strings.HasPrefix(c.Mailbox, ":"):
		return setting.Errorf("mailbox", "%q begins like the daemon's own :publish and :subscribe; write a name without the colon", c.Mailbox)
	case c.Format != "" && c.Format != "json" && c.Format != "msgpack":
		return setting.Errorf("format", "%q is not known; write json or msgpack", c.Format)
	}
	return nil
}
