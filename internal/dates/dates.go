// Package dates reads dates as repositories spell them.
package dates

import (
	"strconv"
	"strings"
	"time"
)

// Precision is the smallest unit that a spelling gave.
type Precision int

// The precisions, coarsest first.
const (
	Year Precision = iota + 1
	Month
	Day
	Second
)

// Date is the start of a period, in the zone that was stated or else in UTC.
type Date struct {
	Time      time.Time
	Precision Precision
}

// String is the date in RFC 3339, to the second.
func (d Date) String() string { return d.Time.Format(time.RFC3339) }

// Years outside these are placeholders ("0001", "9999") or not years at all.
const firstYear, lastYear = 1000, 2999

// Parse reads all that ParseExact does, loose relatives of ISO 8601, and dates in
// words. Of a range it gives the start. Where day and month could be either way
// round, or do not exist, it gives only what is certain.
func Parse(s string) (Date, bool) {
	s = strings.TrimSpace(s)
	if len(s) > 100 {
		return Date{}, false
	}
	if d, ok := parseISO(s); ok {
		return d, true
	}
	if d, ok := parseNumber(s); ok {
		return d, true
	}
	if len(s) > len("20060102") {
		if at, precision, ok := ParseExact(s, time.UTC); ok && precision > time.Minute {
			return calendar(at.Year(), int(at.Month()), at.Day())
		} else if ok {
			if _, offset := at.Zone(); offset == 0 {
				at = at.UTC()
			}
			return Date{at, Second}, at.Year() >= firstYear && at.Year() <= lastYear
		}
	}
	return parseWords(s)
}

// calendar gives as much of a date as exists.
func calendar(year, month, day int) (Date, bool) {
	precision := Day
	switch {
	case year < firstYear || year > lastYear:
		return Date{}, false
	case month < 1 || month > 12:
		month, day, precision = 1, 1, Year
	case day < 1 || day > 28 && day > time.Date(year, time.Month(month)+1, 0, 0, 0, 0, 0, time.UTC).Day():
		day, precision = 1, Month
	}
	return Date{time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC), precision}, true
}

// digits is the number in s[from:to], or -1.
func digits(s string, from, to int) int {
	if to > len(s) {
		return -1
	}
	n := 0
	for _, c := range []byte(s[from:to]) {
		if c-'0' > 9 {
			return -1
		}
		n = n*10 + int(c-'0')
	}
	return n
}

func parseISO(s string) (Date, bool) {
	if len(s) < 10 || s[4] != '-' || s[7] != '-' || digits(s, 8, 10) < 0 {
		return Date{}, false
	}
	d, ok := calendar(digits(s, 0, 4), digits(s, 5, 7), digits(s, 8, 10))
	if d.Precision != Day || len(s) < 16 || !strings.Contains("Tt ", s[10:11]) || s[13] != ':' {
		return d, ok
	}
	hour, minute, second, rest := digits(s, 11, 13), digits(s, 14, 16), 0, s[16:]
	if len(rest) >= 3 && rest[0] == ':' {
		second, rest = digits(rest, 1, 3), rest[3:]
	}
	if uint(hour) > 23 || uint(minute) > 59 || uint(second) > 60 {
		return d, true
	}
	nanos := 0
	if rest != "" && (rest[0] == '.' || rest[0] == ',') {
		rest = rest[1:]
		for scale := int(1e8); digits(rest, 0, 1) >= 0; scale /= 10 {
			nanos, rest = nanos+scale*digits(rest, 0, 1), rest[1:]
		}
	}
	year, month, day := d.Time.Date()
	return Date{time.Date(year, month, day, hour, minute, min(second, 59), nanos, statedZone(rest)), Second}, true
}

func statedZone(s string) *time.Location {
	s = strings.TrimPrefix(s, " ")
	if s == "" || s[0] != '+' && s[0] != '-' {
		return time.UTC
	}
	s = strings.Replace(s, ":", "", 1)
	hours, minutes := digits(s, 1, 3), max(digits(s, 3, 5), 0)
	if uint(hours) > 23 || minutes > 59 || hours+minutes == 0 {
		return time.UTC
	}
	offset := hours*3600 + minutes*60
	if s[0] == '-' {
		offset = -offset
	}
	return time.FixedZone("", offset)
}

// parseNumber reads the runs of digits that ParseExact does not.
func parseNumber(s string) (Date, bool) {
	s, _, _ = strings.Cut(s, ".")
	if len(s) > 12 || digits(s, 0, len(s)) <= 0 {
		return Date{}, false
	}
	n, _ := strconv.ParseInt(s, 10, 64) // checked above
	switch len(s) {
	case 6:
		if month := int(n % 100); month >= 1 && month <= 12 {
			return calendar(int(n/100), month, 0)
		}
	case 8:
		return calendar(int(n/10000), int(n/100%100), int(n%100))
	case 12:
		if at, err := time.Parse("200601021504", s); err == nil && at.Year()/100 >= 19 && at.Year()/100 <= 20 {
			return Date{at, Second}, true
		}
		return Date{time.UnixMilli(n).UTC(), Second}, true
	}
	return Date{}, false
}
