package jq

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/sidefeed/sidefeed/internal/jsontree"
)

// parts is one result of an expression: plain text, or an object of named parts.
type parts struct {
	text   string
	object map[string]any
}

func partsOf(value any) parts {
	if object, ok := value.(map[string]any); ok {
		return parts{object: object}
	}
	text, _ := jsontree.Text(value)
	return parts{text: text}
}

// main is the plain text, or the first part under one of keys. An object with
// none of the keys is a mistake in the mapping, and must not pass in silence.
func (p parts) main(keys ...string) (string, error) {
	if len(p.object) == 0 {
		return p.text, nil
	}
	if text := p.get(keys...); text != "" {
		return text, nil
	}
	for _, key := range keys {
		value, has := p.object[key]
		if _, nested := value.(map[string]any); has && !nested {
			return "", nil
		}
	}
	return "", fmt.Errorf("gave %s; pick one of its fields, or build an object with text in %q", jsontree.Describe(p.object), keys[0])
}

// get is the first part under one of keys that holds any text.
func (p parts) get(keys ...string) string {
	for _, key := range keys {
		value := p.object[key]
		if array, ok := value.([]any); ok && len(array) > 0 {
			value = array[0]
		}
		if text, _ := jsontree.Text(value); value != false && strings.TrimSpace(text) != "" {
			return text
		}
	}
	return ""
}

// date also reads {year, month, day}.
func (p parts) date() (string, error) {
	if _, split := p.object["year"]; split {
		text := p.get("year")
		for _, key := range []string{"month", "day"} {
			number, err := strconv.Atoi(p.get(key))
			if text == "" || err != nil || number < 1 {
				break
			}
			text += fmt.Sprintf("-%02d", number)
		}
		return text, nil
	}
	return p.main("date", "value")
}
