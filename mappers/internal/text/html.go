package text

import (
	"html"
	"strings"
)

type element int

const (
	notMarkup element = iota
	inline
	block
	row
	cell
	lineBreak
	void
	hidden
)

var elements = NewLexicon(map[element]string{
	inline: `a abbr acronym b big bold cite code del dfn em extlink font i inf ins italic it kbd mark math mi mn mo mrow
		msub msup mtext q s samp sc scp small span strike strong sub sup tt u underline var html body tbody thead`,
	block:     `p div h1 h2 h3 h4 h5 h6 blockquote pre ul ol dl table section sec article center figure abstract`,
	row:       `li tr dt dd caption figcaption`,
	cell:      `td th`,
	lineBreak: `br hr`,
	void:      `img wbr col meta`,
	hidden:    `script style`,
})

type tag struct {
	name, href          string
	kind                element
	closing, attributed bool
	size                int
}

// plain turns HTML, or HTML that was escaped once too often, into text.
func plain(s string, document bool) string {
	stripped := stripTags(s, document)
	decoded := Unescape(stripped)
	if len(stripped) == len(s) && len(decoded) != len(s) {
		return Unescape(stripTags(decoded, document))
	}
	return decoded
}

// Unescape decodes the character references that end in a semicolon, so that
// the "&copy=1" of a URL stays.
func Unescape(s string) string {
	var out strings.Builder
	done := 0
	for i := 0; ; i++ {
		next := strings.IndexByte(s[i:], '&')
		if next < 0 {
			break
		}
		i += next
		end := i + 1
		for end < len(s) && (IsLetter(s[end]) || IsDigit(s[end]) || s[end] == '#') {
			end++
		}
		if end == len(s) || s[end] != ';' {
			continue
		}
		if decoded := html.UnescapeString(s[i : end+1]); decoded == ";" || !strings.HasSuffix(decoded, ";") {
			out.Grow(len(s) - done)
			out.WriteString(s[done:i])
			out.WriteString(decoded)
			done = end + 1
		}
	}
	if done == 0 {
		return s
	}
	out.WriteString(s[done:])
	return out.String()
}

// stripTags removes only what must be markup: "a < b", "List<T>" and an <i>
// that is never closed are text. Scripts and styles go only from a document.
func stripTags(s string, document bool) string {
	if !strings.Contains(s, "<") {
		return s
	}
	closed := closedElements(s)
	out := make([]byte, 0, len(s))
	link, linkStart, supStart, hiding := "", 0, -1, false
	lastComment := strings.LastIndex(s, "-->")
	for i := 0; i < len(s); {
		n := strings.IndexByte(s[i:], '<')
		if n < 0 {
			n = len(s) - i
		}
		if !hiding {
			out = append(out, s[i:i+n]...)
		}
		if i += n; i == len(s) {
			break
		}
		if i < lastComment && strings.HasPrefix(s[i:], "<!--") {
			i += strings.Index(s[i:], "-->") + len("-->")
			continue
		}
		t := readTag(s[i:])
		certain := t.attributed || t.kind == lineBreak || closed[t.name] || t.name == "li" ||
			t.name == "p" && endsSentence(s[:i])
		if t.kind == notMarkup || !certain || t.kind == hidden && (!document || !closed[t.name]) {
			if !hiding {
				out = append(out, '<')
			}
			i++
			continue
		}
		i += t.size
		switch {
		case t.kind == hidden:
			hiding = !t.closing
		case t.kind == block:
			out = append(out, "\n\n"...)
		case t.kind == lineBreak || t.kind == row && !t.closing:
			out = append(out, '\n')
		case t.kind == cell:
			out = append(out, ' ')
		case t.name == "sup" && !t.closing:
			supStart = len(out)
		case t.name == "sup" && supStart >= 0:
			out, supStart = append(out[:supStart], raised(string(out[supStart:]))...), -1
		case t.name == "a" && !t.closing:
			link, linkStart = t.href, len(out)
		case t.name == "a":
			if document && hidesAddress(string(out[min(linkStart, len(out)):]), link) {
				out = append(out, " ("+link+")"...)
			}
			link, linkStart = "", len(s)
		}
	}
	return string(out)
}

func endsSentence(s string) bool {
	s = strings.TrimRight(s, " \t\r\n")
	return s == "" || strings.IndexByte(".!?>", s[len(s)-1]) >= 0
}

func hidesAddress(label, link string) bool {
	_, address, absolute := strings.Cut(link, "://")
	return absolute && !strings.Contains(label, strings.TrimSuffix(strings.TrimPrefix(address, "www."), "/"))
}

// raised keeps 10<sup>3</sup> from becoming 103.
func raised(s string) string {
	if strings.Trim(s, "0123456789+-−") != "" {
		return s
	}
	return strings.Map(func(r rune) rune {
		if i := strings.IndexRune("0123456789+-−", r); i >= 0 {
			return []rune("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻")[i]
		}
		return r
	}, s)
}

func closedElements(s string) map[string]bool {
	closed := map[string]bool{}
	for i := strings.Index(s, "</"); i >= 0; i = strings.Index(s, "</") {
		if t := readTag(s[i:]); t.kind != notMarkup {
			closed[t.name] = true
		}
		s = s[i+2:]
	}
	return closed
}

// mostAttributes keeps the work linear when a tag is never closed.
const mostAttributes = 32

// readTag reads the tag that s starts with. Every attribute must have a value,
// or "a<b and c>d" would be a tag.
func readTag(s string) tag {
	var t tag
	rest, closing := strings.CutPrefix(s[1:], "/")
	name, rest := cutName(rest)
	t.name, t.closing = strings.ToLower(name), closing
	if prefix, local, found := strings.Cut(t.name, ":"); !found {
		t.kind = elements.Find(name)
	} else if prefix == "jats" || prefix == "mml" || prefix == "o" || prefix == "xhtml" {
		if t.kind = max(elements.Find(local), inline); local == "title" {
			t.kind = block
		}
	}
	for count := 0; t.kind != notMarkup && count < mostAttributes; count++ {
		rest = strings.TrimLeft(rest, " \t\r\n")
		if after, empty := strings.CutPrefix(rest, "/"); strings.HasPrefix(after, ">") {
			t.size, t.attributed = len(s)-len(after)+1, t.attributed || empty
			return t
		}
		name, rest = cutName(rest)
		if len(name) < 2 || len(rest) < 2 || rest[0] != '=' {
			break
		}
		var value string
		if quote := rest[1:2]; quote == `"` || quote == "'" {
			value, rest, _ = strings.Cut(rest[2:], quote)
		} else {
			end := max(strings.IndexAny(rest, " \t\r\n<>"), 1)
			value, rest = rest[1:end], rest[end:]
		}
		if t.attributed = true; strings.EqualFold(name, "href") {
			t.href = value
		}
	}
	return tag{}
}

func cutName(s string) (name, rest string) {
	end := 0
	for end < len(s) && (IsLetter(s[end]) || end > 0 && (IsDigit(s[end]) || s[end] == ':' || s[end] == '-')) {
		end++
	}
	return s[:end], s[end:]
}
