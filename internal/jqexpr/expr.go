// Package jqexpr compiles and runs the jq expressions of a configuration. They
// see their input and their variables, and no file or environment variable.
package jqexpr

import (
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/itchyny/gojq"

	"github.com/sidefeed/sidefeed/internal/jsontree"
)

// Options say how to compile an expression.
type Options struct {
	// Variables are names such as "$id". Their values are passed in this order.
	Variables []string
	// Definitions are jq functions, "def name: …;", for the expression to use.
	Definitions string
	// Lenient makes a missing field give no value, where jq would fail on null.
	Lenient bool
	// Elements is for input that was XML or CSV, where a lone element is a list of
	// one, and one with attributes is still its text.
	Elements bool
}

// Expr is a compiled expression. It is safe for concurrent use.
type Expr struct {
	text              string
	query             *gojq.Query
	code              *gojq.Code
	lenient, elements bool
	// steps is set if the expression is a plain path, which needs no interpreter.
	steps []step
}

// Compile checks and compiles text. Its error completes "KEY: ".
func Compile(text string, options Options) (*Expr, error) {
	query, err := gojq.Parse(text)
	if err != nil {
		return nil, fmt.Errorf("is not a jq expression: %w", err)
	}
	whole, err := gojq.Parse(options.Definitions + "\n" + text)
	if err != nil {
		return nil, fmt.Errorf("is not a jq expression: %w", err)
	}
	compiling := []gojq.CompilerOption{gojq.WithVariables(options.Variables)}
	if options.Elements {
		forElements(reflect.ValueOf(whole))
		compiling = append(compiling, elementFunctions()...)
	} else if options.Lenient {
		skipNulls(whole)
	}
	code, err := gojq.Compile(whole, compiling...)
	if err != nil {
		if strings.HasPrefix(err.Error(), "function not defined") {
			return nil, fmt.Errorf(`is not a jq expression: %w; a field is written .name, and fixed text as '"text"'`, err)
		}
		return nil, fmt.Errorf("is not a jq expression: %w", err)
	}
	e := &Expr{text: text, query: query, code: code, lenient: options.Lenient, elements: options.Elements}
	if steps, plain := leadingPath(query); plain {
		e.steps = append([]step{}, steps...)
	}
	return e, nil
}

// Values is Append for an expression that should give plain values, so that
// elements give their text.
func (e *Expr) Values(dst []any, input any, variables ...any) ([]any, error) {
	results, err := e.Append(dst, input, variables...)
	for i := len(dst); e.elements && i < len(results); i++ {
		results[i] = texts(results[i])
	}
	return results, err
}

// String is the expression as it was written.
func (e *Expr) String() string { return e.text }

// Append runs the expression and adds its results to dst. It never changes input.
func (e *Expr) Append(dst []any, input any, variables ...any) ([]any, error) {
	if e.steps != nil && e.elements {
		return walkElements(dst, input, e.steps), nil
	} else if e.steps != nil {
		if results, ok := walk(dst, input, e.steps, e.lenient); ok {
			return results, nil
		}
	}
	results := e.code.RunWithContext(newBudget(), input, variables...)
	for {
		value, ok := results.Next()
		if !ok {
			return dst, nil
		}
		if err, failed := value.(error); failed {
			if e.lenient && aboutNull(err) {
				return dst, nil
			}
			return dst, err
		}
		dst = append(dst, value)
	}
}

// First is the first result that is not null, or nil.
func (e *Expr) First(input any, variables ...any) (any, error) {
	if value, ok := lookUp(input, e.steps); ok {
		return value, nil
	}
	results, err := e.Append(nil, input, variables...)
	if err != nil {
		return nil, err
	}
	for _, value := range results {
		if value != nil {
			return value, nil
		}
	}
	return nil, nil
}

// Text is First as plain text. An array or object is an error.
func (e *Expr) Text(input any, variables ...any) (string, error) {
	value, err := e.First(input, variables...)
	if e.elements {
		value = ElementText(value)
	}
	text, ok := jsontree.Text(value)
	if !ok {
		return "", fmt.Errorf("gave %s, not a single value", jsontree.Describe(value))
	}
	return text, err
}

// aboutNull recognises a built-in's complaint that it was given null.
func aboutNull(err error) bool {
	if _, raised := errors.AsType[gojq.ValueError](err); raised {
		return false
	}
	return strings.HasSuffix(err.Error(), ": null")
}
