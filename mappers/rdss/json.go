package rdss

import (
	"math"
	"strconv"

	"github.com/sidefeed/sidefeed/internal/lexical"
)

// JSON is written just as encoding/json writes it with HTML escaping off.

// putKey starts a member of the object that dst has open.
func putKey(dst []byte, key string) []byte {
	if dst[len(dst)-1] != '{' {
		dst = append(dst, ',')
	}
	return append(append(append(dst, '"'), key...), '"', ':')
}

func put[S ~string](dst []byte, key string, value S) []byte {
	return lexical.Standard.Append(putKey(dst, key), string(value))
}

func putOptional[S ~string](dst []byte, key string, value S) []byte {
	if value == "" {
		return dst
	}
	return put(dst, key, value)
}

func putInteger(dst []byte, key string, value int64) []byte {
	return strconv.AppendInt(putKey(dst, key), value, 10)
}

func putNumber(dst []byte, key string, value float64) []byte {
	dst = putKey(dst, key)
	if !isFinite(value) {
		return append(dst, "null"...)
	}
	if size := math.Abs(value); size == 0 || 1e-6 <= size && size < 1e21 {
		return strconv.AppendFloat(dst, value, 'f', -1, 64)
	}
	dst = strconv.AppendFloat(dst, value, 'e', -1, 64)
	if last := len(dst) - 1; string(dst[last-2:last]) == "-0" {
		dst = append(dst[:last-1], dst[last]) // e-07 is written e-7
	}
	return dst
}

func putObject[T any](dst []byte, key string, value *T, encode func(*T, []byte) []byte) []byte {
	if value == nil {
		return dst
	}
	return encode(value, putKey(dst, key))
}

func putList[T any](dst []byte, key string, items []T, encode func(*T, []byte) []byte) []byte {
	dst = append(putKey(dst, key), '[')
	for i := range items {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = encode(&items[i], dst)
	}
	return append(dst, ']')
}

func putOptionalList[T any](dst []byte, key string, items []T, encode func(*T, []byte) []byte) []byte {
	if items == nil {
		return dst
	}
	return putList(dst, key, items, encode)
}

func encodeString(s *string, dst []byte) []byte { return lexical.Standard.Append(dst, *s) }
