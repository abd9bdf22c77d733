// Package sqs sends messages to an Amazon SQS queue. On a FIFO queue, each object is a message group.
package sqs

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	api "github.com/aws/aws-sdk-go-v2/service/sqs"
	"github.com/aws/aws-sdk-go-v2/service/sqs/types"

	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/awsbatch"
	"github.com/sidefeed/sidefeed/sinks/internal/awsclient"
	"github.com/sidefeed/sidefeed/sinks/internal/dispatch"
	"github.com/sidefeed/sidefeed/sinks/internal/sizelimit"
	"github.com/sidefeed/sidefeed/sinks/internal/sqsclient"
)

// Config is the keys of an SQS sink or inbox. Credentials come from wherever
// the AWS SDK usually finds them.
type Config struct {
	Queue          string        `yaml:"queue" required:"true" doc:"The URL of an existing queue. Only a FIFO queue, whose name ends in .fifo, keeps each object's messages in order."`
	Region         string        `yaml:"region" doc:"The queue's region, such as eu-west-2. Without it, that of the URL, AWS_REGION or the AWS profile."`
	Endpoint       string        `yaml:"endpoint" doc:"A URL to use instead of the queue's own host: an emulator or a VPC endpoint."`
	MaxMessageSize sinks.Size    `yaml:"max_message_size" default:"1MiB" tuning:"true" doc:"The queue's MaximumMessageSize. Larger messages go in parts."`
	Timeout        time.Duration `yaml:"timeout" default:"30s" tuning:"true" doc:"How long one call to SQS may take."`
}

func (c *Config) settings() sqsclient.Settings {
	return sqsclient.Settings{Queue: c.Queue, Region: c.Region, Endpoint: c.Endpoint, Timeout: c.Timeout}
}

// Validate checks the values without contacting anything.
func (c *Config) Validate() error {
	return cmp.Or(c.settings().Validate(), sizelimit.Validate(c.MaxMessageSize))
}

// New returns a sink that finds its credentials on first use.
func New(config Config, env sinks.Env) (sinks.Sink, error) {
	setting.FillDefaults(&config)
	if err := config.Validate(); err != nil {
		return nil, err
	}
	s := &sink{client: sqsclient.New(config.settings(), env.UserAgent), size: config.MaxMessageSize, log: env.Logger()}
	s.warnOfOrder = s.target(s.client.Queue).OrderWarning(env)
	return s, nil
}

type sink struct {
	client      sqsclient.Client
	size        sinks.Size
	log         *slog.Logger
	warnOfOrder func()
}

func (s *sink) MaxMessageSize() int { return sizelimit.Of(s.size) }

func (s *sink) Send(ctx context.Context, batch []sinks.Message) []error {
	results := make([]error, len(batch))
	own, byQueue := s.client.Queue, map[sqsclient.Queue][]int{}
	for i := range batch {
		if batch[i].Kind != sinks.Notice {
			s.warnOfOrder()
		}
		if queue, ok := sqsclient.ParseQueue(sqsclient.Locate(cmp.Or(batch[i].Destination, own.URL), own.URL)); ok {
			byQueue[queue] = append(byQueue[queue], i)
		} else {
			results[i] = dispatch.Refusef("destination %.80q is not the name or URL of an SQS queue", batch[i].Destination)
		}
	}
	for queue, indexes := range byQueue {
		messages := make([]sinks.Message, len(indexes))
		for n, i := range indexes {
			messages[n] = batch[i]
		}
		for n, err := range s.target(queue).Send(ctx, messages) {
			if queue != own && unusable(awsclient.Code(err)) {
				err = dispatch.Refusef("destination %w", err)
			}
			results[indexes[n]] = err
		}
	}
	return results
}

// unusable says whether an error code is about the queue that was named.
func unusable(code string) bool {
	switch code {
	case "InvalidAddress", "KmsAccessDenied", "KmsDisabled", "KmsNotFound", "KMS.AccessDeniedException", "KMS.DisabledException", "KMS.NotFoundException":
		return true
	}
	return sqsclient.Missing(code) || awsclient.Denied(code)
}

func (s *sink) target(queue sqsclient.Queue) awsbatch.Target {
	call := func(ctx context.Context, entries []awsbatch.Entry) (map[string]*awsbatch.Failure, error) {
		input := &api.SendMessageBatchInput{QueueUrl: &queue.URL}
		for _, e := range entries {
			input.Entries = append(input.Entries, types.SendMessageBatchRequestEntry{Id: e.ID, MessageBody: e.Body, MessageGroupId: e.Group, MessageDeduplicationId: e.Deduplication})
		}
		output, err := awsclient.Call(ctx, s.client.API, (*api.Client).SendMessageBatch, input)
		if err != nil {
			return nil, err
		}
		outcomes := map[string]*awsbatch.Failure{}
		for _, taken := range output.Successful {
			outcomes[aws.ToString(taken.Id)] = nil
		}
		for _, f := range output.Failed {
			outcomes[aws.ToString(f.Id)] = &awsbatch.Failure{Code: aws.ToString(f.Code), Message: aws.ToString(f.Message), SenderFault: f.SenderFault}
		}
		return outcomes, nil
	}
	return awsbatch.Target{Kind: "queue", Name: queue.Name, MaxEntries: sqsclient.MaxBatch, MaxBytes: int(s.size), Call: call}
}

func (s *sink) Check(ctx context.Context) error {
	s.warnOfOrder()
	limit, err := s.client.SizeLimit(ctx)
	if awsclient.Denied(awsclient.Code(err)) {
		s.log.Warn("cannot tell whether the queue exists and takes large messages; allow sqs:GetQueueAttributes", "queue", s.client.Queue.Name)
	} else if err != nil {
		return err
	}
	if err := sizelimit.Compare(s.size, "MaximumMessageSize", limit); err != nil {
		return fmt.Errorf("queue %q: %w", s.client.Queue.Name, err)
	}
	return nil
}

func (s *sink) Close() error {
	s.client.API.Close()
	return nil
}
