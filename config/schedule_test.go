package config_test

import (
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/sidefeed/sidefeed/config"
)

func TestScheduleNext(t *testing.T) {
	saturday := time.Date(2026, 7, 4, 12, 1, 0, 0, time.UTC)
	for text, want := range map[string]string{
		"5m":                               "Sat 04 12:06:00",
		"1d":                               "Sun 05 12:01:00",
		"@every 1d":                        "Sun 05 12:01:00",
		"@every  30s":                      "Sat 04 12:01:30",
		"*/5 * * * *":                      "Sat 04 12:05:00",
		"CRON_TZ=UTC @Daily":               "Sun 05 00:00:00",
		"CRON_TZ=UTC 0 3 * * 7":            "Sun 05 03:00:00",
		"CRON_TZ=UTC 0 3 * * 5-7":          "Sun 05 03:00:00",
		"CRON_TZ=UTC 0 3 * * FRI-SUN":      "Sun 05 03:00:00",
		"CRON_TZ=UTC 0 3 * * 2-7/2":        "Tue 07 03:00:00",
		"CRON_TZ=UTC 0 0 29 2 *":           "Tue 29 00:00:00",
		"CRON_TZ=Europe/London 30 2 * * *": "Sun 05 01:30:00",
	} {
		schedule, err := config.ParseSchedule(text)
		if err != nil {
			t.Errorf("%q %v", text, err)
			continue
		}
		equal(t, "the next of "+text, schedule.Next(saturday).Format("Mon 02 15:04:05"), want)
	}
	never, err := config.ParseSchedule("never")
	if err != nil || !never.Never() || !never.Next(saturday).IsZero() {
		t.Errorf("never gave %v, %v", never, err)
	}
}

func TestImpossibleSchedules(t *testing.T) {
	for _, text := range []string{
		"", "30", "0", "100ms", "@every 0s", "@every -5s", "@every", "@every 5", "@fortnightly", "hourly",
		"0 0 30 2 *", "61 * * * *", "* * * * 8", "* * * * 1-7/0", "* * * * * *", ", * * * *",
		"CRON_TZ=UTC", "TZ=", "CRON_TZ=Mars/Olympus @daily",
	} {
		if schedule, err := config.ParseSchedule(text); err == nil {
			t.Errorf("%q was read as %v", text, schedule)
		}
	}
}
