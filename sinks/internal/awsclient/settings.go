package awsclient

import (
	"cmp"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/sidefeed/sidefeed/internal/setting"
)

// Settings are the keys that every AWS transport has.
type Settings struct {
	Region, Endpoint string
	Timeout          time.Duration
	// ResourceRegion is the region in the ARN or URL of the stream, queue or topic, if any.
	ResourceRegion string
}

func (s Settings) region() string { return cmp.Or(s.Region, s.ResourceRegion) }

var (
	regionPattern = regexp.MustCompile(`^[a-z0-9-]+$`)
	arnPattern    = regexp.MustCompile(`^arn:aws[a-z-]*:([a-z]+):([a-z0-9-]+):\d{12}:([^:]+)$`)
)

// Validate checks the values without contacting anything. The address is what
// ResourceRegion came from, such as "the stream's ARN".
func (s Settings) Validate(address string) error {
	switch {
	case s.Region != "" && !regionPattern.MatchString(s.Region):
		return setting.Errorf("region", "%q is not a region's code; write one such as eu-west-2", s.Region)
	case s.ResourceRegion != "" && s.region() != s.ResourceRegion:
		return setting.Errorf("region", "is %s, but %s says %s; remove it", s.Region, address, s.ResourceRegion)
	case s.Timeout < 0:
		return setting.Errorf("timeout", "cannot be negative; write a time such as 30s")
	case s.Endpoint != "" && PlainURL(s.Endpoint) == nil:
		return setting.Errorf("endpoint", "must be an http:// or https:// URL with no password or query, such as http://127.0.0.1:4567")
	}
	return nil
}

// PlainURL reads an http or https URL that has no user, query or fragment. Any other is nil.
func PlainURL(text string) *url.URL {
	u, err := url.Parse(text)
	if err != nil || (u.Scheme != "http" && u.Scheme != "https") || u.Host == "" || strings.ContainsAny(text, "@?#") {
		return nil
	}
	return u
}

// ParseARN reads the ARN of one service's resource. Both results are empty for any other text.
func ParseARN(text, service string) (region, resource string) {
	if parts := arnPattern.FindStringSubmatch(text); parts != nil && parts[1] == service {
		return parts[2], parts[3]
	}
	return "", ""
}
