// Package values flattens decoded settings, to find their secrets and to take
// their fingerprints.
package values

import (
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"github.com/sidefeed/sidefeed/config/internal/document"
	"github.com/sidefeed/sidefeed/config/internal/fields"
)

// Leaf is one value, in a spelling that does not depend on how it was written.
type Leaf struct {
	// Key is the path from the entry, such as paging.size.
	Key, Text string
	// Null is set for a key that was written with no value.
	Null           bool
	Secret, Tuning bool
	// Written is false for what a preset gave, and for fields left at zero.
	Written bool
	// Substitutes are what variables and files put into it.
	Substitutes []string
}

// Flatten lists the values of structs that were decoded from the entry at path.
func Flatten(nodes map[string]*document.Node, path string, structs ...reflect.Value) []Leaf {
	f := flattener{nodes: nodes, base: path}
	for _, settings := range structs {
		f.walk(settings, Leaf{})
	}
	return f.leaves
}

type flattener struct {
	nodes  map[string]*document.Node
	base   string
	leaves []Leaf
}

func (f *flattener) walk(v reflect.Value, at Leaf) {
	n, t := f.nodes[document.Join(f.base, at.Key)], v.Type()
	below := func(key string) Leaf { return Leaf{Key: key, Secret: at.Secret, Tuning: at.Tuning} }
	switch {
	case n != nil && n.Absent() && v.IsZero():
		f.add(at, n, "")
	case t.Kind() == reflect.Pointer:
		if !v.IsNil() {
			f.walk(v.Elem(), at)
		}
	case t.Kind() == reflect.Interface || fields.DecodesYAML(t) || fields.DecodesText(t):
		// The insides of such a type are its own affair, so the document speaks for it.
		if n != nil {
			f.asWritten(n, at)
		}
	case t.Kind() == reflect.Struct:
		for _, field := range fields.Of(t) {
			f.walk(field.In(v), Leaf{Key: document.Join(at.Key, field.Key), Secret: at.Secret || field.Secret, Tuning: at.Tuning || field.Tuning})
		}
	case t.Kind() == reflect.Slice:
		if v.Len() == 0 && n != nil {
			f.add(at, n, "[]")
		}
		for i := range v.Len() {
			f.walk(v.Index(i), below(document.Index(at.Key, i)))
		}
	case t.Kind() == reflect.Map:
		for key, value := range v.Seq2() {
			f.walk(value, below(document.Join(at.Key, key.String())))
		}
		for i := 0; n != nil && i < len(n.Children); i++ {
			if child := n.Children[i]; child.Absent() {
				f.add(below(document.Join(at.Key, child.Key)), child, "")
			}
		}
	default:
		f.add(at, n, spell(v))
	}
}

func (f *flattener) asWritten(n *document.Node, at Leaf) {
	n.Walk(at.Key, func(key string, value *document.Node) {
		if value.Kind == document.Scalar || value.Kind == document.Null {
			at.Key = key
			f.add(at, value, value.Text)
		}
	})
}

func (f *flattener) add(leaf Leaf, n *document.Node, text string) {
	leaf.Text = text
	if n != nil {
		leaf.Written, leaf.Null, leaf.Substitutes = !n.Preset, n.Absent(), n.Substitutes
	}
	f.leaves = append(f.leaves, leaf)
}

func spell(v reflect.Value) string {
	switch {
	case v.Kind() == reflect.String:
		return v.String()
	case v.CanInt():
		return strconv.FormatInt(v.Int(), 10)
	case v.CanUint():
		return strconv.FormatUint(v.Uint(), 10)
	case v.CanFloat():
		return strconv.FormatFloat(v.Float(), 'f', -1, 64)
	}
	return fmt.Sprint(v.Bool())
}

// Normalised returns after, with each value that differs from before counted as
// written: the user wrote it, if under another key.
func Normalised(before, after []Leaf) []Leaf {
	was := make(map[string]string, len(before))
	for _, leaf := range before {
		was[leaf.Key] = leaf.Text
	}
	for i, leaf := range after {
		after[i].Written = leaf.Written || was[leaf.Key] != leaf.Text
	}
	return after
}

// within returns the rest of the leaf's key below a section of that name.
func (l Leaf) within(section string) (rest string, found bool) {
	_, rest, found = strings.Cut("."+l.Key, "."+section+".")
	return rest, found
}
