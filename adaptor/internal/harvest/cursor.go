package harvest

import (
	"time"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
)

const (
	day = 24 * time.Hour
	// clockSetBack is how far the server's clock must be behind the cursor for the
	// cursor to be dropped, rather than the difference put down to skew.
	clockSetBack = time.Hour
)

// lowerBound is what the next poll asks from, inclusive, or zero for everything.
func lowerBound(p store.Progress, lookback time.Duration) time.Time {
	switch {
	case p.Cursor.IsZero():
		return time.Time{}
	case p.Settled:
		return tickEnd(p)
	default:
		return p.Cursor.Add(-lookback)
	}
}

// tickEnd is the first instant that a server would not state as the cursor.
func tickEnd(p store.Progress) time.Time {
	if p.Precision > time.Second {
		return p.Cursor.Add(p.Precision)
	}
	return p.Cursor.Truncate(time.Second).Add(time.Second)
}

// advance moves the cursor after a completed listing.
func advance(p *store.Progress, l *listing, lookback time.Duration) {
	if p.Cursor.After(l.began.Add(clockSetBack)) {
		p.Cursor, p.Settled = time.Time{}, false
		if l.result.Filtered {
			return // it asked from a time that has not come, so the next must ask for everything
		}
	}
	if l.newest.After(p.Cursor) {
		p.Cursor, p.Precision, p.Settled = l.newest.UTC(), l.precision, false
	}
	if p.Precision >= day {
		lookback += day / 2 // the server's day may end that much later than UTC's
	}
	p.Settled = p.Settled || !p.Cursor.IsZero() && l.began.After(tickEnd(*p).Add(lookback))
}
