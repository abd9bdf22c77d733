package xmltree

import "bytes"

// Kind is the kind of a token.
type Kind uint8

// The tokens. Comments, processing instructions and DOCTYPEs are passed over.
const (
	EOF Kind = iota
	StartTag
	EndTag
	Text
	CDATA
)

// mostExcessNames bounds the memory spent on elements beyond the depth limit.
const mostExcessNames = 1024

// Scanner walks a document that Decode has cleaned. Tags always come balanced,
// unless the document ends early: an empty element gives both, a stray end tag
// is dropped, and an element left open ends where its ancestor does.
type Scanner struct {
	// Repairs gathers the faults met so far.
	Repairs Repairs
	// TooDeep is set when tags were dropped for lying beyond the depth limit.
	// The caller may clear it.
	TooDeep bool

	doc      []byte
	pos      int
	maxDepth int
	open     []span
	// excess counts, by name, the open elements beyond the depth limit.
	excess map[string]int

	token, name span
	implied     bool
	// empty is set between the two tokens of an empty element.
	empty bool
	// ampersand is the next one to be checked.
	ampersand int
	// endless marks the kinds of section for which no terminator remains. Like
	// badDoctype, it keeps a futile search from being made at every "<".
	endless    [len(sections)]bool
	badDoctype bool
}

// NewScanner starts at the top of doc.
func NewScanner(doc []byte, maxDepth int) *Scanner {
	return &Scanner{doc: doc, maxDepth: maxDepth, open: make([]span, 0, 16), ampersand: -1}
}

// Name is the local name of the current tag.
func (s *Scanner) Name() []byte {
	_, local := splitName(s.doc, s.name)
	return local.of(s.doc)
}

// QualifiedName is the name of the current tag with its prefix.
func (s *Scanner) QualifiedName() []byte { return s.name.of(s.doc) }

// Span is where the current token lies. An implied end tag takes no room.
func (s *Scanner) Span() (start, end int) { return s.token.start, s.token.end }

// Implied reports whether the current end tag is missing from the document.
func (s *Scanner) Implied() bool { return s.implied }

// Depth is the number of open elements, the current start tag's included.
func (s *Scanner) Depth() int { return len(s.open) }

// Attr is the value of the current start tag's attribute with this local name.
func (s *Scanner) Attr(local string) string {
	for i := s.name.end; ; {
		name, value, next := attributeAt(s.doc[:s.token.end], i)
		if i = next; next == 0 {
			return ""
		}
		prefix, name := splitName(s.doc, name)
		if string(name.of(s.doc)) == local && string(prefix.of(s.doc)) != "xmlns" {
			return string(appendText(nil, value.of(s.doc), false))
		}
	}
}

// Mark is a place to which a Scanner can return.
type Mark struct{ open []span }

// Mark remembers which elements are open, reusing the room of an old mark.
func (s *Scanner) Mark(m *Mark) { m.open = append(m.open[:0], s.open...) }

// Resume goes on from offset, as if the outermost depth elements of the mark were open.
func (s *Scanner) Resume(m *Mark, depth, offset int) {
	s.open = append(s.open[:0], m.open[:depth]...)
	s.pos, s.empty, s.excess = offset, false, nil
}

// Next moves to the next token.
func (s *Scanner) Next() Kind {
	if s.empty {
		s.empty = false
		return s.pop(s.pos, false)
	}
	for s.pos < len(s.doc) {
		if s.doc[s.pos] != '<' {
			return s.text(s.pos)
		}
		var kind Kind
		switch {
		case hasPrefixAt(s.doc, s.pos, "</"):
			kind = s.endTag()
		case hasPrefixAt(s.doc, s.pos, "<!"), hasPrefixAt(s.doc, s.pos, "<?"):
			kind = s.section()
		default:
			kind = s.startTag()
		}
		if kind != passedOver {
			return kind
		}
	}
	s.token = span{s.pos, s.pos}
	return EOF
}

// passedOver is what a reader of markup returns when it has no token to give.
const passedOver = EOF

// text gives all up to the first "<" at or after from.
func (s *Scanner) text(from int) Kind {
	s.token = span{s.pos, s.index(from, '<')}
	if s.ampersand < s.token.end {
		s.checkReferences()
	}
	s.pos = s.token.end
	return Text
}

func (s *Scanner) index(from int, c byte) int {
	if i := bytes.IndexByte(s.doc[from:], c); i >= 0 {
		return from + i
	}
	return len(s.doc)
}

func (s *Scanner) checkReferences() {
	var scratch [8]byte
	for s.ampersand = s.index(s.pos, '&'); s.ampersand < s.token.end; {
		_, size, repair := appendReference(scratch[:0], s.doc[s.ampersand:s.token.end])
		s.Repairs |= repair
		s.ampersand = s.index(s.ampersand+size, '&')
	}
}

func (s *Scanner) bareLessThan() Kind {
	s.Repairs |= BareLessThan
	return s.text(s.pos + 1)
}

func (s *Scanner) startTag() Kind {
	name := nameAt(s.doc, s.pos+1)
	if name.start == name.end {
		return s.bareLessThan()
	}
	end, empty := tagEnd(s.doc, name.end)
	if end == 0 {
		return s.bareLessThan()
	}
	if s.endsOpenHTML(name) {
		return s.pop(s.pos, true)
	}
	s.token, s.name, s.pos = span{s.pos, end}, name, end
	if len(s.open) >= s.maxDepth {
		s.dropExcess(empty)
		return passedOver
	}
	s.open, s.empty = append(s.open, name), empty
	return StartTag
}

// endsOpenHTML keeps a long run of unclosed <br> or <p> from counting as depth.
func (s *Scanner) endsOpenHTML(next span) bool {
	if len(s.open) == 0 {
		return false
	}
	top := s.open[len(s.open)-1].of(s.doc)
	if len(top) > len("img") {
		return false
	}
	role := htmlRole(top)
	return role&isVoid != 0 || role&endsAtSibling != 0 && bytes.EqualFold(top, next.of(s.doc))
}

func (s *Scanner) dropExcess(empty bool) {
	s.TooDeep = true
	if s.excess == nil {
		s.excess = map[string]int{}
	}
	if !empty && len(s.excess) < mostExcessNames {
		s.excess[string(s.name.of(s.doc))]++
	}
}

func (s *Scanner) endTag() Kind {
	// Nearly always it closes the innermost element, whose name need not be read again.
	if len(s.open) > 0 && s.excess == nil {
		top, rest := s.open[len(s.open)-1].of(s.doc), s.doc[s.pos+len("</"):]
		if len(rest) > len(top) && rest[len(top)] == '>' && bytes.Equal(rest[:len(top)], top) {
			return s.pop(s.pos+len(top)+len("</>"), false)
		}
	}
	name := nameAt(s.doc, s.pos+2)
	end := skip(s.doc, name.end, space) + 1
	if name.start == name.end || end > len(s.doc) || s.doc[end-1] != '>' {
		return s.bareLessThan()
	}
	text := name.of(s.doc)
	if s.excess != nil && s.excess[string(text)] > 0 {
		s.excess[string(text)]--
		s.pos = end
		return passedOver
	}
	for i := len(s.open) - 1; i >= 0; i-- {
		if !bytes.Equal(s.open[i].of(s.doc), text) {
			continue
		}
		s.excess = nil
		if i < len(s.open)-1 {
			return s.pop(s.pos, true)
		}
		return s.pop(end, false)
	}
	s.Repairs |= UnbalancedTags
	s.pos = end
	return passedOver
}

func (s *Scanner) pop(end int, implied bool) Kind {
	last := len(s.open) - 1
	s.name, s.open = s.open[last], s.open[:last]
	s.token, s.pos, s.implied = span{s.pos, end}, end, implied
	if implied {
		s.Repairs |= UnbalancedTags
	}
	return EndTag
}

// ReadText moves from a start tag to its end tag, and gives the text between, trimmed.
func (s *Scanner) ReadText() string {
	var scratch [128]byte
	text := scratch[:0]
	for depth := len(s.open); len(s.open) >= depth; {
		kind := s.Next()
		if kind == EOF {
			break
		}
		if kind == Text || kind == CDATA {
			text = appendText(text, s.token.of(s.doc), kind == CDATA)
		}
	}
	return string(bytes.TrimSpace(text))
}
