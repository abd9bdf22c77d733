package jqexpr

import (
	"reflect"
	"slices"

	"github.com/itchyny/gojq"
)

// eachTerm visits every term of a syntax tree, the innermost first.
func eachTerm(node reflect.Value, visit func(*gojq.Term)) {
	switch node.Kind() {
	case reflect.Pointer:
		if node.IsNil() {
			return
		}
		eachTerm(node.Elem(), visit)
		if term, ok := node.Interface().(*gojq.Term); ok {
			visit(term)
		}
	case reflect.Struct:
		for _, field := range node.Fields() {
			eachTerm(field, visit)
		}
	case reflect.Slice:
		for i := range node.Len() {
			eachTerm(node.Index(i), visit)
		}
	default:
	}
}

func call(name string, args ...*gojq.Query) *gojq.Query {
	return &gojq.Query{Term: &gojq.Term{Type: gojq.TermTypeFunc, Func: &gojq.Func{Name: name, Args: args}}}
}

func pipe(left, right *gojq.Query) *gojq.Term {
	return &gojq.Term{Type: gojq.TermTypeQuery, Query: &gojq.Query{Left: left, Op: gojq.OpPipe, Right: right}}
}

// piped is (query | function).
func piped(query *gojq.Query, function string, args ...*gojq.Query) *gojq.Term {
	return pipe(query, call(function, args...))
}

// skipNulls rewrites each X[] as (X | values)[], so that a missing list does not
// cost the results that follow it.
func skipNulls(query *gojq.Query) {
	eachTerm(reflect.ValueOf(query), func(term *gojq.Term) {
		for i := 0; i < len(term.SuffixList); i++ {
			if !term.SuffixList[i].Iter {
				continue
			}
			list, rest := *term, term.SuffixList[i:]
			list.SuffixList = slices.Clone(term.SuffixList[:i])
			*term = *piped(&gojq.Query{Term: &list}, "values")
			term.SuffixList, i = rest, 0
		}
	})
}

// Fields lists the keys with which the expression's paths begin.
func (e *Expr) Fields() (keys []string) {
	eachTerm(reflect.ValueOf(e.query), func(term *gojq.Term) {
		if key, ok := fixedKey(term.Index); ok {
			keys = append(keys, key)
		}
	})
	return keys
}

// Lacks reports whether the expression reads fields and input has none of them,
// so that a result says nothing about input.
func (e *Expr) Lacks(input any) bool {
	object, _ := input.(map[string]any)
	keys := e.Fields()
	return keys != nil && !slices.ContainsFunc(keys, func(key string) bool {
		_, has := object[key]
		return has
	})
}
