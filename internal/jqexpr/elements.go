package jqexpr

import (
	"encoding/json"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/itchyny/gojq"
)

// XML shows neither which elements may repeat, nor which may have attributes, and
// all its values are text. Options.Elements rewrites an expression so that it
// works the same whichever way one record happens to be written.

const textKey = "#text"

// ElementText is the text of an element that also has attributes, or of the first
// of several. Any other value is returned as it is.
func ElementText(value any) any {
	if list, _ := value.([]any); len(list) > 0 {
		value = list[0]
	}
	return textOf(value)
}

func textOf(value any) any {
	if element, _ := value.(map[string]any); element[textKey] != nil {
		return element[textKey]
	}
	return value
}

// texts puts each element's text in its place, at any depth. One with attributes
// and no text, such as <enclosure url="…"/>, gives those attributes by name.
func texts(value any) any {
	switch value := value.(type) {
	case []any:
		list := make([]any, len(value))
		for i, member := range value {
			list[i] = texts(member)
		}
		return list
	case map[string]any:
		text, isElement := value[textKey]
		if isElement && text != "" {
			return text
		}
		parts := map[string]any{}
		if href := value["@href"]; isElement {
			parts = map[string]any{"name": nil, "value": href, "url": href}
		}
		for key, member := range value {
			if name := strings.TrimPrefix(key, "@"); name == key || value[name] == nil {
				parts[name] = texts(member)
			}
		}
		return parts
	}
	return value
}

// member is .key. Of repeated elements it gives that of each.
func member(value any, key string) any {
	switch value := value.(type) {
	case map[string]any:
		return value[key]
	case []any:
		var members []any
		for _, element := range value {
			members = append(members, AsList(member(element, key))...)
		}
		if members == nil {
			return nil
		}
		return members
	case string:
		if key == textKey {
			return value
		}
	}
	return nil
}

// AsList makes a lone element a list of one, and a missing or empty one a list of none.
func AsList(value any) []any {
	if list, ok := value.([]any); ok {
		return list
	}
	if value == nil || value == "" {
		return []any{}
	}
	return []any{value}
}

// walkElements is walk for Options.Elements.
func walkElements(dst []any, value any, steps []step) []any {
	for i, step := range steps {
		if step.each {
			for _, element := range AsList(value) {
				dst = walkElements(dst, element, steps[i+1:])
			}
			return dst
		}
		value = member(value, step.key)
	}
	return append(dst, value)
}

func elementFunctions() []gojq.CompilerOption {
	define := func(name string, f func(any) any) gojq.CompilerOption {
		return gojq.WithFunction(name, 0, 0, func(value any, _ []any) any { return f(value) })
	}
	return []gojq.CompilerOption{
		gojq.WithFunction("_member", 1, 1, func(value any, args []any) any { key, _ := args[0].(string); return member(value, key) }),
		define("_elements", func(value any) any { return AsList(value) }),
		define("_texts", func(value any) any { return texts(AsList(value)) }),
		define("_text", textOf),
		define("_present", func(value any) any {
			if element, _ := value.(map[string]any); value == "" || element[textKey] == "" && onlyQualifies(element) {
				return nil
			}
			return value
		}),
		define("_numeric", func(value any) any {
			text, _ := textOf(value).(string)
			if _, err := strconv.ParseFloat(text, 64); err != nil || strings.Trim(text, "0123456789.-") != "" {
				return textOf(value)
			}
			return json.Number(text)
		}),
		define("_flag", func(value any) any {
			text, _ := textOf(value).(string)
			if said, err := strconv.ParseBool(text); err == nil {
				return said
			}
			return textOf(value)
		}),
	}
}

// onlyQualifies reports attributes that would say something of the text, had there been any.
func onlyQualifies(element map[string]any) bool {
	for key := range element {
		if !slices.Contains([]string{textKey, "@lang", "@type", "@scheme"}, key) {
			return false
		}
	}
	return true
}

// inputs names the conversion for each built-in that takes text or a list.
var inputs = func() map[string]string {
	byName := map[string]string{}
	for conversion, names := range map[string]string{
		"_text": `test match capture scan split splits sub gsub ascii_downcase ascii_upcase ltrimstr rtrimstr trimstr trim ltrim rtrim
			startswith endswith tonumber toboolean tostring contains inside IN strptime fromdate fromdateiso8601 fromjson explode strings`,
		"_elements": "map sort_by group_by unique_by min_by max_by reverse",
		"_texts":    "join sort unique min max",
	} {
		for name := range strings.FieldsSeq(names) {
			byName[name] = conversion
		}
	}
	return byName
}()

func inputOf(call *gojq.Func) string {
	switch call.Name {
	case "first", "last":
		if len(call.Args) == 0 {
			return "_elements"
		}
	case "any", "all":
		if len(call.Args) < 2 {
			return "_elements"
		}
	}
	return inputs[call.Name]
}

// forElements rewrites a syntax tree, but for paths that are assigned to or deleted.
func forElements(node reflect.Value) {
	switch node.Kind() {
	case reflect.Slice:
		for i := range node.Len() {
			forElements(node.Index(i))
		}
	case reflect.Struct:
		for _, field := range node.Fields() {
			forElements(field)
		}
	case reflect.Pointer:
		if node.IsNil() {
			return
		}
		if query, ok := node.Interface().(*gojq.Query); ok && slices.Contains(assignments, query.Op) {
			forElements(reflect.ValueOf(query.Right))
			return
		}
		if call, ok := node.Interface().(*gojq.Func); ok && slices.Contains([]string{"del", "path", "pick"}, call.Name) {
			return
		}
		forElements(node.Elem())
		switch node := node.Interface().(type) {
		case *gojq.Query:
			convertOperands(node)
		case *gojq.Term:
			convertSteps(node)
		case *gojq.String:
			for i, part := range node.Queries {
				if part.Term == nil || part.Term.Str == nil {
					node.Queries[i] = &gojq.Query{Term: piped(part, "_text")}
				}
			}
		}
	default:
	}
}

var assignments = []gojq.Operator{gojq.OpAssign, gojq.OpModify, gojq.OpUpdateAdd, gojq.OpUpdateSub, gojq.OpUpdateMul, gojq.OpUpdateDiv, gojq.OpUpdateMod, gojq.OpUpdateAlt}

func convertOperands(query *gojq.Query) {
	switch query.Op {
	case gojq.OpAlt:
		query.Left = &gojq.Query{Term: piped(query.Left, "_present")}
	case gojq.OpEq, gojq.OpNe, gojq.OpLt, gojq.OpLe, gojq.OpGt, gojq.OpGe, gojq.OpAdd, gojq.OpSub, gojq.OpMul, gojq.OpDiv:
		conversion := "_text"
		for _, operand := range []*gojq.Query{query.Left, query.Right} {
			if operand.Term == nil {
				continue
			}
			switch operand.Term.Type {
			case gojq.TermTypeNumber:
				conversion = "_numeric"
			case gojq.TermTypeTrue, gojq.TermTypeFalse:
				conversion = "_flag"
			case gojq.TermTypeObject:
				return
			default:
			}
		}
		query.Left, query.Right = &gojq.Query{Term: piped(query.Left, conversion)}, &gojq.Query{Term: piped(query.Right, conversion)}
	default:
	}
}

func convertSteps(term *gojq.Term) {
	head, suffixes := new(*term), term.SuffixList
	head.SuffixList = nil
	switch {
	case head.Type == gojq.TermTypeIndex:
		head, suffixes = &gojq.Term{Type: gojq.TermTypeIdentity}, append([]*gojq.Suffix{{Index: head.Index}}, suffixes...)
	case head.Type == gojq.TermTypeFormat && head.Str == nil:
		head = pipe(call("_text"), &gojq.Query{Term: head})
	case head.Type != gojq.TermTypeFunc:
	case head.Func.Name == "$replies" && len(suffixes) > 0: // an object, whose [] gives its values
		head.SuffixList, suffixes = []*gojq.Suffix{suffixes[0]}, suffixes[1:]
	case inputOf(head.Func) != "":
		head = pipe(call(inputOf(head.Func)), &gojq.Query{Term: head})
	}
	for _, suffix := range suffixes {
		index, sofar := suffix.Index, &gojq.Query{Term: head}
		if key, ok := fixedKey(index); ok {
			head = piped(sofar, "_member", &gojq.Query{Term: &gojq.Term{Type: gojq.TermTypeString, Str: &gojq.String{Str: key}}})
			continue
		}
		switch {
		case index != nil && index.IsSlice:
			head = piped(sofar, "_text")
		case suffix.Iter, index != nil && isNumber(index.Start):
			head = piped(sofar, "_elements")
		}
		head.SuffixList = append(head.SuffixList, suffix)
	}
	*term = *head
}

func isNumber(query *gojq.Query) bool {
	return query != nil && query.Term != nil && (query.Term.Type == gojq.TermTypeNumber || query.Term.Type == gojq.TermTypeUnary)
}
