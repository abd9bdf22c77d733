package jsontree

import (
	"fmt"
	"slices"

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
