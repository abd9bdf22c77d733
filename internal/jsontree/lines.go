package jsontree

import (
	"path"
	"regexp"
	"strings"
)

// lineSpace may stand between the values of JSON Lines, or of a JSON text sequence.
const lineSpace = " \t\r\n\x1e"

// decodeLines reads values that follow each other as one array.
func decodeLines(text string, options Options) (Document, error) {
	d := newDecoder(text, options)
	deferred, list := d.onPath && len(d.deferAt) == 0, []any{}
	d.onPath, d.depthLeft = false, d.depthLeft-1
	for d.err == nil && d.peek() != 0 {
		if !deferred {
			list = append(list, d.value())
		} else if start := d.at; d.peek() == '{' {
			d.skipNested()
			d.spend(2 * valueCost)
			d.deferred = append(d.deferred, text[start:d.at])
		} else {
			d.fail("an object")
		}
	}
	if deferred {
		list = d.ends()
	}
	return Document{Value: list, Deferred: d.deferred}, d.err
}

// callback is the start of JSONP.
var callback = regexp.MustCompile(`^(/\*\*/\s*)?(typeof [\w$.]+ ===? ['"]function['"] && )?[A-Za-z_$][\w$.]*\s*\(\s*[{\[]`)

func decodeCallback(argument string, options Options) (Document, error) {
	doc, rest, err := decodeFirst(argument, options)
	if err == nil && !strings.HasPrefix(rest, ")") {
		return Document{}, ErrCut
	}
	return doc, err
}

func startsLine(text, rest string) bool {
	before := text[:len(text)-len(rest)]
	return strings.ContainsAny(before[len(strings.TrimRight(before, lineSpace)):], "\r\n")
}

var linesLabel = regexp.MustCompile(`nd-?json|jsonl|json-?(lines|seq)|ldjson`)

// NamesLines reports whether a reply's media type or file name is that of JSON Lines.
func NamesLines(mediaType, file string) bool {
	return linesLabel.MatchString(mediaType + " " + path.Ext(file))
}
