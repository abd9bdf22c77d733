// Package kinesisclient sets up the AWS SDK for Kinesis: on first use, with a
// deadline on every call, and with retries left to the caller.
package kinesisclient

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	awsmiddleware "github.com/aws/aws-sdk-go-v2/aws/middleware"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/service/kinesis"
	"github.com/aws/smithy-go"
	"github.com/aws/smithy-go/logging"
	"github.com/aws/smithy-go/middleware"

	"github.com/sidefeed/sidefeed/internal/setting"
)

// Settings has the fields of the sink's Config, which converts to it.
type Settings struct {
	Stream   string
	Region   string
	Endpoint string
	Timeout  time.Duration
}

// Validate checks the values without contacting anything.
func (s Settings) Validate() error {
	stream, ok := ParseStream(s.Stream)
	switch {
	case s.Stream == "":
		return setting.Errorf("stream", "is required; give the stream's name or ARN")
	case !ok:
		return setting.Errorf("stream", "%q is neither a name (up to 128 letters, digits, _ . and -) nor an ARN such as arn:aws:kinesis:eu-west-2:123456789012:stream/main", s.Stream)
	case s.Region != "" && !legalRegion(s.Region):
		return setting.Errorf("region", "%q is not a region's code; write one such as eu-west-2", s.Region)
	case s.Region != "" && stream.Region != "" && s.Region != stream.Region:
		return setting.Errorf("region", "is %s, but the stream's ARN says %s; remove it", s.Region, stream.Region)
	case s.Timeout < 0:
		return setting.Errorf("timeout", "cannot be negative; write a time such as 30s")
	}
	if s.Endpoint != "" {
		u, err := url.Parse(s.Endpoint)
		if err != nil || (u.Scheme != "http" && u.Scheme != "https") || u.Host == "" || strings.ContainsAny(s.Endpoint, "@?#") {
			return setting.Errorf("endpoint", "must be an http:// or https:// URL with no password or query, such as http://127.0.0.1:4567")
		}
	}
	return nil
}

// Client reaches Kinesis. It is safe for concurrent use.
type Client struct {
	// Stream is the configured stream.
	Stream Stream

	settings  Settings
	userAgent string

	mu        sync.Mutex
	api       *kinesis.Client
	transport *http.Transport
}

// New takes valid settings, and reads and contacts nothing.
func New(settings Settings, userAgent string) *Client {
	c := &Client{settings: settings, userAgent: userAgent}
	if c.Stream, _ = ParseStream(settings.Stream); settings.Region == "" {
		c.settings.Region = c.Stream.Region
	}
	return c
}

// Call makes one attempt at an operation, given as (*kinesis.Client).PutRecords.
// Its error says what to do next, where that is known.
func Call[In, Out any](ctx context.Context, c *Client, operation func(*kinesis.Client, context.Context, *In, ...func(*kinesis.Options)) (*Out, error), input *In) (*Out, error) {
	bounded, cancel := context.WithTimeout(ctx, c.settings.Timeout)
	defer cancel()
	api, err := c.load(bounded)
	if err != nil {
		return nil, err
	}
	output, err := operation(api, bounded, input)
	switch {
	case err == nil:
		return output, nil
	case ctx.Err() != nil:
		return nil, context.Cause(ctx)
	case bounded.Err() != nil:
		return nil, fmt.Errorf("no answer within %v: %w", c.settings.Timeout, err)
	}
	return nil, fmt.Errorf("%w%s", err, Advice(Code(err)))
}

func (c *Client) load(ctx context.Context) (*kinesis.Client, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.api != nil {
		return c.api, nil
	}
	loaded, err := config.LoadDefaultConfig(ctx,
		config.WithRegion(c.settings.Region),
		config.WithHTTPClient(awshttp.NewBuildableClient()),
		config.WithLogger(logging.Nop{}))
	if err != nil {
		return nil, fmt.Errorf("reading the AWS configuration: %w", err)
	}
	if loaded.Region == "" {
		return nil, errors.New("no AWS region is set; set region, or AWS_REGION in the environment")
	}
	// The SDK's transport has its CA bundle and proxy, but cannot be closed through the SDK.
	buildable, ok := loaded.HTTPClient.(*awshttp.BuildableClient)
	if !ok {
		return nil, fmt.Errorf("the AWS SDK gave an HTTP client of the unexpected type %T", loaded.HTTPClient)
	}
	c.transport = buildable.GetTransport()
	c.api = kinesis.NewFromConfig(loaded, func(o *kinesis.Options) {
		o.Retryer, o.RetryMaxAttempts = aws.NopRetryer{}, 0
		o.HTTPClient = &http.Client{
			Transport:     c.transport,
			CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		}
		if c.settings.Endpoint != "" {
			o.BaseEndpoint = &c.settings.Endpoint
		}
		if fields := strings.Fields(c.userAgent); len(fields) > 0 {
			name, version, _ := strings.Cut(fields[0], "/")
			o.APIOptions = append(o.APIOptions, awsmiddleware.AddUserAgentKeyValue(name, version))
		}
	})
	return c.api, nil
}

// Close drops idle connections. The client can still be used.
func (c *Client) Close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.transport != nil {
		c.transport.CloseIdleConnections()
	}
}

// ServerTime is when the service answered, by its own clock if it says.
func ServerTime(metadata middleware.Metadata) time.Time {
	if at, ok := awsmiddleware.GetServerTime(metadata); ok {
		return at
	}
	return time.Now()
}

// The error codes that callers act on.
const (
	AccessDenied    = "AccessDeniedException"
	ExpiredIterator = "ExpiredIteratorException"
	InvalidArgument = "InvalidArgumentException"
	NotFound        = "ResourceNotFoundException"
)

// Code is the service's name for an error, or "" if the service did not answer.
func Code(err error) string {
	if reply, ok := errors.AsType[smithy.APIError](err); ok {
		return reply.ErrorCode()
	}
	return ""
}

// Throttled says whether an error code asks the caller to slow down.
func Throttled(code string) bool {
	switch code {
	case "ProvisionedThroughputExceededException", "LimitExceededException", "ThrottlingException", "KMSThrottlingException":
		return true
	}
	return false
}

// Advice is the next step after an error code, ready to append to a message.
func Advice(code string) string {
	switch code {
	case "":
		return "; check the network, the region, any endpoint, and that AWS credentials are set"
	case NotFound:
		return "; create the stream, or correct stream and region"
	case AccessDenied:
		return "; allow the action in this identity's IAM policy"
	case "UnrecognizedClientException", "InvalidSignatureException", "ExpiredTokenException":
		return "; check the AWS credentials and this machine's clock"
	case "ProvisionedThroughputExceededException":
		return "; add shards if this persists"
	}
	return ""
}
