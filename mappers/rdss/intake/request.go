package intake

import (
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/mappers/rdss"
)

// ReadGenerator is the generator of the requests that sidefeed read sends.
const ReadGenerator = "sidefeed read"

// IsRequest tells a MetadataRead that asks from one that answers.
func IsRequest(header rdss.Header) bool {
	return header.Type == rdss.MetadataRead && header.Class != rdss.Document
}

// MayReplyTo applies an allow-list, in which * matches any text. An empty list
// allows every address.
func MayReplyTo(allowed []string, address string) bool {
	return address != "" && (len(allowed) == 0 || slices.ContainsFunc(allowed, func(pattern string) bool { return matches(pattern, address) }))
}

func matches(pattern, text string) bool {
	pieces := strings.Split(pattern, "*")
	rest, found := strings.CutPrefix(text, pieces[0])
	if len(pieces) == 1 {
		return pattern == text
	}
	for i := 1; found && i < len(pieces)-1; i++ {
		_, rest, found = strings.Cut(rest, pieces[i])
	}
	return found && strings.HasSuffix(rest, pieces[len(pieces)-1])
}
