// Package transport receives from RabbitMQ, Kinesis, SQS, Kafka or a file.
package transport

import (
	"time"

	"github.com/sidefeed/sidefeed/sinks/receive"
)

// A batch ends at batchCount messages. One that is fetched message by message also
// ends past batchBytes.
const (
	batchCount = 100
	batchBytes = 1 << 20
)

func withDefaults(o receive.Options) receive.Options {
	if o.PollInterval <= 0 {
		o.PollInterval = time.Second
	}
	if o.Ready == nil {
		o.Ready = func() {}
	}
	return o
}
