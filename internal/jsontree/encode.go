package jsontree

import (
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/sidefeed/sidefeed/internal/lexical"
)

// Append writes value compactly with its keys in order, so that the same content
// always gives the same bytes.
func Append(dst []byte, value any) ([]byte, error) {
	var err error
	switch value := value.(type) {
	case nil:
		return append(dst, "null"...), nil
	case string:
		switch value {
		case TooDeep:
			return dst, ErrTooDeep
		case tooLong:
			return dst, ErrTooLong
		}
		return lexical.Minimal.Append(dst, value), nil
	case []any:
		dst = append(dst, '[')
		for i, element := range value {
			if i > 0 {
				dst = append(dst, ',')
			}
			if dst, err = Append(dst, element); err != nil {
				return dst, err
			}
		}
		return append(dst, ']'), nil
	case map[string]any:
		return appendObject(dst, value)
	}
	text, ok := Text(value)
	if !ok {
		return dst, fmt.Errorf("a value of type %T has no form in JSON", value)
	}
	if text == "" { // NaN or an infinity
		text = "null"
	}
	return append(dst, text...), nil
}

func appendObject(dst []byte, object map[string]any) ([]byte, error) {
	keys := make([]string, 0, 24)
	for key := range object {
		keys = append(keys, key)
	}
	slices.Sort(keys)
	dst = append(dst, '{')
	for i, key := range keys {
		if i > 0 {
			dst = append(dst, ',')
		}
		var err error
		if dst, err = Append(append(lexical.Minimal.Append(dst, key), ':'), object[key]); err != nil {
			return dst, err
		}
	}
	return append(dst, '}'), nil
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
		keys := make([]string, 0, len(value))
		for key := range value {
			keys = append(keys, key)
		}
		slices.Sort(keys)
		return fmt.Sprintf("an object with the keys %.200q", strings.Join(keys, ", "))
	}
	return "a number"
}
