package harvest

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/internal/lifecycle"
	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/pollers"
)

// poll makes the poll that is due, which may be a full pass.
func (h *Harvester) poll(ctx context.Context, mayPause bool) error {
	p, resumed := h.newPoll(), h.progress.Phase == store.Listing
	h.lastError = h.progress.LastError
	err := h.plan(ctx, p.began)
	if p.rules.Salt = h.salt(); mayPause {
		p.interlude = h
	}
	if err == nil {
		err = p.run(ctx, resumed)
	}
	return h.conclude(ctx, p, err)
}

func (h *Harvester) newPoll() *poll {
	opts := &h.opts
	p := &poll{
		source: opts.Stored.ID, settings: &opts.Settings, poller: opts.Poller, concurrency: max(opts.Concurrency, 1),
		state: opts.State, committer: h.committer, capacity: opts.Capacity, limited: opts.Limit != nil, log: opts.Log, onProgress: opts.OnProgress,
		progress: &h.progress, began: time.Now(), fetchedFrom: h.progress.Listing + 1,
		rules: lifecycle.Rules{
			Salt: h.salt(), Downloads: h.mapper.downloads, Lookback: *opts.Settings.Lookback, Map: h.mapper.mapRecord, Brief: opts.Outbox.Brief,
		},
	}
	h.pollDue = opts.Settings.Schedule.Next(p.began)
	h.downloads.pollBegan(p.began)
	return p
}

func (h *Harvester) salt() []byte {
	return fmt.Appendf(nil, "%s\x00%d", h.progress.Fingerprint, h.progress.Remaps)
}

// plan works out whether a full pass begins. That is remembered with the first
// thing that the poll stores, so an interrupted one is resumed.
func (h *Harvester) plan(ctx context.Context, now time.Time) error {
	row, err := h.opts.State.Source(ctx, h.opts.Stored.ID)
	if err != nil {
		return err
	}
	progress, settings, due := &h.progress, &h.opts.Settings, h.nextFullPass()
	asked, remap := h.opts.Asked()
	if remap || row.Remaps != progress.RemapsAsked {
		progress.Remaps++
		progress.Pass.Remapping = true
	}
	changed := progress.Fingerprint != settings.Fingerprint || progress.Host != nil && *progress.Host != settings.Host
	if changed {
		// The cursor may have come from another set, or another server.
		progress.Cursor, progress.Settled, progress.Memo, progress.Pass = time.Time{}, false, "", store.Pass{Remapping: true}
	}
	// A last pass in the future was made by a clock that was ahead.
	if asked || changed || row.Passes != progress.Passes || progress.LastFull.IsZero() || !due.IsZero() && !due.After(now) ||
		progress.LastFull.After(now.Add(time.Minute)) && !settings.Reconcile.Never() {
		progress.Phase = store.Listing
	}
	progress.Passes, progress.RemapsAsked, progress.Fingerprint, progress.Host = row.Passes, row.Remaps, settings.Fingerprint, &settings.Host
	return nil
}

// nextFullPass is zero if none is scheduled.
func (h *Harvester) nextFullPass() time.Time {
	next := h.opts.Settings.Reconcile.Next(h.progress.LastFull.Local())
	if repeat := h.progress.Gaps.Repeat; !repeat.IsZero() && (next.IsZero() || repeat.Before(next)) {
		return repeat
	}
	return next
}

// conclude logs and stores how a poll went.
func (h *Harvester) conclude(ctx context.Context, p *poll, err error) error {
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.Is(err, errLimit):
		return err
	case h.stillStarting(err):
		p.log.Info("waiting for the application to start", "error", err)
		h.progress.LastError = h.opts.Outbox.Brief(err.Error())
		return errors.Join(err, p.saveProgress(ctx))
	}
	progress := &h.progress
	h.startingUntil, progress.LastPoll = time.Time{}, time.Now().UTC()
	switch {
	case err != nil:
		progress.LastError = h.opts.Outbox.Brief(err.Error())
		progress.Failures++
	case p.ownFrom != 0: // how the pass around it fares is not yet known
		progress.LastSuccess, progress.LastError = progress.LastPoll, h.lastError
	default:
		progress.LastSuccess, progress.LastError = progress.LastPoll, ""
	}
	if saveErr := p.saveProgress(ctx); ctx.Err() != nil {
		return ctx.Err()
	} else if err == nil {
		err = saveErr
	}
	p.report(ctx, err, !h.polled)
	h.polled = h.polled || err == nil
	return err
}

// pollIsDue is true when the schedule calls for a poll, and one would be quicker than the pass that it interrupts.
func (h *Harvester) pollIsDue(pass *poll) bool {
	if _, pausable := h.opts.Poller.(pollers.Pausable); !pass.rules.Full || time.Now().Before(h.pollDue) || pass.listing != nil && !pausable {
		return false
	}
	byTime := !h.progress.Cursor.IsZero() && !h.listsEverything
	// Otherwise it lists everything too, and saves only the details, which a first harvest has yet to fetch.
	return byTime || !h.progress.LastFull.IsZero() && pass.counts.fetched+pass.counts.answered > 0
}

func (h *Harvester) pollNow(ctx context.Context) {
	p := h.newPoll()
	p.ownFrom, p.onProgress = h.progress.Listing+1, nil
	_ = h.conclude(ctx, p, p.run(ctx, false)) // it is logged, and the pass goes on
	h.listsEverything, h.pollDue = p.everything != nil, h.opts.Settings.Schedule.Next(time.Now())
	h.opts.Feeds.NewRound()
}
