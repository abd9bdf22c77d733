// Package envelopes reads what a reply says about its list of records: that there
// are more, or that it is partial. It goes by the names that APIs commonly use.
package envelopes

import (
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sidefeed/sidefeed/internal/jsontree"
)

// An envelope is small. These keep a reply that is not from costing much.
const deepest, widest = 4, 200

// Envelope is the fields of a reply that lie outside its records, the shallowest first.
type Envelope []Field

// Field is one value in an envelope. The zero Field is one that was not found.
type Field struct {
	Path  []string
	Value any
	// name is the last key, simplified.
	name string
	// aboutList is set beside the list, or in an object such as "meta" or
	// "paging". Elsewhere a "total" may count anything.
	aboutList bool
}

// Found reports whether there is such a field.
func (f Field) Found() bool { return f.Path != nil }

// String is the field's path, safe to print.
func (f Field) String() string {
	path := strings.Join(f.Path, ".")
	return strconv.Quote(path[:min(len(path), 100)])
}

// Text is the field's value, also where that is a link given as {"href": …}.
func (f Field) Text() string {
	value := f.Value
	if object, ok := value.(map[string]any); ok {
		for _, key := range []string{"href", "@href", "url", "uri", "link", "$ref", "@id", "#text", "value"} {
			if object[key] != nil {
				value = object[key]
				break
			}
		}
	}
	if text, _ := jsontree.Text(value); value != false {
		return strings.TrimSpace(text)
	}
	return ""
}

var (
	describesList = regexp.MustCompile(`meta|pag(e|in)|link|info$|^view$|cursor|header|^nav|^(summary|context|results?|response|resultset|list|search|collection|control|scroll)$`)
	// These hold other lists' counts and links, or echo the request.
	otherMatter = regexp.MustCompile(`facet|^agg|^(included|suggest|highlighting|spellcheck|stats|statistics|params|parameters|request|echoed.*|filters?|debug|schema|ratelimit|quota)$`)
)

// Of reads the envelope of the list at some keys. Fields that are named in
// disregard, by key or dotted path, are left out.
func Of(body any, list, disregard []string) Envelope {
	type place struct {
		Field
		onPath bool
	}
	var e Envelope
	if pair, ok := body.([]any); ok && len(pair) == 2 { // [{"pages": 3}, [records]]
		if _, second := pair[1].([]any); second {
			body, list = pair[0], nil
		}
	}
	for places := []place{{Field{Value: body, aboutList: true}, true}}; len(places) > 0; places = places[1:] {
		at := places[0]
		object, _ := at.Value.(map[string]any)
		if at.onPath && list != nil && len(at.Path) == len(list) || len(object) > widest {
			continue
		}
		for _, key := range slices.Sorted(maps.Keys(object)) {
			f := Field{Path: append(slices.Clone(at.Path), key), Value: object[key], name: simplify(key), aboutList: at.aboutList}
			if slices.Contains(disregard, key) || slices.Contains(disregard, strings.Join(f.Path, ".")) {
				continue
			}
			onPath := at.onPath && len(at.Path) < len(list) && key == list[len(at.Path)]
			if !onPath {
				e = append(e, f)
			}
			named := describesList.MatchString(f.name)
			if f.aboutList = onPath || named; onPath || len(f.Path) < len(list)+deepest && !otherMatter.MatchString(f.name) && (named || !holdsList(f.Value)) {
				places = append(places, place{f, onPath})
			}
		}
	}
	return e
}

// holdsList recognises the envelope of some other list.
func holdsList(value any) bool {
	object, _ := value.(map[string]any)
	for key, member := range object {
		if isList(member) && !strings.Contains(simplify(key), "link") {
			return true
		}
	}
	return false
}

func isList(value any) bool {
	list, _ := value.([]any)
	if len(list) == 0 {
		return false
	}
	_, ofObjects := list[0].(map[string]any)
	return ofObjects
}

// FindList gives the keys of the longest list of objects at or below some keys,
// or those keys if there is none.
func FindList(body any, keys []string) []string {
	found, longest := keys, 0
	var search func(value any, path []string)
	search = func(value any, path []string) {
		if list, _ := value.([]any); isList(value) && len(list) > longest {
			found, longest = path, len(list)
		}
		if object, _ := value.(map[string]any); len(object) <= widest && len(path) < len(keys)+deepest {
			for _, key := range slices.Sorted(maps.Keys(object)) {
				if name := simplify(key); !otherMatter.MatchString(name) && !strings.Contains(name, "link") && name != "errors" {
					search(object[key], append(slices.Clone(path), key))
				}
			}
		}
	}
	search(jsontree.At(body, keys), keys)
	return found
}

// simplify gives a key without its vocabulary, as in hydra:next, and its punctuation.
func simplify(key string) string {
	return strings.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' || r >= '0' && r <= '9' {
			return r
		}
		return -1
	}, strings.ToLower(key[strings.LastIndexAny(key, ":.")+1:]))
}

// flag reads true or false, also as XML and SQL spell them.
func (f Field) flag() (value, known bool) {
	text, _ := jsontree.Text(f.Value)
	switch strings.ToLower(text) {
	case "true", "1", "yes", "y":
		return true, true
	case "false", "0", "no", "n":
		return false, true
	}
	return false, false
}

// Count is the field's value as a number of things, or -1.
func (f Field) Count() int {
	number, err := strconv.Atoi(f.Text())
	if err != nil || number < 0 {
		return -1
	}
	return number
}
