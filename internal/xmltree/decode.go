package xmltree

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/sidefeed/sidefeed/internal/charset"
)

// Decode turns a reply into UTF-8 that has no forbidden characters and needs no
// DOCTYPE. label is the HTTP header's charset, if any. The DOCTYPE's entities may add
// at most maxExpansion bytes. A clean reply is returned as it is, not copied.
func Decode(body []byte, label string, maxExpansion int) ([]byte, Repairs, error) {
	doc, repairs, err := transcode(body, label)
	if err != nil {
		return nil, 0, err
	}
	copied := len(doc) > 0 && &doc[0] != &body[0]
	for bytes.HasPrefix(doc, byteOrderMark) {
		doc = doc[len(byteOrderMark):]
	}
	if hasForbidden(doc) {
		if !copied {
			doc = bytes.Clone(doc)
		}
		doc = withoutForbidden(doc)
		repairs |= ControlCharacters
	}
	doc, err = expandEntities(doc, maxExpansion)
	return doc, repairs, err
}

var byteOrderMark = []byte("\uFEFF")

// transcode believes the bytes before any label: text in another encoding is
// hardly ever valid UTF-8 by chance, and labels are often a server's default.
func transcode(body []byte, label string) ([]byte, Repairs, error) {
	if wide := wideEncoding(body); wide != nil {
		doc, err := wide.NewDecoder().Bytes(body)
		return doc, 0, err
	}
	// ISO-2022-JP is all ASCII bytes, switched by escapes.
	valid := utf8.Valid(body)
	if valid && (bytes.IndexByte(body, 0x1B) < 0 || !strings.Contains(strings.ToLower(declaredEncoding(body)+label), "2022")) {
		return body, 0, nil
	}
	mended, good, bad := mendUTF8(body)
	if !valid && bad <= good {
		return mended, InvalidUTF8, nil
	}
	legacy, err := legacyEncoding(declaredEncoding(body), label)
	switch {
	case err != nil:
		return nil, 0, err
	case legacy != nil:
		doc, err := legacy.NewDecoder().Bytes(body)
		return doc, 0, err
	case good == 0:
		return mended, WrongEncoding, nil
	}
	return mended, InvalidUTF8, nil
}

// wideEncoding recognises UTF-16 and UTF-32 by their mark, or by the zero bytes
// of their first characters.
func wideEncoding(body []byte) encoding.Encoding {
	if len(body) < 4 {
		return nil
	}
	zeros := [4]bool{body[0] == 0, body[1] == 0, body[2] == 0, body[3] == 0}
	switch {
	case hasPrefixAt(body, 0, "\xFF\xFE\x00\x00"), hasPrefixAt(body, 0, "<\x00\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case hasPrefixAt(body, 0, "\x00\x00\xFE\xFF"), hasPrefixAt(body, 0, "\x00\x00\x00<"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case hasPrefixAt(body, 0, "\xFF\xFE"), zeros == [4]bool{false, true, false, true}:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case hasPrefixAt(body, 0, "\xFE\xFF"), zeros == [4]bool{true, false, true, false}:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// declaredEncoding reads the XML declaration, which may follow PHP's warnings.
func declaredEncoding(body []byte) string {
	head := body[:min(len(body), 64<<10)]
	i := bytes.Index(head, []byte("<?xml"))
	if i < 0 {
		return ""
	}
	for i += len("<?xml"); ; {
		name, value, next := attributeAt(head, i)
		if i = next; next == 0 {
			return ""
		}
		if string(name.of(head)) == "encoding" {
			return string(value.of(head))
		}
	}
}

// legacyEncoding is the encoding that the labels name, or nil if they only claim
// Unicode. Latin-1 is many servers' default, so any other label outweighs it.
func legacyEncoding(labels ...string) (found encoding.Encoding, err error) {
	for _, label := range labels {
		label = strings.ToLower(strings.TrimSpace(label))
		if label == "" || strings.HasPrefix(label, "utf") || strings.Contains(label, "ascii") || label == "cesu-8" {
			continue
		}
		known, unknown := htmlindex.Get(label)
		if unknown != nil {
			known, unknown = htmlindex.Get(strings.NewReplacer("-", "", "_", "").Replace(label))
		}
		switch {
		case unknown != nil || known == encoding.Replacement:
			err = fmt.Errorf("the XML is in an unknown encoding, %.40q; have the server send UTF-8", label)
		case known != charmap.Windows1252:
			return known, nil
		default:
			found = known
		}
	}
	if found != nil {
		return found, nil
	}
	return nil, err
}

// mendUTF8 keeps what is UTF-8, joins surrogate pairs that Java encoded one by
// one, and reads any other byte as Windows-1252. It counts the characters beyond
// ASCII that were and were not UTF-8.
func mendUTF8(body []byte) (doc []byte, good, bad int) {
	doc = make([]byte, 0, len(body)+len(body)/16)
	for i := 0; i < len(body); {
		r, size := utf8.DecodeRune(body[i:])
		high := surrogateAt(body, i)
		switch {
		case size > 1:
			good++
			fallthrough
		case r != utf8.RuneError:
			doc = append(doc, body[i:i+size]...)
		case high != 0:
			size = 3
			if r = utf16.DecodeRune(high, surrogateAt(body, i+3)); r != utf8.RuneError {
				size = 6
			}
			doc = utf8.AppendRune(doc, r)
			good++
		case hasPrefixAt(body, i, "\xC0\x80"): // Java's NUL
			size = 2
		case hasPrefixAt(body, i, "\xE2\x80"): // punctuation cut short by a column's width
			doc, size = utf8.AppendRune(doc, utf8.RuneError), 2
		default:
			doc = appendWindows1252(doc, body[i])
			bad++
		}
		i += size
	}
	return doc, good, bad
}

func surrogateAt(body []byte, i int) rune {
	if i+3 > len(body) || body[i] != 0xED || body[i+1]&0xE0 != 0xA0 || body[i+2]&0xC0 != 0x80 {
		return 0
	}
	return 0xD000 | rune(body[i+1]&0x3F)<<6 | rune(body[i+2]&0x3F)
}

func hasForbidden(doc []byte) bool {
	const ones = 0x0101010101010101
	for rest := doc; len(rest) > 0; {
		size := min(len(rest), 8)
		if size == 8 {
			// This is zero when none of the eight bytes is below a space.
			if word := binary.LittleEndian.Uint64(rest); (word-ones*' ')&^word&(ones*0x80) == 0 {
				rest = rest[8:]
				continue
			}
		}
		for _, c := range rest[:size] {
			if c < ' ' && classes[c]&space == 0 {
				return true
			}
		}
		rest = rest[size:]
	}
	return bytes.Contains(doc, []byte("\uFFFE")) || bytes.Contains(doc, []byte("\uFFFF"))
}

// withoutForbidden overwrites doc, so that a large reply is not copied twice.
func withoutForbidden(doc []byte) []byte {
	clean := doc[:0]
	for len(doc) > 0 {
		r, size := utf8.DecodeRune(doc)
		if r == charset.Escape {
			size += charset.ColourCodeLength(doc[size:])
		} else if isForbidden(r) {
			clean = appendForbidden(clean, r)
		} else {
			clean = append(clean, doc[:size]...)
		}
		doc = doc[size:]
	}
	return clean
}
