package transport

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/sinks/internal/kafkaclient"
	"github.com/sidefeed/sidefeed/sinks/kafka"
	"github.com/sidefeed/sidefeed/sinks/receive"
)

const (
	// The times that stand for the two ends of a partition.
	latestOffset, earliestOffset = -1, -2
	// surveyGap is the time between looks for new partitions. They also show a
	// cluster that has gone, which the library would wait for in silence.
	surveyGap = 5 * time.Second
)

// Kafka reads all the partitions of a topic. It joins no group, so it moves no consumer's place.
func Kafka(config kafka.Config) (receive.Receiver, error) {
	setting.FillDefaults(&config)
	if err := config.Validate(); err != nil {
		return nil, err
	}
	dialer, err := kafkaclient.NewDialer(config.Brokers, config.Topic, config.TLS, (*kafkaclient.Login)(config.SASL), config.Timeout)
	if err != nil {
		return nil, err
	}
	return kafkaReceiver{dialer}, nil
}

type kafkaReceiver struct{ dialer *kafkaclient.Dialer }

func (r kafkaReceiver) Check(ctx context.Context) error {
	return r.Receive(ctx, receive.Options{FromLatest: true}, nil)
}

func (r kafkaReceiver) Receive(ctx context.Context, options receive.Options, handle func([]receive.Delivery) error) error {
	// A partition may end in another producer's transaction marker, which must be seen to know that.
	client, err := r.dialer.Open(kgo.KeepControlRecords(), kgo.FetchMaxBytes(8*batchBytes))
	if err != nil {
		return err
	}
	defer client.Close()
	reader := &topicReader{client: client, options: withDefaults(options), handle: handle, unread: map[int32]int64{}}
	return reader.run(ctx)
}

// topicReader is one call to Receive.
type topicReader struct {
	client  *kafkaclient.Client
	options receive.Options
	handle  func([]receive.Delivery) error

	partitions int32
	// unread has the end of each partition that has not been read that far.
	unread map[int32]int64
}

func (r *topicReader) run(ctx context.Context) error {
	ready := sync.OnceFunc(r.options.Ready)
	for heard := time.Now(); ; {
		if err := r.client.Do(ctx, r.survey); ctx.Err() != nil {
			return ctx.Err()
		} else if err != nil {
			return r.client.Explain(err)
		}
		ready()
		for due := time.Now().Add(surveyGap); time.Now().Before(due); {
			if !r.options.Follow && len(r.unread) == 0 {
				return nil
			}
			if count, err := r.poll(ctx, due); err != nil {
				return err
			} else if count > 0 {
				heard = time.Now()
			}
		}
		if !r.options.Follow && time.Since(heard) > r.client.Timeout {
			return r.client.Explain(fmt.Errorf("it holds more messages, but has given none for %v", r.client.Timeout))
		}
	}
}

// survey starts on each partition that is new.
func (r *topicReader) survey(ctx context.Context) error {
	count, err := r.client.Partitions(ctx)
	if err != nil || count <= r.partitions {
		return err
	}
	ends, err := r.offsets(ctx, count, latestOffset)
	starts := ends
	if skip := r.options.FromLatest && len(r.options.Checkpoints) == 0 && r.partitions == 0; err == nil && !skip {
		starts, err = r.offsets(ctx, count, earliestOffset)
	}
	if err != nil {
		return err
	}
	from := map[int32]kgo.Offset{}
	for ; r.partitions < count; r.partitions++ {
		start, end := starts[r.partitions], ends[r.partitions]
		// A checkpoint beyond the end belongs to an earlier topic of that name.
		if last, err := strconv.ParseInt(r.options.Checkpoints[fmt.Sprint(r.partitions)], 10, 64); err == nil && last < end {
			start = max(start, last+1)
		}
		if from[r.partitions] = kgo.NewOffset().At(start); start < end {
			r.unread[r.partitions] = end
		}
	}
	r.client.AddConsumePartitions(map[string]map[int32]kgo.Offset{r.client.Topic: from})
	return nil
}

func (r *topicReader) offsets(ctx context.Context, count int32, at int64) (map[int32]int64, error) {
	topic := kmsg.ListOffsetsRequestTopic{Topic: r.client.Topic}
	for n := range count {
		partition := kmsg.NewListOffsetsRequestTopicPartition()
		partition.Partition, partition.Timestamp = n, at
		topic.Partitions = append(topic.Partitions, partition)
	}
	request := kmsg.NewPtrListOffsetsRequest()
	request.Topics = append(request.Topics, topic)
	reply, err := request.RequestWith(ctx, r.client)
	if err != nil {
		return nil, err
	}
	offsets := map[int32]int64{}
	for _, topic := range reply.Topics {
		for _, partition := range topic.Partitions {
			if err := kerr.ErrorForCode(partition.ErrorCode); err != nil {
				return nil, fmt.Errorf("partition %d: %w", partition.Partition, err)
			}
			offsets[partition.Partition] = partition.Offset
		}
	}
	return offsets, nil
}

// poll handles one batch, if any comes before the deadline.
func (r *topicReader) poll(ctx context.Context, deadline time.Time) (count int, err error) {
	brief, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	fetches := r.client.PollRecords(brief, batchCount)
	if ctx.Err() != nil {
		return 0, ctx.Err()
	} else if err := fetches.Err(); err != nil && !errors.Is(err, context.DeadlineExceeded) {
		return 0, r.client.Explain(err)
	}
	var batch []receive.Delivery
	for record := range fetches.RecordsAll() {
		if record.Offset+1 >= r.unread[record.Partition] {
			delete(r.unread, record.Partition)
		}
		if !record.Attrs.IsControl() {
			batch = append(batch, receive.Delivery{Data: record.Value, Partition: fmt.Sprint(record.Partition), Position: fmt.Sprint(record.Offset)})
		}
	}
	if len(batch) > 0 {
		err = r.handle(batch)
	}
	return fetches.NumRecords(), err
}
