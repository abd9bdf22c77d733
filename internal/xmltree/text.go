package xmltree

import (
	"bytes"
	"html"
	"slices"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/sidefeed/sidefeed/internal/charset"
)

// longestReference bounds the search for a reference's semicolon.
const longestReference = 64

// appendText resolves references, unless the text is CDATA, and gives every
// line a plain newline.
func appendText(dst, raw []byte, cdata bool) []byte {
	dst = slices.Grow(dst, len(raw))
	for !cdata {
		i := bytes.IndexByte(raw, '&')
		if i < 0 {
			break
		}
		var size int
		dst, size, _ = appendReference(appendLines(dst, raw[:i]), raw[i:])
		raw = raw[i+size:]
	}
	return appendLines(dst, raw)
}

func appendLines(dst, raw []byte) []byte {
	for {
		i := bytes.IndexByte(raw, '\r')
		if i < 0 {
			return append(dst, raw...)
		}
		dst = append(append(dst, raw[:i]...), '\n')
		raw = bytes.TrimPrefix(raw[i+1:], []byte("\n"))
	}
}

func isVerbatim(raw []byte) bool {
	return bytes.IndexByte(raw, '&') < 0 && bytes.IndexByte(raw, '\r') < 0
}

// referenceName is what stands between the ampersand that begins raw and its
// semicolon, or nothing if the ampersand is bare.
func referenceName(raw []byte) []byte {
	for i := 1; i < min(len(raw), longestReference); i++ {
		if raw[i] == ';' {
			return raw[1:i]
		}
		if classes[raw[i]]&nameByte == 0 && (i > 1 || raw[i] != '#') {
			break
		}
	}
	return nil
}

func predefined(name []byte) byte {
	switch string(name) {
	case "amp":
		return '&'
	case "lt":
		return '<'
	case "gt":
		return '>'
	case "quot":
		return '"'
	case "apos":
		return '\''
	}
	return 0
}

// appendReference reads the reference that begins raw. An ampersand that begins
// none stands for itself.
func appendReference(dst, raw []byte) (out []byte, size int, repair Repairs) {
	name := referenceName(raw)
	size = len(name) + len("&;")
	if c := predefined(name); c != 0 {
		return append(dst, c), size, 0
	}
	if r, ok := codePoint(name); ok {
		return appendCodePoint(dst, r, raw, size)
	}
	if len(name) > 0 && name[0] != '#' {
		// html also reads a known name that merely begins this one, leaving the rest.
		if text := html.UnescapeString(string(raw[:size])); utf8.RuneCountInString(text) <= 2 {
			return append(dst, text...), size, BadReferences
		}
	}
	return append(dst, '&'), 1, BadReferences
}

func appendCodePoint(dst []byte, r rune, raw []byte, size int) ([]byte, int, Repairs) {
	switch {
	case utf16.IsSurrogate(r):
		if rest := raw[size:]; len(rest) > 0 && rest[0] == '&' {
			name := referenceName(rest)
			low, _ := codePoint(name)
			if pair := utf16.DecodeRune(r, low); pair != utf8.RuneError {
				return utf8.AppendRune(dst, pair), size + len(name) + len("&;"), BadReferences
			}
		}
		return utf8.AppendRune(dst, utf8.RuneError), size, BadReferences
	case r >= 0x80 && r <= 0x9F:
		// As in browsers: whoever writes &#146; means an apostrophe.
		return appendWindows1252(dst, byte(r)), size, BadReferences
	case r == charset.Escape:
		return dst, size + charset.ColourCodeLength(raw[size:]), ControlCharacters
	case isForbidden(r):
		return appendForbidden(dst, r), size, ControlCharacters
	}
	return utf8.AppendRune(dst, r), size, 0
}

// codePoint reads "#233" or "#xE9".
func codePoint(name []byte) (rune, bool) {
	if len(name) < 2 || name[0] != '#' {
		return 0, false
	}
	digits, base := name[1:], rune(10)
	if digits[0]|0x20 == 'x' {
		digits, base = digits[1:], 16
	}
	var r rune
	for _, c := range digits {
		digit := base
		if c >= '0' && c <= '9' {
			digit = rune(c - '0')
		} else if c |= 0x20; c >= 'a' && c <= 'f' {
			digit = rune(c-'a') + 10
		}
		if r = r*base + digit; digit >= base || r > utf8.MaxRune {
			return 0, false
		}
	}
	return r, len(digits) > 0
}

func isForbidden(r rune) bool {
	return r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xFFFE || r == 0xFFFF
}

// appendForbidden drops a character that XML forbids, except the two that word
// processors put between words.
func appendForbidden(dst []byte, r rune) []byte {
	if r == '\v' || r == '\f' {
		return append(dst, ' ')
	}
	return dst
}

func appendWindows1252(dst []byte, c byte) []byte {
	if r := charmap.Windows1252.DecodeByte(c); r != utf8.RuneError {
		return utf8.AppendRune(dst, r)
	}
	return dst
}
