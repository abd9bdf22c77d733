package harvest

import (
	"context"
	"errors"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/internal/lifecycle"
	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/pollers"
)

// review takes every deletion as far as it can go: from absence to suspicion,
// from there to confirmation, and through the gate.
func (p *poll) review(ctx context.Context) error {
	if err := p.sweep(ctx); err != nil {
		return err
	}
	found, err := p.verify(ctx)
	if err != nil {
		return err
	}
	if p.rules.Full && p.everything != nil {
		if err := p.noteGaps(ctx, found.existing); err != nil {
			return err
		}
	}
	var listErr error
	if found.unclear > 0 {
		if listErr = p.listAgain(ctx); ctx.Err() != nil || errors.Is(listErr, errLimit) {
			return listErr
		}
	}
	return errors.Join(listErr, p.gate(ctx))
}

// sweep suspects the objects that the last complete listing of everything lacked.
func (p *poll) sweep(ctx context.Context) error {
	if p.progress.Phase != store.Sweeping && p.everything == nil {
		return nil
	}
	missed := lifecycle.Missed{Listing: p.progress.AbsentBefore}
	unseen := func(after string) ([]*lifecycle.Object, error) {
		return p.state.Unseen(ctx, p.source, missed.Listing, after, pageOfObjects)
	}
	err := p.moveDeletions(ctx, unseen, missed)
	if err == nil && p.progress.Phase == store.Sweeping {
		p.progress.Phase = store.Idle
	}
	return err
}

// findings is what came of asking about deletions.
type findings struct {
	// existing were absent and yet are there; unclear are absent and cannot be asked about.
	existing, unclear int64
}

// verify asks the source about each deletion that rests on one listing's word.
// A full pass also asks about the absences that the brake holds.
func (p *poll) verify(ctx context.Context) (found findings, err error) {
	stages := []lifecycle.Stage{lifecycle.Suspected, lifecycle.Unclear}
	if p.rules.Full {
		stages = append(stages, lifecycle.Held)
	}
	err = p.askEach(ctx, p.deleting(ctx, p.ownFrom, stages...), func(o *lifecycle.Object) request {
		if d := o.Deletion; d == nil || d.Stage == lifecycle.Held && (d.Approved || d.Reason != lifecycle.Absent) {
			return nil
		}
		return p.confirm(o)
	}, func(o *lifecycle.Object, r *reply) (lifecycle.Event, error) {
		switch {
		case r == nil:
			return nil, nil
		// One that was never published, and is neither listed nor readable, has nothing to keep.
		case (o.Live() || errors.Is(r.err, pollers.ErrUnreachable)) && p.failures.add(r, o.Deletion.Since):
			return nil, p.checkDown(ctx, r.err)
		case r.err != nil:
			return lifecycle.Unanswered{}, p.checkDown(ctx, r.err)
		default:
			return r.answered(), p.checkDown(ctx, nil)
		}
	}, func(u *update) {
		switch was, now := u.was.Deletion, u.now.Deletion; {
		case now != nil && now.Stage == lifecycle.Unclear && now.Reason == lifecycle.Absent:
			found.unclear++
		case now == nil && was != nil && was.Reason == lifecycle.Absent && u.now.Live():
			found.existing++
		}
	})
	return found, err
}

// noteGaps has a full pass repeated if it lacked many records that exist, since it may lack new ones too.
func (p *poll) noteGaps(ctx context.Context, existing int64) error {
	objects, err := p.state.CountObjects(ctx, p.source)
	gaps := &p.progress.Gaps
	if many := existing >= 100 || existing >= 3 && existing*100 >= objects; err != nil || !many {
		*gaps = store.Gaps{}
		return err
	}
	*gaps = store.Gaps{Records: existing, Passes: gaps.Passes + 1, Repeat: p.began.UTC()}
	if gaps.Passes > 1 {
		gaps.Repeat = time.Now().UTC().Add(15 * time.Minute << min(gaps.Passes-2, 10))
	}
	p.log.Warn("the full listing lacked records that still exist, so it may lack new ones too, and will be made again", "records", existing)
	return nil
}

// listAgain stands in for asking, where the source gives no clear answer. A record
// that went between two pages can hide another without a sign, so a listing that
// differs from the one before it is followed by one more.
func (p *poll) listAgain(ctx context.Context) error {
	var outcome lifecycle.MissedAgain
	for range 2 {
		previous, query := p.everything, pollers.Query{Attempt: 1}
		if previous != nil {
			query.Attempt = previous.attempts
		}
		w, err := p.listAndSettle(ctx, query)
		if err != nil {
			return err
		}
		if outcome.RecentOnly = w.last.result.RecentOnly; outcome.RecentOnly {
			break
		}
		if !w.complete || !w.ofEverything() {
			return errors.New("records are missing from the listing, but it repeats others or keeps changing between pages, so none is deleted; give the source a stable order or a way to confirm")
		}
		if p.everything = w; previous != nil && previous.last.shape == w.last.shape {
			break
		}
	}
	return p.moveDeletions(ctx, p.deleting(ctx, p.ownFrom, lifecycle.Unclear), outcome)
}

func (p *poll) deleting(ctx context.Context, listing int64, stages ...lifecycle.Stage) pager {
	return func(after string) ([]*lifecycle.Object, error) {
		return p.state.Deleting(ctx, p.source, listing, stages, after, pageOfObjects)
	}
}
