package files

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"path"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/aws/ratelimit"
	"github.com/aws/aws-sdk-go-v2/aws/retry"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/smithy-go/logging"

	"github.com/sidefeed/sidefeed/internal/awstransport"
	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/internal/tlsconfig"
	"github.com/sidefeed/sidefeed/pollers"
)

// A key is prefix/source/record/content/name, within S3's 1,024 bytes. Segments
// are also short enough for servers that keep objects as files.
const (
	longestPrefix  = 300
	longestSegment = 200
)

const (
	s3RequestTimeout = 5 * time.Minute
	// mostS3Retries is small because the download waits meanwhile.
	mostS3Retries = 5
)

// bucket is where one source's files are staged.
type bucket struct {
	api     *s3.Client
	http    *http.Client
	name    string
	folder  string
	maxSize int64
	log     *slog.Logger
}

func newBucket(cfg Config, sourceName string, env pollers.Env) (*bucket, error) {
	settings := cfg.S3
	options := []func(*config.LoadOptions) error{config.WithRegion(settings.Region), config.WithLogger(logging.Nop{})}
	if settings.AccessKeyID != "" {
		keys := credentials.NewStaticCredentialsProvider(strings.TrimSpace(settings.AccessKeyID), strings.TrimSpace(settings.SecretAccessKey), "")
		options = append(options, config.WithCredentialsProvider(keys))
	}
	loaded, err := config.LoadDefaultConfig(context.Background(), options...)
	if err != nil {
		return nil, fmt.Errorf("the AWS settings cannot be loaded: %w", err)
	}
	client, err := newS3HTTPClient(loaded, settings.CAFile)
	if err != nil {
		return nil, err
	}
	api := s3.NewFromConfig(loaded, func(o *s3.Options) {
		o.Region, o.HTTPClient = cmp.Or(o.Region, "us-east-1"), client
		if settings.Endpoint != "" {
			o.BaseEndpoint = &settings.Endpoint
		}
		o.UsePathStyle = o.BaseEndpoint != nil
		// Many compatible servers refuse the SDK's own checksums, so each request carries Content-MD5 instead.
		o.RequestChecksumCalculation = aws.RequestChecksumCalculationWhenRequired
		o.ResponseChecksumValidation = aws.ResponseChecksumValidationWhenRequired
		o.Retryer = retry.NewStandard(func(o *retry.StandardOptions) {
			o.MaxAttempts, o.RateLimiter = 1+min(env.MaxRetries, mostS3Retries), ratelimit.None
			o.Backoff = retry.BackoffDelayerFunc(func(attempt int, _ error) (time.Duration, error) {
				return backoff.Delay(env.RetryBase, attempt), nil
			})
		})
	})
	folder := strings.TrimPrefix(path.Join("/", settings.Prefix, keySegment(sourceName)), "/")
	return &bucket{api: api, http: client, name: settings.Bucket, folder: folder, maxSize: int64(cfg.MaxSize), log: env.Logger()}, nil
}

// newS3HTTPClient keeps the SDK's transport, which knows AWS_CA_BUNDLE, and adds a time limit.
func newS3HTTPClient(loaded aws.Config, caFile string) (*http.Client, error) {
	transport := http.DefaultTransport.(*http.Transport).Clone()
	if sdk, ok := loaded.HTTPClient.(interface{ GetTransport() *http.Transport }); ok {
		transport = sdk.GetTransport()
	}
	if caFile != "" {
		trust, err := tlsconfig.Config{CAFile: caFile}.Load()
		if err != nil {
			return nil, err
		}
		transport.TLSClientConfig = trust
	}
	client := awstransport.NewClient(transport)
	client.Timeout = s3RequestTimeout
	return client, nil
}

func (b *bucket) check(ctx context.Context) error {
	_, err := b.api.HeadBucket(ctx, &s3.HeadBucketInput{Bucket: &b.name})
	return b.explain(err)
}

func (b *bucket) explain(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("bucket %q: %w; check that it exists, and the region, endpoint and credentials in files.s3", b.name, err)
}

// address is a key's s3:// URL, percent-encoded.
func (b *bucket) address(key string) string {
	return (&url.URL{Scheme: "s3", Host: b.name, Path: "/" + key}).String()
}

// holds reports whether an address is in this bucket and folder, not one configured earlier.
func (b *bucket) holds(address string) bool {
	return strings.HasPrefix(address, b.address(b.folder+"/"))
}

// keySegment keeps a name readable, and unable to act as a path here or on the
// disk that a consumer copies it to. A long name keeps its extension.
func keySegment(name string) string {
	name = strings.Map(func(r rune) rune {
		if r == '/' || r == '\\' || r == utf8.RuneError || unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return '_'
		}
		return r
	}, name)
	if len(name) > longestSegment {
		extension := path.Ext(name)
		if len(extension) > 16 {
			extension = ""
		}
		name = strings.ToValidUTF8(name[:longestSegment-len(extension)], "") + extension
	}
	for strings.Contains(name, "..") {
		name = strings.ReplaceAll(name, "..", "_.")
	}
	if name = strings.TrimSpace(name); name == "" || name == "." {
		return "_"
	}
	return name
}
