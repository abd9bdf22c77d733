package wrp

import (
	"cmp"
	"strings"
	"unicode/utf8"

	"github.com/xmidt-org/wrp-go/v5"

	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/httpsink"
)

// Config holds the keys of a wrp sink.
type Config struct {
	URL        string            `yaml:"url" required:"true" doc:"Where to POST: scytale's /api/v3/device, or talaria's /api/v3/device/send."`
	Source     string            `yaml:"source" required:"true" doc:"The locator that messages come from, such as dns:repo.example."`
	Dest       string            `yaml:"dest" required:"true" doc:"The device and its service, such as mac:112233445566/catalogue."`
	Format     string            `yaml:"format" default:"msgpack" enum:"msgpack,json" tuning:"true" doc:"How messages are encoded."`
	PartnerIDs []string          `yaml:"partner_ids" tuning:"true" doc:"The partner_ids of each message."`
	QOS        int               `yaml:"qos" tuning:"true" doc:"The qos of each message, from 0 to 99."`
	Metadata   map[string]string `yaml:"metadata" tuning:"true" doc:"The metadata of each message. Letter case is kept."`

	HTTP sinks.HTTP `yaml:",inline"`
}

// Validate checks the values without contacting the server.
func (c *Config) Validate() error {
	_, err := c.template()
	return cmp.Or(httpsink.Validate(c.URL, &c.HTTP), err)
}

// template holds the fields that all messages share.
func (c *Config) template() (wrp.Message, error) {
	source, sourceErr := locator("source", c.Source)
	dest, destErr := locator("dest", c.Dest)
	message := wrp.Message{Source: source, Destination: dest, PartnerIDs: c.PartnerIDs, Metadata: c.Metadata, QualityOfService: wrp.QOSValue(c.QOS)}
	switch {
	case sourceErr != nil || destErr != nil:
		return message, cmp.Or(sourceErr, destErr)
	case c.Format != "" && c.Format != "msgpack" && c.Format != "json":
		return message, setting.Errorf("format", "%q is not known; write msgpack or json", c.Format)
	case c.QOS < 0 || c.QOS > 99:
		return message, setting.Errorf("qos", "%d is out of range; write a number from 0 to 99", c.QOS)
	}
	for _, id := range c.PartnerIDs {
		if strings.TrimSpace(id) == "" || !utf8.ValidString(id) {
			return message, setting.Errorf("partner_ids", "%q is not a partner's id; remove it", id)
		}
	}
	for name, value := range c.Metadata {
		if !utf8.ValidString(name) || !utf8.ValidString(value) {
			return message, setting.Errorf("metadata", "the entry %q is not UTF-8 text, which WRP requires", name)
		}
	}
	return message, nil
}

// locator returns the canonical form, which is the one that devices compare.
func locator(key, text string) (string, error) {
	parsed, err := wrp.ParseLocator(text)
	if err != nil || !utf8.ValidString(text) {
		return "", setting.Errorf(key, "%q is not a WRP locator; write dns:host, or mac:, uuid: or serial: with a device's id and /service", text)
	}
	return parsed.String(), nil
}
