package describe

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"

	"github.com/sidefeed/sidefeed/config/internal/document"
	"github.com/sidefeed/sidefeed/config/internal/fields"
)

// schema is the part of JSON Schema, draft 7, that is needed here. That draft
// is the one that editors know best.
type schema struct {
	Draft       string             `json:"$schema,omitempty"`
	Ref         string             `json:"$ref,omitempty"`
	Title       string             `json:"title,omitempty"`
	Description string             `json:"description,omitempty"`
	Type        []string           `json:"type,omitempty"`
	Default     json.RawMessage    `json:"default,omitempty"`
	Enum        []string           `json:"enum,omitempty"`
	Pattern     string             `json:"pattern,omitempty"`
	Minimum     *int               `json:"minimum,omitempty"`
	Maximum     *int               `json:"maximum,omitempty"`
	MinItems    int                `json:"minItems,omitempty"`
	Items       *schema            `json:"items,omitempty"`
	Required    []string           `json:"required,omitempty"`
	Properties  map[string]*schema `json:"properties,omitempty"`
	ByPattern   map[string]*schema `json:"patternProperties,omitempty"`
	// Others is false or a *schema.
	Others      any                `json:"additionalProperties,omitempty"`
	AllOf       []*schema          `json:"allOf,omitempty"`
	AnyOf       []*schema          `json:"anyOf,omitempty"`
	If          *schema            `json:"if,omitempty"`
	Then        *schema            `json:"then,omitempty"`
	Definitions map[string]*schema `json:"definitions,omitempty"`
}

// reference matches a value that is known only once it has been expanded.
const reference = `\$\{`

// Schema is the JSON Schema of a file whose top level is root.
func Schema(root reflect.Type, families []Family) []byte {
	w := schemaWriter{families: families, definitions: map[string]*schema{}}
	top := w.object(fields.Of(root), nil)
	top.Draft, top.Title = "http://json-schema.org/draft-07/schema#", "sidefeed configuration"
	top.ByPattern = map[string]*schema{"^x-": {Description: "Ignored: a place for YAML anchors."}}
	top.Definitions = w.definitions
	data, _ := json.MarshalIndent(top, "", " ") // a tree of strings and numbers cannot fail
	return append(data, '\n')
}

type schemaWriter struct {
	families    []Family
	definitions map[string]*schema
}

// define keeps one copy of each distinct schema, and refers to it.
func (w *schemaWriter) define(name string, s *schema) *schema {
	for known, defined := range w.definitions {
		if reflect.DeepEqual(defined, s) {
			return &schema{Ref: "#/definitions/" + known}
		}
	}
	free := name
	for i := 2; w.definitions[free] != nil; i++ {
		free = fmt.Sprint(name, i)
	}
	w.definitions[free] = s
	return &schema{Ref: "#/definitions/" + free}
}

func (w *schemaWriter) object(keys []fields.Field, preset *document.Node) *schema {
	s := &schema{Type: []string{"object"}, Properties: map[string]*schema{}, Others: false}
	for _, field := range keys {
		property := w.value(field, field.Type, preset.Get(field.Key))
		property.Description = field.Doc
		if field.Default != "" {
			property.Default = json.RawMessage(field.Default)
			if !json.Valid(property.Default) || kindOf(field.Type) == text {
				property.Default, _ = json.Marshal(field.Default)
			}
		}
		if field.Required && preset.Get(field.Key).Absent() {
			s.Required = append(s.Required, field.Key)
			property.Type = slices.DeleteFunc(property.Type, func(name string) bool { return name == "null" })
		}
		s.Properties[field.Key] = property
	}
	return s
}

func (w *schemaWriter) value(field fields.Field, t reflect.Type, preset *document.Node) *schema {
	t = fields.Indirect(t)
	spelt := func(jsonType, pattern string) *schema {
		return &schema{Type: []string{jsonType, "string", "null"}, Pattern: pattern + "|" + reference, Minimum: new(0)}
	}
	switch kindOf(t) {
	case text:
		if len(field.Enum) > 0 {
			return &schema{AnyOf: []*schema{{Enum: field.Enum}, {Type: []string{"string", "null"}, Pattern: reference}}}
		}
		return &schema{Type: []string{"string", "number", "boolean", "null"}}
	case integer:
		return spelt("integer", `^[0-9]+$`)
	case number:
		return spelt("number", `^[0-9.]+$`)
	case size:
		return spelt("integer", `^[0-9.]+ ?([KMGTkmgt][Ii]?[Bb]|[KMGT]i|[Bb])?$`)
	case duration:
		s := spelt("integer", `^(0|([0-9.]+ ?[A-Za-zµ]+ ?)+)$`)
		s.Maximum = new(0) // any other number needs a unit
		return s
	case boolean:
		return &schema{Type: []string{"boolean", "string", "null"}, Pattern: `^(true|false|yes|no|on|off)$|` + reference}
	case list:
		s := &schema{Type: []string{"array", "null"}, Items: w.value(field, t.Elem(), nil)}
		if kindOf(t.Elem()) != section {
			s.Type = append(s.Type, "string", "number") // a list of one
		}
		if field.Required {
			s.MinItems = 1
		}
		return s
	case mapping:
		return &schema{Type: []string{"object", "null"}, Others: w.value(field, t.Elem(), nil)}
	case section:
		return w.section(field.Key, t, preset)
	default:
		return &schema{}
	}
}

func (w *schemaWriter) section(key string, t reflect.Type, preset *document.Node) *schema {
	types := []string{"object", "null"}
	for _, family := range w.families {
		if family.Shared == t {
			return &schema{Type: types, Required: []string{"type"}, Properties: typeKey(family.Variants...), AllOf: w.variants(family)}
		}
	}
	s := w.object(fields.Of(t), preset)
	s.Type = nil
	return &schema{Type: types, AllOf: []*schema{w.define(key, s)}}
}

func typeKey(variants ...Variant) map[string]*schema {
	choice := &schema{}
	for _, variant := range variants {
		choice.Enum = append(choice.Enum, variant.Type)
	}
	return map[string]*schema{"type": choice}
}

func (w *schemaWriter) variants(family Family) []*schema {
	var rules []*schema
	for _, variant := range family.Variants {
		keys := w.object(slices.Concat(fields.Of(family.Shared), fields.Of(variant.Settings)), variant.Preset)
		rules = append(rules, &schema{
			If:   &schema{Type: []string{"object"}, Required: []string{"type"}, Properties: typeKey(variant)},
			Then: w.define(family.Key+"-"+variant.Type, keys),
		})
	}
	return rules
}
