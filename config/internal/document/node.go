// Package document reads a configuration file, as people save it, into a tree
// that remembers lines and letter case. It knows no keys.
package document

import (
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Kind is the shape of a Node.
type Kind int

// The shapes of a Node.
const (
	Null Kind = iota
	Scalar
	List
	Map
)

// Node is one value, with its aliases and merge keys resolved.
type Node struct {
	Kind Kind
	// Key is the value's name in its parent, if that is a Map.
	Key string
	// Line is the line of the key, or of a list's item. It is 0 outside the file.
	Line     int
	Children []*Node
	// Text is a Scalar's spelling, and Tag the type that YAML sees in it.
	Text, Tag string

	// Template is Text as it was before Expand put in the Substitutes.
	Template    string
	Substitutes []string
	// Variable is the environment variable that took the file's place.
	Variable string
	// Preset is set where the user wrote nothing.
	Preset bool
	// Removes is set on a null that hides a preset's value.
	Removes bool
}

// Fault is something wrong at one place in the file.
type Fault struct {
	Line int
	// Key is a path such as sources[0].timeout, or empty.
	Key     string
	Problem string
}

// Get returns the value of a Map's key, or nil. A nil Node has no keys.
func (n *Node) Get(key string) *Node {
	if n == nil || n.Kind != Map {
		return nil
	}
	for _, child := range n.Children {
		if child.Key == key {
			return child
		}
	}
	return nil
}

// Absent is true of a key that is not there or has no value.
func (n *Node) Absent() bool { return n == nil || n.Kind == Null }

// Remove takes a key out of a Map.
func (n *Node) Remove(key string) {
	n.Children = slices.DeleteFunc(n.Children, func(child *Node) bool { return child.Key == key })
}

// Override sets the value below keys, making the Maps on the way.
func (n *Node) Override(keys []string, text, variable string) {
	if n.Kind == Null {
		n.Kind = Map
	} else if n.Kind != Map {
		return // a fault that decoding reports
	}
	if len(keys) == 1 {
		n.Remove(keys[0])
		n.Children = append(n.Children, &Node{Kind: Scalar, Key: keys[0], Text: strings.TrimRight(text, "\r\n"), Tag: "!!str", Variable: variable})
		return
	}
	if n.Get(keys[0]) == nil {
		n.Children = append(n.Children, &Node{Key: keys[0]})
	}
	n.Get(keys[0]).Override(keys[1:], text, variable)
}

// Walk visits n, which lies at path, and all below it.
func (n *Node) Walk(path string, visit func(path string, n *Node)) {
	visit(path, n)
	for i, child := range n.Children {
		if n.Kind == List {
			child.Walk(Index(path, i), visit)
		} else {
			child.Walk(Join(path, child.Key), visit)
		}
	}
}

// Underlay adds the preset's keys wherever the Map n has none. A null in n
// stays, and so hides the preset's value.
func (n *Node) Underlay(preset *Node) {
	for _, offered := range preset.Children {
		i := slices.IndexFunc(n.Children, func(own *Node) bool {
			return own.Key == offered.Key || n.Key == "headers" && strings.EqualFold(own.Key, offered.Key)
		})
		switch {
		case i < 0:
			offered.Walk("", func(_ string, below *Node) { below.Preset, below.Line = true, 0 })
			n.Children = append(n.Children, offered)
		case n.Children[i].Kind == Null:
			n.Children[i].Removes = true
		case n.Children[i].Kind == Map && offered.Kind == Map:
			n.Children[i].Underlay(offered)
		}
	}
}

// YAML gives the tree, without its null keys, to a type that decodes itself.
func (n *Node) YAML() *yaml.Node {
	out := &yaml.Node{Line: n.Line}
	switch n.Kind {
	case Null:
		out.Kind, out.Tag, out.Value = yaml.ScalarNode, "!!null", "null"
	case Scalar:
		out.Kind, out.Tag, out.Value = yaml.ScalarNode, n.Tag, n.Text
	case List:
		out.Kind, out.Tag = yaml.SequenceNode, "!!seq"
		for _, child := range n.Children {
			out.Content = append(out.Content, child.YAML())
		}
	case Map:
		out.Kind, out.Tag = yaml.MappingNode, "!!map"
		for _, child := range n.Children {
			if !child.Absent() {
				key := &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: child.Key, Line: child.Line}
				out.Content = append(out.Content, key, child.YAML())
			}
		}
	}
	return out
}

// Join is the path of a key below path.
func Join(path, key string) string {
	if path == "" {
		return key
	}
	return path + "." + key
}

// Index is the path of a list's item.
func Index(path string, i int) string { return fmt.Sprintf("%s[%d]", path, i) }
