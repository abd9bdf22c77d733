package jsontree

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"unicode/utf8"
	"unsafe"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/transform"

	"github.com/sidefeed/sidefeed/internal/charset"
)

// DecodeReply reads the body of an HTTP reply, in any encoding and with the
// warnings that PHP prints around it. label is the charset of the Content-Type, if any.
// The document shares memory with body, which must not change afterwards.
func DecodeReply(body []byte, label string, options Options) (Document, error) {
	text, guessed, err := ReplyText(body, label, options.Memory)
	if err != nil {
		return Document{}, err
	}
	doc, err := decodeText(text, options)
	doc.Guessed = guessed
	return doc, err
}

// ReplyText is a body in UTF-8, of at most limit bytes if that meant converting it.
// It may share memory with body. guessed is as in Document.
func ReplyText(body []byte, label string, limit int) (text string, guessed bool, err error) {
	decoder, guessed := decoderFor(body, label)
	if decoder != nil {
		body, err = transcode(body, decoder, limit)
	}
	return unsafe.String(unsafe.SliceData(body), len(body)), guessed, err
}

func decodeText(text string, options Options) (Document, error) {
	text = strings.TrimLeft(text, "\uFEFF"+lineSpace)
	for _, guard := range []string{")]}',", ")]}'", "while(1);", "for(;;);"} { // against script inclusion
		text = strings.TrimLeft(strings.TrimPrefix(text, guard), " \t\r\n")
	}
	switch {
	case text == "":
		return Document{}, ErrCut
	case strings.TrimSpace(text) == "null":
		return Document{}, nil
	case text[0] != '{' && text[0] != '[':
		if call := callback.FindString(text); call != "" {
			return decodeCallback(text[len(call)-1:], options)
		}
		return afterWarnings(text, options)
	}
	return withTrailer(text, options)
}

// withTrailer allows a comment or warning after the value, but no more JSON unless that is JSON Lines.
func withTrailer(text string, options Options) (Document, error) {
	doc, rest, err := decodeFirst(text, options)
	if err == nil && text[0] == '{' && (options.Lines || strings.HasPrefix(rest, "{") && startsLine(text, rest)) {
		return decodeLines(text, options)
	}
	if err == nil && rest != "" && (strings.IndexByte(`{}[]",:`, rest[0]) >= 0 || strings.Contains(rest, "Fatal error")) {
		return Document{}, errors.New("more JSON, or a fatal error, follows the first value")
	}
	return doc, err
}

// afterWarnings finds the JSON that follows PHP's "… in FILE on line N". Any other
// text is refused, since an error page may well hold a [] of its own.
func afterWarnings(text string, options Options) (Document, error) {
	for {
		warning, rest, found := strings.Cut(text, " on line ")
		if !found || strings.Contains(warning, "Fatal error") || strings.Contains(warning, "Parse error") {
			return Document{}, errors.New("the reply is not JSON")
		}
		text = afterLineNumber(rest)
		if text != "" && (text[0] == '{' || text[0] == '[') {
			return withTrailer(text, options)
		}
	}
}

func afterLineNumber(text string) string {
	for {
		text = strings.TrimLeft(text, "0123456789\uFEFF \t\r\n")
		end := strings.IndexByte(text[:min(len(text), 16)], '>')
		if end < 0 || text[0] != '<' {
			return text
		}
		text = text[end+1:]
	}
}

// decoderFor is nil for UTF-8. It believes the bytes before the label, which is
// often a server's default.
func decoderFor(body []byte, label string) (decoder transform.Transformer, guessed bool) {
	if wide := charset.Wide(body); wide != nil {
		return wide.NewDecoder(), false
	}
	if utf8.Valid(body) {
		return nil, false
	}
	named, _ := charset.Named(label)
	if named == nil || named == charmap.Windows1252 {
		return mender{}, named == nil
	}
	return named.NewDecoder(), false
}

// transcode measures the result first, since it may be three times the size.
func transcode(body []byte, decoder transform.Transformer, limit int) ([]byte, error) {
	size, err := io.Copy(io.Discard, transform.NewReader(bytes.NewReader(body), decoder))
	if err != nil {
		return nil, err
	}
	if limit > 0 && size > int64(limit) {
		return nil, ErrTooMany
	}
	decoded, _, err := transform.Append(decoder, make([]byte, 0, size+utf8.UTFMax), body)
	return decoded, err
}

// mender keeps what is UTF-8, and reads each other byte as Windows-1252.
type mender struct{ transform.NopResetter }

func (mender) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		if !atEOF && !utf8.FullRune(src[read:]) {
			return written, read, transform.ErrShortSrc
		}
		r, size := utf8.DecodeRune(src[read:])
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(src[read])
		}
		if written+utf8.RuneLen(r) > len(dst) {
			return written, read, transform.ErrShortDst
		}
		written, read = written+utf8.EncodeRune(dst[written:], r), read+size
	}
	return written, read, nil
}
