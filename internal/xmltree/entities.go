package xmltree

import (
	"bytes"
	"errors"
	"fmt"
)

// DefaultExpansion is how many bytes a DOCTYPE's entities may add in Parse.
const DefaultExpansion = 1 << 20

const deepestEntity = 32

// ErrExpansion is wrapped by the error for entities that grow beyond their limit.
var ErrExpansion = errors.New("entity expansion is over the limit")

// expandEntities writes out the entities that the DOCTYPE declares, so that any
// fragment of the result can be read alone. An external entity is left as text.
func expandEntities(doc []byte, limit int) ([]byte, error) {
	start := doctypeStart(doc)
	if start < 0 {
		return doc, nil
	}
	e := expander{entities: map[string][]byte{}, budget: limit}
	end := readDoctype(doc, start, func(at int) { e.declare(doc, at) })
	if end == 0 || len(e.entities) == 0 {
		return doc, nil
	}
	e.out = append(make([]byte, 0, len(doc)), doc[:start]...)
	if !e.expand(doc[end:], 0) {
		return nil, fmt.Errorf("%w: the DOCTYPE's entities refer to themselves or add more than %d bytes", ErrExpansion, limit)
	}
	return e.out, nil
}

// doctypeStart finds a DOCTYPE that comes before the root element, or gives -1.
func doctypeStart(doc []byte) int {
	for i := 0; ; i++ {
		next := bytes.IndexByte(doc[i:], '<')
		if next < 0 {
			return -1
		}
		i += next
		if isDoctype(doc, i) {
			return i
		}
		if hasPrefixAt(doc, i, "<!--") {
			length := bytes.Index(doc[i:], []byte("-->"))
			if length < 0 {
				return -1
			}
			i += length
		} else if name := nameAt(doc, i+1).of(doc); len(name) > 0 && htmlRole(name) == 0 {
			return -1
		}
	}
}

type expander struct {
	entities map[string][]byte
	budget   int
	out      []byte
}

func (e *expander) declare(doc []byte, at int) {
	name := nameAt(doc, skip(doc, at, space))
	i := skip(doc, name.end, space)
	if name.start == name.end || i == len(doc) || doc[i] != '"' && doc[i] != '\'' {
		return
	}
	value, _, closed := bytes.Cut(doc[i+1:], doc[i:i+1])
	_, declared := e.entities[string(name.of(doc))]
	if !closed || declared || predefined(name.of(doc)) != 0 || len(e.entities) >= largestTree/8 {
		return
	}
	// XML resolves character references on declaration, so &#38;#60; is a "<".
	value = bytes.ReplaceAll(bytes.ReplaceAll(value, []byte("&#38;#"), []byte("&#")), []byte("&#x26;#"), []byte("&#"))
	if !bytes.Contains(value, []byte("<")) {
		// It may be used inside an attribute's quotes.
		value = bytes.ReplaceAll(bytes.ReplaceAll(value, []byte(`"`), []byte("&quot;")), []byte("'"), []byte("&apos;"))
	}
	e.entities[string(name.of(doc))] = value
}

// expand reports whether text fitted the budget.
func (e *expander) expand(text []byte, depth int) bool {
	for {
		i := bytes.IndexAny(text, "&<")
		if i < 0 {
			e.out = append(e.out, text...)
			return true
		}
		e.out, text = append(e.out, text[:i]...), text[i:]
		name := referenceName(text)
		if value, known := e.entities[string(name)]; known && text[0] == '&' {
			// An empty entity costs something too, or nesting it would be free.
			if e.budget -= max(len(value), 1); e.budget < 0 || depth == deepestEntity || !e.expand(value, depth+1) {
				return false
			}
			text = text[len(name)+len("&;"):]
			continue
		}
		size := literalLength(text)
		e.out, text = append(e.out, text[:size]...), text[size:]
	}
}

// literalLength is the length of the CDATA or comment that begins text, or 1.
func literalLength(text []byte) int {
	for _, section := range sections[:2] {
		if hasPrefixAt(text, 0, section.opener) {
			inside, _, _ := bytes.Cut(text, []byte(section.terminator))
			return len(inside)
		}
	}
	return 1
}
