package config

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/robfig/cron/v3"

	"github.com/sidefeed/sidefeed/internal/setting"
)

// Schedule says when something falls due. The zero Schedule never does.
type Schedule struct {
	text     string
	interval time.Duration
	calendar cron.Schedule
}

// ParseSchedule reads five cron fields or a name such as @hourly, either of them
// after an optional CRON_TZ=Zone; an interval, as "@every 5m" or "5m"; or "never".
func ParseSchedule(text string) (Schedule, error) {
	words := strings.Fields(text)
	schedule := Schedule{text: strings.Join(words, " ")}
	zone := time.Local
	if len(words) > 0 && (strings.HasPrefix(words[0], "CRON_TZ=") || strings.HasPrefix(words[0], "TZ=")) {
		_, name, _ := strings.Cut(words[0], "=")
		var err error
		if zone, err = time.LoadLocation(name); err != nil || name == "" {
			return Schedule{}, errors.New("names an unknown time zone; write one such as CRON_TZ=Europe/London")
		}
		words = words[1:]
	}
	spec := strings.ToLower(strings.Join(words, " "))
	if spec == "never" {
		return schedule, nil
	}
	length, every := strings.CutPrefix(strings.Join(words, " "), "@every")
	interval, err := setting.ParseDuration(length)
	switch {
	case err == nil && interval < time.Second:
		return Schedule{}, errors.New("is more often than once a second; write 1s or longer")
	case err == nil:
		schedule.interval = interval
		return schedule, nil
	case every:
		return Schedule{}, errors.New("needs a length of time after @every, such as @every 30s, 5m or 1d")
	}
	if schedule.calendar, err = parseCalendar(spec, zone); err != nil {
		return Schedule{}, err
	}
	return schedule, nil
}

func parseCalendar(spec string, zone *time.Location) (cron.Schedule, error) {
	const forms = `write five cron fields (minute, hour, day, month, weekday) such as "*/5 * * * *", a name such as "@hourly", or a length of time such as 5m`
	words := strings.Fields(spec)
	if len(words) == 5 {
		words[4] = sundayAsZero(words[4])
	} else if len(words) != 1 || spec[0] != '@' {
		return nil, errors.New("is not a schedule; " + forms)
	}
	parsed, err := cron.ParseStandard(strings.Join(words, " "))
	if err != nil {
		return nil, fmt.Errorf("is not a schedule (%w); %s", err, forms)
	}
	if calendar, ok := parsed.(*cron.SpecSchedule); ok {
		calendar.Location = zone
	}
	// Next looks five years ahead, and these five hold a 29 February.
	if parsed.Next(time.Date(2024, 1, 1, 0, 0, 0, 0, time.UTC)).IsZero() {
		return nil, errors.New("names a date that never comes; check the day and the month")
	}
	return parsed, nil
}

// sundayAsZero rewrites weekday 7, which crontabs allow and the parser does not.
func sundayAsZero(weekdays string) string {
	items := strings.Split(weekdays, ",")
	for i, item := range items {
		span, stepText, stepped := strings.Cut(item, "/")
		first, last, _ := strings.Cut(span, "-")
		from, err := strconv.Atoi(first)
		if named := strings.Index("sun mon tue wed thu fri sat", first); len(first) == 3 && named%4 == 0 {
			from, err = named/4, nil
		}
		step := 1
		if stepped {
			step, _ = strconv.Atoi(stepText) // the parser reports a bad step
		}
		endsOnSunday := span == "7" || last == "7" || last == "sun" && from > 0
		if !endsOnSunday || err != nil || from > 7 || step < 1 || step > 7 {
			continue
		}
		var days []string
		for day := from; day <= 7; day += step {
			days = append(days, strconv.Itoa(day%7))
		}
		items[i] = strings.Join(days, ",")
	}
	return strings.Join(items, ",")
}

// UnmarshalText is ParseSchedule.
func (s *Schedule) UnmarshalText(text []byte) (err error) {
	*s, err = ParseSchedule(string(text))
	return err
}

// Next is the first due time later than after, or the zero time if Never.
func (s Schedule) Next(after time.Time) time.Time {
	switch {
	case s.interval > 0:
		return after.Add(s.interval)
	case s.calendar == nil:
		return time.Time{}
	}
	// The parser's own rule for local time is "the zone of after", which would
	// make the answer depend on where the caller got the time from.
	return s.calendar.Next(after.Local()).In(after.Location())
}

// Never is true of a Schedule that never falls due.
func (s Schedule) Never() bool { return s.interval == 0 && s.calendar == nil }

// String gives the schedule as it was written.
func (s Schedule) String() string {
	if s.Never() {
		return "never"
	}
	return s.text
}
