package jsontree

import (
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// string reads the string whose opening quote is next.
func (d *decoder) string() string {
	rest := d.text[d.at+1:]
	end, escaped := 0, false
	for {
		quote := strings.IndexByte(rest[end:], '"')
		if quote < 0 {
			d.at = len(d.text)
			d.fail("a closing quote")
			return ""
		}
		escaped = escaped || strings.IndexByte(rest[end:end+quote], '\\') >= 0
		end += quote
		slashes := 0
		for slashes < end && rest[end-1-slashes] == '\\' {
			slashes++
		}
		if slashes%2 == 0 {
			break
		}
		end++
	}
	d.at += end + 2
	if d.length > 0 && end > d.length {
		return tooLong
	}
	if escaped {
		d.spend(end)
		return unescape(rest[:end])
	}
	return rest[:end]
}

func unescape(text string) string {
	var out strings.Builder
	out.Grow(len(text))
	for {
		slash := strings.IndexByte(text, '\\')
		if slash < 0 {
			out.WriteString(text)
			return out.String()
		}
		out.WriteString(text[:slash])
		text = text[slash:]
		if i := strings.IndexByte(`"\/'bfnrt`, text[1]); i >= 0 {
			out.WriteByte("\"\\/'\b\f\n\r\t"[i])
			text = text[2:]
			continue
		}
		r, ok := codeUnit(text)
		if !ok { // not an escape, as in C:\data
			out.WriteByte('\\')
			text = text[1:]
			continue
		}
		text = text[6:]
		if utf16.IsSurrogate(r) {
			low, _ := codeUnit(text)
			if r = utf16.DecodeRune(r, low); r != utf8.RuneError {
				text = text[6:]
			}
		}
		out.WriteRune(r)
	}
}

// codeUnit reads a leading \uXXXX.
func codeUnit(text string) (rune, bool) {
	if len(text) < 6 || text[:2] != `\u` {
		return 0, false
	}
	unit, err := strconv.ParseUint(text[2:6], 16, 16)
	return rune(unit), err == nil
}
