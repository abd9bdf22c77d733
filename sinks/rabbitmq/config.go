package rabbitmq

import (
	"time"

	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/amqpconn"
)

// Config is the keys of a RabbitMQ sink or inbox.
type Config struct {
	URL        string        `yaml:"url" required:"true" secret:"true" doc:"The broker, as amqp://user:password@host:5672/vhost, or amqps:// for TLS."`
	Queue      string        `yaml:"queue" doc:"The queue. One that does not exist is declared, durable; one that does is used as it is. Give this or exchange."`
	Exchange   string        `yaml:"exchange" doc:"An existing exchange, instead of queue. A sink does not count a message that it routes to no queue as sent; an inbox binds a temporary queue to it."`
	RoutingKey string        `yaml:"routing_key" doc:"The routing key to use with exchange."`
	TLS        sinks.TLS     `yaml:"tls" tuning:"true" doc:"Certificates for an amqps:// URL."`
	Timeout    time.Duration `yaml:"timeout" default:"30s" tuning:"true" doc:"How long the broker may leave a login, a declaration or a message unanswered."`
}

// Validate checks the values without contacting anything.
func (c *Config) Validate() error {
	if err := amqpconn.Validate(c.URL, c.TLS); err != nil {
		return err
	}
	switch {
	case c.Queue == "" && c.Exchange == "":
		return setting.Errorf("queue", "is required, unless you give exchange and routing_key")
	case c.Queue != "" && c.Exchange != "":
		return setting.Errorf("exchange", "cannot be used with queue; keep queue alone, or exchange and routing_key")
	case c.RoutingKey != "" && c.Exchange == "":
		return setting.Errorf("routing_key", "has no effect without exchange; remove it, or replace queue with exchange")
	case c.Timeout < 0:
		return setting.Errorf("timeout", "cannot be negative; write a time such as 30s")
	}
	for _, name := range []struct{ key, value string }{{"queue", c.Queue}, {"exchange", c.Exchange}, {"routing_key", c.RoutingKey}} {
		if !legalName(name.value) {
			return setting.Errorf(name.key, "must be at most %d bytes of UTF-8, on one line", amqpconn.MaxName)
		}
	}
	return nil
}
