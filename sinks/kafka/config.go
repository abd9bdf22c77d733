package kafka

import (
	"net"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/kafkaclient"
	"github.com/sidefeed/sidefeed/sinks/internal/sizelimit"
)

// Config is the keys of a Kafka sink.
type Config struct {
	Brokers        []string      `yaml:"brokers" required:"true" tuning:"true" doc:"Some of the cluster's brokers, each as host:port."`
	Topic          string        `yaml:"topic" required:"true" doc:"An existing topic. It should not be compacted."`
	TLS            *sinks.TLS    `yaml:"tls" tuning:"true" doc:"Connect with TLS. Write tls: {} where the system's authorities are enough."`
	SASL           *SASL         `yaml:"sasl" tuning:"true" doc:"Log in with a password."`
	MaxMessageSize sinks.Size    `yaml:"max_message_size" default:"1MB" tuning:"true" doc:"Larger messages go in parts. Keep it at least 512 bytes under the topic's max.message.bytes."`
	Timeout        time.Duration `yaml:"timeout" default:"30s" tuning:"true" doc:"How long the cluster may leave a login or a batch unanswered."`
}

// SASL is the sasl section.
type SASL struct {
	Mechanism string `yaml:"mechanism" default:"plain" enum:"plain,scram-sha-256,scram-sha-512" doc:"How to log in. With plain, only tls keeps the password from the network."`
	Username  string `yaml:"username" required:"true" doc:"The user, or an API key."`
	Password  string `yaml:"password" required:"true" secret:"true" doc:"The password, or the key's secret."`
}

var topicPattern = regexp.MustCompile(`^[\w.-]{1,249}$`)

// Validate checks the values without contacting anything.
func (c *Config) Validate() error {
	switch {
	case len(c.Brokers) == 0 || slices.ContainsFunc(c.Brokers, malformed):
		return setting.Errorf("brokers", `must list one or more addresses, each as host:port, such as ["kafka-1:9092", "kafka-2:9092"]`)
	case !topicPattern.MatchString(c.Topic):
		return setting.Errorf("topic", "%q cannot name a topic; use up to 249 letters, digits, _ . and -", c.Topic)
	case c.Timeout < 0:
		return setting.Errorf("timeout", "cannot be negative; write a time such as 30s")
	case c.SASL != nil && !slices.Contains([]string{"", kafkaclient.Plain, kafkaclient.Scram256, kafkaclient.Scram512}, c.SASL.Mechanism):
		return setting.Errorf("sasl.mechanism", "%q is not known; write plain, scram-sha-256 or scram-sha-512", c.SASL.Mechanism)
	case c.SASL != nil && (c.SASL.Username == "" || c.SASL.Password == ""):
		return setting.Errorf("sasl", "needs both username and password")
	case c.TLS != nil && c.TLS.Validate() != nil:
		return setting.Under("tls", c.TLS.Validate())
	}
	return sizelimit.Validate(c.MaxMessageSize)
}

func malformed(broker string) bool {
	host, port, err := net.SplitHostPort(broker)
	number, _ := strconv.ParseUint(port, 10, 32)
	return err != nil || host == "" || strings.ContainsAny(host, "@/, ") || number < 1 || number > 65535
}
