package kinesisclient

import "strings"

// Stream identifies a stream. With an ARN it has its name too: AWS takes both,
// and some emulators take only the name.
type Stream struct {
	Name, ARN, Region string
}

// ParseStream reads a stream's name or ARN.
func ParseStream(text string) (stream Stream, ok bool) {
	if !strings.HasPrefix(text, "arn:") {
		return Stream{Name: text}, legalName(text)
	}
	// arn:partition:kinesis:region:account:stream/name
	parts := strings.Split(text, ":")
	if len(parts) != 6 || !strings.HasPrefix(parts[1], "aws") || parts[2] != "kinesis" {
		return Stream{}, false
	}
	name, isStream := strings.CutPrefix(parts[5], "stream/")
	isAccount := len(parts[4]) == 12 && strings.Trim(parts[4], digits) == ""
	return Stream{Name: name, ARN: text, Region: parts[3]}, isStream && isAccount && legalName(name) && legalRegion(parts[3])
}

// OptionalARN is the ARN as the SDK's inputs take it.
func (s Stream) OptionalARN() *string {
	if s.ARN == "" {
		return nil
	}
	return &s.ARN
}

const (
	digits = "0123456789"
	lower  = "abcdefghijklmnopqrstuvwxyz"
	upper  = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
)

func legalName(name string) bool {
	return name != "" && len(name) <= 128 && strings.Trim(name, lower+upper+digits+"_.-") == ""
}

func legalRegion(region string) bool {
	return region != "" && strings.Trim(region, lower+digits+"-") == ""
}
