package transport_test

import (
	"errors"
	"slices"
	"testing"

	kafkarig "github.com/sidefeed/sidefeed/internal/rig/kafka"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/kafka"
	"github.com/sidefeed/sidefeed/sinks/receive"
	"github.com/sidefeed/sidefeed/sinks/receive/transport"
)

func TestKafka(t *testing.T) {
	cluster := kafkarig.Start(t)
	config := kafka.Config{Brokers: cluster.Brokers, Topic: kafkarig.Topic}
	sink, err := kafka.New(config, sinks.Env{})
	must(t, err)
	defer func() { _ = sink.Close() }()
	produce := func(texts ...string) {
		var batch []sinks.Message
		for _, text := range texts {
			batch = append(batch, sinks.Message{Data: []byte(text), OrderKey: text})
		}
		must(t, errors.Join(sink.Send(t.Context(), batch)...))
	}
	r, err := transport.Kafka(config)
	must(t, err)
	expect(t, readAll(t, r, receive.Options{}).got())

	sent := slices.Sorted(slices.Values(numbered(250)))
	produce(sent...)
	must(t, r.Check(t.Context()))
	first := readAll(t, r, receive.Options{})
	expect(t, slices.Sorted(slices.Values(first.got())), sent...)
	if err := r.Receive(t.Context(), receive.Options{}, failing); !errors.Is(err, errCommit) {
		t.Fatalf("got %v, want the handler's error", err)
	}

	f := follow(t, r, receive.Options{FromLatest: true})
	produce("new")
	expect(t, f.await(1), "new")
	f.stop()
	expect(t, readAll(t, r, receive.Options{Checkpoints: first.checkpoints}).got(), "new")

	cluster.Network.Refuse()
	expectError(t, r.Receive(t.Context(), receive.Options{}, failing), `topic "feed"`)
}
