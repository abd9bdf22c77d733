package backoff

import (
	"testing"
	"time"
)

func TestRetriesWithin(t *testing.T) {
	for base, want := range map[time.Duration]int{0: 10, time.Millisecond: 10, 100 * time.Millisecond: 5, time.Minute: 1} {
		if got := RetriesWithin(RecordBudget, base, 10); got != want {
			t.Errorf("with a base of %s: %d retries, want %d", base, got, want)
		}
	}
}
