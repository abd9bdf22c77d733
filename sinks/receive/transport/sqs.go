package transport

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"strconv"
	"sync"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	api "github.com/aws/aws-sdk-go-v2/service/sqs"
	"github.com/aws/aws-sdk-go-v2/service/sqs/types"

	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/awsclient"
	"github.com/sidefeed/sidefeed/sinks/internal/sqsclient"
	"github.com/sidefeed/sidefeed/sinks/receive"
	"github.com/sidefeed/sidefeed/sinks/sqs"
)

const (
	// longestPoll is the most that SQS allows.
	longestPoll = 20 * time.Second
	// hiddenFor is how long messages stay out of sight after we last asked, and so how
	// long they wait after a crash.
	hiddenFor = 30 * time.Second
	// sqsFarewell is how long the last calls about a batch may hold up a shutdown.
	sqsFarewell = 2 * time.Second
)

// SQS takes messages off a queue, whether they are bare or in an SNS envelope.
func SQS(config sqs.Config, env sinks.Env) (receive.Receiver, error) {
	setting.FillDefaults(&config)
	if err := config.Validate(); err != nil {
		return nil, err
	}
	settings := sqsclient.Settings{Queue: config.Queue, Region: config.Region, Endpoint: config.Endpoint, Timeout: config.Timeout}
	return &sqsReceiver{
		client: sqsclient.New(settings, env.UserAgent), log: env.Logger(),
		longPoll: max(time.Second, min(longestPoll, config.Timeout/2)), hiddenFor: hiddenFor,
	}, nil
}

// SQSReplies is SQS for a return address: a queue's URL, or the name of one beside the configured queue.
func SQSReplies(config sqs.Config, address string, env sinks.Env) (receive.Receiver, error) {
	config.Queue = sqsclient.Locate(address, config.Queue)
	return SQS(config, env)
}

type sqsReceiver struct {
	client              sqsclient.Client
	log                 *slog.Logger
	longPoll, hiddenFor time.Duration
}

func (r *sqsReceiver) Check(ctx context.Context) error {
	defer r.client.API.Close()
	_, err := r.client.SizeLimit(ctx)
	if awsclient.Denied(awsclient.Code(err)) {
		r.log.Warn("cannot tell whether the queue exists; allow sqs:GetQueueAttributes", "queue", r.client.Queue.Name)
		return nil
	}
	return err
}

func (r *sqsReceiver) Receive(ctx context.Context, options receive.Options, handle func([]receive.Delivery) error) error {
	if !options.Consume {
		return fmt.Errorf("queue %q %w without taking from it, since each look counts towards its dead-letter limit; take the messages with --consume, or read another sink", r.client.Queue.Name, receive.ErrUnreadable)
	}
	defer r.client.API.Close()
	if err := r.consume(ctx, withDefaults(options), handle); err != nil {
		return fmt.Errorf("queue %q: %w", r.client.Queue.Name, err)
	}
	return nil
}

func (r *sqsReceiver) consume(ctx context.Context, options receive.Options, handle func([]receive.Delivery) error) error {
	ready := sync.OnceFunc(options.Ready)
	// A failed call may have hidden messages that never reached us. Until they are back, an empty reply is not the end.
	var hiddenUntil time.Time
	take := func(client *api.Client, ctx context.Context, input *api.ReceiveMessageInput, _ ...func(*api.Options)) (*api.ReceiveMessageOutput, error) {
		output, err := client.ReceiveMessage(ctx, input)
		if err != nil {
			hiddenUntil = time.Now().Add(r.hiddenFor)
		}
		return output, err
	}
	// Never 0, which asks only some of the queue's servers.
	for wait := time.Second; ; {
		asked := time.Now()
		output, err := awsclient.CallWithRetries(ctx, r.client.API, take, &api.ReceiveMessageInput{
			QueueUrl: &r.client.Queue.URL, MaxNumberOfMessages: sqsclient.MaxBatch, WaitTimeSeconds: seconds(wait), VisibilityTimeout: seconds(r.hiddenFor),
		})
		if err != nil {
			return err
		}
		ready()
		if len(output.Messages) > 0 {
			if err := r.settle(ctx, output.Messages, handle); err != nil {
				return err
			}
		} else if !options.Follow && asked.After(hiddenUntil) {
			return nil
		}
		if options.Follow {
			wait = r.longPoll
		}
	}
}

func seconds(d time.Duration) int32 { return int32(d / time.Second) }

// settle deletes messages once they have been handled, and otherwise gives them back.
func (r *sqsReceiver) settle(ctx context.Context, messages []types.Message, handle func([]receive.Delivery) error) error {
	deliveries := make([]receive.Delivery, len(messages))
	handled := &api.DeleteMessageBatchInput{QueueUrl: &r.client.Queue.URL}
	for i, message := range messages {
		deliveries[i].Data = withoutEnvelope([]byte(aws.ToString(message.Body)))
		handled.Entries = append(handled.Entries, types.DeleteMessageBatchRequestEntry{Id: new(strconv.Itoa(i)), ReceiptHandle: message.ReceiptHandle})
	}
	stop := r.keepHidden(ctx, messages)
	err := handle(deliveries)
	stop()

	lingering, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(sqsFarewell, cancel) })()
	if err != nil {
		_ = r.hide(lingering, messages, 0) // or else they come back in their own time
		return err
	}
	output, err := awsclient.CallWithRetries(lingering, r.client.API, (*api.Client).DeleteMessageBatch, handled)
	if err == nil && len(output.Failed) > 0 {
		r.log.Warn("messages were not deleted, and will come again as repeats", "queue", r.client.Queue.Name, "count", len(output.Failed), "reason", aws.ToString(output.Failed[0].Code))
	}
	return err
}

// keepHidden holds messages for as long as handling them takes. One that came back
// into sight would be counted towards the queue's dead-letter limit.
func (r *sqsReceiver) keepHidden(ctx context.Context, messages []types.Message) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var renewing sync.WaitGroup
	renewing.Go(func() {
		for warned := false; backoff.Sleep(ctx, r.hiddenFor/3) == nil; {
			if err := r.hide(ctx, messages, r.hiddenFor); err != nil && ctx.Err() == nil && !warned {
				warned = true
				r.log.Warn("messages that are being handled cannot be kept hidden, and may come again as repeats", "queue", r.client.Queue.Name, "error", err)
			}
		}
	})
	return func() {
		cancel()
		renewing.Wait()
	}
}

func (r *sqsReceiver) hide(ctx context.Context, messages []types.Message, period time.Duration) error {
	for _, message := range messages {
		_, err := awsclient.Call(ctx, r.client.API, (*api.Client).ChangeMessageVisibility,
			&api.ChangeMessageVisibilityInput{QueueUrl: &r.client.Queue.URL, ReceiptHandle: message.ReceiptHandle, VisibilityTimeout: seconds(period)})
		if err != nil {
			return err
		}
	}
	return nil
}

// withoutEnvelope undoes what SNS does for a subscription without raw message delivery.
func withoutEnvelope(body []byte) []byte {
	var envelope struct {
		Type    string  `json:"Type"`
		Message *string `json:"Message"`
	}
	if json.Unmarshal(body, &envelope) == nil && envelope.Type == "Notification" && envelope.Message != nil {
		return []byte(*envelope.Message)
	}
	return body
}
