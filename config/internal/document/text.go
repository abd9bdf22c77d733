package document

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sidefeed/sidefeed/internal/charset"
)

const byteOrderMark = "\ufeff"

// toUTF8 undoes the encodings that mark themselves, and drops the mark.
func toUTF8(data []byte) string {
	if wide := charset.Wide(data); wide != nil {
		if narrow, err := wide.NewDecoder().Bytes(data); err == nil {
			data = narrow
		}
	}
	return strings.TrimLeft(string(data), byteOrderMark)
}

// readLines splits the file into lines of printable UTF-8.
func readLines(data []byte) ([]string, *Fault) {
	text := strings.TrimRight(toUTF8(data), "\x1a") // the end-of-file mark of DOS tools
	text = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text)
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		if !utf8.ValidString(line) {
			return nil, &Fault{Line: i + 1, Problem: "is not UTF-8, and a code page cannot be told from the bytes; save the file as UTF-8"}
		}
		for _, r := range line {
			if unicode.IsControl(r) && r != '\t' {
				return nil, &Fault{Line: i + 1, Problem: fmt.Sprintf("has the control character %U; remove it, and save the file as plain UTF-8 text", r)}
			}
		}
		lines[i] = strings.TrimPrefix(line, byteOrderMark) // files joined with cat
	}
	return lines, nil
}

// isOddSpace is true of characters that look like a space or like nothing,
// but are text to YAML.
func isOddSpace(r rune) bool {
	return r > unicode.MaxASCII && unicode.IsSpace(r) || r == '\u200b' || r == '\u2060' || r == '\ufeff'
}

const (
	smartQuotes       = "“”„‘’‚"
	smartQuoteProblem = `has curly ("smart") quotes, which YAML takes as part of the text; retype them as straight quotes`
)

// lookalike explains a character that is pasted from a word processor or a web
// page and stands where unquoted text has its punctuation. It is empty if there is none.
func lookalike(text string) string {
	before := ' '
	for i, r := range text {
		last := i+utf8.RuneLen(r) == len(text)
		if isOddSpace(r) && (last || before == ' ' || before == ':' || before == '-' && i == 1) {
			return fmt.Sprintf("has a non-breaking or invisible space (%U); retype it as an ordinary space, or put the value in quotes", r)
		}
		before = r
	}
	first, _ := utf8.DecodeRuneInString(text)
	last, _ := utf8.DecodeLastRuneInString(text)
	if strings.ContainsRune(smartQuotes, first) && (strings.ContainsRune(smartQuotes, last) || last == '"') {
		return smartQuoteProblem
	}
	return ""
}
