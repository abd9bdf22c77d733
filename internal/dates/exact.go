package dates

import (
	"strconv"
	"strings"
	"time"
)

var zoneSpellings = strings.NewReplacer(" UTC+", "+", " UTC-", "-", " GMT+", "+", " GMT-", "-", " +0000 UTC", "Z", " UTC", "Z", " GMT", "Z", " Z", "Z", " +", "+", " -", "-")

// ParseExact reads a day or an instant as programs write them, taking one with no
// zone to be in zone. Unlike Parse it refuses what it cannot read in full, such as
// 03/04/2024. The precision is 0 for a second or less.
func ParseExact(text string, zone *time.Location) (at time.Time, precision time.Duration, ok bool) {
	if at, err := time.Parse(time.RFC3339, text); err == nil {
		return at, 0, at.Year() > 1
	}
	text = strings.ToUpper(strings.Join(strings.Fields(text), " "))
	if at, ok := parseCount(text); ok {
		return at, 0, at.Year() > 1
	}
	text, _, _ = strings.Cut(text, "[") // Java adds the zone's name, and JavaScript too
	text, _, _ = strings.Cut(text, " (")
	text = zoneSpellings.Replace(text)
	for _, day := range []string{
		time.DateOnly, "2006-1-2", "2006/1/2", "2006.1.2", "20060102",
		"2 Jan 2006", "2 January 2006", "2-Jan-2006", "Jan 2, 2006", "January 2, 2006", "Mon, 2 Jan 2006", "Mon Jan 2 2006",
	} {
		if at, err := time.ParseInLocation(day, text, zone); err == nil {
			return at, 24 * time.Hour, true
		} else if !strings.Contains(err.Error(), "extra text") {
			continue
		}
		if at, precision, ok = parseWithClock(day, text, zone); ok {
			return at, precision, at.Year() > 1
		}
	}
	for _, layout := range []string{time.ANSIC, "Mon Jan 2 15:04:05Z0700 2006"} {
		if at, err := time.ParseInLocation(layout, text, zone); err == nil {
			return at, 0, true
		}
	}
	return time.Time{}, 0, false
}

func parseWithClock(day, text string, zone *time.Location) (time.Time, time.Duration, bool) {
	for _, clock := range []string{"T15:04:05", " 15:04:05", "T15:04", " 15:04", "T150405", "150405", " 3:04:05 PM", " 3:04 PM"} {
		for _, offset := range []string{"", "Z07:00", "Z0700", "Z07"} {
			if at, err := time.ParseInLocation(day+clock+offset, text, zone); err == nil {
				if !strings.Contains(clock, "05") {
					return at, time.Minute, true
				}
				return at, 0, true
			}
		}
	}
	return time.Time{}, 0, false
}

// parseCount reads a Unix time in seconds or a finer unit, also as .NET wraps it.
func parseCount(text string) (time.Time, bool) {
	if wrapped, ok := strings.CutPrefix(strings.TrimPrefix(text, `\`), "/DATE("); ok && wrapped != "" {
		end := 1 + max(strings.IndexAny(wrapped[1:], "+-)"), 0)
		milliseconds, err := strconv.ParseInt(wrapped[:end], 10, 64)
		return time.UnixMilli(milliseconds).In(statedZone(wrapped[end:])), err == nil && len(wrapped[:end]) < len("-100000000000000")
	}
	if strings.Contains(text, "E") {
		if number, err := strconv.ParseFloat(text, 64); err == nil {
			text = strconv.FormatFloat(number, 'f', -1, 64)
		}
	}
	whole, fraction, _ := strings.Cut(text, ".")
	switch len(whole) {
	case 9:
		whole = "0" + whole
	case 10, 13, 16, 19: // 8 and 14 digits are dates
	default:
		return time.Time{}, false
	}
	nanoseconds, err := strconv.ParseUint((whole + fraction + "000000000")[:19], 10, 63)
	return time.Unix(0, int64(nanoseconds)).UTC(), err == nil
}
