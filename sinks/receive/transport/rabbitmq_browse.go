package transport

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	amqp "github.com/rabbitmq/amqp091-go"

	"github.com/sidefeed/sidefeed/internal/amqpconn"
	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/sinks/receive"
)

const (
	// maxPrefetch is the largest that AMQP can state. Only a classic queue takes
	// 0 to mean no limit.
	maxPrefetch = 65535
	// maxHeld leaves room for messages that arrive during a look.
	maxHeld = 60_000
	// quietLooks, a second apart, show that counted messages expired unread.
	quietLooks = 5
)

// browse reads a queue and acknowledges nothing, so that closing the channel
// puts every message back. Their order survives because one subscription holds
// them all: a quorum queue shuffles messages that were fetched one by one, and
// puts any that come back behind those that never left.
func (q *queueReader) browse(ctx context.Context) error {
	waiting, err := q.awaitSolitude(ctx)
	if err != nil {
		return err
	}
	if !q.options.Follow && (waiting == 0 || q.options.FromLatest) {
		q.options.Ready()
		return nil
	}
	limit, err := q.browsingPrefetch(ctx, waiting)
	if err != nil {
		return err
	}
	// Exclusive, since another consumer would get later messages before the ones held here.
	deliveries, err := q.subscribe(ctx, limit, true)
	if err != nil {
		return err
	}
	q.options.Ready()

	skip := 0
	if q.options.FromLatest {
		skip = waiting
	}
	for held := 0; q.options.Follow || held < waiting; {
		if limit > 0 && held >= maxHeld {
			return fmt.Errorf("queue %q has grown to %d messages while being followed", q.name, held)
		}
		batch, err := q.awaitBrowsed(ctx, deliveries)
		if err != nil || len(batch) == 0 {
			return err
		}
		if held == 0 && batch[0].Headers["x-delivery-count"] != nil {
			q.log.Warn("each look at a quorum queue counts towards its delivery limit, at which it drops messages", "queue", q.name)
		}
		shown := batch[min(max(0, skip-held), len(batch)):]
		held += len(batch)
		if err := q.show(shown); err != nil {
			return err
		}
	}
	return nil
}

// browsingPrefetch is a prefetch that covers the whole queue.
func (q *queueReader) browsingPrefetch(ctx context.Context, waiting int) (int, error) {
	if waiting < maxHeld {
		return maxPrefetch, nil
	}
	// Declaring the queue again changes nothing, and fails unless it is a plain classic one.
	err := q.conn.Ask(ctx, func(channel *amqp.Channel) error {
		_, err := channel.QueueDeclare(q.name, true, false, false, false, nil)
		return err
	})
	if code := amqpconn.Code(err); code == amqp.PreconditionFailed || code == amqp.AccessRefused {
		return 0, fmt.Errorf("queue %q %w without risk to the order of its %d messages; only a plain classic queue can, from %d up", q.name, receive.ErrUnreadable, waiting, maxHeld)
	}
	return 0, err
}

// show stops reading while the handler works, since no prefetch holds the broker back.
func (q *queueReader) show(shown []amqp.Delivery) error {
	defer q.conn.PauseReading()()
	for batch := range slices.Chunk(shown, batchCount) {
		if err := q.handle(bodies(batch)); err != nil {
			return err
		}
	}
	return nil
}

// awaitBrowsed is the next messages, or none if no more are coming.
func (q *queueReader) awaitBrowsed(ctx context.Context, deliveries <-chan amqp.Delivery) ([]amqp.Delivery, error) {
	for looks := 0; q.options.Follow || looks < quietLooks; looks++ {
		brief, cancel := context.WithTimeout(ctx, time.Second)
		first, err := q.await(brief, deliveries)
		timedOut := brief.Err() != nil && ctx.Err() == nil
		cancel()
		if err == nil {
			return withWaiting(first, deliveries), nil
		} else if !timedOut {
			return nil, err
		}
		// Quorum queues let others in despite an exclusive subscription.
		waiting, err := q.expectConsumers(ctx, 1)
		if err != nil {
			return nil, err
		}
		if waiting > 0 && !q.options.Follow && looks == quietLooks-1 {
			return nil, fmt.Errorf("queue %q holds %d more messages, but has stopped delivering", q.name, waiting)
		}
	}
	return nil, nil
}

// awaitSolitude allows for a consumer that has only just left, which a quorum
// queue goes on counting for a moment.
func (q *queueReader) awaitSolitude(ctx context.Context) (waiting int, err error) {
	for looks := 1; ; looks++ {
		if waiting, err = q.expectConsumers(ctx, 0); !errors.Is(err, receive.ErrUnreadable) || looks == 20 {
			return waiting, err
		}
		if err := backoff.Sleep(ctx, 100*time.Millisecond); err != nil {
			return 0, err
		}
	}
}

// expectConsumers counts the waiting messages, provided that the queue has no
// more consumers than our own.
func (q *queueReader) expectConsumers(ctx context.Context, own int) (waiting int, err error) {
	queue, err := q.conn.Inspect(ctx, q.name)
	switch {
	case amqpconn.Code(err) == amqp.NotFound:
		return 0, fmt.Errorf("there is no queue %q; either nothing has been sent yet, or queue is wrong", q.name)
	case err != nil:
		return 0, fmt.Errorf("looking at queue %q: %w", q.name, err)
	case queue.Consumers > own:
		return 0, fmt.Errorf("queue %q %w without holding up its other consumers; stop them, publish to an exchange and follow that, or take a share of their messages with --consume", q.name, receive.ErrUnreadable)
	}
	return queue.Messages, nil
}
