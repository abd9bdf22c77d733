package transport

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	amqp "github.com/rabbitmq/amqp091-go"

	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/sinks/receive"
)

// quietLooks, a second apart, show that counted messages expired unread.
const quietLooks = 5

// browse reads a classic queue and acknowledges nothing, so that closing the
// channel puts every message back in its place.
func (q *queueReader) browse(ctx context.Context) error {
	waiting, err := q.awaitSolitude(ctx)
	if err != nil {
		return err
	}
	if !q.options.Follow && (waiting == 0 || q.options.FromLatest) {
		q.options.Ready()
		return nil
	}
	// Exclusive, since another consumer would get later messages before the ones held here.
	deliveries, err := q.subscribe(ctx, 0, true, nil)
	if err != nil {
		return err
	}
	q.options.Ready()

	skip := 0
	if q.options.FromLatest {
		skip = waiting
	}
	for held := 0; q.options.Follow || held < waiting; {
		batch, err := q.awaitBrowsed(ctx, deliveries)
		if err != nil || len(batch) == 0 {
			return err
		}
		shown := batch[min(max(0, skip-held), len(batch)):]
		held += len(batch)
		if err := q.show(shown); err != nil {
			return err
		}
	}
	return nil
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
		if batch, err := q.awaitBriefly(ctx, deliveries); err != nil || len(batch) > 0 {
			return batch, err
		}
	}
	waiting, err := q.expectConsumers(ctx, 1)
	if err == nil && waiting > 0 {
		err = fmt.Errorf("queue %q holds %d more messages, but has stopped delivering", q.name, waiting)
	}
	return nil, err
}

// awaitSolitude allows for a consumer that has only just left, which the broker
// goes on counting for a moment.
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
	if err != nil {
		return 0, q.unavailable(err)
	} else if queue.Consumers > own {
		return 0, fmt.Errorf("queue %q %w without holding up its other consumers; stop them, publish to an exchange and follow that, or take a share of their messages with --consume", q.name, receive.ErrUnreadable)
	}
	return queue.Messages, nil
}
