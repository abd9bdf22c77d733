// Package receive is the contract for reading messages from a transport, which
// knows nothing of what they say: the caller validates, drops repeats and reassembles.
package receive

import (
	"context"
	"errors"
	"time"
)

// Delivery is one message as it arrived. The handler may keep Data.
type Delivery struct {
	Data []byte
	// Partition and Position place it in a transport that keeps its messages, such
	// as a Kinesis shard and sequence number. They are empty on a queue or a file.
	Partition, Position string
}

// Options shape one call to Receive.
type Options struct {
	// Checkpoints is the Position of the last delivery handled in each Partition.
	Checkpoints map[string]string
	// Follow waits for more, instead of returning when all has been read.
	Follow bool
	// FromLatest skips what is there already. It is ignored once there is any
	// checkpoint, and with Consume on a queue, since either would lose messages.
	FromLatest bool
	// Consume takes messages off a queue, and on RabbitMQ declares it if need be.
	// Without it they are all left there, and a queue where looking could cost
	// one is ErrUnreadable.
	Consume bool
	// PollInterval is the pause after finding nothing new. Zero means a second.
	PollInterval time.Duration
	// Ready is called at most once, before any delivery, when it is certain that
	// every message sent from then on will be seen.
	Ready func()
}

// Receiver reads from one transport. Making one contacts nothing.
type Receiver interface {
	// Receive calls handle with one small batch at a time, in order for each
	// object. A batch is acknowledged only after handle returns nil, however long
	// that takes.
	//
	// It returns nil when all has been read, unless it follows; handle's error,
	// wrapped; the context's error when that ends; or a fault of the transport,
	// after which the caller backs off and calls again with its checkpoints.
	// Messages may then come a second time.
	Receive(ctx context.Context, options Options, handle func([]Delivery) error) error

	// Check finds out whether the transport can be reached. It takes and creates nothing.
	Check(ctx context.Context) error
}

// ErrUnreadable marks a fault that calling Receive again will not mend.
var ErrUnreadable = errors.New("cannot be read")
