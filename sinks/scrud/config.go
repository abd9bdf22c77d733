package scrud

import (
	"net"
	"path"
	"strconv"
	"strings"
	"time"

	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/sinks"
)

// Config holds the keys of a scrud sink.
type Config struct {
	Listen    string   `yaml:"listen" required:"true" doc:"The address to serve /websocket on, such as 127.0.0.1:8090."`
	Token     string   `yaml:"token" secret:"true" tuning:"true" doc:"If set, clients must send it as a bearer token, or as the query parameter access_token."`
	Origins   []string `yaml:"origins" tuning:"true" doc:"Other sites whose pages may connect, such as https://app.example.org or *.example.org. Clients that send no Origin are not checked."`
	DeletesAs string   `yaml:"deletes_as" default:"deleted" enum:"deleted,updated" doc:"The message-type of a deletion. Scrud's document, read literally, has updated with no resource."`

	MaxConnections   int           `yaml:"max_connections" default:"256" tuning:"true" doc:"Clients connected at once. Further ones get HTTP 503."`
	MaxSubscriptions int           `yaml:"max_subscriptions" default:"32" tuning:"true" doc:"Subscriptions on one connection."`
	MaxFrameSize     sinks.Size    `yaml:"max_frame_size" default:"64KiB" tuning:"true" doc:"A client that sends a larger message is disconnected."`
	Buffer           sinks.Size    `yaml:"buffer" default:"32MiB" tuning:"true" doc:"A client that falls further behind than this is disconnected. Clients share the bytes of a change."`
	WriteTimeout     time.Duration `yaml:"write_timeout" default:"10s" tuning:"true" doc:"A client that takes no data for this long is disconnected."`
	SnapshotTimeout  time.Duration `yaml:"snapshot_timeout" default:"2m" tuning:"true" doc:"The time a client has to take the whole catalogue when it subscribes."`
}

// Validate checks the values without opening the port.
func (c *Config) Validate() error {
	_, port, err := net.SplitHostPort(c.Listen)
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil {
		return setting.Errorf("listen", "%q is not an address; write a host and port, such as 127.0.0.1:8090, or :8090 for every interface", c.Listen)
	}
	if strings.ContainsFunc(c.Token, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return setting.Errorf("token", "cannot go in an HTTP header; use printable ASCII without spaces or line breaks")
	}
	for _, origin := range c.Origins {
		host := origin
		if _, rest, found := strings.Cut(origin, "://"); found {
			host = rest
		}
		if _, err := path.Match(origin, ""); err != nil || host == "" || strings.Contains(host, "/") {
			return setting.Errorf("origins", "%q is not an origin; write one with no path, such as https://app.example.org or *.example.org", origin)
		}
	}
	if c.DeletesAs != "" && c.DeletesAs != typeDeleted && c.DeletesAs != typeUpdated {
		return setting.Errorf("deletes_as", "%q is not known; write deleted or updated", c.DeletesAs)
	}
	for _, limit := range []struct {
		key   string
		value int64
	}{
		{"max_connections", int64(c.MaxConnections)},
		{"max_subscriptions", int64(c.MaxSubscriptions)},
		{"max_frame_size", int64(c.MaxFrameSize)},
		{"buffer", int64(c.Buffer)},
		{"write_timeout", int64(c.WriteTimeout)},
		{"snapshot_timeout", int64(c.SnapshotTimeout)},
	} {
		if limit.value < 0 {
			return setting.Errorf(limit.key, "is negative; write a positive value, or leave it out for the default")
		}
	}
	return nil
}
