package transport

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	api "github.com/aws/aws-sdk-go-v2/service/kinesis"
	"github.com/aws/aws-sdk-go-v2/service/kinesis/types"

	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/awsclient"
	"github.com/sidefeed/sidefeed/sinks/internal/kinesisclient"
	"github.com/sidefeed/sidefeed/sinks/kinesis"
	"github.com/sidefeed/sidefeed/sinks/receive"
)

const (
	// readGap keeps under the five reads a second that a shard allows.
	readGap = 250 * time.Millisecond
	// listGap is the least time between looks for a split or merge.
	listGap = 2 * time.Second
)

// Kinesis reads all the shards of a stream.
func Kinesis(config kinesis.Config, env sinks.Env) (receive.Receiver, error) {
	setting.FillDefaults(&config)
	if err := config.Validate(); err != nil {
		return nil, err
	}
	return &kinesisReceiver{client: kinesisclient.New(kinesisclient.Settings(config), env.UserAgent), log: env.Logger()}, nil
}

type kinesisReceiver struct {
	client kinesisclient.Client
	log    *slog.Logger
}

func (r *kinesisReceiver) Check(ctx context.Context) error {
	defer r.client.API.Close()
	_, _, err := r.listShards(ctx)
	return r.named(err)
}

func (r *kinesisReceiver) Receive(ctx context.Context, options receive.Options, handle func([]receive.Delivery) error) error {
	defer r.client.API.Close()
	reader := &streamReader{kinesisReceiver: r, options: withDefaults(options), handle: handle, byID: map[string]*shard{}}
	return r.named(reader.run(ctx))
}

func (r *kinesisReceiver) named(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("stream %q: %w", r.client.Stream.Name, err)
}

// listShards also gives the time by the service's clock, to the second.
func (r *kinesisReceiver) listShards(ctx context.Context) (shards []types.Shard, at time.Time, err error) {
	stream := r.client.Stream
	input := &api.ListShardsInput{StreamName: &stream.Name, StreamARN: stream.OptionalARN()}
	for {
		page, err := awsclient.CallWithRetries(ctx, r.client.API, (*api.Client).ListShards, input)
		if err != nil {
			return nil, at, err
		}
		if shards = append(shards, page.Shards...); page.NextToken == nil {
			return shards, kinesisclient.ServerTime(page.ResultMetadata), nil
		}
		input = &api.ListShardsInput{NextToken: page.NextToken, StreamARN: stream.OptionalARN()}
	}
}

// streamReader is one call to Receive. It reads the shards in turn.
type streamReader struct {
	*kinesisReceiver
	options receive.Options
	handle  func([]receive.Delivery) error

	shards   []*shard
	byID     map[string]*shard
	began    time.Time // by the service's clock
	listedAt time.Time
}

func (r *streamReader) run(ctx context.Context) error {
	if _, err := r.refresh(ctx); err != nil {
		return err
	}
	if r.options.FromLatest && len(r.options.Checkpoints) == 0 {
		for _, s := range r.shards {
			if s.finished = s.closed; !s.closed {
				if err := r.startAtLatest(ctx, s); err != nil {
					return err
				}
			}
		}
	}
	r.options.Ready()

	for {
		s := r.nextDue()
		if s == nil || time.Since(r.listedAt) > max(listGap, r.options.PollInterval) {
			changed, err := r.refresh(ctx)
			if err != nil {
				return err
			}
			if changed {
				continue
			}
		}
		switch {
		case s != nil:
			if err := r.read(ctx, s); err != nil {
				return err
			}
		case !r.options.Follow:
			return nil
		default: // every shard has ended, and its children are not listed yet
			if err := backoff.Sleep(ctx, max(readGap, r.options.PollInterval)); err != nil {
				return err
			}
		}
	}
}

// refresh learns of new shards and closed ones. Lineage comes from the listing,
// because not every service names a shard's children at its end.
func (r *streamReader) refresh(ctx context.Context) (changed bool, err error) {
	listed, at, err := r.listShards(ctx)
	if err != nil {
		return false, err
	}
	if r.listedAt = time.Now(); r.began.IsZero() {
		r.began = at
	}
	for _, found := range listed {
		id := aws.ToString(found.ShardId)
		s := r.byID[id]
		if s == nil {
			s = &shard{id: id, position: r.options.Checkpoints[id], parents: []string{aws.ToString(found.ParentShardId), aws.ToString(found.AdjacentParentShardId)}}
			r.byID[id], r.shards, changed = s, append(r.shards, s), true
		}
		if span := found.SequenceNumberRange; span != nil && span.EndingSequenceNumber != nil && !s.closed {
			s.closed, s.caughtUp, changed = true, false, true
		}
	}
	return changed, nil
}

// nextDue is the shard to read next, or nil if none has anything left.
func (r *streamReader) nextDue() (next *shard) {
	// A parent that is not listed has expired, and its records with it.
	unfinished := func(id string) bool { parent := r.byID[id]; return parent != nil && !parent.finished }
	for _, s := range r.shards {
		if s.finished || (s.caughtUp && !r.options.Follow) || slices.ContainsFunc(s.parents, unfinished) {
			continue
		}
		if next == nil || s.due.Before(next.due) {
			next = s
		}
	}
	return next
}
