// Package sns publishes messages to an Amazon SNS topic. On a FIFO topic, each object is a message group.
package sns

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	api "github.com/aws/aws-sdk-go-v2/service/sns"
	"github.com/aws/aws-sdk-go-v2/service/sns/types"

	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/awsbatch"
	"github.com/sidefeed/sidefeed/sinks/internal/awsclient"
	"github.com/sidefeed/sidefeed/sinks/internal/dispatch"
	"github.com/sidefeed/sidefeed/sinks/internal/sizelimit"
)

const (
	// usualLimit is the MaximumMessageSize of a topic that states none.
	usualLimit = 256 << 10
	// maxEntries is one under the limit of SNS, which the goaws emulator miscounts.
	maxEntries = 9
)

// Config is the keys of an SNS sink. Credentials come from wherever the AWS SDK usually finds them.
type Config struct {
	Topic          string        `yaml:"topic" required:"true" doc:"The ARN of an existing topic. Only a FIFO topic, whose name ends in .fifo, keeps each object's messages in order."`
	Region         string        `yaml:"region" doc:"The topic's region. Without it, that of the ARN."`
	Endpoint       string        `yaml:"endpoint" doc:"A URL to use instead of the region's own: an emulator or a VPC endpoint."`
	MaxMessageSize sinks.Size    `yaml:"max_message_size" default:"256KiB" tuning:"true" doc:"The topic's MaximumMessageSize. Larger messages go in parts."`
	Timeout        time.Duration `yaml:"timeout" default:"30s" tuning:"true" doc:"How long one call to SNS may take."`
}

var namePattern = regexp.MustCompile(`^[\w-]{1,256}(\.fifo)?$`)

func (c *Config) settings() (settings awsclient.Settings, name string) {
	region, name := awsclient.ParseARN(c.Topic, "sns")
	return awsclient.Settings{Region: c.Region, Endpoint: c.Endpoint, Timeout: c.Timeout, ResourceRegion: region}, name
}

// Validate checks the values without contacting anything.
func (c *Config) Validate() error {
	settings, name := c.settings()
	if !namePattern.MatchString(name) {
		return setting.Errorf("topic", "must be a topic's ARN, such as arn:aws:sns:eu-west-2:123456789012:main")
	}
	return cmp.Or(settings.Validate("the topic's ARN"), sizelimit.Validate(c.MaxMessageSize))
}

var service = awsclient.Service[api.Client]{
	New: func(config aws.Config, endpoint *string) *api.Client {
		return api.NewFromConfig(config, func(o *api.Options) { o.BaseEndpoint = cmp.Or(endpoint, o.BaseEndpoint) })
	},
	Advice: map[string]string{"NotFound": "create the topic, or correct topic"},
}

// New returns a sink that finds its credentials on first use.
func New(config Config, env sinks.Env) (sinks.Sink, error) {
	setting.FillDefaults(&config)
	if err := config.Validate(); err != nil {
		return nil, err
	}
	settings, name := config.settings()
	s := &sink{config: config, client: awsclient.New(service, settings, env.UserAgent), log: env.Logger()}
	s.target = awsbatch.Target{Kind: "topic", Name: name, MaxEntries: maxEntries, MaxBytes: int(config.MaxMessageSize), Call: s.publish}
	s.warnOfOrder = s.target.OrderWarning(env)
	return s, nil
}

type sink struct {
	config      Config
	client      *awsclient.Client[api.Client]
	target      awsbatch.Target
	log         *slog.Logger
	warnOfOrder func()
}

func (s *sink) MaxMessageSize() int { return sizelimit.Of(s.config.MaxMessageSize) }

func (s *sink) Send(ctx context.Context, batch []sinks.Message) []error {
	if slices.ContainsFunc(batch, func(m sinks.Message) bool { return m.Kind != sinks.Notice }) {
		s.warnOfOrder()
	}
	return dispatch.ToOwnDestination(ctx, batch, s.target.Send)
}

func (s *sink) publish(ctx context.Context, entries []awsbatch.Entry) (map[string]*awsbatch.Failure, error) {
	input := &api.PublishBatchInput{TopicArn: &s.config.Topic}
	for _, e := range entries {
		input.PublishBatchRequestEntries = append(input.PublishBatchRequestEntries, types.PublishBatchRequestEntry{Id: e.ID, Message: e.Body, MessageGroupId: e.Group, MessageDeduplicationId: e.Deduplication})
	}
	output, err := awsclient.Call(ctx, s.client, (*api.Client).PublishBatch, input)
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

func (s *sink) Check(ctx context.Context) error {
	s.warnOfOrder()
	err := s.describe(ctx)
	if awsclient.Denied(awsclient.Code(err)) {
		s.log.Warn("cannot look at the topic; allow sns:ListSubscriptionsByTopic and sns:GetTopicAttributes", "topic", s.target.Name)
	} else if err != nil {
		return fmt.Errorf("topic %q: %w", s.target.Name, err)
	}
	return nil
}

func (s *sink) describe(ctx context.Context) error {
	listed, err := awsclient.Call(ctx, s.client, (*api.Client).ListSubscriptionsByTopic, &api.ListSubscriptionsByTopicInput{TopicArn: &s.config.Topic})
	if err != nil {
		return err
	}
	if len(listed.Subscriptions) == 0 {
		s.log.Warn("the topic has no subscriptions, so it discards every message; subscribe first, or run sidefeed resync afterwards", "topic", s.target.Name)
	}
	if s.config.MaxMessageSize <= usualLimit {
		return nil
	}
	described, err := awsclient.Call(ctx, s.client, (*api.Client).GetTopicAttributes, &api.GetTopicAttributesInput{TopicArn: &s.config.Topic})
	if err != nil {
		return err
	}
	limit, _ := strconv.Atoi(described.Attributes["MaximumMessageSize"])
	return sizelimit.Compare(s.config.MaxMessageSize, "MaximumMessageSize", sinks.Size(cmp.Or(limit, usualLimit)))
}

func (s *sink) Close() error {
	s.client.Close()
	return nil
}
