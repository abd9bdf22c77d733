package xmltree

// role is what is known of an HTML element that depositors paste into fields.
type role uint8

const (
	isHTML role = 1 << iota
	breaksLine
	// isVoid elements hold nothing, and HTML never closes them.
	isVoid
	// endsAtSibling elements are closed by the next one of their kind.
	endsAtSibling
)

func htmlRole[T string | []byte](name T) role {
	var lower [len("blockquote")]byte
	if len(name) > len(lower) {
		return 0
	}
	for i := range len(name) {
		lower[i] = name[i] | 0x20
	}
	switch string(lower[:len(name)]) {
	case "br", "hr":
		return isHTML | breaksLine | isVoid
	case "img", "wbr":
		return isHTML | isVoid
	case "p", "li", "tr", "td", "th", "dd", "dt":
		return isHTML | breaksLine | endsAtSibling
	case "div", "ul", "ol", "dl", "table", "blockquote", "pre", "center", "h1", "h2", "h3", "h4", "h5", "h6":
		return isHTML | breaksLine
	case "a", "b", "i", "u", "em", "strong", "span", "font", "sub", "sup", "small", "big", "tt", "cite", "tbody":
		return isHTML
	}
	return 0
}
