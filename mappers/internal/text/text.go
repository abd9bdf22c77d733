// Package text tidies what people type into metadata forms.
package text

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"

	"github.com/sidefeed/sidefeed/internal/charset"
)

// Line is s as plain text on one line.
func Line(s string) string { return tidy(plain(s, false), false) }

// Paragraphs is s as plain text with its line breaks, and at most one blank
// line in a row.
func Paragraphs(s string) string { return tidy(plain(s, true), true) }

// Tidy is Line for text in which markup means nothing, such as a file name.
func Tidy(s string) string { return tidy(s, false) }

func tidy(s string, keepLines bool) string {
	s = strings.TrimSpace(s)
	clean := plainPrefix(s)
	if clean == len(s) {
		return s
	}
	s = redecode(s)
	var out strings.Builder
	out.Grow(len(s))
	space, breaks, composed := false, 0, true
	for i := 0; i < len(s); {
		n := plainPrefix(s[i:])
		if n == 0 {
			var r rune
			r, n = utf8.DecodeRuneInString(s[i:])
			switch {
			case r == charset.Escape:
				i += n + charset.ColourCodeLength(s[i+n:])
				continue
			case r == '\n' || r == '\u2028' || r == '\u2029' || r == '\r' && !strings.HasPrefix(s[i:], "\r\n"):
				breaks++
				fallthrough
			case unicode.IsSpace(r):
				space = true
				fallthrough
			case invisible(r):
				i += n
				continue
			}
			composed = composed && (r < 0x300 || r >= 0x2010 && r <= 0x2027)
		}
		if space && out.Len() > 0 {
			if keepLines && breaks > 0 {
				out.WriteString("\n\n"[:min(breaks, 2)])
			} else {
				out.WriteByte(' ')
			}
		}
		space, breaks = false, 0
		switch r, size := utf8.DecodeRuneInString(s[i:]); {
		case r >= 0x80 && r < 0xa0: // Windows punctuation that was read as Latin-1
			out.WriteRune(charmap.Windows1252.DecodeByte(byte(r)))
		case r == utf8.RuneError && size == 1:
			out.WriteRune(r)
		default:
			out.WriteString(s[i : i+n])
		}
		i += n
	}
	if composed {
		return out.String()
	}
	return norm.NFC.String(out.String())
}

// plainPrefix is the length of the printable ASCII words, one space apart, that
// s starts with.
func plainPrefix(s string) int {
	previous := byte(' ')
	end := len(s)
	for i := range len(s) {
		c := s[i]
		if c-' ' > '~'-' ' || c|previous == ' ' {
			end = i
			break
		}
		previous = c
	}
	if end > 0 && previous == ' ' {
		end--
	}
	return end
}

// invisible leaves out the joiners and direction marks, which some scripts need.
func invisible(r rune) bool {
	switch r {
	case 0x7f, 0x81, 0x8d, 0x8f, 0x90, 0x9d, 0xad, 0x200b, 0x2060, 0xfeff, 0xfffe, 0xffff:
		return true
	}
	return r < ' '
}

// redecode mends UTF-8 that was read as Windows-1252 ("Ã©"), if all of s was.
func redecode(s string) string {
	if !strings.Contains(s, "Ã") && !strings.Contains(s, "â€") && !strings.Contains(s, "Â") {
		return s
	}
	bytes := make([]byte, 0, len(s))
	for _, r := range s {
		b, ok := charmap.Windows1252.EncodeRune(r)
		if !ok {
			if r > 0xff {
				return s
			}
			b = byte(r)
		}
		bytes = append(bytes, b)
	}
	if !utf8.Valid(bytes) {
		return s
	}
	return string(bytes)
}

// IsDigit reports an ASCII digit.
func IsDigit(c byte) bool { return c-'0' < 10 }

// IsLetter reports an ASCII letter.
func IsLetter(c byte) bool { return (c|0x20)-'a' < 26 }

// AllDigits reports whether s is one or more ASCII digits.
func AllDigits(s string) bool {
	for i := range len(s) {
		if !IsDigit(s[i]) {
			return false
		}
	}
	return s != ""
}

// CutPrefixFold is strings.CutPrefix in any letter case.
func CutPrefixFold(s, prefix string) (string, bool) {
	if len(s) >= len(prefix) && s[0]|0x20 == prefix[0]|0x20 && strings.EqualFold(s[:len(prefix)], prefix) {
		return s[len(prefix):], true
	}
	return s, false
}

// IndexFold is strings.Index in any letter case, for a lower-case ASCII word.
func IndexFold(s, word string) int {
	for i := 0; i+len(word) <= len(s); i++ {
		if s[i]|0x20 == word[0]|0x20 && strings.EqualFold(s[i:i+len(word)], word) {
			return i
		}
	}
	return -1
}

var placeholders = NewWordList(`none null nil undefined unknown unspecified notspecified notavailable notapplicable
	notpresent notprovided notgiven nonegiven nonesupplied notsupplied notstated notknown nonelisted notlisted unav unas unkn tba default`)

// Placeholder reports what a form holds in place of a value: "none", "N/A", "-".
func Placeholder(s string) bool {
	if s == "" || len(s) >= 20 {
		return s == ""
	}
	return !IsLetter(s[0]) && strings.Trim(s, " .,;:-–—?*_()[]") == "" || strings.EqualFold(s, "n/a") || placeholders.Has(s)
}
