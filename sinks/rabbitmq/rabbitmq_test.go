package rabbitmq_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	amqp "github.com/rabbitmq/amqp091-go"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/proxy"
	"github.com/sidefeed/sidefeed/internal/rig/rabbit"
	"github.com/sidefeed/sidefeed/internal/tlsconfig"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/acceptance"
	"github.com/sidefeed/sidefeed/sinks/rabbitmq"
)

func open(tb testing.TB, config rabbitmq.Config) sinks.Sink {
	tb.Helper()
	return acceptance.Opener(tb)(rabbitmq.New(config, sinks.Env{UserAgent: "sidefeed/test"}))
}

func openOn(tb testing.TB, queue *rabbit.TestQueue) sinks.Sink {
	tb.Helper()
	return open(tb, rabbitmq.Config{URL: queue.URL, Queue: queue.Name})
}

func expectError(t *testing.T, err error, mention string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), mention) {
		t.Errorf("got %v, want an error that mentions %q", err, mention)
	} else if strings.Contains(err.Error(), "hunter2") {
		t.Errorf("the password shows in %q", err)
	}
}

func expectExactly(t *testing.T, queue *rabbit.TestQueue, sent ...sinks.Message) {
	t.Helper()
	arrived := queue.Drain()
	acceptance.Verify(t, arrived, sent...)
	if len(arrived) != len(sent) {
		t.Errorf("%d arrivals of %d messages", len(arrived), len(sent))
	}
}

func TestAcceptance(t *testing.T) {
	acceptance.Run(t, func(t *testing.T) acceptance.Harness {
		queue := rabbit.Queue(t)
		network := proxy.Start(t, rabbit.SharedAddress)
		var arrived [][]byte
		return acceptance.Harness{
			NewSink: func() (sinks.Sink, error) {
				return rabbitmq.New(rabbitmq.Config{URL: rabbit.URLAt(network.Address()), Queue: queue.Name}, sinks.Env{})
			},
			Arrived: func() [][]byte { arrived = append(arrived, queue.Drain()...); return arrived },
			Break:   network.Refuse,
			Stall:   network.Stall,
			Mend:    network.Mend,
		}
	})
}

func TestProperties(t *testing.T) {
	queue, batch := rabbit.Queue(t), acceptance.Batch(2, 1)
	batch[0].CorrelationID, batch[1].CorrelationID = "the request", strings.Repeat("x", 256)
	acceptance.MustSend(t, openOn(t, queue), batch...)
	got := queue.Deliveries()
	if len(got) != 2 {
		t.Fatalf("%d messages arrived", len(got))
	}
	if d := got[0]; d.MessageId != batch[0].ID || d.Type != "MetadataCreate" || d.CorrelationId != "the request" ||
		d.ContentType != "application/json" || d.DeliveryMode != amqp.Persistent {
		t.Errorf("got %+v", d)
	}
}

func TestQueueIsDeclaredOnFirstUseAndAfterDeletion(t *testing.T) {
	queue := rabbit.AbsentQueue(t)
	sink := openOn(t, queue)
	if err := sink.Check(t.Context()); err != nil || queue.Exists() {
		t.Fatalf("Check gave %v; queue exists: %t", err, queue.Exists())
	}
	acceptance.MustSend(t, sink, acceptance.Message(0, 1))
	queue.Declare(nil) // fails unless the sink's was durable too

	queue.Delete()
	batch := acceptance.Batch(1000, 2)
	acceptance.MustFail(t, sink, "has been deleted", batch...)
	acceptance.MustSend(t, sink, batch...)
	expectExactly(t, queue, batch...)
}

func TestQuorumQueueIsUsedAsItIs(t *testing.T) {
	queue, batch := rabbit.AbsentQueue(t), acceptance.Batch(5, 1)
	queue.Declare(amqp.Table{"x-queue-type": "quorum"})
	acceptance.MustSend(t, openOn(t, queue), batch...)
	expectExactly(t, queue, batch...)
}

func TestFullQueueIsAPassingFailure(t *testing.T) {
	queue, batch := rabbit.AbsentQueue(t), acceptance.Batch(4, 1)
	queue.Declare(amqp.Table{"x-max-length": 2, "x-overflow": "reject-publish"})
	sink := openOn(t, queue)
	acceptance.MustSend(t, sink, batch[:2]...)
	acceptance.MustFail(t, sink, "length limit", batch[2:]...)
	expectExactly(t, queue, batch[:2]...)
	acceptance.MustSend(t, sink, batch[2:]...)
	expectExactly(t, queue, batch[2:]...)
}

func TestExchange(t *testing.T) {
	queue := rabbit.Queue(t)
	batch := acceptance.Batch(1500, 1) // more than one window of returns

	missing := open(t, rabbitmq.Config{URL: queue.URL, Exchange: rig.UniqueName()})
	expectError(t, missing.Check(t.Context()), "has no exchange")
	acceptance.MustFail(t, missing, "declare the exchange", batch...)

	exchange := queue.Exchange()
	sink := open(t, rabbitmq.Config{URL: queue.URL, Exchange: exchange, RoutingKey: "rdss"})
	acceptance.MustFail(t, sink, "to no queue", batch...)
	queue.Bind(exchange, "rdss")
	acceptance.MustSend(t, sink, batch...)
	expectExactly(t, queue, batch...)
}

func TestDestinations(t *testing.T) {
	own, replies, absent := rabbit.Queue(t), rabbit.Queue(t), rabbit.AbsentQueue(t)
	destinations := []string{"", replies.Name, absent.Name, strings.Repeat("q", 256), "\xff", "amq.rabbitmq.reply-to.x"}
	batch := acceptance.Batch(len(destinations), 1)
	for i := range batch {
		batch[i].Destination = destinations[i]
	}
	for i, err := range openOn(t, own).Send(t.Context(), batch) {
		if deliverable := i < 2; deliverable != (err == nil) || deliverable == acceptance.Refused(err) {
			t.Errorf("destination %.40q: %v", destinations[i], err)
		}
	}
	expectExactly(t, own, batch[0])
	expectExactly(t, replies, batch[1])
	if absent.Exists() {
		t.Error("a destination was created")
	}
}

func TestCutOffBetweenPublishAndConfirm(t *testing.T) {
	queue := rabbit.Queue(t)
	network := proxy.Start(t, rabbit.SharedAddress)
	sink := open(t, rabbitmq.Config{URL: rabbit.URLAt(network.Address()), Queue: queue.Name, Timeout: 2 * time.Second})
	first, second, third := acceptance.Batch(5, 1), acceptance.Batch(5, 2), acceptance.Batch(5, 3)
	acceptance.Deliver(t, sink, first...)

	network.SwallowReplies()
	acceptance.MustFail(t, sink, "no confirm within 2s", second...)
	network.Mend()
	acceptance.Deliver(t, sink, second...)

	network.SwallowReplies()
	defer time.AfterFunc(100*time.Millisecond, network.Refuse).Stop()
	acceptance.MustFail(t, sink, "", third...)
	network.Mend()
	acceptance.Deliver(t, sink, third...)
	acceptance.Verify(t, queue.Drain(), slices.Concat(first, second, third)...)
}

func TestSilentBrokerTimesOut(t *testing.T) {
	queue := rabbit.Queue(t)
	network := proxy.Start(t, rabbit.SharedAddress)
	network.Stall()
	sink := open(t, rabbitmq.Config{URL: rabbit.URLAt(network.Address()), Queue: queue.Name, Timeout: 100 * time.Millisecond})
	acceptance.MustFail(t, sink, "cannot connect", acceptance.Message(0, 1))
}

func TestBadSettings(t *testing.T) {
	const url = "amqp://user:hunter2@127.0.0.1/"
	for _, c := range []struct {
		key    string
		config rabbitmq.Config
	}{
		{"url", rabbitmq.Config{Queue: "q"}},
		{"url", rabbitmq.Config{URL: "http://user:hunter2@127.0.0.1/", Queue: "q"}},
		{"url", rabbitmq.Config{URL: "amqp://user:hunter2%@127.0.0.1/", Queue: "q"}},
		{"url", rabbitmq.Config{URL: "amqp://user:12/hunter2@127.0.0.1/", Queue: "q"}},
		{"url", rabbitmq.Config{URL: "amqp://user:12#hunter2@127.0.0.1/", Queue: "q"}},
		{"url", rabbitmq.Config{URL: "amqp:user:hunter2@127.0.0.1", Queue: "q"}},
		{"queue", rabbitmq.Config{URL: url}},
		{"queue", rabbitmq.Config{URL: url, Queue: strings.Repeat("q", 256)}},
		{"exchange", rabbitmq.Config{URL: url, Queue: "q", Exchange: "x"}},
		{"routing_key", rabbitmq.Config{URL: url, Queue: "q", RoutingKey: "k"}},
		{"tls", rabbitmq.Config{URL: url, Queue: "q", TLS: tlsconfig.Config{CAFile: "ca.pem"}}},
	} {
		expectError(t, c.config.Validate(), c.key+": ")
	}
}
