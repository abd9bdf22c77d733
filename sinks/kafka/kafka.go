// Package kafka produces messages to a Kafka topic, keyed so that one object's messages share a partition.
package kafka

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/dispatch"
	"github.com/sidefeed/sidefeed/sinks/internal/kafkaclient"
	"github.com/sidefeed/sidefeed/sinks/internal/sizelimit"
)

const (
	// recordOverhead covers a record's key and headers, and the batch around it.
	recordOverhead = 512
	// recordTries outlast a change of leader. They repeat nothing, since the producer is idempotent.
	recordTries = 5
)

// New returns a sink that connects on first use.
func New(config Config, env sinks.Env) (sinks.Sink, error) {
	setting.FillDefaults(&config)
	if err := config.Validate(); err != nil {
		return nil, err
	}
	dialer, err := kafkaclient.NewDialer(config.Brokers, config.Topic, config.TLS, (*kafkaclient.Login)(config.SASL), config.Timeout)
	if err != nil {
		return nil, err
	}
	return &sink{dialer: dialer, size: config.MaxMessageSize, log: env.Logger()}, nil
}

type sink struct {
	dialer *kafkaclient.Dialer
	size   sinks.Size
	log    *slog.Logger
	// client is dropped after any outage, so that nothing given up on is sent later.
	client      *kafkaclient.Client
	describedAt time.Time
}

func (s *sink) MaxMessageSize() int { return sizelimit.Of(s.size) }

func (s *sink) Send(ctx context.Context, batch []sinks.Message) []error {
	return dispatch.ToOwnDestination(ctx, batch, s.send)
}

func (s *sink) send(ctx context.Context, batch []sinks.Message) []error {
	if len(batch) == 0 {
		return nil
	} else if err := s.connect(ctx); err != nil {
		return slices.Repeat([]error{s.dialer.Explain(err)}, len(batch))
	}
	results := s.produce(ctx, batch)
	for i := range results {
		// The topic's limit is on records together, so only one that fails alone is too large.
		if tooLarge(results[i]) && len(batch) > 1 {
			results[i] = s.send(ctx, batch[i:i+1])[0]
		} else if tooLarge(results[i]) {
			results[i] = dispatch.Refusef("topic %q refused a message of %d bytes: %w; raise its max.message.bytes and run sidefeed retry, or lower max_message_size and run sidefeed resync", s.dialer.Topic, len(batch[i].Data), results[i])
		} else if results[i] != nil {
			results[i] = s.dialer.Explain(results[i])
			_ = s.Close()
		}
	}
	return results
}

func tooLarge(err error) bool {
	return errors.Is(err, kerr.MessageTooLarge) || errors.Is(err, kerr.RecordListTooLarge)
}

// connect also looks at the topic, when it is time.
func (s *sink) connect(ctx context.Context) error {
	if s.client == nil {
		client, err := s.dialer.Open(
			kgo.DefaultProduceTopic(s.dialer.Topic), kgo.RequiredAcks(kgo.AllISRAcks()),
			kgo.ProducerBatchMaxBytes(int32(s.MaxMessageSize()+recordOverhead)), kgo.RecordRetries(recordTries), kgo.AllowIdempotentProduceCancellation())
		if err != nil {
			return err
		}
		s.client = client
	} else if time.Since(s.describedAt) < describeEvery {
		return nil
	}
	misfit, err := s.describe(ctx, s.client)
	if s.describedAt = time.Now(); err != nil {
		_ = s.Close()
	} else if misfit != nil {
		s.log.Warn("the topic will refuse large messages", "topic", s.dialer.Topic, "reason", misfit)
	}
	return err
}

func (s *sink) produce(ctx context.Context, batch []sinks.Message) []error {
	records, index := make([]*kgo.Record, len(batch)), make(map[*kgo.Record]int, len(batch))
	for i := range batch {
		m := &batch[i]
		records[i] = &kgo.Record{Key: []byte(cmp.Or(m.OrderKey, m.ID)), Value: m.Data, Headers: []kgo.RecordHeader{
			{Key: "messageId", Value: []byte(m.ID)}, {Key: "messageType", Value: []byte(m.Type)},
		}}
		index[records[i]] = i
	}
	var produced kgo.ProduceResults
	cut := s.client.Do(ctx, func(ctx context.Context) error {
		produced = s.client.ProduceSync(ctx, records...)
		return nil
	})
	if cut != nil {
		_ = s.Close()
	}
	results := make([]error, len(batch))
	for _, outcome := range produced {
		if outcome.Err != nil {
			results[index[outcome.Record]] = cmp.Or(cut, outcome.Err)
		}
	}
	return results
}

func (s *sink) Close() error {
	if s.client != nil {
		s.client.Close()
		s.client = nil
	}
	return nil
}
