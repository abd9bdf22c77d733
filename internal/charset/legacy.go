package charset

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
)

// Named finds an encoding by any usual name. It is nil for no name, and for Unicode,
// which the bytes themselves show.
func Named(name string) (encoding.Encoding, error) {
	if name = strings.ToLower(strings.TrimSpace(name)); name == "" || strings.HasPrefix(name, "utf") {
		return nil, nil
	}
	for _, spelling := range []string{name, strings.NewReplacer("-", "", "_", "").Replace(name)} {
		if known, err := htmlindex.Get(spelling); err == nil && known != encoding.Replacement {
			return known, nil
		}
		if known, err := ianaindex.IANA.Encoding(spelling); err == nil && known != nil { // DOS code pages
			return known, nil
		}
	}
	return nil, fmt.Errorf("%.40q is not a known encoding; write a name such as windows-1251, iso-8859-2, cp850 or shift_jis", name)
}

// FromLegacy converts text to UTF-8, unless it is Unicode already or legacy is nil.
func FromLegacy(text []byte, legacy encoding.Encoding) []byte {
	if legacy == nil || Wide(text) != nil || utf8.Valid(text) {
		return text
	}
	converted, _ := legacy.NewDecoder().Bytes(text) // decoders replace what they cannot read, and do not fail
	return converted
}
