package words

import (
	"testing"
	"time"
)

func TestProgress(t *testing.T) {
	for _, c := range []struct {
		read, total int
		elapsed     time.Duration
		want        string
	}{
		{0, 0, time.Hour, "0 records"},
		{100, 400, time.Second, "100 of 400 records (25%)"},
		{100, 400, 10 * time.Second, "100 of 400 records (25%), 10 a second, about 30 s left"},
		{120_000, 1_000_000, time.Minute, "120,000 of 1,000,000 records (12%), 2,000 a second, about 7 min left"},
		{30, 9030, time.Minute, "30 of 9,030 records (0%), 30 a minute, about 5 hours left"},
		{10, 730, time.Hour, "10 of 730 records (1%), 10 an hour, about 3 days left"},
		{500, 0, 10 * time.Second, "500 records, 50 a second"},
		{500, 400, 10 * time.Second, "500 records, 50 a second"},
	} {
		if got := Progress(c.read, c.total, c.elapsed); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}
