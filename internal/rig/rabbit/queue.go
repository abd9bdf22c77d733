// Package rabbit gives tests RabbitMQ: queues on the machine's broker, or a
// broker of their own to stop and block. It shares no code with the sink.
package rabbit

import (
	"testing"

	amqp "github.com/rabbitmq/amqp091-go"

	"github.com/sidefeed/sidefeed/internal/rig"
)

// SharedAddress is the broker that tests share, and so must not disturb.
const SharedAddress = "127.0.0.1:5672"

// URLAt is the guest's URL for a broker, or for a proxy in front of one.
func URLAt(address string) string { return "amqp://guest:guest@" + address + "/" }

// TestQueue is a queue that belongs to one test.
type TestQueue struct {
	URL, Name string
	tb        testing.TB
}

// Queue declares a durable queue on the shared broker, and removes it when the test ends.
func Queue(tb testing.TB) *TestQueue {
	tb.Helper()
	q := AbsentQueue(tb)
	q.Declare(nil)
	return q
}

// AbsentQueue is Queue without the declaring.
func AbsentQueue(tb testing.TB) *TestQueue {
	tb.Helper()
	rig.Service(tb, "RabbitMQ", SharedAddress)
	q := &TestQueue{URL: URLAt(SharedAddress), Name: rig.UniqueName(), tb: tb}
	tb.Cleanup(q.Delete)
	return q
}

// With runs calls on a connection of their own, and fails the test on an error.
func (q *TestQueue) With(calls func(*amqp.Channel) error) {
	q.tb.Helper()
	if err := q.try(calls); err != nil {
		q.tb.Fatalf("queue %s: %v", q.Name, err)
	}
}

func (q *TestQueue) try(calls func(*amqp.Channel) error) error {
	conn, err := amqp.Dial(q.URL)
	if err != nil {
		return err
	}
	defer conn.Close()
	channel, err := conn.Channel()
	if err != nil {
		return err
	}
	defer channel.Close()
	return calls(channel)
}

// Declare makes the queue, durable, with the given arguments.
func (q *TestQueue) Declare(arguments amqp.Table) {
	q.tb.Helper()
	q.With(func(channel *amqp.Channel) error {
		_, err := channel.QueueDeclare(q.Name, true, false, false, false, arguments)
		return err
	})
}

// Delete removes the queue and its messages.
func (q *TestQueue) Delete() {
	q.tb.Helper()
	q.With(func(channel *amqp.Channel) error {
		_, err := channel.QueueDelete(q.Name, false, false, false)
		return err
	})
}

// Exists says whether the queue has been declared.
func (q *TestQueue) Exists() bool {
	return q.try(func(channel *amqp.Channel) error {
		_, err := channel.QueueDeclarePassive(q.Name, true, false, false, false, nil)
		return err
	}) == nil
}

// Publish adds messages, and waits until the broker has them.
func (q *TestQueue) Publish(bodies ...[]byte) {
	q.tb.Helper()
	q.With(func(channel *amqp.Channel) error {
		if err := channel.Confirm(false); err != nil {
			return err
		}
		confirms := channel.NotifyPublish(make(chan amqp.Confirmation, len(bodies)))
		for _, body := range bodies {
			if err := channel.Publish("", q.Name, false, false, amqp.Publishing{Body: body, DeliveryMode: amqp.Persistent}); err != nil {
				return err
			}
		}
		for range bodies {
			if !(<-confirms).Ack {
				q.tb.Fatalf("queue %s did not take a message", q.Name)
			}
		}
		return nil
	})
}

// Deliveries takes all that is waiting, with its properties.
func (q *TestQueue) Deliveries() (taken []amqp.Delivery) {
	q.tb.Helper()
	q.With(func(channel *amqp.Channel) error {
		for {
			delivery, found, err := channel.Get(q.Name, true)
			if !found {
				return err
			}
			taken = append(taken, delivery)
		}
	})
	return taken
}

// Drain takes all that is waiting, in order.
func (q *TestQueue) Drain() (bodies [][]byte) {
	q.tb.Helper()
	for _, delivery := range q.Deliveries() {
		bodies = append(bodies, delivery.Body)
	}
	return bodies
}

// Exchange declares a direct exchange beside the queue, bound to nothing, and
// removes it when the test ends.
func (q *TestQueue) Exchange() string {
	q.tb.Helper()
	name := rig.UniqueName()
	q.With(func(channel *amqp.Channel) error {
		return channel.ExchangeDeclare(name, amqp.ExchangeDirect, false, false, false, false, nil)
	})
	q.tb.Cleanup(func() {
		q.With(func(channel *amqp.Channel) error { return channel.ExchangeDelete(name, false, false) })
	})
	return name
}

// Bind routes an exchange's key to the queue.
func (q *TestQueue) Bind(exchange, key string) {
	q.tb.Helper()
	q.With(func(channel *amqp.Channel) error { return channel.QueueBind(q.Name, key, exchange, false, nil) })
}
