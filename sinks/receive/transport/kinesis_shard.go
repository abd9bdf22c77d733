package transport

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	api "github.com/aws/aws-sdk-go-v2/service/kinesis"
	"github.com/aws/aws-sdk-go-v2/service/kinesis/types"

	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/sinks/internal/awsclient"
	"github.com/sidefeed/sidefeed/sinks/internal/kinesisclient"
	"github.com/sidefeed/sidefeed/sinks/receive"
)

const (
	pageSize = 2000
	// readRate is the bytes a second that a shard gives.
	readRate = 2 << 20
	// iteratorLife is safely less than the five minutes after which one expires.
	iteratorLife = 3 * time.Minute
	// clockSlack covers the rounding of the service's clock to the second.
	clockSlack = 2 * time.Second
)

// shard is the progress through one shard.
type shard struct {
	id      string
	parents []string
	// position is the last sequence number read. Without one, reading starts at
	// the oldest record.
	position string
	// since hides older records, should a reading from the latest have to start again.
	since time.Time

	iterator   *string
	iteratorAt time.Time
	due        time.Time

	// A closed shard takes no more records, and is finished once read to its end.
	closed, finished, caughtUp bool
}

func (r *streamReader) startAtLatest(ctx context.Context, s *shard) error {
	s.since = r.began.Add(-clockSlack)
	return r.getIterator(ctx, s, api.GetShardIteratorInput{ShardIteratorType: types.ShardIteratorTypeLatest})
}

// seek gets an iterator for where the shard was left.
func (r *streamReader) seek(ctx context.Context, s *shard) error {
	if s.position != "" {
		err := r.getIterator(ctx, s, api.GetShardIteratorInput{ShardIteratorType: types.ShardIteratorTypeAfterSequenceNumber, StartingSequenceNumber: &s.position})
		if code := awsclient.Code(err); code != kinesisclient.InvalidArgument && code != "ValidationException" {
			return err
		}
		r.log.Warn("the checkpoint is not in the stream, which has been trimmed or made anew; reading from its oldest record",
			"stream", r.client.Stream.Name, "shard", s.id)
		s.position = ""
	}
	// Not AT_TIMESTAMP, even with since: kinesalite never answers that on a quiet shard.
	return r.getIterator(ctx, s, api.GetShardIteratorInput{ShardIteratorType: types.ShardIteratorTypeTrimHorizon})
}

func (r *streamReader) getIterator(ctx context.Context, s *shard, input api.GetShardIteratorInput) error {
	stream := r.client.Stream
	input.StreamName, input.StreamARN, input.ShardId = &stream.Name, stream.OptionalARN(), &s.id
	output, err := awsclient.CallWithRetries(ctx, r.client.API, (*api.Client).GetShardIterator, &input)
	if err != nil {
		return fmt.Errorf("shard %q: %w", s.id, err)
	}
	s.advance(output.ShardIterator)
	return nil
}

func (s *shard) advance(iterator *string) {
	s.iterator, s.iteratorAt, s.finished = iterator, time.Now(), iterator == nil
}

// read handles one page of a shard, when that is due.
func (r *streamReader) read(ctx context.Context, s *shard) error {
	if err := backoff.Sleep(ctx, time.Until(s.due)); err != nil {
		return err
	}
	if s.iterator == nil {
		if err := r.seek(ctx, s); err != nil || s.finished {
			return err
		}
	}
	page, err := awsclient.CallWithRetries(ctx, r.client.API, (*api.Client).GetRecords,
		&api.GetRecordsInput{ShardIterator: s.iterator, StreamARN: r.client.Stream.OptionalARN(), Limit: aws.Int32(pageSize)})
	readAt := time.Now()
	if awsclient.Code(err) == kinesisclient.ExpiredIterator {
		s.iterator, s.due = nil, readAt.Add(readGap)
		return nil
	} else if err != nil {
		return fmt.Errorf("shard %q: %w", s.id, err)
	}

	size, found := 0, make([]receive.Delivery, 0, len(page.Records))
	for _, record := range page.Records {
		s.position, size = aws.ToString(record.SequenceNumber), size+len(record.Data)
		if arrived := record.ApproximateArrivalTimestamp; arrived == nil || !arrived.Before(s.since) {
			found = append(found, receive.Delivery{Data: record.Data, Partition: s.id, Position: s.position})
		}
	}
	for batch := range slices.Chunk(found, batchCount) {
		if err := r.handle(batch); err != nil {
			return err
		}
	}

	// An empty page is not the end: there may be records beyond a gap.
	atTip := len(page.Records) == 0 && aws.ToInt64(page.MillisBehindLatest) == 0 && !s.closed
	pause := max(readGap, time.Duration(size)*time.Second/readRate)
	if atTip {
		pause = max(pause, r.options.PollInterval)
	}
	s.due, s.caughtUp = readAt.Add(pause), atTip || (!s.closed && r.reachesPresent(page.Records))
	// At the tip the iterator is used again, because kinesalite's next one can
	// step over a record that is just being stored, or the first in a new shard.
	if !atTip || page.NextShardIterator == nil || time.Since(s.iteratorAt) > iteratorLife {
		s.advance(page.NextShardIterator)
	}
	return nil
}

// reachesPresent says whether a page runs past the start of this call. A busy
// shard may never give an empty page.
func (r *streamReader) reachesPresent(records []types.Record) bool {
	return len(records) > 0 && aws.ToTime(records[len(records)-1].ApproximateArrivalTimestamp).After(r.began.Add(clockSlack))
}
