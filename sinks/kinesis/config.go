package kinesis

import (
	"time"

	"github.com/sidefeed/sidefeed/sinks/internal/kinesisclient"
)

// Config is the keys of a Kinesis sink or inbox. Credentials come from wherever
// the AWS SDK usually finds them.
type Config struct {
	Stream   string        `yaml:"stream" required:"true" doc:"The name or ARN of an existing stream."`
	Region   string        `yaml:"region" doc:"The stream's region, such as eu-west-2. Without it, that of the ARN, AWS_REGION or the AWS profile."`
	Endpoint string        `yaml:"endpoint" doc:"A URL to use instead of the region's own: an emulator or a VPC endpoint."`
	Timeout  time.Duration `yaml:"timeout" default:"30s" tuning:"true" doc:"How long one call to Kinesis may take."`
}

// Validate checks the values without contacting anything.
func (c *Config) Validate() error { return kinesisclient.Settings(*c).Validate() }
