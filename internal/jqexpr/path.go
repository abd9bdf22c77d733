package jqexpr

import (
	"slices"
	"strings"

	"github.com/itchyny/gojq"
)

// step is .key, or [] if each is set.
type step struct {
	key  string
	each bool
}

// leadingPath is the steps that a query begins with, and whether they are all of it.
func leadingPath(query *gojq.Query) (steps []step, whole bool) {
	if query == nil || len(query.FuncDefs) > 0 || len(query.Patterns) > 0 {
		return nil, false
	}
	if query.Op == gojq.OpPipe {
		if steps, whole = leadingPath(query.Left); !whole {
			return steps, false
		}
		rest, whole := leadingPath(query.Right)
		return append(steps, rest...), whole
	}
	term := query.Term
	switch {
	case term == nil:
		return nil, false
	case term.Type == gojq.TermTypeArray:
		steps, _ = leadingPath(term.Array.Query)
		return steps, false
	case term.Type == gojq.TermTypeIndex:
		key, ok := fixedKey(term.Index)
		if !ok {
			return nil, false
		}
		steps = append(steps, step{key: key})
	case term.Type != gojq.TermTypeIdentity:
		return nil, false
	}
	for _, suffix := range term.SuffixList {
		key, ok := fixedKey(suffix.Index)
		if !ok && !suffix.Iter {
			return steps, false
		}
		steps = append(steps, step{key: key, each: suffix.Iter})
	}
	return steps, true
}

func fixedKey(index *gojq.Index) (string, bool) {
	switch {
	case index == nil:
		return "", false
	case index.Name != "":
		return index.Name, true
	case index.Str != nil && index.Str.Queries == nil:
		return index.Str.Str, true
	case !index.IsSlice && index.Start != nil && index.Start.Term != nil && index.Start.Term.Type == gojq.TermTypeString &&
		index.Start.Term.Str.Queries == nil && index.Start.Term.SuffixList == nil: // .["key"]
		return index.Start.Term.Str.Str, true
	}
	return "", false
}

// walk follows a plain path. It reports false where jq would do anything but the
// obvious, so that the interpreter gives that result or error.
func walk(dst []any, value any, steps []step, lenient bool) ([]any, bool) {
	for i, step := range steps {
		if !step.each {
			object, ok := value.(map[string]any)
			if !ok && value != nil {
				return nil, false
			}
			value = object[step.key]
			continue
		}
		array, ok := value.([]any)
		if !ok {
			return dst, lenient && value == nil
		}
		for _, element := range array {
			if dst, ok = walk(dst, element, steps[i+1:], lenient); !ok {
				return nil, false
			}
		}
		return dst, true
	}
	return append(dst, value), true
}

// lookUp follows a plain path of keys alone.
func lookUp(value any, steps []step) (any, bool) {
	for _, step := range steps {
		object, ok := value.(map[string]any)
		if step.each || !ok {
			return nil, false
		}
		value = object[step.key]
	}
	return value, steps != nil
}

// List describes the list that an expression such as .data[] draws on.
type List struct {
	// Keys lead to it, and are nil if the expression does not begin with a path.
	Keys []string
	// Plain is set if the expression is only Keys, or Keys and [].
	Plain bool
	// Selective is set if the expression may leave elements out.
	Selective bool
	// Outer leads to the first list that the expression runs through, as issues
	// does in .issues[].works[]. It is nil if that cannot be told.
	Outer []string
}

// List finds the keys before the expression's first [].
func (e *Expr) List() List {
	steps, whole := leadingPath(e.query)
	list := List{Plain: whole, Selective: strings.Contains(e.text, "select") || strings.Contains(e.text, "empty")}
	if whole || len(steps) > 0 || strings.HasPrefix(e.text, "map(") {
		list.Keys = []string{}
	}
	for i, step := range steps {
		if step.each {
			list.Plain = whole && i == len(steps)-1
			break
		}
		list.Keys = append(list.Keys, step.key)
	}
	if steps := outerPath(e.query); slices.Contains(steps, step{each: true}) {
		list.Outer = []string{}
		for _, step := range steps[:slices.Index(steps, step{each: true})] {
			list.Outer = append(list.Outer, step.key)
		}
	}
	return list
}

// outerPath is leadingPath, but also sees through brackets, //, "as" and map.
func outerPath(query *gojq.Query) []step {
	switch term := query.Term; {
	case query.Left != nil && query.Op == gojq.OpPipe:
		steps := outerPath(query.Left)
		if len(query.Patterns) > 0 || steps == nil || query.Right == nil {
			return steps
		}
		return append(steps, outerPath(query.Right)...)
	case query.Left != nil && query.Op == gojq.OpAlt:
		return outerPath(query.Left)
	case term == nil:
		return nil
	case term.Type == gojq.TermTypeFunc && term.Func.Name == "map":
		return []step{{each: true}}
	case term.Type == gojq.TermTypeArray && term.Array.Query != nil:
		return outerPath(term.Array.Query)
	case term.Type == gojq.TermTypeQuery:
		rest, _ := leadingPath(&gojq.Query{Term: &gojq.Term{Type: gojq.TermTypeIdentity, SuffixList: term.SuffixList}})
		if steps := outerPath(term.Query); steps != nil {
			return append(steps, rest...)
		}
		return nil
	}
	steps, whole := leadingPath(query)
	if !whole && !slices.Contains(steps, step{each: true}) {
		return nil
	}
	return steps
}
