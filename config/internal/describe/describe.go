// Package describe writes the JSON Schema and the reference from the tags that
// also drive decoding, so that the three cannot disagree.
package describe

import (
	"reflect"
	"time"

	"github.com/sidefeed/sidefeed/config/internal/document"
	"github.com/sidefeed/sidefeed/config/internal/fields"
	"github.com/sidefeed/sidefeed/internal/setting"
)

// Family is a kind of entry whose keys depend on its type: sources, sinks or the inbox.
type Family struct {
	// Key is the top-level key, and Shared the struct of the keys that all types have.
	Key      string
	Shared   reflect.Type
	Variants []Variant
}

// Variant is one type of a Family.
type Variant struct {
	Type, Doc string
	Settings  reflect.Type
	// Preset is nil for a type that has none.
	Preset *document.Node
}

// kind is how a value is written, in the reference's words.
type kind string

const (
	text     kind = "text"
	integer  kind = "integer"
	number   kind = "number"
	boolean  kind = "true or false"
	duration kind = "duration"
	size     kind = "size"
	list     kind = "list"
	mapping  kind = "map"
	section  kind = "section"
	anything kind = "any"
)

func kindOf(t reflect.Type) kind {
	t = fields.Indirect(t)
	switch zero := reflect.Zero(t); {
	case t == reflect.TypeFor[time.Duration]():
		return duration
	case t == reflect.TypeFor[setting.Size]():
		return size
	case t.Kind() == reflect.Interface || fields.DecodesYAML(t):
		return anything
	case t.Kind() == reflect.String || fields.DecodesText(t):
		return text
	case t.Kind() == reflect.Struct:
		return section
	case t.Kind() == reflect.Slice:
		return list
	case t.Kind() == reflect.Map:
		return mapping
	case zero.CanInt() || zero.CanUint():
		return integer
	case zero.CanFloat():
		return number
	}
	return boolean
}
