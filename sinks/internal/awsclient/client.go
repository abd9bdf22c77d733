// Package awsclient sets up the AWS SDK for one service: on first use, with a
// deadline on every call, and with retries left to the caller.
package awsclient

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"

	"github.com/aws/aws-sdk-go-v2/aws"
	awsmiddleware "github.com/aws/aws-sdk-go-v2/aws/middleware"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/smithy-go/logging"

	"github.com/sidefeed/sidefeed/internal/awstransport"
)

// Service is what differs between the SDK's clients.
type Service[API any] struct {
	// New makes the SDK's client. The endpoint is nil unless one is configured.
	New func(config aws.Config, endpoint *string) *API
	// Advice is the next step after each of the service's own error codes.
	Advice map[string]string
}

// Client reaches one service. It is safe for concurrent use.
type Client[API any] struct {
	service   Service[API]
	settings  Settings
	userAgent string

	mu        sync.Mutex
	api       *API
	transport *http.Transport
}

// New takes valid settings, and reads and contacts nothing.
func New[API any](service Service[API], settings Settings, userAgent string) *Client[API] {
	return &Client[API]{service: service, settings: settings, userAgent: userAgent}
}

// Operation is a method of the SDK's client, such as (*kinesis.Client).PutRecords.
type Operation[API, Options, In, Out any] = func(*API, context.Context, *In, ...func(*Options)) (*Out, error)

// Call makes one attempt at an operation. Its error says what to do next, where that is known.
func Call[API, Options, In, Out any](ctx context.Context, c *Client[API], operation Operation[API, Options, In, Out], input *In) (*Out, error) {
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
	return nil, fmt.Errorf("%w%s", err, c.Advice(Code(err)))
}

func (c *Client[API]) load(ctx context.Context) (*API, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.api != nil {
		return c.api, nil
	}
	loaded, err := config.LoadDefaultConfig(ctx,
		config.WithRegion(c.settings.region()),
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
	loaded.HTTPClient = awstransport.NewClient(c.transport)
	loaded.Retryer, loaded.RetryMaxAttempts = func() aws.Retryer { return aws.NopRetryer{} }, 0
	if fields := strings.Fields(c.userAgent); len(fields) > 0 {
		name, version, _ := strings.Cut(fields[0], "/")
		loaded.APIOptions = append(loaded.APIOptions, awsmiddleware.AddUserAgentKeyValue(name, version))
	}
	c.api = c.service.New(loaded, Optional(c.settings.Endpoint))
	return c.api, nil
}

// Close drops idle connections. The client can still be used.
func (c *Client[API]) Close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.transport != nil {
		c.transport.CloseIdleConnections()
	}
}

// Optional is text as the SDK's inputs take it: nil if it is empty.
func Optional(text string) *string {
	if text == "" {
		return nil
	}
	return &text
}
