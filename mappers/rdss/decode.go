package rdss

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// model is a header or a body.
type model interface{ check() *fault }

// checkJSON reads well-formed JSON into a model and checks it. Whatever can be
// read is kept, also after a fault.
func checkJSON(data []byte, into model) *fault {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	var value any
	if err := decoder.Decode(&value); err != nil {
		return &fault{problem: "is not JSON: " + err.Error(), code: CodeMalformedJSON}
	}
	shape, content := decode(value, reflect.ValueOf(into).Elem()), into.check()
	if content != nil && content.code != "" {
		return content // a code of its own says more
	}
	return cmp.Or(shape, content)
}

// decode refuses what json.Unmarshal forgives and the model cannot show: keys
// that are unknown, missing or in the wrong case, nulls and empty strings.
func decode(value any, target reflect.Value) *fault {
	switch target.Kind() {
	case reflect.Pointer:
		target.Set(reflect.New(target.Type().Elem()))
		return decode(value, target.Elem())
	case reflect.Struct:
		return decodeStruct(value, target)
	case reflect.Slice:
		return decodeSlice(value, target)
	case reflect.String:
		s, _ := value.(string)
		target.SetString(s)
		return expect(s != "", "a string that is not empty")
	case reflect.Bool:
		b, ok := value.(bool)
		target.SetBool(b)
		return expect(ok, "true or false")
	case reflect.Float64:
		number, _ := value.(json.Number)
		f, err := number.Float64()
		target.SetFloat(cmp.Or(f, 0)) // -0 is the same number as 0
		return expect(err == nil, "a number")
	default:
		number, _ := value.(json.Number)
		n, ok := integer(string(number))
		target.SetInt(n)
		return expect(ok && !target.OverflowInt(n), "a whole number of at most 64 bits")
	}
}

func expect(ok bool, what string) *fault {
	if ok {
		return nil
	}
	return &fault{problem: "must be " + what}
}

func decodeStruct(value any, target reflect.Value) *fault {
	members, ok := value.(map[string]any)
	if !ok {
		return expect(false, "an object")
	}
	var first *fault
	for i := range target.NumField() {
		tag := target.Type().Field(i).Tag
		key, _, omissible := strings.Cut(tag.Get("json"), ",")
		member, present := members[key]
		if !present {
			if !omissible {
				first = cmp.Or(first, missing(key))
			}
			continue
		}
		delete(members, key)
		found := decode(member, target.Field(i))
		if found != nil && tag.Get("rdss") == "uuid" {
			found.problem, found.code = "must be "+uuid.name, uuid.code
		}
		first = cmp.Or(first, found.under(key))
	}
	return cmp.Or(first, unknownKey(members))
}

func unknownKey[V any](members map[string]V) *fault {
	if len(members) == 0 {
		return nil
	}
	return &fault{problem: "has the unknown key " + quote(slices.Min(slices.Collect(maps.Keys(members))))}
}

func decodeSlice(value any, target reflect.Value) *fault {
	items, ok := value.([]any)
	if !ok {
		return expect(false, "an array")
	}
	// The slice grows with its good entries only, so that a long array of
	// zeros cannot claim a struct for each.
	target.Set(reflect.MakeSlice(target.Type(), 0, 0))
	for i, item := range items {
		target.Grow(1)
		target.SetLen(i + 1)
		if found := decode(item, target.Index(i)); found != nil {
			return found.at(i)
		}
	}
	return nil
}

// integer reads a JSON number that is whole, as 1.0 and 1e3 are to JSON Schema.
// It moves the decimal point, because a float64 would round.
func integer(number string) (int64, bool) {
	if n, err := strconv.ParseInt(number, 10, 64); err == nil || number == "" {
		return n, err == nil
	}
	mantissa, power, _ := strings.Cut(strings.ToLower(number), "e")
	whole, fraction, _ := strings.Cut(mantissa, ".")
	digits := strings.TrimRight(whole+fraction, "0")
	if digits == "" || digits == "-" {
		return 0, true
	}
	exponent, err := strconv.ParseInt(cmp.Or(power, "0"), 10, 32)
	zeros := exponent + int64(len(whole)-len(digits))
	if err != nil || zeros < 0 || zeros > 18 {
		return 0, false
	}
	n, err := strconv.ParseInt(digits+strings.Repeat("0", int(zeros)), 10, 64)
	if err != nil {
		return 0, false
	}
	return n, true
}
