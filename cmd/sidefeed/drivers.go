package main

import (
	"io"

	"github.com/sidefeed/sidefeed/config"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/file"
	"github.com/sidefeed/sidefeed/sinks/kafka"
	"github.com/sidefeed/sidefeed/sinks/kinesis"
	"github.com/sidefeed/sidefeed/sinks/rabbitmq"
	"github.com/sidefeed/sidefeed/sinks/receive"
	"github.com/sidefeed/sidefeed/sinks/receive/transport"
	"github.com/sidefeed/sidefeed/sinks/scrud"
	"github.com/sidefeed/sidefeed/sinks/sns"
	"github.com/sidefeed/sidefeed/sinks/sqs"
	"github.com/sidefeed/sidefeed/sinks/stdout"
	"github.com/sidefeed/sidefeed/sinks/uprotocol"
	"github.com/sidefeed/sidefeed/sinks/vega"
	"github.com/sidefeed/sidefeed/sinks/webhook"
	"github.com/sidefeed/sidefeed/sinks/wrp"
)

func sinkDrivers(out io.Writer) []sinkDriver {
	return []sinkDriver{
		sinkOf("kinesis", "An Amazon Kinesis data stream.", kinesis.New),
		sinkOf("rabbitmq", "A RabbitMQ queue or exchange.", rabbitmq.New),
		sinkOf("sqs", "An Amazon SQS queue.", sqs.New),
		sinkOf("sns", "An Amazon SNS topic.", sns.New),
		sinkOf("kafka", "A Kafka topic.", kafka.New),
		sinkOf("file", "A JSON Lines file.", file.New),
		sinkOf("stdout", "Standard output, one message a line.", func(c stdout.Config, env sinks.Env) (sinks.Sink, error) { return stdout.New(c, env, out) }),
		sinkOf("webhook", "An HTTP POST for each message, signed as Standard Webhooks.", webhook.New),
		sinkOf("wrp", "XMiDT WRP create, update and delete messages over HTTP.", wrp.New),
		sinkOf("uprotocol", "uProtocol messages over MQTT 5.", uprotocol.New),
		sinkOf("vega", "A Vega mailbox.", vega.New),
		sinkOf("scrud", "A Scrud WebSocket server that clients subscribe to.", scrud.New),
	}
}

// receiverFor reads what a sink or an inbox names. It returns nil for a
// transport that cannot be read.
func receiverFor(settings config.Settings, env sinks.Env) (receive.Receiver, error) {
	switch settings := settings.(type) {
	case *kinesis.Config:
		return transport.Kinesis(*settings, env)
	case *rabbitmq.Config:
		return transport.RabbitMQ(*settings, env)
	case *sqs.Config:
		return transport.SQS(*settings, env)
	case *kafka.Config:
		return transport.Kafka(*settings)
	case *file.Config:
		return transport.File(*settings)
	default:
		return nil, nil
	}
}

// sinkDriver is a sink's type, and how to make one from its settings.
type sinkDriver struct {
	config.Driver
	open func(config.Settings, sinks.Env) (sinks.Sink, error)
}

func sinkOf[C any, P interface {
	*C
	config.Settings
}](name, doc string, open func(C, sinks.Env) (sinks.Sink, error)) sinkDriver {
	return sinkDriver{
		Driver: config.Driver{Type: name, Doc: doc, NewSettings: func() config.Settings { return P(new(C)) }},
		open:   func(settings config.Settings, env sinks.Env) (sinks.Sink, error) { return open(*settings.(P), env) },
	}
}

func drivers() config.Drivers {
	all := config.Drivers{Sources: sourceDrivers()}
	for _, sink := range sinkDrivers(nil) {
		all.Sinks = append(all.Sinks, sink.Driver)
		if sink.Type == "kinesis" || sink.Type == "rabbitmq" || sink.Type == "sqs" {
			all.Inboxes = append(all.Inboxes, sink.Driver)
		}
	}
	return all
}

// checkpointName is what the state keeps an inbox's place under, if it is a stream.
func checkpointName(inbox config.Settings) string {
	switch inbox := inbox.(type) {
	case *kinesis.Config:
		return inbox.Region + "/" + inbox.Stream
	case *rabbitmq.Config:
		return "rabbitmq:" + inbox.Queue
	default:
		return ""
	}
}
