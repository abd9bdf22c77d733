package xmltree

// AppendXML writes the element as well-formed XML that Parse reads back as the same tree.
func (n *Node) AppendXML(dst []byte) []byte {
	if n == nil {
		return dst
	}
	dst = appendName(append(dst, '<'), n.Prefix, n.Name)
	for _, attr := range n.Attrs {
		dst = append(appendName(append(dst, ' '), attr.Prefix, attr.Name), '=', '"')
		dst = append(appendEscaped(dst, attr.Value), '"')
	}
	dst = appendEscaped(append(dst, '>'), n.text)
	for _, child := range n.Children {
		if child.Name != "" { // else it is a tag that turned out to be text
			dst = child.AppendXML(dst)
		}
		dst = appendEscaped(dst, child.tail)
	}
	return append(appendName(append(dst, '<', '/'), n.Prefix, n.Name), '>')
}

func appendName(dst []byte, prefix, name string) []byte {
	if prefix != "" {
		dst = append(append(dst, prefix...), ':')
	}
	return append(dst, name...)
}

func appendEscaped(dst []byte, text string) []byte {
	for i := range len(text) {
		switch c := text[i]; c {
		case '&', '<', '>', '"', '\r':
			dst = append(dst, '&', '#', '0'+c/10, '0'+c%10, ';')
		default:
			dst = append(dst, c)
		}
	}
	return dst
}
