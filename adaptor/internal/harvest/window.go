package harvest

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/sidefeed/sidefeed/adaptor/internal/lifecycle"
	"github.com/sidefeed/sidefeed/pollers"
)

const (
	// maxAttempts is how many listings of one window may be tried.
	maxAttempts = 4
	// maxUnsteady is how many polls in a row may keep the cursor back because records kept moving.
	maxUnsteady = 2
)

// window is the listings that it took to read one window.
type window struct {
	// from numbers the first, and attempts is the next Query.Attempt.
	from     int64
	attempts int
	last     *listing
	// ids counts the distinct ids in them all.
	ids int
	// complete says that nothing suggests a record was skipped. trusted is weaker:
	// records may have been, but listing again has stopped finding any.
	complete, trusted bool
	// awaitsSecond is set if an entry is in dispute that a second listing would decide.
	awaitsSecond bool
}

func (w *window) ofEverything() bool { return !w.last.result.Filtered }

// listAndSettle lists a window, and deals with what the listing could not be trusted for on the way.
func (p *poll) listAndSettle(ctx context.Context, query pollers.Query) (*window, error) {
	w := &window{from: p.progress.Listing + 1, attempts: query.Attempt}
	err := p.listWindow(ctx, w, query)
	if w.last == nil || ctx.Err() != nil || errors.Is(err, pollers.ErrUnreachable) || errors.Is(err, errLimit) {
		return nil, cmp.Or(err, ctx.Err())
	}
	if err := errors.Join(err, p.settleDisputes(ctx, w, err == nil)); err != nil {
		return nil, err
	}
	// Only now are the listing's own deletions more than its word.
	return w, p.moveDeletions(ctx, p.deleting(ctx, w.from, lifecycle.Suspected), lifecycle.Completed{})
}

// listWindow lists a window, and again while records repeat or move. It fails if the listing is not complete.
func (p *poll) listWindow(ctx context.Context, w *window, query pollers.Query) error {
	sameTotal := true
	for attempt := 1; ; attempt++ {
		previous, changes, ids := w.last, p.counts.changes(), w.ids
		query.Attempt, w.attempts = w.attempts, (w.attempts+1)%maxAttempts
		l, err := p.list(ctx, w, query, previous != nil)
		if w.last = l; err != nil {
			return err
		}
		sameTotal = sameTotal && !l.restarted && !l.grew && !l.shrank && (previous == nil || previous.total == l.total)
		var (
			heldStill = !l.repeated && !l.grew && !l.shrank
			// Between them, the listings have every record that the source counts.
			reachedTotal = sameTotal && previous != nil && l.total > 0 && w.ids >= l.total
			// An entry on two pages may have taken another's place, and no total says whether it did.
			repeatsUncounted = l.total == 0 && l.spansPages
			lackDifferentIDs = sameTotal && l.total > 0 && l.ids < w.ids || repeatsUncounted && w.ids > ids
		)
		switch {
		case heldStill, reachedTotal:
			w.complete, w.trusted = true, true
			return nil
		case previous == nil:
			p.log.Info("records repeat or move under the listing, so it is read once more")
		case l.repeated && l.shortfall != nil:
			// The same faulty listing twice proves nothing, so each attempt ends its pages elsewhere.
			if attempt == maxAttempts {
				return fmt.Errorf("the listing repeats records, and holds only %d of the %d that it states; have the source sort by something unique, such as the id, and check that id is unique",
					l.shortfall.distinct, l.shortfall.total)
			}
		case lackDifferentIDs && attempt < maxAttempts: // another may find more
		case repeatsUncounted && attempt > 2:
			return errors.New("the listing repeats records, and each try at it finds others; have the source sort by something unique, such as the id")
		default:
			if repeatsUncounted {
				p.log.Warn("the listing repeats records and states no total, so it may be skipping others; have the source sort by something unique")
			}
			w.complete = (l.ids == w.ids || l.shape == previous.shape) && !l.shrank && !repeatsUncounted
			// Growth alone hides nothing, and a repeat that came with no news was no move.
			// A source too busy ever to hold still must not be listed without end.
			w.trusted = w.complete || !l.shrank && (!l.repeated || p.counts.changes() == changes) || *p.unsteady() >= maxUnsteady
			return nil
		}
	}
}
