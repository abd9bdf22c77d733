package xmltree

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
)

// Parse's own limits keep a tree's memory and recursion bounded, whatever
// limits its caller applied.
const (
	deepestTree = 10_000
	largestTree = 600_000
)

var (
	// ErrCut means that the document ends inside its root element.
	ErrCut = errors.New("the XML ends before its root element does")
	// ErrNoElement means that the input is not XML at all.
	ErrNoElement = errors.New("there is no XML element in it")
)

// Parse builds the tree of a document or fragment, and returns its root. The
// tree does not refer to doc.
func Parse(doc []byte) (*Node, error) {
	doc, _, err := Decode(doc, "", DefaultExpansion)
	if err != nil {
		return nil, err
	}
	// Most elements have two tags, so one block of each kind is usually enough.
	block := min(bytes.Count(doc, []byte("<"))/2+2, 1024)
	b := builder{
		scanner: NewScanner(doc, deepestTree), doc: doc, source: string(doc), block: block,
		open: make([]frame, 0, 8), finished: make([]*Node, 0, block),
	}
	return b.build()
}

type builder struct {
	scanner *Scanner
	doc     []byte
	// source is doc as a string, of which names and most text are slices.
	source string
	open   []frame
	// finished holds the children of every open element, outermost first.
	finished []*Node
	// plain is text that needs no decoding. Any other text gathers in decoded.
	plain   string
	decoded []byte
	size    int

	block    int
	nodes    []Node
	attrs    []Attr
	children []*Node
}

type frame struct {
	node *Node
	tag  span
	// first is where its children begin in finished.
	first int
}

func (b *builder) build() (*Node, error) {
	var root *Node
	for {
		switch kind := b.scanner.Next(); kind {
		case StartTag:
			b.start()
			if b.size > largestTree {
				return nil, fmt.Errorf("the XML has more than %d elements and attributes", largestTree)
			}
		case EndTag:
			if b.scanner.TooDeep {
				return nil, fmt.Errorf("the XML is nested more than %d deep", deepestTree)
			}
			node := b.end()
			if len(b.open) > 0 {
				continue
			}
			// HTML before the root is a PHP warning, unless there is nothing else.
			if htmlRole(node.Name) == 0 {
				return node, nil
			}
			if b.finished = b.finished[:0]; root == nil {
				root = node
			}
		case Text, CDATA:
			b.text(kind == CDATA)
		case EOF:
			if len(b.open) > 0 {
				return nil, ErrCut
			}
			if root == nil {
				return nil, ErrNoElement
			}
			return root, nil
		}
	}
}

func (b *builder) slice(s span) string { return b.source[s.start:s.end] }

func (b *builder) text(cdata bool) {
	raw := b.scanner.token.of(b.doc)
	if b.plain == "" && len(b.decoded) == 0 && isVerbatim(raw) {
		b.plain = b.slice(b.scanner.token)
		return
	}
	b.decoded = appendText(append(b.decoded, b.plain...), raw, cdata)
	b.plain = ""
}

// flush gives the text read since the last tag to the element that it follows.
func (b *builder) flush() {
	text := b.plain
	if len(b.decoded) > 0 {
		text = string(b.decoded)
	}
	b.plain, b.decoded = "", b.decoded[:0]
	if len(b.open) == 0 {
		return
	}
	if top := b.open[len(b.open)-1]; len(b.finished) == top.first {
		top.node.text = text
	} else {
		b.finished[len(b.finished)-1].tail += text
	}
}

func (b *builder) start() {
	b.flush()
	if len(b.nodes) == 0 {
		b.nodes = make([]Node, b.block)
	}
	node := &b.nodes[0]
	b.nodes = b.nodes[1:]
	prefix, local := splitName(b.doc, b.scanner.name)
	node.Prefix, node.Name = b.slice(prefix), b.slice(local)
	if b.scanner.token.end > b.scanner.name.end+len("/>") {
		node.Attrs = b.attributes()
	}
	b.size += 1 + len(node.Attrs)
	b.open = append(b.open, frame{node, b.scanner.token, len(b.finished)})
}

func (b *builder) attributes() []Attr {
	if cap(b.attrs) < 4 {
		b.attrs = make([]Attr, 0, max(b.block/2, 8))
	}
	tag := b.doc[:b.scanner.token.end]
	for i := b.scanner.name.end; len(b.attrs) <= largestTree; {
		name, value, next := attributeAt(tag, i)
		if i = next; next == 0 {
			break
		}
		text := b.slice(value)
		if raw := value.of(tag); !isVerbatim(raw) {
			text = string(appendText(nil, raw, false))
		}
		prefix, local := splitName(tag, name)
		b.attrs = append(b.attrs, Attr{b.slice(prefix), b.slice(local), text})
	}
	count := len(b.attrs)
	attrs := b.attrs[:count:count]
	b.attrs = b.attrs[count:]
	return attrs
}

func (b *builder) end() *Node {
	b.flush()
	top := b.open[len(b.open)-1]
	b.open = b.open[:len(b.open)-1]
	inner := b.finished[top.first:]
	if b.scanner.implied && b.mend(top) {
		// What seemed to be inside it comes after it.
		b.finished = append(b.finished, nil)
		copy(b.finished[top.first+1:], b.finished[top.first:])
		b.finished[top.first] = top.node
		return top.node
	}
	if count := len(inner); count > 0 {
		if len(b.children) < count {
			b.children = make([]*Node, max(count, b.block))
		}
		top.node.Children, b.children = b.children[:count:count], b.children[count:]
		copy(top.node.Children, inner)
	}
	b.finished = append(b.finished[:top.first], top.node)
	return top.node
}

// mend decides what an element that was never closed stood for, and reports
// whether it ends before its first child.
func (b *builder) mend(unclosed frame) bool {
	node := unclosed.node
	if role := htmlRole(node.Name); role != 0 {
		if role&isVoid != 0 {
			node.text, node.tail = "", node.text
		}
		return false
	}
	if len(b.open) > 0 && node.Prefix == "" {
		if parent := b.open[len(b.open)-1].node; strings.TrimSpace(parent.text) != "" {
			// Amid text, as in List<String>, it was never a tag.
			*node = Node{tail: string(appendText(nil, unclosed.tag.of(b.doc), false)) + node.text}
			return true
		}
	}
	// A field holds text, so the elements after that text are its siblings.
	return strings.TrimSpace(node.text) != ""
}
