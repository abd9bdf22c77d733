package xmltree

import "bytes"

// sections are the kinds of markup that run to a fixed terminator.
var sections = [...]struct {
	opener, terminator string
	kind               Kind
}{
	{"<![CDATA[", "]]>", CDATA},
	{"<!--", "-->", passedOver},
	{"<?", "?>", passedOver},
}

// section reads markup that begins "<!" or "<?".
func (s *Scanner) section() Kind {
	for i, section := range sections {
		if s.endless[i] || !hasPrefixAt(s.doc, s.pos, section.opener) {
			continue
		}
		start := s.pos + len(section.opener)
		if target := nameAt(s.doc, start); section.opener == "<?" && target.start == target.end {
			break
		}
		if section.opener == "<!--" && reopensComment(s.doc[start:]) {
			break
		}
		length := bytes.Index(s.doc[start:], []byte(section.terminator))
		if length < 0 {
			s.endless[i] = true
			break
		}
		s.token = span{start, start + length}
		s.pos = s.token.end + len(section.terminator)
		return section.kind
	}
	if !s.badDoctype && isDoctype(s.doc, s.pos) {
		if end := readDoctype(s.doc, s.pos, nil); end > 0 {
			s.pos = end
			return passedOver
		}
		s.badDoctype = true
	}
	return s.bareLessThan()
}

// reopensComment reports whether another comment begins before this one ends.
// Then this one is a depositor's "<!--", and must not swallow what follows.
func reopensComment(rest []byte) bool {
	for i := 0; ; i++ {
		next := bytes.Index(rest[i:], []byte("--"))
		if i += next; next < 0 || hasPrefixAt(rest, i, "-->") {
			return false
		}
		if i >= 2 && hasPrefixAt(rest, i-2, "<!") {
			return true
		}
	}
}

const doctypeOpener = "<!DOCTYPE"

func isDoctype(doc []byte, i int) bool {
	return bytes.EqualFold(doc[i:min(i+len(doctypeOpener), len(doc))], []byte(doctypeOpener))
}

// readDoctype finds the end of the DOCTYPE at i, or gives 0. It tells declare
// where each entity declaration goes on after its keyword.
func readDoctype(doc []byte, i int, declare func(at int)) int {
	inSubset := false
	for i += len(doctypeOpener); i < len(doc); i++ {
		terminator := ""
		switch c := doc[i]; {
		case c == '"' || c == '\'':
			terminator = string(rune(c))
		case c == '[' || c == ']':
			inSubset = c == '['
		case c == '>' && !inSubset:
			return i + 1
		case c != '<':
		case hasPrefixAt(doc, i, "<!--"):
			terminator = "-->"
		case hasPrefixAt(doc, i, "<?"):
			terminator = "?>"
		case !inSubset || !hasPrefixAt(doc, i, "<!") || isDoctype(doc, i):
			return 0
		case declare != nil && hasPrefixAt(doc, i, "<!ENTITY"):
			declare(i + len("<!ENTITY"))
		}
		if terminator != "" {
			length := bytes.Index(doc[i+1:], []byte(terminator))
			if length < 0 {
				return 0
			}
			i += length + len(terminator)
		}
	}
	return 0
}
