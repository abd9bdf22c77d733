// Package kinesis puts messages on an Amazon Kinesis data stream, keyed so that
// one object's messages share a shard.
package kinesis

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"time"

	api "github.com/aws/aws-sdk-go-v2/service/kinesis"
	"github.com/aws/aws-sdk-go-v2/service/kinesis/types"

	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/awsclient"
	"github.com/sidefeed/sidefeed/sinks/internal/dispatch"
	"github.com/sidefeed/sidefeed/sinks/internal/kinesisclient"
)

const (
	maxMessageSize = 1_000_000
	maxCallRecords = 500
	// maxCallBytes is under the 5 MiB that emulators still hold to.
	maxCallBytes = 5_000_000
)

// New returns a sink that finds its credentials on first use.
func New(config Config, env sinks.Env) (sinks.Sink, error) {
	setting.FillDefaults(&config)
	if err := config.Validate(); err != nil {
		return nil, err
	}
	return &sink{client: kinesisclient.New(kinesisclient.Settings(config), env.UserAgent), log: env.Logger()}, nil
}

type sink struct {
	client      kinesisclient.Client
	log         *slog.Logger
	describedAt time.Time
}

// outgoing is a record on its way, and the place for its result.
type outgoing struct {
	entry  types.PutRecordsRequestEntry
	result *error
}

func (*sink) MaxMessageSize() int { return maxMessageSize }

func (s *sink) Close() error {
	s.client.API.Close()
	return nil
}

func (s *sink) Send(ctx context.Context, batch []sinks.Message) []error {
	results := make([]error, len(batch))
	byStream := map[kinesisclient.Stream][]outgoing{}
	for i := range batch {
		m := &batch[i]
		stream, err := s.route(m)
		if err != nil {
			results[i] = &sinks.RefusedError{Err: err}
			continue
		}
		key := cmp.Or(m.OrderKey, m.ID)
		byStream[stream] = append(byStream[stream], outgoing{types.PutRecordsRequestEntry{Data: m.Data, PartitionKey: &key}, &results[i]})
	}
	for stream, pending := range byStream {
		if s.deliver(ctx, stream, pending) && stream == s.client.Stream {
			s.watchDistribution(ctx)
		}
	}
	return results
}

// route is the stream for a message, or why there can be none.
func (s *sink) route(m *sinks.Message) (kinesisclient.Stream, error) {
	own := s.client.Stream
	if len(m.Data) > maxMessageSize {
		return own, fmt.Errorf("a message of %d bytes is over the limit of %d for a Kinesis record", len(m.Data), maxMessageSize)
	}
	if m.Destination == "" || m.Destination == own.Name {
		return own, nil
	}
	stream, ok := kinesisclient.ParseStream(m.Destination)
	if !ok {
		return own, fmt.Errorf("destination %.80q is not the name or ARN of a Kinesis stream", m.Destination)
	}
	return stream, nil
}

// deliver gives each message its result, and says whether every call was answered.
func (s *sink) deliver(ctx context.Context, stream kinesisclient.Stream, pending []outgoing) bool {
	for len(pending) > 0 {
		count := fitting(pending)
		if err := s.put(ctx, stream, pending[:count]); err != nil {
			err = fmt.Errorf("stream %q: %w", stream.Name, err)
			if stream != s.client.Stream && unusable(err) {
				err = dispatch.Refusef("destination %w", err)
			}
			for _, p := range pending { // the calls to come would fare no better
				*p.result = err
			}
			return false
		}
		pending = pending[count:]
	}
	return true
}

// unusable says whether an error is about the stream that was named. A policy
// that lists streams gives "denied" for any other, whether or not it exists.
func unusable(err error) bool {
	code := awsclient.Code(err)
	switch code {
	case kinesisclient.NotFound, kinesisclient.InvalidArgument, "ValidationException",
		"KMSAccessDeniedException", "KMSDisabledException", "KMSNotFoundException":
		return true
	}
	return awsclient.Denied(code)
}

// fitting is how many of the first pending go in one call.
func fitting(pending []outgoing) int {
	size := 0
	for i, p := range pending {
		if size += len(p.entry.Data) + len(*p.entry.PartitionKey); size > maxCallBytes || i == maxCallRecords {
			return i
		}
	}
	return len(pending)
}

// put makes one call. A call that succeeds may still fail any of its records.
func (s *sink) put(ctx context.Context, stream kinesisclient.Stream, pending []outgoing) error {
	input := &api.PutRecordsInput{StreamName: &stream.Name, StreamARN: stream.OptionalARN(), Records: make([]types.PutRecordsRequestEntry, len(pending))}
	for i, p := range pending {
		input.Records[i] = p.entry
	}
	output, err := awsclient.Call(ctx, s.client.API, (*api.Client).PutRecords, input)
	if err != nil {
		return err
	}
	if len(output.Records) != len(pending) {
		return fmt.Errorf("the reply has %d results for %d records; check that endpoint is a Kinesis service", len(output.Records), len(pending))
	}
	for i, record := range output.Records {
		if record.ErrorCode != nil {
			*pending[i].result = fmt.Errorf("stream %q did not take the record: %q%s", stream.Name, *record.ErrorCode, s.client.API.Advice(*record.ErrorCode))
		} else if record.SequenceNumber == nil {
			*pending[i].result = fmt.Errorf("stream %q gave the record no sequence number", stream.Name)
		}
	}
	return nil
}
