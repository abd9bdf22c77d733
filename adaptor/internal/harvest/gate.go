package harvest

import (
	"context"
	"fmt"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/internal/lifecycle"
	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/pollers"
)

// gate is the only way for a deletion into the feed. Stated ones go. Inferred ones
// go unless the brake holds them, and one that was held is checked again first.
func (p *poll) gate(ctx context.Context) error {
	waiting, err := p.tally(ctx)
	if err == nil && waiting.tooMany(waiting.Stated) {
		err = p.noteFlood(ctx, waiting.Stated)
	}
	if err != nil {
		return err
	}
	brake := waiting.brakeIsOn()
	wasHeld := func(d *lifecycle.Deletion) bool {
		return d != nil && d.Stage == lifecycle.Held && (d.Approved || !brake)
	}
	err = p.askEach(ctx, p.deleting(ctx, p.ownFrom, lifecycle.Confirmed, lifecycle.Held), func(o *lifecycle.Object) request {
		if !wasHeld(o.Deletion) {
			return nil
		}
		return p.confirm(o)
	}, func(o *lifecycle.Object, r *reply) (lifecycle.Event, error) {
		switch d := o.Deletion; {
		case r != nil:
			return p.recheck(o, r), p.checkDown(ctx, r.err)
		case d == nil || d.Stage == lifecycle.Held:
			return nil, nil
		case brake && d.Reason != lifecycle.Stated && !d.Approved:
			return lifecycle.Braked{}, nil
		default:
			return lifecycle.Released{}, nil
		}
	}, nil)
	if err != nil {
		return err
	}
	counts, err := p.state.CountDeletions(ctx, p.source)
	p.counts.held = counts.Held
	return err
}

// recheck gives the event for a held deletion that may go now.
func (p *poll) recheck(o *lifecycle.Object, r *reply) lifecycle.Event {
	switch {
	case p.failures.add(r, o.Deletion.Since):
		return nil
	case r.err == nil && (r.record.Status != pollers.Present || o.Deletion.ByAbsence()):
		return lifecycle.Released{Check: new(r.answered())}
	case p.everything != nil || p.rules.Full && p.progress.Phase != store.Listing:
		return lifecycle.Released{} // it would have ended, had this poll's listing shown the record
	default:
		p.progress.Phase = store.Listing
		return nil
	}
}

// tally sets a source's deletions against the brake's limits.
type tally struct {
	store.DeletionCounts
	// objects are those that were published before this poll.
	objects, most int64
	percent       float64
}

func (p *poll) tally(ctx context.Context) (t tally, err error) {
	if err := p.flush(); err != nil {
		return t, err
	}
	if t.DeletionCounts, err = p.state.CountDeletions(ctx, p.source); err != nil {
		return t, err
	}
	objects, err := p.state.CountObjects(ctx, p.source)
	t.objects, t.most, t.percent = objects-int64(p.counts.created), int64(*p.settings.Brake.Objects), *p.settings.Brake.Percent
	return t, err
}

func (t tally) tooMany(deletions int64) bool {
	return t.percent < 100 && deletions > t.most && float64(deletions) > float64(t.objects)*t.percent/100
}

// brakeIsOn counts those not yet confirmed too, or a flood could pass a few at a
// time. And a source that grows must not release what is held.
func (t tally) brakeIsOn() bool { return t.tooMany(t.Inferred) || t.percent < 100 && t.Held > t.most }

// noteFlood has status ask for attention, until the next approval.
func (p *poll) noteFlood(ctx context.Context, stated int64) error {
	row, err := p.state.Source(ctx, p.source)
	if err != nil {
		return err
	}
	p.progress.Flood = store.Flood{Deletions: stated, At: time.Now().UTC(), Approvals: row.Approvals}
	p.log.Warn(fmt.Sprintf("the source says that %d objects are deleted, which is a large share of it; they are sent, and sidefeed approve says that this was meant", stated))
	return nil
}
