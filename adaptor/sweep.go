package adaptor

import (
	"context"
	"errors"
	"fmt"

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
func (p *pass) sweep(ctx context.Context) error {
	found, err := p.confirmAbsences(ctx, false)
	if errors.Is(err, pollers.ErrCannotConfirm) {
		if err = p.listAgain(ctx); err == nil {
			found, err = p.confirmAbsences(ctx, true)
		}
	}
	if err != nil {
		return err
	}
	objects, err := p.store.CountObjects(ctx, p.row.ID)
	if err != nil {
		return err
	}
	// The unsure ones count, or a flood could pass the brake a few at a time.
	// And a source that grows must not release what is held.
	missing, brake := found.gone+found.unsure, p.source.Brake
	share := float64(objects-int64(p.created)) * *brake.Percent / 100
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
	p.progress.SweepDue = false
	return nil
}

// listAgain stands in for asking, where the source cannot be asked. A record
// that went between two pages can hide another without a sign, so a listing that
// differs from the one before it is followed by one more.
func (p *pass) listAgain(ctx context.Context) error {
	for range 2 {
		l, err := p.listWindow(ctx, pollers.Query{})
		if err != nil {
			return err
		}
		if !l.complete || l.Filtered {
			return errors.New("records are missing from the listing, but it keeps changing between pages, so none is deleted; give the source a stable order or a way to confirm")
		}
		previous := p.whole
		if p.whole = l; previous != nil && previous.shape == l.shape {
			break
		}
	}
	return nil
}

func (p *pass) eachAbsent(ctx context.Context, visit func([]store.Object) error) error {
	for after := ""; ; {
		page, err := p.store.Unseen(ctx, p.row.ID, p.progress.AbsentBefore, after, sweepPage)
		if err != nil || len(page) == 0 {
			return err
		}
		if err := visit(page); err != nil {
			return err
		}
		after = page[len(page)-1].Key
	}
}

func (p *pass) isApproved(o *store.Object) bool { return o.HeldIn != 0 && o.HeldIn <= p.approved }

func (p *pass) confirmAbsences(ctx context.Context, unlistedIsGone bool) (*absences, error) {
	p.progress.Listing++
	found := &absences{number: p.progress.Listing, unlistedIsGone: unlistedIsGone}
	return found, p.eachAbsent(ctx, func(page []store.Object) error {
		var gone []string
		for i := range page {
			o := &page[i]
			counts := o.Published() && !p.isApproved(o)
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
				if gone = append(gone, o.Key); counts {
					found.gone++
				}
				if counts && o.HeldIn != 0 {
					found.held++
				}
			default:
				answer.ID = o.Key
				if err := p.apply(ctx, nil, []reading{{Record: answer}}); err != nil {
					return err
				}
			}
		}
		found.marked = found.marked || len(gone) > 0
		return p.mark(ctx, gone, func(o *store.Object) { o.GoneIn = found.number })
	})
}

func (p *pass) confirm(ctx context.Context, o *store.Object, found *absences) (pollers.Record, error) {
	// One that the brake holds is asked about again only by a full pass, or before it goes.
	if o.HeldIn != 0 && !p.full && !p.isApproved(o) {
		return pollers.Record{Status: pollers.Gone}, nil
	}
	answer, err := p.source.Poller.Confirm(ctx, pollers.Record{ID: o.Key, Ref: string(o.Ref)})
	switch {
	case err == nil:
		p.unanswered = 0
	case errors.Is(err, pollers.ErrCannotConfirm):
		if found.unlistedIsGone {
			return pollers.Record{Status: pollers.Gone}, nil
		}
	case !o.Published() && !errors.Is(err, pollers.ErrUnreachable) && ctx.Err() == nil:
		// Neither listed nor readable nor ever published: there is nothing to keep.
		return pollers.Record{Status: pollers.Gone}, nil
	}
	return answer, err
}

// settleAbsences deletes the objects that were confirmed gone, or holds them.
func (p *pass) settleAbsences(ctx context.Context, found *absences, hold bool) error {
	if !found.marked {
		return nil
	}
	return p.eachAbsent(ctx, func(page []store.Object) error {
		var (
			deletions []reading
			held      []string
		)
		for i := range page {
			switch o := &page[i]; {
			case o.GoneIn != found.number:
			case !hold || !o.Published() || p.isApproved(o):
				deletions = append(deletions, reading{Record: pollers.Record{ID: o.Key, Status: pollers.Gone}})
			case o.HeldIn == 0:
				held = append(held, o.Key)
			}
		}
		if err := p.mark(ctx, held, func(o *store.Object) { o.HeldIn = found.number }); err != nil || len(deletions) == 0 {
			return err
		}
		return p.apply(ctx, nil, deletions)
	})
}

// mark edits stored objects without changing what is published.
func (p *pass) mark(ctx context.Context, keys []string, edit func(*store.Object)) error {
	if len(keys) == 0 {
		return nil
	}
	p.comparing.Lock()
	defer p.comparing.Unlock()
	verdicts, err := p.load(ctx, keys)
	if err != nil {
		return err
	}
	for _, v := range verdicts {
		edit(v.object)
	}
	return p.commit(ctx, verdicts, &p.progress)
}
