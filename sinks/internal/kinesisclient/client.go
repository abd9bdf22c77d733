// Package kinesisclient is what the Kinesis sink and receiver share.
package kinesisclient

import (
	"cmp"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	awsmiddleware "github.com/aws/aws-sdk-go-v2/aws/middleware"
	"github.com/aws/aws-sdk-go-v2/service/kinesis"
	"github.com/aws/smithy-go/middleware"

	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/sinks/internal/awsclient"
)

// The error codes that callers act on.
const (
	ExpiredIterator = "ExpiredIteratorException"
	InvalidArgument = "InvalidArgumentException"
	NotFound        = "ResourceNotFoundException"
)

var service = awsclient.Service[kinesis.Client]{
	New: func(config aws.Config, endpoint *string) *kinesis.Client {
		return kinesis.NewFromConfig(config, func(o *kinesis.Options) { o.BaseEndpoint = cmp.Or(endpoint, o.BaseEndpoint) })
	},
	Advice: map[string]string{
		NotFound:                                 "create the stream, or correct stream and region",
		"ProvisionedThroughputExceededException": "add shards if this persists",
	},
}

// Settings has the fields of the sink's Config, which converts to it.
type Settings struct {
	Stream   string
	Region   string
	Endpoint string
	Timeout  time.Duration
}

func (s Settings) reaching(stream Stream) awsclient.Settings {
	return awsclient.Settings{Region: s.Region, Endpoint: s.Endpoint, Timeout: s.Timeout, ResourceRegion: stream.Region}
}

// Validate checks the values without contacting anything.
func (s Settings) Validate() error {
	stream, ok := ParseStream(s.Stream)
	switch {
	case s.Stream == "":
		return setting.Errorf("stream", "is required; give the stream's name or ARN")
	case !ok:
		return setting.Errorf("stream", "%q is neither a name (up to 128 letters, digits, _ . and -) nor an ARN such as arn:aws:kinesis:eu-west-2:123456789012:stream/main", s.Stream)
	}
	return s.reaching(stream).Validate("the stream's ARN")
}

// Client reaches Kinesis. It is safe for concurrent use.
type Client struct {
	API *awsclient.Client[kinesis.Client]
	// Stream is the configured stream.
	Stream Stream
}

// New takes valid settings, and reads and contacts nothing.
func New(settings Settings, userAgent string) Client {
	stream, _ := ParseStream(settings.Stream)
	return Client{API: awsclient.New(service, settings.reaching(stream), userAgent), Stream: stream}
}

// ServerTime is when the service answered, by its own clock if it says.
func ServerTime(metadata middleware.Metadata) time.Time {
	if at, ok := awsmiddleware.GetServerTime(metadata); ok {
		return at
	}
	return time.Now()
}
