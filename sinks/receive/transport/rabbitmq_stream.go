package transport

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	amqp "github.com/rabbitmq/amqp091-go"

	"github.com/sidefeed/sidefeed/sinks/internal/amqpconn"
	"github.com/sidefeed/sidefeed/sinks/receive"
)

const (
	// offsetKey is both the argument that says where to start, and a header of each delivery.
	offsetKey = "x-stream-offset"
	// streamPartition names a stream's one checkpoint.
	streamPartition = "offset"
	// streamLooks, a second apart, that bring nothing show a stream's end. AMQP has no
	// other way to tell: a stream's count of messages lags by seconds.
	streamLooks = 2
)

type queueKind int

const (
	classicQueue queueKind = iota
	// quorumQueue also stands for any kind that is not known.
	quorumQueue
	streamQueue
)

// kind finds out without a delivery, and with only the read permission. AMQP cannot
// ask, but only a stream takes an offset, and the refusal names the queue's type.
func (q *queueReader) kind(ctx context.Context) (queueKind, error) {
	err := q.conn.Ask(ctx, func(channel *amqp.Channel) error {
		if err := channel.Qos(1, 0, false); err != nil {
			return err
		}
		_, err := channel.Consume(q.name, "", false, false, false, false, amqp.Table{offsetKey: "next"})
		return err
	})
	switch code := amqpconn.Code(err); {
	case err == nil:
		return streamQueue, nil
	case code != amqp.PreconditionFailed:
		return 0, q.unavailable(err)
	case strings.Contains(err.Error(), "queue type rabbit_classic_queue"):
		return classicQueue, nil
	}
	return quorumQueue, nil
}

// readStream reads from the checkpoint, or else from one end. A stream keeps its
// messages, and acknowledging only asks for more.
func (q *queueReader) readStream(ctx context.Context) error {
	last, err := strconv.ParseInt(q.options.Checkpoints[streamPartition], 10, 64)
	var start any = last // the handled message comes again, to show that the stream still reaches it
	resuming := err == nil
	if !resuming {
		if last, start = -1, "first"; q.options.FromLatest {
			start = "next"
		}
	}
	deliveries, err := q.subscribe(ctx, batchCount, false, amqp.Table{offsetKey: start})
	if err != nil {
		return err
	}
	q.options.Ready()
	for looks := 0; ; {
		batch, err := q.awaitBriefly(ctx, deliveries)
		if err != nil {
			return err
		}
		if len(batch) > 0 {
			if looks, resuming = 0, false; !q.options.Consume && batch[0].Headers[offsetKey] == nil {
				return fmt.Errorf("queue %q %w safely, since this broker does not say what kind it is; take its messages with --consume", q.name, receive.ErrUnreadable)
			}
			if err := q.settleAfter(last, batch); err != nil {
				return err
			}
			continue
		}
		if looks++; looks > streamLooks {
			continue
		} else if _, err := q.conn.Inspect(ctx, q.name); err != nil { // the silence may be the network's
			return q.unavailable(err)
		}
		switch {
		case looks < streamLooks:
		case resuming:
			return errStreamRenewed
		case !q.options.Follow:
			return nil
		}
	}
}

var errStreamRenewed = errors.New("the checkpoint is not in the stream")

// settleAfter handles the messages beyond an offset, and acknowledges them all.
func (q *queueReader) settleAfter(last int64, batch []amqp.Delivery) error {
	fresh := slices.DeleteFunc(slices.Clone(batch), func(d amqp.Delivery) bool {
		offset, placed := d.Headers[offsetKey].(int64)
		return placed && offset <= last
	})
	deliveries := bodies(fresh)
	for i := range fresh {
		if offset, placed := fresh[i].Headers[offsetKey].(int64); placed {
			deliveries[i].Partition, deliveries[i].Position = streamPartition, strconv.FormatInt(offset, 10)
		}
	}
	return q.settle(deliveries, batch)
}

// awaitBriefly is the next messages, or none if a second passes without any.
func (q *queueReader) awaitBriefly(ctx context.Context, deliveries <-chan amqp.Delivery) ([]amqp.Delivery, error) {
	brief, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	first, err := q.await(brief, deliveries)
	if err == nil {
		return withWaiting(first, deliveries), nil
	} else if errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil {
		return nil, nil
	}
	return nil, err
}
