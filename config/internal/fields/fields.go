// Package fields reads the tags that package setting defines.
package fields

import (
	"encoding"
	"reflect"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Field is one key of a settings struct.
type Field struct {
	Key, Doc, Default        string
	Enum                     []string
	Required, Secret, Tuning bool
	// Inlined is set for a key that comes from an inline struct.
	Inlined bool
	Type    reflect.Type
	index   []int
}

// Of lists a struct's keys in order, with those of its inline structs.
func Of(t reflect.Type) []Field {
	var list []Field
	for declared := range t.Fields() {
		key, options, _ := strings.Cut(declared.Tag.Get("yaml"), ",")
		flag := func(name string) bool { return declared.Tag.Get(name) == "true" }
		switch {
		case strings.Contains(options, "inline") && declared.Type.Kind() == reflect.Struct:
			for _, inner := range Of(declared.Type) {
				inner.index = append([]int{declared.Index[0]}, inner.index...)
				inner.Inlined = true
				inner.Secret = inner.Secret || flag("secret")
				inner.Tuning = inner.Tuning || flag("tuning")
				list = append(list, inner)
			}
		case key != "" && key != "-" && declared.IsExported():
			field := Field{
				Key: key, Doc: declared.Tag.Get("doc"), Default: declared.Tag.Get("default"),
				Required: flag("required"), Secret: flag("secret"), Tuning: flag("tuning"),
				Type: declared.Type, index: declared.Index,
			}
			if enum := declared.Tag.Get("enum"); enum != "" {
				field.Enum = strings.Split(enum, ",")
			}
			list = append(list, field)
		}
	}
	return list
}

// In is the field's place in a value of its struct.
func (f Field) In(settings reflect.Value) reflect.Value { return settings.FieldByIndex(f.index) }

// Indirect is t without its pointers.
func Indirect(t reflect.Type) reflect.Type {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t
}

// DecodesYAML is true of a type with an UnmarshalYAML method.
func DecodesYAML(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[yaml.Unmarshaler]())
}

// DecodesText is true of a type with an UnmarshalText method.
func DecodesText(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

// IsSection is true of a struct that is written as a map of its keys.
func IsSection(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && !DecodesYAML(t) && !DecodesText(t)
}

// IsScalar is true of a type that is written as one value.
func IsScalar(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Struct, reflect.Slice, reflect.Map, reflect.Interface:
		return DecodesText(t)
	default:
		return true
	}
}
