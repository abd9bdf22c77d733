package harvest

import (
	"context"
	"errors"
	"fmt"

	"github.com/sidefeed/sidefeed/adaptor/internal/lifecycle"
	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/internal/words"
	"github.com/sidefeed/sidefeed/pollers"
)

// sweepPage is how many absent objects are dealt with in one transaction.
const sweepPage = 200

// absences is what came of asking about the objects that a listing lacked.
type absences struct {
	// number marks those that are gone, and marked says that there are some.
	number int64
	marked bool
	// gone and unsure count published objects whose deletion is not yet approved,
	// and held those of the gone that the brake had caught before.
	gone, unsure, held int64
	firstFailure       error
	// unlistedIsGone is set once a second listing stands in, wherever asking cannot be done.
	unlistedIsGone bool
}

// sweep deals with the objects that the last listing of everything lacked.
// Absence is not deletion: each must be confirmed gone, and pass the brake.
func (p *poll) sweep(ctx context.Context) error {
	found, err := p.confirmAbsences(ctx, false)
	if errors.Is(err, pollers.ErrCannotConfirm) {
		if err = p.listAgain(ctx); err == nil {
			found, err = p.confirmAbsences(ctx, true)
		}
	}
	if err != nil {
		return err
	}
	objects, err := p.state.CountObjects(ctx, p.source)
	if err != nil {
		return err
	}
	// The unsure ones count, or a flood could pass the brake a few at a time.
	// And a source that grows must not release what is held.
	missing, brake := found.gone+found.unsure, p.settings.Brake
	share := float64(objects-int64(p.counts.created)) * *brake.Percent / 100
	hold := missing > int64(*brake.Objects) && float64(missing) > share || found.held > int64(*brake.Objects) && *brake.Percent < 100
	if err := p.settleAbsences(ctx, found, hold); err != nil {
		return err
	}
	if p.progress.Held = 0; hold {
		p.progress.Held = found.gone
	}
	if found.firstFailure != nil {
		return fmt.Errorf("the listing lacks %s that the source would not confirm gone, kept until the next poll asks again: %w",
			words.Count(max(found.unsure, 1), "record"), found.firstFailure)
	}
	if p.progress.Phase == store.Sweeping {
		p.progress.Phase = store.Idle
	}
	return nil
}

// listAgain stands in for asking, where the source cannot be asked. A record
// that went between two pages can hide another without a sign, so a listing that
// differs from the one before it is followed by one more.
func (p *poll) listAgain(ctx context.Context) error {
	for range 2 {
		l, err := p.listWindow(ctx, pollers.Query{})
		if err != nil {
			return err
		}
		if !l.complete || l.result.Filtered {
			return errors.New("records are missing from the listing, but it keeps changing between pages, so none is deleted; give the source a stable order or a way to confirm")
		}
		previous := p.whole
		if p.whole = l; previous != nil && previous.shape == l.shape {
			break
		}
	}
	return nil
}

func (p *poll) eachAbsent(ctx context.Context, visit func([]*lifecycle.Object) error) error {
	for after := ""; ; {
		page, err := p.state.Unseen(ctx, p.source, p.progress.AbsentBefore, after, sweepPage)
		if err != nil || len(page) == 0 {
			return err
		}
		if err := visit(page); err != nil {
			return err
		}
		after = page[len(page)-1].Key
	}
}

func (p *poll) isApproved(o *lifecycle.Object) bool { return o.HeldIn != 0 && o.HeldIn <= p.approved }

func (p *poll) confirmAbsences(ctx context.Context, unlistedIsGone bool) (*absences, error) {
	p.progress.Listing++
	found := &absences{number: p.progress.Listing, unlistedIsGone: unlistedIsGone}
	return found, p.eachAbsent(ctx, func(page []*lifecycle.Object) error {
		var gone []update
		for _, o := range page {
			counts := o.Live() && !p.isApproved(o)
			answer, err := p.confirm(ctx, o, found)
			switch {
			case errors.Is(err, pollers.ErrCannotConfirm):
				return err
			case err != nil:
				if down := p.checkDown(ctx, err); down != nil {
					return down
				}
				if counts {
					found.unsure++
				}
				if found.firstFailure == nil {
					found.firstFailure = err
				}
			case answer.Status == pollers.Gone:
				if gone = append(gone, update{key: o.Key, event: lifecycle.ConfirmedGone{Listing: found.number}}); counts {
					found.gone++
				}
				if counts && o.HeldIn != 0 {
					found.held++
				}
			default:
				if err := p.commitNow(ctx, p.read(o.Key, learnt(answer), false)); err != nil {
					return err
				}
			}
		}
		found.marked = found.marked || len(gone) > 0
		return p.commitNow(ctx, gone...)
	})
}

func (p *poll) confirm(ctx context.Context, o *lifecycle.Object, found *absences) (pollers.Record, error) {
	// One that the brake holds is asked about again only by a full pass, or before it goes.
	if o.HeldIn != 0 && !p.rules.Full && !p.isApproved(o) {
		return pollers.Record{Status: pollers.Gone}, nil
	}
	answer, err := p.poller.Confirm(ctx, pollers.Record{ID: o.Key, Ref: string(o.Ref)})
	switch {
	case err == nil:
		p.unanswered = 0
	case errors.Is(err, pollers.ErrCannotConfirm):
		if found.unlistedIsGone {
			return pollers.Record{Status: pollers.Gone}, nil
		}
	case !o.Live() && !errors.Is(err, pollers.ErrUnreachable) && ctx.Err() == nil:
		// Neither listed nor readable nor ever published: there is nothing to keep.
		return pollers.Record{Status: pollers.Gone}, nil
	}
	return answer, err
}

// settleAbsences deletes the objects that were confirmed gone, or holds them.
func (p *poll) settleAbsences(ctx context.Context, found *absences, hold bool) error {
	if !found.marked {
		return nil
	}
	return p.eachAbsent(ctx, func(page []*lifecycle.Object) error {
		var updates []update
		for _, o := range page {
			switch {
			case o.GoneIn != found.number:
			case !hold || !o.Live() || p.isApproved(o):
				updates = append(updates, p.read(o.Key, lifecycle.Record{Status: lifecycle.Gone}, false))
			case o.HeldIn == 0:
				updates = append(updates, update{key: o.Key, event: lifecycle.Held{Listing: found.number}})
			}
		}
		return p.commitNow(ctx, updates...)
	})
}
