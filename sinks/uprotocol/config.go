package uprotocol

import (
	"cmp"
	"math"
	"net"
	"net/url"
	"slices"
	"time"

	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/internal/tlsconfig"
	"github.com/sidefeed/sidefeed/sinks"
)

// Config holds the keys of a uprotocol sink.
type Config struct {
	URL      string        `yaml:"url" required:"true" secret:"true" doc:"The MQTT 5 broker: mqtt://host:1883, or mqtts://host:8883 for TLS. It may hold user:password@."`
	Source   string        `yaml:"source" required:"true" doc:"The UUri that messages come from, such as //repo/3BA/1/8001. Its resource id is from 8000 to FFFE."`
	Sink     string        `yaml:"sink" doc:"A UUri with resource id 0. If set, each message is a Notification to it, and not a Publish."`
	Priority string        `yaml:"priority" default:"CS1" enum:"CS0,CS1,CS2,CS3,CS4,CS5,CS6" tuning:"true" doc:"The priority attribute."`
	TTL      time.Duration `yaml:"ttl" tuning:"true" doc:"The ttl attribute, counted from when a message was queued. Consumers discard what an outage delays for longer. Without it, messages never expire."`

	Auth     Auth          `yaml:"auth" tuning:"true" doc:"Credentials for the broker, instead of those in url."`
	TLS      sinks.TLS     `yaml:"tls" tuning:"true" doc:"Certificates, for an mqtts URL."`
	ClientID string        `yaml:"client_id" tuning:"true" doc:"The MQTT client identifier, for a broker that authorises by it. Without it, each connection has a random one."`
	Timeout  time.Duration `yaml:"timeout" default:"30s" tuning:"true" doc:"How long to wait for a connection, and for each acknowledgement."`
}

// Auth is an MQTT user.
type Auth struct {
	Username string `yaml:"username" doc:"The MQTT user name."`
	Password string `yaml:"password" secret:"true" doc:"The MQTT password."`
}

// Validate checks the values without contacting the broker.
func (c *Config) Validate() error {
	if _, err := c.broker(); err != nil {
		return err
	}
	if _, _, err := c.uris(); err != nil {
		return err
	}
	if !slices.Contains([]string{"", "CS0", "CS1", "CS2", "CS3", "CS4", "CS5", "CS6"}, c.Priority) {
		return setting.Errorf("priority", "%q is not known; write one of CS0 to CS6", c.Priority)
	}
	if c.TTL < 0 || c.TTL%time.Millisecond != 0 || c.TTL.Milliseconds() > math.MaxUint32 {
		return setting.Errorf("ttl", "must be a whole number of milliseconds, up to 49 days; leave it out for no expiry")
	}
	if c.Timeout < 0 {
		return setting.Errorf("timeout", "is negative; write a length of time, such as 30s")
	}
	return setting.Under("tls", c.TLS.Validate())
}

// broker is where and how to connect.
type broker struct {
	address string
	secure  bool
	auth    Auth
}

func (c *Config) broker() (broker, error) {
	// The URL may hold a password, so no error repeats it.
	u, err := url.Parse(c.URL)
	if err != nil || u.Hostname() == "" || (u.Scheme != "mqtt" && u.Scheme != "mqtts") {
		return broker{}, setting.Errorf("url", "is not a broker's URL; write mqtt://host:1883 or mqtts://host:8883, and percent-encode any password in it")
	}
	if (u.Path != "" && u.Path != "/") || u.RawQuery != "" || u.Fragment != "" {
		return broker{}, setting.Errorf("url", "has something after the port; remove it, since the topic comes from source")
	}
	b := broker{secure: u.Scheme == "mqtts", auth: c.Auth}
	port := "8883"
	if !b.secure {
		port = "1883"
		if c.TLS != (tlsconfig.Config{}) {
			return broker{}, setting.Errorf("tls", "has no effect on an mqtt URL; write mqtts in url, or remove tls")
		}
	}
	b.address = net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), port))
	if u.User != nil {
		if c.Auth != (Auth{}) {
			return broker{}, setting.Errorf("auth", "repeats the credentials in url; keep one of them")
		}
		b.auth.Username = u.User.Username()
		b.auth.Password, _ = u.User.Password()
	}
	return b, nil
}

// uris returns a nil sink for a Publish.
func (c *Config) uris() (source uri, sink *uri, err error) {
	switch source, err = parseURI(c.Source); {
	case err != nil:
		return uri{}, nil, setting.Errorf("source", "%q %v", c.Source, err)
	case source.authority == "":
		return uri{}, nil, setting.Errorf("source", "%q has no authority, which the MQTT topic needs; write //name%s", c.Source, source)
	case source.resource < firstTopic || source.resource > lastTopic:
		return uri{}, nil, setting.Errorf("source", "%q is not a topic; give it a resource id from %X to %X", c.Source, firstTopic, lastTopic)
	case c.Sink == "":
		return source, nil, nil
	}
	receiver, err := parseURI(c.Sink)
	if err != nil {
		return uri{}, nil, setting.Errorf("sink", "%q %v", c.Sink, err)
	}
	if receiver.resource != 0 {
		return uri{}, nil, setting.Errorf("sink", "%q cannot receive a notification; give it the resource id 0", c.Sink)
	}
	return source, &receiver, nil
}
