package lexical

import "unicode/utf8"

// Quoting is one way of writing a JSON string.
type Quoting struct {
	// plain marks the bytes that stand for themselves.
	plain    [256]bool
	controls [' ']string
}

// Stored digests are of text in one or the other, so neither is ever changed.
var (
	// Standard writes just as encoding/json does with HTML escaping off.
	Standard = newQuoting(utf8.RuneSelf, map[byte]string{'\b': `\b`, '\f': `\f`})
	// Minimal leaves every byte outside ASCII as it is.
	Minimal = newQuoting(256, nil)
)

func newQuoting(plainBelow int, short map[byte]string) *Quoting {
	q := &Quoting{}
	for c := int(' '); c < plainBelow; c++ {
		q.plain[c] = c != '"' && c != '\\'
	}
	for c := range q.controls {
		q.controls[c] = `\u00` + string(hexDigits[c>>4]) + string(hexDigits[c&15])
	}
	q.controls['\n'], q.controls['\r'], q.controls['\t'] = `\n`, `\r`, `\t`
	for c, escaped := range short {
		q.controls[c] = escaped
	}
	return q
}

// Escape gives the length of the code point that starts s, and what must be
// written in its place, if anything.
func (q *Quoting) Escape(s string) (size int, escaped string) {
	if q.plain[s[0]] {
		return 1, ""
	}
	r, size := utf8.DecodeRuneInString(s)
	switch {
	case r == '"':
		return size, `\"`
	case r == '\\':
		return size, `\\`
	case r < ' ':
		return size, q.controls[r]
	case r == '\u2028':
		return size, `\u2028`
	case r == '\u2029':
		return size, `\u2029`
	case r == utf8.RuneError && size == 1:
		return size, `\ufffd`
	}
	return size, ""
}

// Append appends s with its quotes.
func (q *Quoting) Append(dst []byte, s string) []byte {
	dst = append(dst, '"')
	copied := 0
	for i := 0; i < len(s); {
		if q.plain[s[i]] {
			i++
			continue
		}
		size, escaped := q.Escape(s[i:])
		if escaped != "" {
			dst = append(append(dst, s[copied:i]...), escaped...)
			copied = i + size
		}
		i += size
	}
	return append(append(dst, s[copied:]...), '"')
}
