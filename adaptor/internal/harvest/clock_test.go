package harvest

import (
	"context"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/config"
)

var noon = time.Date(2024, 5, 1, 12, 0, 0, 0, time.UTC)

func TestTheCursorIsDroppedWhenAClockIsSetBack(t *testing.T) {
	for name, c := range map[string]struct {
		server, ours time.Duration
		setBack      bool
	}{
		"both go on":                       {time.Hour, time.Hour, false},
		"the server's is a little behind":  {58 * time.Minute, time.Hour, false},
		"the server's stands still":        {0, time.Hour, false},
		"both are set back":                {-time.Hour, -time.Hour, true},
		"the server's has since caught up": {2 * time.Hour, 3 * time.Hour, true},
		"only ours is set back":            {time.Minute, -time.Hour, false},
	} {
		progress := store.Progress{Cursor: noon.Add(-time.Minute)}
		watchClock(&progress, noon, noon, noon, 10*time.Minute)
		ours := noon.Add(c.ours)
		if got := watchClock(&progress, noon.Add(c.server), ours, ours, 10*time.Minute); got != c.setBack || progress.Cursor.IsZero() != got {
			t.Errorf("%s: got %t and the cursor %s", name, got, progress.Cursor)
		}
	}
}

type noCommands struct{ State }

func (noCommands) Source(context.Context, int64) (store.Source, error) { return store.Source{}, nil }

func TestALastPassInTheFutureStopsNoOther(t *testing.T) {
	daily, err := config.ParseSchedule("@every 24h")
	if err != nil {
		t.Fatal(err)
	}
	for last, want := range map[time.Duration]store.Phase{-time.Hour: store.Idle, -25 * time.Hour: store.Listing, 1000 * time.Hour: store.Listing} {
		h := &Harvester{
			opts:     Options{Settings: config.Source{Reconcile: daily}, State: noCommands{}, Asked: func() (bool, bool) { return false, false }},
			progress: store.Progress{LastFull: noon.Add(last)},
		}
		if err := h.plan(t.Context(), noon); err != nil || h.progress.Phase != want {
			t.Errorf("with the last at %s: the phase is %q, and the error %v", last, h.progress.Phase, err)
		}
	}
}
