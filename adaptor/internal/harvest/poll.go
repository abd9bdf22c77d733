package harvest

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/internal/lifecycle"
	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/config"
	"github.com/sidefeed/sidefeed/mappers/rdss"
	"github.com/sidefeed/sidefeed/pollers"
)

// poll is one poll under way.
type poll struct {
	source     int64
	settings   *config.Source
	poller     pollers.Poller
	state      State
	committer  *committer
	capacity   *Capacity
	limited    bool
	log        *slog.Logger
	onProgress func(source string, done, total int)

	progress *store.Progress
	rules    lifecycle.Rules
	began    time.Time
	// resumed is set if an earlier poll began a full pass, and did not get through its listing.
	resumed bool
	// firstListing numbers the first listing whose fetches this poll need not repeat.
	firstListing int64
	// approved is the last listing whose held deletions may go.
	approved int64
	// whole is the poll's last listing of everything, if it made one.
	whole *listing
	// unanswered counts the requests for single records that failed in a row
	// because the application is down.
	unanswered int
	storing    *transaction
	counts     counts
}

// poll makes one poll, and logs and stores how it went.
func (h *Harvester) poll(ctx context.Context) error {
	opts := &h.opts
	p := &poll{
		source: opts.Stored.ID, settings: &opts.Settings, poller: opts.Poller, state: opts.State, committer: h.committer,
		capacity: opts.Capacity, limited: opts.Limit != nil, log: opts.Log, onProgress: opts.OnProgress,
		progress: &h.progress, began: time.Now(), resumed: h.progress.Phase == store.Listing, firstListing: h.progress.Listing + 1,
		rules: lifecycle.Rules{Downloads: h.mapper.downloads, Map: h.mapper.mapRecord, Brief: opts.Outbox.Brief},
	}
	h.downloads.pollBegan(p.began)
	err := h.plan(ctx, p)
	if err == nil {
		err = p.run(ctx)
	}
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.Is(err, errLimit):
		return err
	case h.stillStarting(err):
		p.log.Info("waiting for the application to start")
		return err
	}
	h.startingUntil = time.Time{}
	h.progress.LastPoll, h.progress.LastError = time.Now().UTC(), ""
	if err == nil {
		h.progress.LastSuccess = h.progress.LastPoll
	} else {
		h.progress.LastError = opts.Outbox.Brief(err.Error())
		h.progress.Failures++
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

func (p *poll) run(ctx context.Context) error {
	// A full pass that keeps failing must not keep new records from the feed.
	if p.progress.Phase != store.Listing || p.resumed && !p.progress.Cursor.IsZero() {
		query := pollers.Query{Since: lowerBound(*p.progress, *p.settings.Lookback), Memo: p.progress.Memo}
		if err := p.harvest(ctx, query); err != nil {
			return err
		}
	}
	if p.progress.Phase == store.Listing {
		p.rules.Full, p.firstListing = true, p.progress.Listing+1
		if err := p.harvest(ctx, pollers.Query{}); err != nil {
			return err
		}
	}
	// The sweep comes first, so that a record which has gone is not fetched from its old entry.
	var sweepErr error
	if p.progress.Phase == store.Sweeping || p.whole != nil {
		sweepErr = p.sweep(ctx)
	}
	if err := errors.Join(sweepErr, p.refetch(ctx)); err != nil {
		return err
	}
	if p.rules.Full && p.counts.unfetched >= maxUnanswered && p.counts.unfetched >= p.counts.read {
		return errors.New("not one of the listed records could be fetched; sidefeed failures says why")
	}
	return nil
}

// plan works out whether this poll is a full pass. That is remembered with the
// first thing that the poll stores, so an interrupted one is made again.
func (h *Harvester) plan(ctx context.Context, p *poll) error {
	row, err := p.state.Source(ctx, p.source)
	if err != nil {
		return err
	}
	progress, fingerprint, due := p.progress, p.settings.Fingerprint, h.nextFullPass()
	asked, remap := h.opts.Asked()
	if remap {
		progress.Remaps++
	}
	if asked || progress.LastFull.IsZero() || !due.IsZero() && !due.After(p.began) || row.Passes != progress.Passes || progress.Fingerprint != fingerprint {
		progress.Phase = store.Listing
	}
	if progress.Fingerprint != fingerprint {
		// The cursor may have come from another set, or another server.
		progress.Cursor, progress.Settled, progress.Memo = time.Time{}, false, ""
	}
	progress.Passes, progress.Fingerprint = row.Passes, fingerprint
	p.approved, p.rules.Salt = row.Approved, fmt.Appendf(nil, "%s\x00%d", progress.Fingerprint, progress.Remaps)
	return nil
}

// read is the event for a record that has just been listed, or asked for.
func (p *poll) read(key string, record lifecycle.Record, listed bool) update {
	return update{key: key, event: lifecycle.Read{Record: record, Listing: p.progress.Listing, Listed: listed}}
}

// commit returns while the updates are being stored; flush gives the outcome.
// l is nil for those that come from no listing.
func (p *poll) commit(ctx context.Context, l *listing, updates []update) error {
	t, err := p.committer.begin(ctx, p.storing, chunk{
		updates: updates, rules: &p.rules, progress: p.progress,
		loaded: func(u *update) { p.distrustOlder(ctx, u) }, decided: func(u *update) { p.note(l, u) },
	})
	if err != nil {
		_ = p.flush() // err is its failure, or matters more
		return err
	}
	p.storing = t
	return nil
}

func (p *poll) flush() error {
	defer func() { p.storing = nil }()
	return p.storing.wait()
}

func (p *poll) commitNow(ctx context.Context, updates ...update) error {
	return errors.Join(p.commit(ctx, nil, updates), p.flush())
}

// distrustOlder asks again about a record that may be stale, since the cursor
// would be past the true version. Without an answer, the listing stands.
func (p *poll) distrustOlder(ctx context.Context, u *update) {
	if read, ok := u.event.(lifecycle.Read); ok && p.rules.MayBeStale(&u.was, &read.Record) {
		now, err := p.poller.Confirm(ctx, pollers.Record{ID: u.key, Ref: read.Ref})
		if err == nil && now.Status != pollers.Present && lifecycle.At(now.Modified) > read.Modified {
			read.Record = learnt(now)
			u.event = read
		}
	}
}

func (p *poll) note(l *listing, u *update) {
	p.counts.add(u)
	if l != nil && u.was.SeenIn == p.progress.Listing {
		l.repeated = true
	}
	if u.was.HeldIn != 0 && u.now.HeldIn == 0 {
		p.progress.Held = max(p.progress.Held-1, 0)
	}
	if read, _ := u.event.(lifecycle.Read); read.Status == lifecycle.NotFound && u.now.Live() {
		p.sweepLater()
	}
}

// sweepLater leaves a full pass in its phase, since a sweep follows that anyway.
func (p *poll) sweepLater() {
	if p.progress.Phase == store.Idle {
		p.progress.Phase = store.Sweeping
	}
}

func (p *poll) saveProgress(ctx context.Context) error {
	return p.committer.store(ctx, nil, p.progress)
}

// harvest lists one window and, if that completes, moves the cursor.
func (p *poll) harvest(ctx context.Context, query pollers.Query) error {
	from := p.progress.Listing + 1
	l, err := p.listWindow(ctx, query)
	if err != nil {
		return err
	}
	if l.trusted {
		advance(p.progress, l, *p.settings.Lookback)
		p.progress.Memo, p.progress.Unsteady = l.result.Memo, 0
		if p.rules.Full {
			p.progress.Phase, p.progress.LastFull = store.Idle, p.began.UTC()
		}
	} else {
		p.progress.Unsteady++
		p.log.Warn("records kept moving under the listing, so the next poll lists them again")
	}
	if l.result.Filtered {
		return nil
	}
	p.whole, p.progress.AbsentBefore = l, from
	p.sweepLater()
	return p.saveProgress(ctx)
}

func (p *poll) report(ctx context.Context, err error, first bool) {
	if held := p.progress.Held; held > 0 {
		p.log.Error(fmt.Sprintf("the brake is holding %d deletions, which is a large share of the source; if they are meant, run sidefeed approve", held),
			"code", rdss.CodeSystem, "held", held)
	}
	fields := []any{
		"full", p.rules.Full, "read", p.counts.read, "created", p.counts.created, "updated", p.counts.updated, "deleted", p.counts.deleted,
		"invalid", p.counts.invalid, "unfetched", p.counts.unfetched, "took", time.Since(p.began).Round(time.Millisecond).String(),
	}
	if p.counts.awaitingFiles > 0 {
		fields = append(fields, "awaitingFiles", p.counts.awaitingFiles)
	}
	if err != nil {
		p.log.Error("the poll did not complete", append([]any{"code", rdss.CodeSystem, "error", err}, fields...)...)
		return
	}
	level := slog.LevelInfo
	if !first && !p.rules.Full && p.counts.changes()+p.counts.invalid+p.counts.unfetched == 0 {
		level = slog.LevelDebug
	}
	p.log.Log(ctx, level, "polled", fields...)
}
