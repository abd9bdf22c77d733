package jsonapi

import (
	"cmp"
	"fmt"
)

// moveBound passes a depth cap by asking again from the newest time seen.
func (l *listing) moveBound() error {
	bound := l.plan.since
	switch {
	case bound == nil:
		return fmt.Errorf("%w than %d records (paging.depth), and there is no since to go on from", errTooDeep, l.seen)
	case l.unsorted || l.newest.IsZero():
		return fmt.Errorf("%w than %d records, and they do not come sorted by modification time; have query sort them, oldest first", errTooDeep, l.seen)
	case !l.newest.After(l.since) || bound.format(l.newest) == bound.format(l.since):
		return fmt.Errorf("%w than %d records, and they were all modified at %s; split the source with query", errTooDeep, l.seen, bound.format(l.newest))
	}
	l.owed = max(l.stated, l.hinted) - l.seen + l.atNewest
	l.beginAgain(l.newest)
	return nil
}

// checkMovedBound counts what a moved bound has passed over. A server may sort
// by something else first, so that older records wait beyond its cap.
func (l *listing) checkMovedBound(pg *page) {
	if lost := l.owed - pg.total(); l.owed > 0 && pg.total() >= 0 && lost > 0 {
		l.incomplete = cmp.Or(l.incomplete, pg.errorf("%d records older than %s lie beyond paging.depth, so the server does not sort by modification time alone; "+
			"split the source with query, so that each part is sorted or within the cap", lost, l.plan.since.format(l.since)))
	}
	l.owed = 0
}
