package jq

import (
	"reflect"
	"slices"

	"github.com/sidefeed/sidefeed/mappers"
)

// Unmatched gives the expression of each key that finds nothing in any of the
// records, by key. A misspelt field is otherwise just an absent one.
func (d *dialect) Unmatched(records []mappers.Record) map[string]string {
	unmatched := map[string]string{}
	for _, f := range d.fields {
		if f.key == "exclude" { // it is meant to find nothing in most records
			continue
		}
		alone := dialect{fields: []field{f}}
		if !slices.ContainsFunc(records, func(record mappers.Record) bool {
			item, _ := alone.Item(record) // a record that fails is reported as that
			return holdsAnything(reflect.ValueOf(item))
		}) {
			unmatched[f.key] = f.text
		}
	}
	return unmatched
}

// holdsAnything looks for text, but not for the Role or Type that a key itself
// gives to an object such as {name: null}.
func holdsAnything(v reflect.Value) bool {
	switch v.Kind() {
	case reflect.String:
		return v.Len() > 0
	case reflect.Slice:
		for _, element := range v.Seq2() {
			if holdsAnything(element) {
				return true
			}
		}
	case reflect.Struct:
		for field, value := range v.Fields() {
			if field.Name != "Role" && field.Name != "Type" && holdsAnything(value) {
				return true
			}
		}
	default:
	}
	return false
}
