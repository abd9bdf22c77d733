// Package jsontree reads JSON as servers really send it into the values that jq
// works on, and writes those values back in one canonical form. Numbers are
// json.Number, so they keep their exact text.
package jsontree

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
)

var (
	// ErrCut means that the text ends inside a value.
	ErrCut = errors.New("the JSON is cut short")
	// ErrTooDeep means that values nest deeper than Options.Depth.
	ErrTooDeep = errors.New("the JSON is nested too deeply")
	// ErrTooLong means that a string or a deferred element is over Options.Length.
	ErrTooLong = errors.New("the record is too large")
	// ErrTooMany means that the values would need more than Options.Memory.
	ErrTooMany = errors.New("the JSON holds too much")
)

// These stand in for a value that is over a limit. They are not UTF-8, so no
// document can hold them, and Append refuses them.
const (
	TooDeep = "\xff(nested too deeply)"
	tooLong = "\xff(too long)"
)

// Roughly what Go needs for each kind of value, in bytes.
const objectCost, memberCost, valueCost = 340, 40, 40

// Options bound a document. Zero sets no limit of the caller's.
type Options struct {
	// Depth is the deepest nesting. Anything deeper spoils only the values that
	// contain it: Append refuses them.
	Depth int
	// Length is the longest string, which spoils values in the same way.
	Length int
	// Memory is roughly the most bytes that the decoded values may take.
	Memory int
	// Defer names the keys that lead to an array whose elements are to be left
	// as text, if it is not nil. That keeps a huge list out of memory.
	Defer []string
	// Lines has DecodeReply take even one object for JSON Lines, and so for a list.
	Lines bool
}

// Document is decoded JSON. Its strings share memory with the text.
type Document struct {
	// Value has nil for each deferred element but the first and the last.
	Value any
	// Deferred is the text of each element of the array at Options.Defer.
	Deferred []string
	// Guessed is set if bytes that were neither Unicode nor labelled were read as Windows-1252.
	Guessed bool
}

// Decode reads UTF-8 text that holds one value. It allows control characters and
// unknown escapes in strings, trailing commas, and NaN and Infinity (as null).
func Decode(text string, options Options) (Document, error) {
	doc, rest, err := decodeFirst(text, options)
	if err == nil && rest != "" {
		return Document{}, fmt.Errorf("more follows the JSON value, at byte %d", len(text)-len(rest))
	}
	return doc, err
}

// DecodeElement is Decode for deferred text. If that is over Options.Length, only
// its short strings are read: enough to find an id.
func DecodeElement(text string, options Options) (any, error) {
	if options.Length > 0 && len(text) > options.Length {
		options.Length = min(options.Length, 4<<10)
	}
	doc, err := Decode(text, options)
	return doc.Value, err
}

func newDecoder(text string, options Options) *decoder {
	d := &decoder{text: text, length: options.Length, depthLeft: 10_000, memoryLeft: 1 << 30, deferAt: options.Defer, onPath: options.Defer != nil}
	if options.Depth > 0 {
		d.depthLeft = min(options.Depth, d.depthLeft)
	}
	if options.Memory > 0 {
		d.memoryLeft = options.Memory
	}
	return d
}

func decodeFirst(text string, options Options) (doc Document, rest string, err error) {
	d := newDecoder(text, options)
	value := d.value()
	if d.err != nil {
		return Document{}, "", d.err
	}
	d.peek()
	return Document{Value: value, Deferred: d.deferred}, text[d.at:], nil
}

type decoder struct {
	text                  string
	at, length            int
	depthLeft, memoryLeft int
	err                   error
	// elements holds those of every open array, so that each is allocated once.
	elements []any

	deferAt  []string // the keys still to pass on the way to the deferred array
	onPath   bool
	deferred []string
}

// peek skips white space and returns the next byte, or 0 at the end.
func (d *decoder) peek() byte {
	for ; d.at < len(d.text); d.at++ {
		if c := d.text[d.at]; c > ' ' {
			return c
		}
	}
	return 0
}

func (d *decoder) fail(wanted string) {
	switch {
	case d.err != nil:
	case d.at >= len(d.text):
		d.err = ErrCut
	default:
		line := 1 + strings.Count(d.text[:d.at], "\n")
		d.err = fmt.Errorf("line %d, byte %d has %q where JSON needs %s", line, d.at, d.text[d.at:d.at+1], wanted)
	}
}

func (d *decoder) spend(cost int) {
	if d.memoryLeft -= cost; d.memoryLeft < 0 && d.err == nil {
		d.err = ErrTooMany
	}
}

func (d *decoder) value() any {
	d.spend(valueCost)
	c := d.peek()
	switch {
	case c == '"':
		return d.string()
	case c != '{' && c != '[':
		return d.literal()
	case d.depthLeft == 0:
		d.skipNested()
		return TooDeep
	}
	d.depthLeft--
	var value any
	switch {
	case c == '{':
		value = d.object()
	case d.onPath && len(d.deferAt) == 0:
		value = d.deferredArray()
	default:
		value = d.array()
	}
	d.depthLeft++
	return value
}

// more steps to a container's next member, and reports whether there is one.
func (d *decoder) more(first bool, closer byte) bool {
	if d.err != nil {
		return false
	}
	if first || d.peek() == ',' {
		d.at++
	} else if d.peek() != closer {
		d.fail("a comma or " + string(closer))
		return false
	}
	if d.peek() == closer {
		d.at++
		return false
	}
	return true
}

func (d *decoder) object() map[string]any {
	d.spend(objectCost)
	object := map[string]any{}
	path, onPath := d.deferAt, d.onPath
	for first := true; d.more(first, '}'); first = false {
		if d.peek() != '"' {
			d.fail("a key in double quotes")
			break
		}
		key := d.string()
		if d.peek() != ':' {
			d.fail("a colon")
			break
		}
		d.at++
		if d.onPath = onPath && len(path) > 0 && path[0] == key; d.onPath {
			d.deferAt, d.deferred = path[1:], nil
		}
		d.spend(memberCost)
		object[key] = d.value()
	}
	return object
}

func (d *decoder) array() []any {
	d.onPath = false
	start := len(d.elements)
	for first := true; d.more(first, ']'); first = false {
		value := d.value()
		d.elements = append(d.elements, value)
	}
	if d.err != nil {
		return nil
	}
	array := append([]any{}, d.elements[start:]...)
	d.elements = d.elements[:start]
	return slices.Clip(array)
}

func (d *decoder) deferredArray() []any {
	d.onPath = false
	for first := true; d.more(first, ']'); first = false {
		start := d.at
		if c := d.peek(); c == '{' || c == '[' {
			d.skipNested()
		} else {
			d.value()
		}
		d.spend(2 * valueCost)
		d.deferred = append(d.deferred, d.text[start:d.at])
	}
	if d.err != nil {
		return nil
	}
	return d.ends()
}

// ends is the deferred array, with only its first and last elements decoded.
func (d *decoder) ends() []any {
	array := make([]any, len(d.deferred))
	if last := len(array) - 1; last >= 0 {
		for _, i := range []int{0, last} {
			// Whoever decodes the deferred text reports a fault in it.
			array[i], _ = DecodeElement(d.deferred[i], Options{Depth: max(d.depthLeft, 1), Length: d.length, Memory: max(d.memoryLeft/4, 1)})
		}
	}
	return array
}

// skipNested passes over an object or array by counting brackets.
func (d *decoder) skipNested() {
	open := 0
	for ; d.at < len(d.text); d.at++ {
		switch d.text[d.at] {
		case '"':
			for d.at++; d.at < len(d.text) && d.text[d.at] != '"'; d.at++ {
				if d.text[d.at] == '\\' {
					d.at++
				}
			}
		case '{', '[':
			open++
		case '}', ']':
			if open--; open == 0 {
				d.at++
				return
			}
		}
	}
	if d.at, d.err = len(d.text), ErrCut; open > d.depthLeft {
		d.err = ErrTooDeep
	}
}

func (d *decoder) literal() any {
	end := d.at
	for ; end < len(d.text); end++ {
		c := d.text[end]
		if letter := c | 0x20; (letter < 'a' || letter > 'z') && (c < '0' || c > '9') && c != '-' && c != '+' && c != '.' {
			break
		}
	}
	var value any
	switch word := d.text[d.at:end]; word {
	case "true":
		value = true
	case "false":
		value = false
	case "null", "NaN", "Infinity", "-Infinity":
	default:
		if !isNumber(word) {
			if end == len(d.text) && d.at > 0 {
				d.at = end
			}
			d.fail("a value")
			return nil
		}
		value = json.Number(word)
	}
	d.at = end
	return value
}

func isNumber(word string) bool {
	digits := func() bool {
		before := len(word)
		for word != "" && word[0] >= '0' && word[0] <= '9' {
			word = word[1:]
		}
		return len(word) < before
	}
	word = strings.TrimPrefix(word, "-")
	if !digits() {
		return false
	}
	if word != "" && word[0] == '.' {
		if word = word[1:]; !digits() {
			return false
		}
	}
	if word != "" && word[0]|0x20 == 'e' {
		if word = word[1:]; word != "" && (word[0] == '+' || word[0] == '-') {
			word = word[1:]
		}
		return digits() && word == ""
	}
	return word == ""
}
