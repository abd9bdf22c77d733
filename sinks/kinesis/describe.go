package kinesis

import (
	"context"
	"errors"
	"fmt"
	"time"

	api "github.com/aws/aws-sdk-go-v2/service/kinesis"
	"github.com/aws/aws-sdk-go-v2/service/kinesis/types"

	"github.com/sidefeed/sidefeed/sinks/internal/awsclient"
)

// describeEvery is how often to look again: a stream's owner can change how it
// distributes records at any time.
const describeEvery = time.Hour

func (s *sink) Check(ctx context.Context) error {
	if err := s.describe(ctx); err != nil {
		return fmt.Errorf("stream %q: %w", s.client.Stream.Name, err)
	}
	return nil
}

// watchDistribution never fails a Send, and delays one only briefly.
func (s *sink) watchDistribution(ctx context.Context) {
	if time.Since(s.describedAt) < describeEvery {
		return
	}
	s.describedAt = time.Now()
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	if s.describe(ctx) != nil {
		s.describedAt = s.describedAt.Add(time.Minute - describeEvery)
	}
}

// describe looks at the stream, and warns if it will not keep an object's order.
func (s *sink) describe(ctx context.Context) error {
	stream := s.client.Stream
	output, err := awsclient.Call(ctx, s.client.API, (*api.Client).DescribeStreamSummary,
		&api.DescribeStreamSummaryInput{StreamName: &stream.Name, StreamARN: stream.OptionalARN()})
	switch {
	case awsclient.Denied(awsclient.Code(err)):
		s.log.Warn("cannot tell whether the stream exists and honours partition keys; allow kinesis:DescribeStreamSummary", "stream", stream.Name)
	case err != nil:
		return err
	case output.StreamDescriptionSummary == nil:
		return errors.New("the reply describes no stream; check that endpoint is a Kinesis service")
	case output.StreamDescriptionSummary.RecordDistributionStrategy == types.RecordDistributionStrategyAuto:
		s.log.Warn("the stream ignores partition keys, so an object's messages may be read out of order; set its record distribution strategy to USER_PARTITION_KEY", "stream", stream.Name)
	}
	return nil
}
