package harvest

import (
	"time"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
)

const (
	day = 24 * time.Hour
	// leastSkew is how far a clock may seem to go back, whatever lookback says, before that is taken for a jump.
	leastSkew = 30 * time.Second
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

// tolerance is how far a clock may go back without hiding anything from a poll that looks back.
func tolerance(lookback time.Duration) time.Duration { return max(lookback/2, leastSkew) }

// watchClock notes the server's time, which it stated between asked and answered by
// ours. If it has been set back, edits since may be dated before the cursor, so that is dropped.
func watchClock(p *store.Progress, server, asked, answered time.Time, lookback time.Duration) (setBack bool) {
	back := max(p.ServerClock.Sub(server), p.Cursor.Sub(server))
	if !p.ServerClock.IsZero() && !server.Equal(p.ServerClock) {
		// By now it may have passed its old time again, and only be further behind ours.
		back = max(back, p.Skew-server.Sub(asked))
	}
	p.ServerClock, p.Skew = server.UTC(), server.Sub(answered)
	if setBack = back > tolerance(lookback) && !p.Cursor.IsZero(); setBack {
		p.Cursor, p.Settled = time.Time{}, false
	}
	return setBack
}

// advance moves the cursor after a completed listing.
func advance(p *store.Progress, l *listing, lookback time.Duration) {
	// The clock may also have been set back while this listing made way for another.
	if l.fromTheFuture || l.began.After(p.ServerClock.Add(tolerance(lookback))) {
		return
	}
	if l.newest.After(p.Cursor) {
		p.Cursor, p.Precision, p.Settled = l.newest.UTC(), l.precision, false
	}
	if p.Precision >= day {
		lookback += day / 2 // the server's day may end that much later than UTC's
	}
	p.Settled = p.Settled || !p.Cursor.IsZero() && l.began.After(tickEnd(*p).Add(lookback))
}
