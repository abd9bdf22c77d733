package rabbitmq_test

import (
	"testing"

	amqp "github.com/rabbitmq/amqp091-go"

	"github.com/sidefeed/sidefeed/internal/rig/rabbit"
	"github.com/sidefeed/sidefeed/sinks/internal/acceptance"
)

// BenchmarkPublish compares the sink with the client library used bare, both
// sending batches of 1,000 persistent 3 KB messages with confirms.
func BenchmarkPublish(b *testing.B) {
	batch := acceptance.SizedBatch(1000, 1, 3000)
	measure := func(b *testing.B, send func()) {
		for b.Loop() {
			send()
		}
		b.ReportMetric(float64(b.N*len(batch))/b.Elapsed().Seconds(), "messages/s")
	}
	b.Run("sink", func(b *testing.B) {
		sink := openOn(b, rabbit.Queue(b))
		measure(b, func() { acceptance.MustSend(b, sink, batch...) })
	})
	b.Run("bare", func(b *testing.B) {
		queue := rabbit.Queue(b)
		queue.With(func(channel *amqp.Channel) error {
			if err := channel.Confirm(false); err != nil {
				return err
			}
			confirms := channel.NotifyPublish(make(chan amqp.Confirmation, len(batch)))
			measure(b, func() {
				for _, m := range batch {
					if err := channel.Publish("", queue.Name, false, false, amqp.Publishing{DeliveryMode: amqp.Persistent, Body: m.Data}); err != nil {
						b.Fatal(err)
					}
				}
				for range batch {
					if !(<-confirms).Ack {
						b.Fatal("not confirmed")
					}
				}
			})
			return nil
		})
	})
}
