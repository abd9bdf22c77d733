// Package setting holds what every settings struct shares. A field is defined
// once, by its tags, which drive decoding, defaults, the JSON Schema and the
// reference in the docs:
//
//	yaml:"key"       its name; ",inline" merges a struct into its parent
//	doc:"…"          a sentence or two for the reference
//	default:"…"      the value of a field left at zero
//	required:"true"  it must be written
//	enum:"a,b"       the values allowed
//	secret:"true"    its value never reaches a log, an error or a page
//	tuning:"true"    it, and all below it, cannot change what a record maps to
//
// Zero means "the default", so a field for which zero is a value of its own,
// and not the default, is a pointer.
package setting

import (
	"errors"
	"fmt"
	"reflect"
)

// Error is a fault in the value of one key.
type Error struct {
	// Key is a dotted path from the struct that was validated.
	Key string
	// Problem gives the cause and the fix.
	Problem string
}

func (e *Error) Error() string { return e.Key + ": " + e.Problem }

// Errorf reports a fault in the value of key.
func Errorf(key, format string, args ...any) error {
	return &Error{Key: key, Problem: fmt.Sprintf(format, args...)}
}

// Under places the error of a nested struct, or each that is joined in it, below its key. Nil stays nil.
func Under(key string, err error) error {
	if err == nil {
		return nil
	}
	// A fmt.Errorf with several %w also has parts, but says more than they do.
	if joined, ok := err.(interface{ Unwrap() []error }); ok && err.Error() == errors.Join(joined.Unwrap()...).Error() {
		var each []error
		for _, one := range joined.Unwrap() {
			each = append(each, Under(key, one))
		}
		return errors.Join(each...)
	}
	if inner, ok := errors.AsType[*Error](err); ok {
		return &Error{Key: key + "." + inner.Key, Problem: inner.Problem}
	}
	return &Error{Key: key, Problem: err.Error()}
}

// FillDefaults gives each zero field of settings, at any depth, the value of its
// default tag. A nil pointer to a struct is an absent section, and stays nil.
func FillDefaults[T any](settings *T) {
	FillValue(reflect.ValueOf(settings))
}

// FillValue is FillDefaults for a pointer whose type is known only at run time.
func FillValue(v reflect.Value) {
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		if !v.IsNil() {
			FillValue(v.Elem())
		}
	case reflect.Slice:
		for i := range v.Len() {
			FillValue(v.Index(i))
		}
	case reflect.Struct:
		for field, value := range v.Fields() {
			if !field.IsExported() {
				continue
			}
			if text, ok := field.Tag.Lookup("default"); ok && value.IsZero() {
				if err := SetText(value, text); err != nil {
					panic(fmt.Sprintf("default of %s.%s: %v", v.Type(), field.Name, err))
				}
			}
			FillValue(value)
		}
	default:
	}
}
