package files

import (
	"fmt"
	"strings"

	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/internal/urlmap"
	"github.com/sidefeed/sidefeed/pollers"
)

// The values of Config.Mode.
const (
	modeNone   = "none"
	modeStated = "stated"
	modeHash   = "hash"
	modeS3     = "s3"
)

// Config is a source's `files` section.
type Config struct {
	Mode        string       `yaml:"mode" default:"stated" enum:"none,stated,hash,s3" doc:"none: no files. stated: files whose size and checksum the source states, and links to the rest. hash: download the rest to measure them. s3: verify every file and copy it to a bucket."`
	Hosts       []string     `yaml:"hosts" doc:"Where files may be fetched from, besides the source's own origin: files.example.org, *.example.org or localhost:8080. They are sent no credentials."`
	Rewrite     []Rewrite    `yaml:"rewrite" doc:"Other addresses to fetch from than those in the records. The first match is used, and messages keep the record's address."`
	MaxSize     pollers.Size `yaml:"max_size" default:"50GiB" doc:"The largest file to download. A larger one stays a link."`
	Concurrency int          `yaml:"concurrency" default:"2" tuning:"true" doc:"How many files may be downloading at once."`
	S3          S3Config     `yaml:"s3" doc:"The bucket for mode s3."`
}

// Rewrite swaps the beginning of a file's URL.
type Rewrite struct {
	From string `yaml:"from" required:"true" doc:"The beginning of the public address, such as https://repository.example.org."`
	To   string `yaml:"to" required:"true" doc:"What to put in its place, such as http://localhost:8080."`
}

// S3Config names a bucket on S3 or a compatible server.
type S3Config struct {
	Bucket          string `yaml:"bucket" doc:"The name of an existing bucket."`
	Prefix          string `yaml:"prefix" doc:"A folder within the bucket."`
	Region          string `yaml:"region" tuning:"true" doc:"The bucket's region. Defaults to the AWS SDK's, and then to us-east-1."`
	Endpoint        string `yaml:"endpoint" tuning:"true" doc:"The URL of an S3-compatible server. The bucket is then named in the path."`
	AccessKeyID     string `yaml:"access_key_id" tuning:"true" doc:"With secret_access_key, used instead of the AWS SDK's usual credentials."`
	SecretAccessKey string `yaml:"secret_access_key" tuning:"true" secret:"true" doc:"The secret of access_key_id."`
	CAFile          string `yaml:"ca_file" tuning:"true" doc:"A PEM file of certificate authorities to trust for endpoint, besides the system's."`
}

// downloads reports whether this mode ever fetches a file.
func (c Config) downloads() bool { return c.Mode == modeHash || c.Mode == modeS3 }

// Validate checks the settings without contacting anything.
func (c *Config) Validate() error {
	switch {
	case c.Mode != "" && c.Mode != modeNone && c.Mode != modeStated && !c.downloads():
		return setting.Errorf("mode", "%q is not one of none, stated, hash and s3", c.Mode)
	case c.MaxSize < 0:
		return setting.Errorf("max_size", "is negative; leave it out for the default")
	case c.Concurrency < 0:
		return setting.Errorf("concurrency", "is negative; leave it out for the default")
	}
	for i, host := range c.Hosts {
		if _, err := parseHostPattern(host); err != nil {
			return setting.Under(fmt.Sprintf("hosts[%d]", i), err)
		}
	}
	for i, rule := range c.Rewrite {
		if _, err := rule.parse(); err != nil {
			return setting.Under(fmt.Sprintf("rewrite[%d]", i), err)
		}
	}
	if c.Mode == modeS3 {
		return setting.Under("s3", c.S3.validate())
	}
	return nil
}

func (c *S3Config) validate() error {
	switch {
	case c.Bucket == "":
		return setting.Errorf("bucket", "is needed for mode s3")
	case strings.Trim(strings.ToLower(c.Bucket), "abcdefghijklmnopqrstuvwxyz0123456789.-_") != "":
		return setting.Errorf("bucket", "should be only the bucket's name, such as my-files; a folder goes in prefix")
	case len(c.Prefix) > longestPrefix:
		return setting.Errorf("prefix", "is over %d bytes, which leaves no room for file names", longestPrefix)
	case urlmap.HasDotSegment(c.Prefix):
		return setting.Errorf("prefix", "has a . or .. in its path; write the folder's plain name")
	case (c.AccessKeyID == "") != (c.SecretAccessKey == ""):
		return setting.Errorf("access_key_id", "and secret_access_key go together; give both, or neither for the AWS SDK's usual credentials")
	case c.Endpoint != "":
		return setting.Under("endpoint", httpclient.CheckURL(c.Endpoint))
	}
	return nil
}
