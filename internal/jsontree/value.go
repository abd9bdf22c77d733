package jsontree

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
)

// At is the value that some keys lead to, or nil.
func At(value any, keys []string) any {
	for _, key := range keys {
		object, _ := value.(map[string]any)
		value = object[key]
	}
	return value
}

// Text is a string, number or boolean as plain text, and empty for null. It
// reports false for an array or object.
func Text(value any) (string, bool) {
	switch value := value.(type) {
	case nil:
		return "", true
	case string:
		return value, true
	case json.Number:
		return string(value), true
	case bool:
		return strconv.FormatBool(value), true
	case int:
		return strconv.Itoa(value), true
	case int64:
		return strconv.FormatInt(value, 10), true
	case uint64:
		return strconv.FormatUint(value, 10), true
	case *big.Int:
		return value.String(), true
	case float64:
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return "", true
		}
		return strconv.FormatFloat(value, 'f', -1, 64), true
	}
	return "", false
}

// Describe names a value's kind, and an object's keys, but shows no content.
func Describe(value any) string {
	switch value := value.(type) {
	case nil:
		return "null"
	case string:
		return "a string"
	case bool:
		return "a boolean"
	case []any:
		return "an array"
	case map[string]any:
		if len(value) == 0 {
			return "an empty object"
		}
		return fmt.Sprintf("an object with the keys %.200q", strings.Join(slices.Sorted(maps.Keys(value)), ", "))
	}
	return "a number"
}
