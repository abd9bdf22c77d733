// Package sqsclient is what the SQS sink and receiver share.
package sqsclient

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/sqs"
	"github.com/aws/aws-sdk-go-v2/service/sqs/types"

	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/sinks/internal/awsclient"
)

// MaxBatch is the most messages in one call.
const MaxBatch = 10

// SQS has two names for this error, and the SDK passes on the older if it is sent.
const (
	notFound    = "QueueDoesNotExist"
	oldNotFound = "AWS.SimpleQueueService.NonExistentQueue"
)

// Missing says whether an error code means that there is no such queue.
func Missing(code string) bool { return code == notFound || code == oldNotFound }

// Queue identifies a queue.
type Queue struct {
	URL, Name string
	// region is set for a URL at AWS, and origin for any other.
	region, origin string
}

var (
	namePattern = regexp.MustCompile(`^([\w-]{1,80}|[\w-]{1,75}\.fifo)$`)
	// sqs.REGION.amazonaws.com, or the older REGION.queue.amazonaws.com.
	hostPattern = regexp.MustCompile(`^(?:sqs\.([a-z0-9-]+)|([a-z0-9-]+)\.queue)\.amazonaws\.com(?:\.cn)?$`)
)

// ParseQueue reads a queue's URL.
func ParseQueue(text string) (queue Queue, ok bool) {
	u := awsclient.PlainURL(text)
	if u == nil {
		return queue, false
	}
	queue = Queue{URL: text, Name: u.Path[strings.LastIndex(u.Path, "/")+1:]}
	if found := hostPattern.FindStringSubmatch(u.Host); found != nil {
		queue.region = found[1] + found[2]
	} else {
		queue.origin = u.Scheme + "://" + u.Host
	}
	return queue, namePattern.MatchString(queue.Name)
}

// Settings are the keys that say which queue, and how to reach it.
type Settings struct {
	Queue, Region, Endpoint string
	Timeout                 time.Duration
}

func (s Settings) reaching(queue Queue) awsclient.Settings {
	return awsclient.Settings{Region: s.Region, Endpoint: s.Endpoint, Timeout: s.Timeout, ResourceRegion: queue.region}
}

// Validate checks the values without contacting anything.
func (s Settings) Validate() error {
	queue, ok := ParseQueue(s.Queue)
	if !ok {
		return setting.Errorf("queue", "must be a queue's URL, such as https://sqs.eu-west-2.amazonaws.com/123456789012/main; aws sqs get-queue-url --queue-name NAME prints it")
	}
	return s.reaching(queue).Validate("the queue's URL")
}

// Locate is the URL for a return address, which is a URL already or the name of a
// queue in the same account as another.
func Locate(address, other string) string {
	if namePattern.MatchString(address) {
		return other[:strings.LastIndex(other, "/")+1] + address
	}
	return address
}

// Client reaches SQS. It is safe for concurrent use.
type Client struct {
	API *awsclient.Client[sqs.Client]
	// Queue is the configured queue. Calls go to its service, whatever queue they name.
	Queue Queue
}

// New takes valid settings, and reads and contacts nothing.
func New(settings Settings, userAgent string) Client {
	const create = "create the queue, or correct queue"
	queue, _ := ParseQueue(settings.Queue)
	service := awsclient.Service[sqs.Client]{
		New: func(config aws.Config, endpoint *string) *sqs.Client {
			// Left to itself, the SDK would ask AWS even for an emulator's queue.
			return sqs.NewFromConfig(config, func(o *sqs.Options) {
				o.BaseEndpoint = cmp.Or(endpoint, o.BaseEndpoint, awsclient.Optional(queue.origin))
				o.HTTPClient = goawsTolerant{o.HTTPClient}
			})
		},
		Advice: map[string]string{notFound: create, oldNotFound: create},
	}
	return Client{API: awsclient.New(service, settings.reaching(queue), userAgent), Queue: queue}
}

// SizeLimit looks the queue up, and returns its MaximumMessageSize, or 0 if it states none.
func (c Client) SizeLimit(ctx context.Context) (setting.Size, error) {
	const attribute = types.QueueAttributeNameMaximumMessageSize
	output, err := awsclient.Call(ctx, c.API, (*sqs.Client).GetQueueAttributes,
		&sqs.GetQueueAttributesInput{QueueUrl: &c.Queue.URL, AttributeNames: []types.QueueAttributeName{attribute}})
	if err != nil {
		return 0, fmt.Errorf("queue %q: %w", c.Queue.Name, err)
	}
	limit, _ := strconv.Atoi(output.Attributes[string(attribute)])
	return setting.Size(limit), nil
}
