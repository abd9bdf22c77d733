package oaipmh

import (
	"strings"
	"time"
)

const day = 24 * time.Hour

// Go's layouts also take a fraction after the seconds.
var datestampLayouts = []struct {
	layout    string
	precision time.Duration
}{
	{"2006-1-2T15:04:05Z07:00", 0},
	{"2006-1-2T15:04:05", 0},
	{"2006-1-2T15:04:05Z0700", 0},
	{"2006-1-2T15:04:05Z07", 0},
	{"2006-1-2T15:04Z07:00", time.Minute},
	{"2006-1-2T15:04Z0700", time.Minute},
	{"2006-1-2T15:04", time.Minute},
	{"2006-1-2", day},
	{"20060102T150405Z0700", 0},
	{"20060102T150405", 0},
	{"20060102T15:04:05", 0},
	{"20060102150405", 0},
	{"20060102", day},
}

// parseDatestamp reads any spelling that has one meaning, taking no zone as UTC.
// What it cannot read is the zero time.
func parseDatestamp(text string) (t time.Time, precision time.Duration) {
	layout := time.RFC3339
	if len(text) == len(time.DateOnly) {
		layout, precision = time.DateOnly, day
	}
	t, err := time.Parse(layout, text)
	if err != nil {
		t, precision = parseOddDatestamp(text)
	}
	if t.Year() <= 1 {
		return time.Time{}, 0
	}
	return t.UTC(), precision
}

func parseOddDatestamp(text string) (time.Time, time.Duration) {
	for _, layout := range []string{time.RFC1123Z, "Mon, 2 Jan 2006 15:04:05 GMT", "Mon Jan _2 15:04:05 UTC 2006"} {
		if t, err := time.Parse(layout, text); err == nil {
			return t, 0
		}
	}
	text, _, _ = strings.Cut(strings.ToUpper(text), "[") // Java adds [Europe/London]
	for _, utc := range []string{"UTC", "GMT", "Z"} {
		text = strings.TrimSpace(strings.TrimSuffix(text, utc))
	}
	if !strings.Contains(text, "T") {
		text = strings.Replace(text, " ", "T", 1)
	}
	text = strings.ReplaceAll(strings.ReplaceAll(text, " ", ""), "/", "-")
	for _, known := range datestampLayouts {
		if t, err := time.Parse(known.layout, text); err == nil {
			return t, known.precision
		}
	}
	// XML Schema lets a day have a zone, which does not change the day.
	if _, err := time.Parse("2006-01-02Z07:00", text); err == nil {
		t, _ := time.Parse(time.DateOnly, text[:len(time.DateOnly)])
		return t, day
	}
	return time.Time{}, 0
}
