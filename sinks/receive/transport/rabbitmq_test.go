package transport_test

import (
	"errors"
	"testing"
	"time"

	amqp "github.com/rabbitmq/amqp091-go"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/proxy"
	"github.com/sidefeed/sidefeed/internal/rig/rabbit"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/rabbitmq"
	"github.com/sidefeed/sidefeed/sinks/receive"
	"github.com/sidefeed/sidefeed/sinks/receive/transport"
)

func rabbitWith(t *testing.T, config rabbitmq.Config) receive.Receiver {
	r, err := transport.RabbitMQ(config, sinks.Env{})
	must(t, err)
	return r
}

func rabbitOn(t *testing.T, queue *rabbit.TestQueue) receive.Receiver {
	return rabbitWith(t, rabbitmq.Config{URL: queue.URL, Queue: queue.Name})
}

func publish(queue *rabbit.TestQueue, texts ...string) {
	var bodies [][]byte
	for _, text := range texts {
		bodies = append(bodies, []byte(text))
	}
	queue.Publish(bodies...)
}

// expectLeft waits for the broker to put messages back, and then takes them all.
func expectLeft(t *testing.T, queue *rabbit.TestQueue, want ...string) {
	t.Helper()
	queue.With(func(channel *amqp.Channel) (err error) {
		rig.Eventually(t, "the messages are back", func() bool {
			var state amqp.Queue
			state, err = channel.QueueDeclarePassive(queue.Name, true, false, false, false, nil)
			return err != nil || state.Messages >= len(want)
		})
		return err
	})
	var left []string
	for _, body := range queue.Drain() {
		left = append(left, string(body))
	}
	expect(t, left, want...)
}

func TestRabbitMQAcknowledgesOnlyWhatWasHandled(t *testing.T) {
	for _, following := range []bool{false, true} {
		queue, sent := rabbit.Queue(t), numbered(250)
		publish(queue, sent...)
		c := &consumer{}
		err := rabbitOn(t, queue).Receive(t.Context(), receive.Options{Consume: true, Follow: following}, func(batch []receive.Delivery) error {
			if len(c.got()) > 0 {
				return errCommit
			}
			return c.handle(batch)
		})
		if !errors.Is(err, errCommit) {
			t.Fatalf("got %v, want the handler's error", err)
		}
		handled := len(c.got())
		expect(t, c.got(), sent[:handled]...)
		expectLeft(t, queue, sent[handled:]...)
	}
}

func TestRabbitMQConsumesUntilEmpty(t *testing.T) {
	queue, sent := rabbit.Queue(t), numbered(250)
	publish(queue, sent...)
	expect(t, readAll(t, rabbitOn(t, queue), receive.Options{Consume: true}).got(), sent...)
	expectLeft(t, queue)
}

func TestRabbitMQInboxSurvivesOutages(t *testing.T) {
	queue, sent := rabbit.AbsentQueue(t), numbered(250)
	network := proxy.Start(t, rabbit.SharedAddress)
	r := rabbitWith(t, rabbitmq.Config{URL: rabbit.URLAt(network.Address()), Queue: queue.Name})
	if err := r.Check(t.Context()); err != nil || queue.Exists() {
		t.Fatalf("Check gave %v; queue exists: %t", err, queue.Exists())
	}

	f := follow(t, r, receive.Options{Consume: true})
	queue.Delete()
	expectError(t, f.failure(), "deleted")

	f = follow(t, r, receive.Options{Consume: true})
	network.Cut()
	expectError(t, f.failure(), "cut off")

	publish(queue, sent...)
	f = follow(t, r, receive.Options{Consume: true})
	expect(t, f.await(len(sent)), sent...)
	network.Stall()
	f.stop()
}

func TestRabbitMQBrowsingLeavesAllInOrder(t *testing.T) {
	queue, sent := rabbit.AbsentQueue(t), numbered(250)
	r := rabbitOn(t, queue)
	expectError(t, r.Receive(t.Context(), receive.Options{}, failing), "there is no queue")
	queue.Declare(amqp.Table{"x-max-length": 1000})
	expect(t, readAll(t, r, receive.Options{}).got())

	publish(queue, sent...)
	expect(t, readAll(t, r, receive.Options{}).got(), sent...)
	expect(t, readAll(t, r, receive.Options{}).got(), sent...)
	if err := r.Receive(t.Context(), receive.Options{}, failing); !errors.Is(err, errCommit) {
		t.Fatalf("got %v, want the handler's error", err)
	}

	f := follow(t, r, receive.Options{FromLatest: true})
	publish(queue, "new")
	expect(t, f.await(1), "new")
	f.stop()
	expectLeft(t, queue, append(sent, "new")...)
}

func TestRabbitMQLookingCostsAQuorumQueueNothing(t *testing.T) {
	queue := rabbit.AbsentQueue(t)
	queue.Declare(amqp.Table{"x-queue-type": "quorum", "x-delivery-limit": 0})
	publish(queue, "a", "b")
	r := rabbitOn(t, queue)
	for _, following := range []bool{false, true} {
		if err := r.Receive(t.Context(), receive.Options{Follow: following}, failing); !errors.Is(err, receive.ErrUnreadable) {
			t.Fatalf("got %v", err)
		}
	}
	expect(t, readAll(t, r, receive.Options{Consume: true}).got(), "a", "b")
}

func TestRabbitMQHoldsABatchThroughHeartbeats(t *testing.T) {
	t.Parallel()
	queue := rabbit.AbsentQueue(t)
	queue.Declare(amqp.Table{"x-queue-type": "quorum", "x-delivery-limit": 0})
	publish(queue, "slow")
	r, c := rabbitWith(t, rabbitmq.Config{URL: queue.URL + "?heartbeat=2", Queue: queue.Name}), &consumer{}
	must(t, r.Receive(t.Context(), receive.Options{Consume: true}, func(batch []receive.Delivery) error {
		time.Sleep(7 * time.Second)
		return c.handle(batch)
	}))
	expect(t, c.got(), "slow")
}

func TestRabbitMQReadsAStreamFromItsCheckpoint(t *testing.T) {
	t.Parallel()
	queue, sent := rabbit.AbsentQueue(t), numbered(250)
	queue.Declare(amqp.Table{"x-queue-type": "stream"})
	publish(queue, sent...)
	r := rabbitOn(t, queue)
	first := readAll(t, r, receive.Options{})
	expect(t, first.got(), sent...)

	latest := follow(t, r, receive.Options{FromLatest: true})
	publish(queue, "new")
	resumed := follow(t, r, receive.Options{Consume: true, Checkpoints: first.checkpoints})
	for _, f := range []*follower{latest, resumed} {
		expect(t, f.await(1), "new")
		f.stop()
	}

	queue.Delete()
	queue.Declare(amqp.Table{"x-queue-type": "stream"})
	publish(queue, "anew")
	f := follow(t, r, receive.Options{Checkpoints: first.checkpoints})
	expect(t, f.await(1), "anew")
	f.stop()
}

func TestRabbitMQBrowsingAndConsumingExcludeEachOther(t *testing.T) {
	queue := rabbit.Queue(t)
	r := rabbitOn(t, queue)
	other := follow(t, r, receive.Options{Consume: true})
	if err := r.Receive(t.Context(), receive.Options{}, failing); !errors.Is(err, receive.ErrUnreadable) {
		t.Fatalf("got %v", err)
	}
	other.stop()

	browser := follow(t, r, receive.Options{})
	publish(queue, "a", "b")
	expect(t, browser.await(2), "a", "b")
	expectError(t, r.Receive(t.Context(), receive.Options{Consume: true, Follow: true}, failing), "exclusive use")
	browser.stop()
	expectLeft(t, queue, "a", "b")
}

func TestRabbitMQFollowsAnExchangeBesideItsQueues(t *testing.T) {
	queue := rabbit.Queue(t)
	exchange := queue.Exchange()
	queue.Bind(exchange, "rdss")
	r := rabbitWith(t, rabbitmq.Config{URL: queue.URL, Exchange: exchange, RoutingKey: "rdss"})
	expectError(t, r.Receive(t.Context(), receive.Options{}, failing), "--follow")

	f := follow(t, r, receive.Options{})
	queue.With(func(channel *amqp.Channel) error {
		return channel.Publish(exchange, "rdss", false, false, amqp.Publishing{Body: []byte("a")})
	})
	expect(t, f.await(1), "a")
	f.stop()
	expectLeft(t, queue, "a")
}

func TestRabbitMQReplyQueue(t *testing.T) {
	requests := rabbit.Queue(t)
	publish(requests, "request")
	r, name, err := transport.RabbitMQReplies(rabbitmq.Config{URL: requests.URL, Queue: requests.Name}, sinks.Env{})
	must(t, err)
	replies := *requests
	replies.Name = name

	f := follow(t, r, receive.Options{})
	publish(&replies, "answer")
	expect(t, f.await(1), "answer")
	f.stop()
	replies.Declare(nil) // refused while the temporary queue exists
	replies.Delete()
	expectLeft(t, requests, "request")
}
