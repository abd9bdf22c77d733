// Package decode fills settings structs from a document, strictly, and goes on
// after a fault so that all are reported at once.
package decode

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/sidefeed/sidefeed/config/internal/document"
	"github.com/sidefeed/sidefeed/config/internal/fields"
	"github.com/sidefeed/sidefeed/internal/setting"
)

// Hook decodes a Map into one type of struct, in the Decoder's place.
type Hook func(n *document.Node, path string, into reflect.Value)

// Decoder gathers the faults of one document.
type Decoder struct {
	Faults []document.Fault
	// Nodes are the values met so far, by path.
	Nodes map[string]*document.Node
	Hooks map[reflect.Type]Hook
}

// Failf records a fault at path, on the line of the nearest key that was
// written. Only a key's first fault is kept, as the rest follow from it.
func (d *Decoder) Failf(path, format string, args ...any) {
	if d.Failed(path) {
		return
	}
	fault := document.Fault{Key: path, Problem: fmt.Sprintf(format, args...)}
	if n := d.Nodes[path]; n != nil && n.Variable != "" {
		fault.Problem += " (set by " + n.Variable + ")"
	} else {
		for at := path; at != "" && fault.Line == 0; at = at[:max(strings.LastIndexAny(at, ".["), 0)] {
			if n := d.Nodes[at]; n != nil {
				fault.Line = n.Line
			}
		}
	}
	d.Faults = append(d.Faults, fault)
}

// Failed says whether there is a fault at or below path.
func (d *Decoder) Failed(path string) bool {
	return slices.ContainsFunc(d.Faults, func(f document.Fault) bool {
		rest, below := strings.CutPrefix(f.Key, path)
		return below && (rest == "" || rest[0] == '.' || rest[0] == '[')
	})
}

// Report records what a Validate or Unmarshal method of the value at path returned.
func (d *Decoder) Report(path string, err error) {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, one := range joined.Unwrap() {
			d.Report(path, one)
		}
	} else if keyed, ok := errors.AsType[*setting.Error](err); ok {
		d.Failf(strings.TrimSuffix(document.Join(path, keyed.Key), "."), "%s", keyed.Problem)
	} else if err != nil {
		d.Failf(path, "%v", err)
	}
}

// Section decodes the Map n into structs that share its keys.
func (d *Decoder) Section(n *document.Node, path string, into ...reflect.Value) {
	d.section(n, path, false, into)
}

func (d *Decoder) section(n *document.Node, path string, secret bool, into []reflect.Value) {
	var known []string
	for _, target := range into {
		for _, field := range fields.Of(target.Type()) {
			known = append(known, field.Key)
		}
	}
	misspelt := d.unknownKeys(n, path, known)
	for _, target := range into {
		for _, field := range fields.Of(target.Type()) {
			field.Secret = field.Secret || secret
			if child := n.Get(field.Key); child != nil || !misspelt[field.Key] {
				d.field(child, document.Join(path, field.Key), field, field.In(target))
			}
		}
	}
}

// unknownKeys reports them, and returns the keys that they were probably meant to be.
func (d *Decoder) unknownKeys(n *document.Node, path string, known []string) map[string]bool {
	meant := map[string]bool{}
	for _, child := range n.Children {
		if slices.Contains(known, child.Key) {
			continue
		}
		at := document.Join(path, child.Key)
		d.Nodes[at] = child
		if near := Nearest(child.Key, known); near != "" {
			meant[near] = true
			d.Failf(at, "is an unknown key; did you mean %q?", near)
		} else {
			d.Failf(at, "is an unknown key; check its indentation, or use one of: %s", strings.Join(known, ", "))
		}
	}
	return meant
}

func (d *Decoder) field(n *document.Node, path string, field fields.Field, into reflect.Value) {
	if n != nil {
		d.Nodes[path] = n
	}
	if n.Absent() {
		if field.Required {
			d.Failf(path, "is required; add it. %s", field.Doc)
		}
		return
	}
	d.value(n, path, field, into)
	empty := n.Kind == document.Scalar && strings.TrimSpace(n.Text) == "" || n.Kind == document.List && len(n.Children) == 0
	switch {
	case field.Required && empty:
		d.Failf(path, "is empty; give it a value. %s", field.Doc)
	case into.IsZero() && hasNonZeroDefault(field):
		d.Failf(path, "cannot be zero or empty; give another value, or leave the key out for the default, %s", field.Default)
	}
}

func hasNonZeroDefault(field fields.Field) bool {
	value := reflect.New(field.Type).Elem()
	return field.Default != "" && setting.SetText(value, field.Default) == nil && !value.IsZero()
}

func (d *Decoder) value(n *document.Node, path string, field fields.Field, into reflect.Value) {
	d.Nodes[path] = n
	t := into.Type()
	switch {
	case t.Kind() == reflect.Pointer:
		into.Set(reflect.New(t.Elem()))
		d.value(n, path, field, into.Elem())
	case fields.DecodesYAML(t):
		d.selfDecoding(n, path, into)
	case fields.IsScalar(t):
		d.scalar(n, path, field, into)
	case t.Kind() == reflect.Interface:
		if value := d.freeForm(n, path); value != nil {
			into.Set(reflect.ValueOf(value))
		}
	case t.Kind() == reflect.Slice:
		d.list(n, path, field, into)
	case n.Kind != document.Map:
		d.Failf(path, "must be a map: write its keys indented on the lines below, each as key: value%s", exampleKey(t))
	case t.Kind() == reflect.Map:
		d.dictionary(n, path, field, into)
	case d.Hooks[t] != nil:
		d.Hooks[t](n, path, into)
	default:
		d.section(n, path, field.Secret, []reflect.Value{into})
	}
}

func exampleKey(t reflect.Type) string {
	if t.Kind() != reflect.Struct || len(fields.Of(t)) == 0 {
		return ""
	}
	return ", such as " + fields.Of(t)[0].Key + ": …"
}

func (d *Decoder) list(n *document.Node, path string, field fields.Field, into reflect.Value) {
	items := n.Children
	if n.Kind != document.List {
		if fields.IsSection(fields.Indirect(into.Type().Elem())) {
			d.Failf(path, `must be a list: start each entry with "- "`)
			return
		}
		items = []*document.Node{n}
	}
	into.Set(reflect.MakeSlice(into.Type(), len(items), len(items)))
	for i, item := range items {
		at := document.Index(path, i)
		d.Nodes[at] = item
		if item.Absent() && into.Type().Elem().Kind() != reflect.Interface {
			d.Failf(at, "is an empty entry; fill it in or remove it")
			continue
		}
		d.value(item, at, field, into.Index(i))
	}
}

func (d *Decoder) dictionary(n *document.Node, path string, field fields.Field, into reflect.Value) {
	t := into.Type()
	into.Set(reflect.MakeMapWithSize(t, len(n.Children)))
	for _, child := range n.Children {
		at := document.Join(path, child.Key)
		if d.Nodes[at] = child; child.Absent() {
			continue
		}
		value := reflect.New(t.Elem()).Elem()
		d.value(child, at, field, value)
		into.SetMapIndex(reflect.ValueOf(child.Key).Convert(t.Key()), value)
	}
}

// selfDecoding hands n to an UnmarshalYAML method. Node.Decode, which such
// methods call, passes over unknown keys, so they are looked for here.
func (d *Decoder) selfDecoding(n *document.Node, path string, into reflect.Value) {
	n.Walk(path, func(at string, below *document.Node) { d.Nodes[at] = below })
	if n.Kind == document.Map && into.Kind() == reflect.Struct {
		var known []string
		for _, field := range fields.Of(into.Type()) {
			known = append(known, field.Key)
		}
		if len(known) > 0 {
			d.unknownKeys(n, path, known)
		}
	}
	if d.Failed(path) {
		return
	}
	unmarshaler, _ := reflect.TypeAssert[yaml.Unmarshaler](into.Addr())
	err := unmarshaler.UnmarshalYAML(n.YAML())
	if _, ok := errors.AsType[*yaml.TypeError](err); ok {
		// Its text names Go types and quotes the value.
		err = errors.New("has a value of the wrong shape, such as a list or a map where text belongs; see docs/reference.md")
	}
	d.Report(path, err)
}
