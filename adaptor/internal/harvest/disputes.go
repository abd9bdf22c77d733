package harvest

import (
	"context"

	"github.com/sidefeed/sidefeed/adaptor/internal/lifecycle"
)

// settleDisputes asks about the entries that were not believed when they were listed.
func (p *poll) settleDisputes(ctx context.Context, w *window, complete bool) error {
	disputed := func(after string) ([]*lifecycle.Object, error) {
		return p.state.Disputed(ctx, p.source, p.ownFrom, after, pageOfObjects)
	}
	var tied []string
	defer func() {
		if len(tied) > 0 {
			p.log.Warn("the source lists some ids twice, equally new and with different content; check that id is unique", "count", len(tied), "record", tied[0])
		}
	}()
	return p.askEach(ctx, disputed, p.confirm, func(o *lifecycle.Object, r *reply) (lifecycle.Event, error) {
		switch down := p.checkDown(ctx, r.err); {
		case o.Dispute == nil, p.failures.add(r, o.Dispute.Since):
			// One that stays open is asked about at the next poll, though the cursor has passed it.
			return nil, down
		case r.err != nil, r.unclear():
			event := lifecycle.Undecided{Exists: r.err == nil, Shown: r.record.Data}
			// This listing's end says nothing of the entries of one that was interrupted.
			if o.Dispute.Listing >= w.from {
				event.Complete, event.Everything, event.ServerTime = complete, w.ofEverything(), lifecycle.At(w.last.began)
			}
			return event, down
		default:
			return r.answered(), down
		}
	}, func(u *update) {
		if d := u.now.Dispute; d != nil && d.Tied && u.now.State() == lifecycle.Invalid {
			tied = append(tied, u.key)
		} else if d != nil && d.Stale && d.Sightings == 1 {
			w.awaitsSecond = true
		}
	})
}
