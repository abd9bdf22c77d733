package adaptor

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/mappers/rdss"
	"github.com/sidefeed/sidefeed/pollers"
)

// pass is one poll under way.
type pass struct {
	*follower
	began time.Time
	// full is set while everything is being read afresh.
	full bool
	// firstListing numbers the first listing whose fetches this poll need not repeat.
	firstListing int64
	// approved is the last listing whose held deletions may go.
	approved int64
	// salt goes into every digest of a record.
	salt []byte
	// whole is the poll's last listing of everything, if it made one.
	whole *listing
	// unanswered counts the requests for single records that failed in a row
	// because the application is down.
	unanswered int
	storing    *storing
	tally
}

// tally counts what a poll did.
type tally struct{ read, created, updated, deleted, invalid, unfetched, awaitingFiles int }

func (t tally) changes() int { return t.created + t.updated + t.deleted }

// poll makes one poll, and logs and stores how it went.
func (f *follower) poll(ctx context.Context) error {
	p := &pass{follower: f, began: time.Now(), firstListing: f.progress.Listing + 1}
	f.pollBegan.Store(int64(store.At(p.began)))
	f.filesQueued.raise()
	err := p.run(ctx)
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case f.stillStarting(err):
		f.log.Info("waiting for the application to start")
		return err
	}
	f.startingUntil = time.Time{}
	f.progress.LastPoll, f.progress.LastError = time.Now().UTC(), ""
	if err == nil {
		f.progress.LastSuccess = f.progress.LastPoll
	} else {
		f.progress.LastError = f.brief(err.Error())
		f.progress.Failures++
	}
	if saveErr := f.saveProgress(ctx); ctx.Err() != nil {
		return ctx.Err()
	} else if err == nil {
		err = saveErr
	}
	p.report(ctx, err)
	return err
}

func (p *pass) run(ctx context.Context) error {
	if err := p.plan(ctx); err != nil {
		return err
	}
	// A full pass that keeps failing must not keep new records from the feed.
	if !p.progress.FullDue || p.fullPassFailed && !p.progress.Cursor.IsZero() {
		query := pollers.Query{Since: lowerBound(p.progress, *p.source.Lookback), Memo: p.progress.Memo}
		if err := p.harvest(ctx, query); err != nil {
			return err
		}
	}
	if p.progress.FullDue {
		p.full, p.firstListing = true, p.progress.Listing+1
		err := p.harvest(ctx, pollers.Query{})
		if p.fullPassFailed = err != nil; err != nil {
			return err
		}
	}
	// The sweep comes first, so that a record which has gone is not fetched from its old entry.
	var sweepErr error
	if p.progress.SweepDue {
		sweepErr = p.sweep(ctx)
	}
	if err := errors.Join(sweepErr, p.refetch(ctx)); err != nil {
		return err
	}
	if p.full && p.unfetched >= maxUnanswered && p.unfetched >= p.read {
		return errors.New("not one of the listed records could be fetched; sidefeed failures says why")
	}
	return nil
}

// plan works out whether this poll is a full pass. That is remembered with the
// first thing that the poll stores, so an interrupted one is made again.
func (p *pass) plan(ctx context.Context) error {
	row, err := p.store.Source(ctx, p.row.ID)
	if err != nil {
		return err
	}
	progress := &p.progress
	due, scheduled := p.nextFullPass()
	asked := (p.opts.Reconcile || p.opts.Remap) && p.firstPoll(p.row.Name)
	if asked && p.opts.Remap {
		progress.Remaps++
	}
	progress.FullDue = progress.FullDue || asked || progress.LastFull.IsZero() || scheduled && !due.After(p.began) ||
		row.Passes != progress.Passes || progress.Fingerprint != p.source.Fingerprint
	if progress.Fingerprint != p.source.Fingerprint {
		// The cursor may have come from another set, or another server.
		progress.Cursor, progress.Settled, progress.Memo = time.Time{}, false, ""
	}
	progress.Passes, progress.Fingerprint = row.Passes, p.source.Fingerprint
	p.approved, p.salt = row.Approved, fmt.Appendf(nil, "%s\x00%d", progress.Fingerprint, progress.Remaps)
	return nil
}

// firstPoll is true once for each source in a run, however often its owner changes.
func (a *Adaptor) firstPoll(source string) bool {
	_, polled := a.polledSources.LoadOrStore(source, true)
	return !polled
}

// harvest lists one window and, if that completes, moves the cursor.
func (p *pass) harvest(ctx context.Context, query pollers.Query) error {
	from := p.progress.Listing + 1
	l, err := p.listWindow(ctx, query)
	if err != nil {
		return err
	}
	if l.trusted {
		advance(&p.progress, l, *p.source.Lookback)
		p.progress.Memo, p.progress.Unsteady = l.Memo, 0
		if p.full {
			p.progress.FullDue, p.progress.LastFull = false, p.began.UTC()
		}
	} else {
		p.progress.Unsteady++
		p.log.Warn("records kept moving under the listing, so the next poll lists them again")
	}
	if l.Filtered {
		return nil
	}
	p.whole = l
	p.progress.AbsentBefore, p.progress.SweepDue = from, true
	return p.saveProgress(ctx)
}

func (p *pass) report(ctx context.Context, err error) {
	if held := p.progress.Held; held > 0 {
		p.log.Error(fmt.Sprintf("the brake is holding %d deletions, which is a large share of the source; if they are meant, run sidefeed approve", held),
			"code", rdss.CodeSystem, "held", held)
	}
	counts := []any{
		"full", p.full, "read", p.read, "created", p.created, "updated", p.updated, "deleted", p.deleted,
		"invalid", p.invalid, "unfetched", p.unfetched, "took", time.Since(p.began).Round(time.Millisecond).String(),
	}
	if p.awaitingFiles > 0 {
		counts = append(counts, "awaitingFiles", p.awaitingFiles)
	}
	if err != nil {
		p.log.Error("the poll did not complete", append([]any{"code", rdss.CodeSystem, "error", err}, counts...)...)
		return
	}
	level := slog.LevelInfo
	if p.polled && !p.full && p.changes()+p.invalid+p.unfetched == 0 {
		level = slog.LevelDebug
	}
	p.polled = true
	p.log.Log(ctx, level, "polled", counts...)
}
