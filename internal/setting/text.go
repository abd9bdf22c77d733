package setting

import (
	"encoding"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"
)

// SetText stores the value that text spells in a scalar, or a pointer to one.
// A list takes text as its items, with commas between them. The error reads on
// from the value: `"30" is not a length of time; …`.
func SetText(v reflect.Value, text string) error {
	if unmarshaler, ok := reflect.TypeAssert[encoding.TextUnmarshaler](v.Addr()); ok {
		return unmarshaler.UnmarshalText([]byte(text))
	}
	switch {
	case v.Type() == reflect.TypeFor[time.Duration]():
		d, err := ParseDuration(text)
		v.SetInt(int64(d))
		return err
	case v.Type() == reflect.TypeFor[Size]():
		size, err := ParseSize(text)
		v.SetInt(int64(size))
		return err
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		return SetText(v.Elem(), text)
	case v.Kind() == reflect.Slice:
		return setList(v, strings.Split(text, ","))
	case v.Kind() == reflect.String:
		v.SetString(text)
		return nil
	case v.Kind() == reflect.Bool:
		return setBool(v, text)
	case v.CanInt() || v.CanUint() || v.CanFloat():
		return setNumber(v, strings.TrimSpace(text))
	}
	return fmt.Errorf("cannot be written as a single value (%s)", v.Type())
}

func setList(v reflect.Value, items []string) error {
	v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
	for i, item := range items {
		if err := SetText(v.Index(i), strings.TrimSpace(item)); err != nil {
			return err
		}
	}
	return nil
}

func setBool(v reflect.Value, text string) error {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "true", "yes", "on", "1":
		v.SetBool(true)
	case "false", "no", "off", "0":
		v.SetBool(false)
	default:
		return errors.New("is not true or false; write one of those")
	}
	return nil
}

var errThousands = errors.New("is ambiguous, as its separator may mark thousands or decimals; write it without one, such as 1500, or with a point and fewer decimals, such as 1.5")

// mayBeThousands is true of 1.500 and 1,500.
func mayBeThousands(number string) bool {
	at := strings.IndexAny(number, ".,")
	return at >= 1 && at <= 3 && len(number) == at+4 && number[0] != '0' && strings.Trim(number[:at]+number[at+1:], "0123456789") == ""
}

func setNumber(v reflect.Value, text string) error {
	digits := strings.TrimLeft(text, "+-")
	switch {
	case mayBeThousands(digits):
		return errThousands
	case len(digits) > 1 && digits[0] == '0' && digits[1] >= '0' && digits[1] <= '9':
		return errors.New("is ambiguous, as YAML reads a leading zero as octal; write it without the zero")
	}
	text = strings.ReplaceAll(text, "_", "")
	number, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(number) || math.IsInf(number, 0) {
		return errors.New("is not a number; write digits only, with a point for any decimals")
	}
	if v.CanFloat() {
		v.SetFloat(number)
		return nil
	}
	whole, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		// Helm writes a million as 1e+06.
		if number != math.Trunc(number) {
			return errors.New("is not a whole number; write one")
		}
		whole = int64(number)
	}
	switch {
	case err != nil && math.Abs(number) > 1<<53, v.CanInt() && v.OverflowInt(whole), v.CanUint() && (whole < 0 || v.OverflowUint(uint64(whole))):
		return errors.New("is out of range; write a smaller number that is not negative")
	case v.CanInt():
		v.SetInt(whole)
	default:
		v.SetUint(uint64(whole))
	}
	return nil
}
