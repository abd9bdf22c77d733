package xmltree

import "bytes"

const (
	nameStart = 1 << iota
	nameByte
	space
)

var classes = func() (table [256]uint8) {
	for c := range table {
		switch {
		case c >= 0x80 || c == '_' || c|0x20 >= 'a' && c|0x20 <= 'z':
			table[c] = nameStart | nameByte
		case c >= '0' && c <= '9' || c == '-' || c == '.' || c == ':':
			table[c] = nameByte
		case c == ' ' || c == '\t' || c == '\n' || c == '\r':
			table[c] = space
		}
	}
	return table
}()

// span is a range of the document.
type span struct{ start, end int }

func (s span) of(doc []byte) []byte { return doc[s.start:s.end] }

func skip(doc []byte, i int, class uint8) int {
	for i < len(doc) && classes[doc[i]]&class != 0 {
		i++
	}
	return i
}

// nameAt is the name that begins at i, which is empty if none does.
func nameAt(doc []byte, i int) span {
	if i >= len(doc) || classes[doc[i]]&nameStart == 0 {
		return span{i, i}
	}
	return span{i, skip(doc, i+1, nameByte)}
}

// splitName parts a qualified name at its colon.
func splitName(doc []byte, name span) (prefix, local span) {
	for i := name.start; i < name.end-1; i++ {
		if doc[i] == ':' {
			return span{name.start, i}, span{i + 1, name.end}
		}
	}
	return span{name.start, name.start}, name
}

// attributeAt reads name="value" after any space at i. next is 0 if there is none.
func attributeAt(doc []byte, i int) (name, value span, next int) {
	name = nameAt(doc, skip(doc, i, space))
	i = skip(doc, name.end, space)
	if name.start == name.end || i == len(doc) || doc[i] != '=' {
		return name, value, 0
	}
	if i = skip(doc, i+1, space); i == len(doc) {
		return name, value, 0
	}
	if quote := doc[i]; quote == '"' || quote == '\'' {
		length := bytes.IndexByte(doc[i+1:], quote)
		if length < 0 {
			return name, value, 0
		}
		value = span{i + 1, i + 1 + length}
		// A quote left open must not swallow the end of the field it is in.
		if text := value.of(doc); bytes.IndexByte(text, '<') >= 0 && bytes.Contains(text, []byte("</")) {
			return name, value, 0
		}
		return name, value, value.end + 1
	}
	value.start = i
	for i < len(doc) && classes[doc[i]]&space == 0 && doc[i] != '>' && doc[i] != '<' && !hasPrefixAt(doc, i, "/>") {
		i++
	}
	value.end = i
	return name, value, i
}

// tagEnd finds the end of the start tag whose name ends at i, or gives 0 if
// what follows is not a tag.
func tagEnd(doc []byte, i int) (end int, empty bool) {
	for {
		i = skip(doc, i, space)
		if i < len(doc) && doc[i] == '>' {
			return i + 1, false
		}
		if hasPrefixAt(doc, i, "/>") {
			return i + 2, true
		}
		if _, _, i = attributeAt(doc, i); i == 0 {
			return 0, false
		}
	}
}

func hasPrefixAt(doc []byte, i int, prefix string) bool {
	return len(doc)-i >= len(prefix) && string(doc[i:i+len(prefix)]) == prefix
}
