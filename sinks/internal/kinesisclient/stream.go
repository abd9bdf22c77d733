package kinesisclient

import (
	"regexp"
	"strings"

	"github.com/sidefeed/sidefeed/sinks/internal/awsclient"
)

// Stream identifies a stream. With an ARN it has its name too: AWS takes both,
// and some emulators take only the name.
type Stream struct {
	Name, ARN, Region string
}

var namePattern = regexp.MustCompile(`^[\w.-]{1,128}$`)

// ParseStream reads a stream's name or ARN.
func ParseStream(text string) (stream Stream, ok bool) {
	region, resource := awsclient.ParseARN(text, "kinesis")
	if name, isARN := strings.CutPrefix(resource, "stream/"); isARN {
		return Stream{Name: name, ARN: text, Region: region}, namePattern.MatchString(name)
	}
	return Stream{Name: text}, namePattern.MatchString(text)
}

// OptionalARN is the ARN as the SDK's inputs take it.
func (s Stream) OptionalARN() *string { return awsclient.Optional(s.ARN) }
