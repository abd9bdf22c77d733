package transport

import (
	"context"
	"errors"
	"fmt"

	amqp "github.com/rabbitmq/amqp091-go"

	"github.com/sidefeed/sidefeed/sinks/internal/amqpconn"
	"github.com/sidefeed/sidefeed/sinks/receive"
)

// prefetch bounds the messages held in memory, each of up to a megabyte.
const prefetch = 32

// queueReader is one call to Receive.
type queueReader struct {
	conn    *amqpconn.Conn
	channel *amqp.Channel
	closed  chan *amqp.Error
	name    string
	options receive.Options
	handle  func([]receive.Delivery) error
}

// close waits until the broker has had the last acknowledgement, and has put
// back all the rest.
func (q *queueReader) close() {
	ctx, cancel := context.WithTimeout(context.Background(), amqpconn.Farewell)
	defer cancel()
	_ = q.conn.Do(ctx, q.channel.Close) // losing the connection puts them back too
}

func (q *queueReader) declareTemporary(ctx context.Context, exchange, key string) error {
	if q.name == "" {
		q.name = temporaryName("tail")
	}
	err := q.conn.Do(ctx, func() error {
		if _, err := q.channel.QueueDeclare(q.name, false, true, true, false, nil); err != nil || exchange == "" {
			return err
		}
		return q.channel.QueueBind(q.name, key, exchange, false, nil)
	})
	if err != nil {
		return fmt.Errorf("setting up the temporary queue %q: %w", q.name, err)
	}
	return nil
}

func (q *queueReader) subscribe(ctx context.Context, count int, exclusive bool, arguments amqp.Table) (deliveries <-chan amqp.Delivery, err error) {
	err = q.conn.Do(ctx, func() error {
		if err := q.channel.Qos(count, 0, false); err != nil {
			return err
		}
		deliveries, err = q.channel.Consume(q.name, "", false, exclusive, false, false, arguments)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("consuming queue %q: %w", q.name, err)
	}
	return deliveries, nil
}

// unavailable explains a failure to look at the queue.
func (q *queueReader) unavailable(err error) error {
	if amqpconn.Code(err) == amqp.NotFound {
		return fmt.Errorf("there is no queue %q; either nothing has been sent yet, or queue is wrong", q.name)
	}
	return fmt.Errorf("looking at queue %q: %w", q.name, err)
}

func (q *queueReader) take(ctx context.Context) error {
	if q.options.Follow {
		return q.consume(ctx)
	}
	return q.drain(ctx)
}

// consume takes messages as they come.
func (q *queueReader) consume(ctx context.Context) error {
	deliveries, err := q.subscribe(ctx, prefetch, false, nil)
	if err != nil {
		return err
	}
	q.options.Ready()
	for {
		first, err := q.await(ctx, deliveries)
		if err != nil {
			return err
		}
		batch := withWaiting(first, deliveries)
		if err := q.settle(bodies(batch), batch); err != nil {
			return err
		}
	}
}

func (q *queueReader) await(ctx context.Context, deliveries <-chan amqp.Delivery) (amqp.Delivery, error) {
	if ctx.Err() == nil {
		select {
		case delivery, open := <-deliveries:
			if open {
				return delivery, nil
			}
			return delivery, q.lost()
		case <-ctx.Done():
		}
	}
	return amqp.Delivery{}, ctx.Err()
}

// withWaiting makes a batch of a delivery and those that are already behind it.
func withWaiting(first amqp.Delivery, deliveries <-chan amqp.Delivery) []amqp.Delivery {
	batch := []amqp.Delivery{first}
	for {
		select {
		case delivery, open := <-deliveries:
			if !open {
				return batch
			}
			batch = append(batch, delivery)
		default:
			return batch
		}
	}
}

// lost is why deliveries ended.
func (q *queueReader) lost() error {
	select {
	case reason := <-q.closed:
		if reason != nil {
			return fmt.Errorf("cut off from queue %q: %w", q.name, reason)
		}
	default:
	}
	return errors.New("the broker stopped delivering; the queue may have been deleted")
}

// drain takes messages until the queue is empty, which only asking can tell.
func (q *queueReader) drain(ctx context.Context) error {
	q.options.Ready()
	for {
		batch, err := q.fetch(ctx)
		if err != nil || len(batch) == 0 {
			return err
		}
		if err := q.settle(bodies(batch), batch); err != nil {
			return err
		}
	}
}

// fetch asks for a batch of what is waiting.
func (q *queueReader) fetch(ctx context.Context) (batch []amqp.Delivery, err error) {
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	err = q.conn.Do(ctx, func() error {
		for size := 0; len(batch) < batchCount && size < batchBytes; {
			delivery, found, err := q.channel.Get(q.name, false)
			if !found {
				return err
			}
			batch, size = append(batch, delivery), size+len(delivery.Body)
		}
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("reading queue %q: %w", q.name, err)
	}
	return batch, nil
}

// settle acknowledges a batch once what is wanted of it has been handled.
func (q *queueReader) settle(wanted []receive.Delivery, batch []amqp.Delivery) error {
	if len(wanted) > 0 {
		if err := q.handle(wanted); err != nil {
			return err
		}
	}
	if err := batch[len(batch)-1].Ack(true); err != nil {
		return q.lost()
	}
	return nil
}

func bodies(batch []amqp.Delivery) []receive.Delivery {
	deliveries := make([]receive.Delivery, len(batch))
	for i := range batch {
		deliveries[i].Data = batch[i].Body
	}
	return deliveries
}
