package setting

import (
	"errors"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"
)

var errNotDuration = errors.New("is not a length of time; write a number with a unit, such as 30s, 5m, 2h or 1d")

// ParseDuration reads Go's durations, days and weeks, and units written out:
// "1h30m", "1d12h", "5 minutes".
func ParseDuration(text string) (time.Duration, error) {
	rest := strings.TrimSpace(text)
	if rest == "0" {
		return 0, nil
	}
	var total float64
	for {
		afterNumber := strings.TrimLeft(rest, "0123456789.")
		number := rest[:len(rest)-len(afterNumber)]
		afterNumber = strings.TrimSpace(afterNumber)
		rest = strings.TrimLeftFunc(afterNumber, unicode.IsLetter)
		unit := durationUnit(afterNumber[:len(afterNumber)-len(rest)])
		count, err := strconv.ParseFloat(number, 64)
		if total += count * float64(unit); err != nil || unit == 0 || total >= math.MaxInt64 {
			return 0, errNotDuration
		}
		if rest = strings.TrimSpace(rest); rest == "" {
			return time.Duration(math.Round(total)), nil
		}
	}
}

func durationUnit(name string) time.Duration {
	if name == "M" { // minutes or months
		return 0
	}
	switch strings.ToLower(name) {
	case "ns":
		return time.Nanosecond
	case "us", "µs", "μs":
		return time.Microsecond
	case "ms":
		return time.Millisecond
	case "s", "sec", "secs", "second", "seconds":
		return time.Second
	case "m", "min", "mins", "minute", "minutes":
		return time.Minute
	case "h", "hr", "hrs", "hour", "hours":
		return time.Hour
	case "d", "day", "days":
		return 24 * time.Hour
	case "w", "week", "weeks":
		return 7 * 24 * time.Hour
	}
	return 0
}

// Size is a number of bytes, written as "1000000", "64MiB" or "1 GB".
type Size int64

var sizeUnits = map[string]float64{
	"": 1, "b": 1,
	"kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12,
	"kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40,
	"ki": 1 << 10, "mi": 1 << 20, "gi": 1 << 30, "ti": 1 << 40,
}

// ParseSize reads a Size.
func ParseSize(text string) (Size, error) {
	text = strings.ToLower(strings.TrimSpace(text))
	number := strings.TrimRight(text, "kmgtib")
	unit, known := sizeUnits[text[len(number):]]
	if mayBeThousands(strings.TrimSpace(number)) {
		return 0, errThousands
	}
	count, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if bytes := count * unit; known && err == nil && bytes >= 0 && bytes < math.MaxInt64 {
		return Size(bytes), nil
	}
	return 0, errors.New("is not a size; write a number of bytes, or one with a unit, such as 500KB, 64MiB or 2GiB")
}

// String gives the size as people write it, rounded to one decimal place.
func (s Size) String() string {
	for _, unit := range []string{"TiB", "GiB", "MiB", "KiB"} {
		if scale := sizeUnits[strings.ToLower(unit)]; float64(s) >= scale {
			return strings.TrimSuffix(strconv.FormatFloat(float64(s)/scale, 'f', 1, 64), ".0") + " " + unit
		}
	}
	return strconv.FormatInt(int64(s), 10) + " bytes"
}
