package setting

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

var leadingDays = regexp.MustCompile(`^(\d{1,5}(?:\.\d+)?)d`)

// ParseDuration reads Go's durations, and days too: "1d", "1d12h".
func ParseDuration(text string) (time.Duration, error) {
	rest := strings.ReplaceAll(text, " ", "")
	var days time.Duration
	if match := leadingDays.FindStringSubmatch(rest); match != nil {
		count, _ := strconv.ParseFloat(match[1], 64) // the pattern admits only numbers
		days = time.Duration(count * float64(24*time.Hour))
		if rest = rest[len(match[0]):]; rest == "" {
			return days, nil
		}
	}
	d, err := time.ParseDuration(rest)
	if err != nil || d < 0 {
		return 0, errors.New("is not a length of time; write a number with a unit, such as 30s, 5m, 2h or 1d")
	}
	return days + d, nil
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
