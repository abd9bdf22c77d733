// Package xmltree reads XML as servers really send it. Well-formed input reads
// as the standard says; faults that can be understood without guessing are
// repaired. Decode makes a reply into clean UTF-8, a Scanner walks that without
// allocating, and Parse builds a tree. Elements are matched by local name, so a
// fragment needs no namespace declarations. Nothing is ever fetched.
package xmltree

import (
	"iter"
	"strings"
)

// Node is an element. Its methods treat nil as an element with nothing in it.
type Node struct {
	// Name is the local name, and Prefix what stood before the colon.
	Prefix, Name string
	// Attrs includes namespace declarations.
	Attrs    []Attr
	Children []*Node
	// text comes before the first child, and tail after the end tag.
	text, tail string
}

// Attr is an attribute, with its references resolved.
type Attr struct {
	Prefix, Name, Value string
}

// Child is the first child with this local name, or nil.
func (n *Node) Child(name string) *Node {
	if n == nil {
		return nil
	}
	for _, child := range n.Children {
		if child.Name == name {
			return child
		}
	}
	return nil
}

// All yields the children with this local name.
func (n *Node) All(name string) iter.Seq[*Node] {
	return func(yield func(*Node) bool) {
		if n == nil {
			return
		}
		for _, child := range n.Children {
			if child.Name == name && !yield(child) {
				return
			}
		}
	}
}

// Find is the first descendant with this local name, or nil.
func (n *Node) Find(name string) *Node {
	if n == nil {
		return nil
	}
	for _, child := range n.Children {
		if child.Name == name {
			return child
		}
		if found := child.Find(name); found != nil {
			return found
		}
	}
	return nil
}

// Descendants yields the descendants with this local name, in document order.
func (n *Node) Descendants(name string) iter.Seq[*Node] {
	return func(yield func(*Node) bool) {
		if n != nil {
			n.walk(name, yield)
		}
	}
}

func (n *Node) walk(name string, yield func(*Node) bool) bool {
	for _, child := range n.Children {
		if child.Name == name && !yield(child) || !child.walk(name, yield) {
			return false
		}
	}
	return true
}

// Attr is the value of the attribute with this local name, or "".
func (n *Node) Attr(name string) string {
	if n == nil {
		return ""
	}
	for _, attr := range n.Attrs {
		if attr.Name == name && attr.Prefix != "xmlns" {
			return attr.Value
		}
	}
	return ""
}

// Text is all the text inside the element, trimmed. HTML that breaks a line,
// such as <br/> and <p>, gives a newline, so that words do not run together.
func (n *Node) Text() string {
	if n == nil {
		return ""
	}
	if len(n.Children) == 0 {
		return strings.TrimSpace(n.text)
	}
	return strings.TrimSpace(string(n.appendText(nil)))
}

// OwnText is the text directly inside the element, without its children's, trimmed.
func (n *Node) OwnText() string {
	if n == nil {
		return ""
	}
	text := []byte(n.text)
	for _, child := range n.Children {
		text = append(text, child.tail...)
	}
	return strings.TrimSpace(string(text))
}

func (n *Node) appendText(text []byte) []byte {
	text = append(text, n.text...)
	for _, child := range n.Children {
		breaks := htmlRole(child.Name)&breaksLine != 0
		if breaks {
			text = endLine(text)
		}
		if text = child.appendText(text); breaks && child.Name != "br" && child.Name != "BR" {
			text = endLine(text)
		}
		text = append(text, child.tail...)
	}
	return text
}

func endLine(text []byte) []byte {
	if len(text) == 0 || text[len(text)-1] == '\n' {
		return text
	}
	return append(text, '\n')
}
