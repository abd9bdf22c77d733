package harvest

import (
	"cmp"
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
	source      int64
	settings    *config.Source
	poller      pollers.Poller
	concurrency int
	state       State
	committer   *committer
	capacity    *Capacity
	limited     bool
	log         *slog.Logger
	onProgress  func(source string, done, total int)
	// interlude, if set, lets an ordinary poll go ahead of this one.
	interlude interlude

	progress *store.Progress
	rules    lifecycle.Rules
	began    time.Time
	// ownFrom is 0, unless this poll runs in the middle of another. It then numbers
	// its first listing, and it leaves what came of earlier ones to the other.
	ownFrom int64
	// fetchedFrom numbers the first listing whose fetches need not be repeated.
	fetchedFrom int64
	// listing is the one under way, and everything the poll's last complete one of everything.
	listing    *listing
	everything *window
	// unanswered counts the requests for single records that failed in a row
	// because the application is down.
	unanswered int
	storing    *transaction
	counts     counts
	created    sample
	failures   failures
}

// interlude is how a long full pass makes way for ordinary polls.
type interlude interface {
	// pollIsDue reports whether the pass should make way.
	pollIsDue(pass *poll) bool
	pollNow(context.Context)
}

// run lists what has changed, or everything in a full pass, and then deals with
// deletions and with earlier failures. resumed says that an earlier poll began the pass.
func (p *poll) run(ctx context.Context, resumed bool) error {
	var faults []error
	// step goes on after a failure, unless the application is down.
	step := func(do func(context.Context) error) {
		if err := errors.Join(faults...); ctx.Err() == nil && !errors.Is(err, pollers.ErrUnreachable) && !errors.Is(err, errLimit) {
			faults = append(faults, do(ctx))
		}
	}
	full := p.progress.Phase == store.Listing && p.ownFrom == 0
	// A full pass that keeps failing must not keep new records from the feed.
	if !full || resumed && !p.progress.Cursor.IsZero() {
		step(p.harvestChanges)
	}
	if full {
		step(p.harvestEverything)
	}
	// Deletions come first, so that a record which has gone is not fetched from its old entry.
	step(p.review)
	step(p.refetch)
	step(p.noteOverlap)
	if err := cmp.Or(ctx.Err(), errors.Join(append(faults, p.failures.err())...)); err != nil {
		return err
	}
	if full && p.counts.unfetched >= maxUnanswered && p.counts.unfetched >= p.counts.listed {
		return errors.New("not one of the listed records could be fetched; sidefeed failures says why")
	}
	return nil
}

func (p *poll) harvestChanges(ctx context.Context) error {
	_, err := p.harvest(ctx, pollers.Query{Since: lowerBound(*p.progress, p.rules.Lookback), Memo: p.progress.Memo})
	return err
}

// harvestEverything is the listing phase of a full pass.
func (p *poll) harvestEverything(ctx context.Context) error {
	progress, pass, before := p.progress, &p.progress.Pass, p.counts
	if pass.From == 0 {
		pass.From, pass.Began = progress.Listing+1, p.began.UTC()
	}
	p.rules.Full, p.rules.Remapping, p.fetchedFrom = true, pass.Remapping, pass.From
	w, err := p.harvest(ctx, pollers.Query{})
	if err == nil && w.trusted {
		progress.Phase, progress.Pass, progress.LastFull = store.Sweeping, store.Pass{}, p.began.UTC()
		if progress.AbsentBefore = w.from; w.last.result.Filtered && !w.last.result.RecentOnly {
			progress.Phase = store.Idle
		}
		return p.saveProgress(ctx)
	}
	// A pass that always breaks off at the same place would never read the details before it again.
	listed, next := p.counts.listed-before.listed, p.settings.Reconcile.Next(pass.Began.Local())
	if listed >= pass.Furthest && p.counts.fetched == before.fetched && !next.IsZero() && next.Before(p.began) {
		*pass = store.Pass{}
	}
	pass.Furthest = max(pass.Furthest, listed)
	return err
}

// harvest lists one window, settles what that left in doubt and, if it was complete, moves the cursor.
func (p *poll) harvest(ctx context.Context, query pollers.Query) (*window, error) {
	w, err := p.listAndSettle(ctx, query)
	if err != nil {
		return nil, err
	}
	// An entry that is older than ours stands only if a second listing has it too.
	if w.awaitsSecond && p.rules.Full && w.ofEverything() {
		if _, err := p.listAndSettle(ctx, pollers.Query{Attempt: w.attempts}); err != nil {
			return nil, err
		}
	}
	if w.trusted {
		advance(p.progress, w.last, p.rules.Lookback)
		p.progress.Memo, *p.unsteady() = w.last.result.Memo, 0
	} else {
		*p.unsteady()++
		p.log.Warn("records kept moving under the listing, so the next poll lists them again")
	}
	// Only a listing of everything can show that there are fewer.
	if p.progress.Unidentified = max(p.progress.Unidentified, w.last.unidentified); w.ofEverything() {
		p.progress.Unidentified = w.last.unidentified
		p.everything, p.progress.AbsentBefore = w, w.from
		if p.progress.Phase == store.Idle {
			p.progress.Phase = store.Sweeping
		}
	}
	return w, nil
}

// unsteady counts the polls in a row whose records kept moving. A pass has its own count, since the polls between its tries may well be steady.
func (p *poll) unsteady() *int {
	if p.rules.Full {
		return &p.progress.Pass.Unsteady
	}
	return &p.progress.Unsteady
}

// makeWay runs an ordinary poll if one is due, once this one's listing has paused.
func (p *poll) makeWay(ctx context.Context) error {
	if !p.mustMakeWay() {
		return nil
	}
	if err := p.flush(); err != nil {
		return err
	}
	if l := p.listing; l != nil {
		select {
		case l.turn <- struct{}{}:
			defer func() { <-l.turn }()
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	p.interlude.pollNow(ctx)
	return ctx.Err()
}

func (p *poll) mustMakeWay() bool { return p.interlude != nil && p.interlude.pollIsDue(p) }

// commit returns while the updates are being stored; flush gives the outcome.
// decided, if set, sees what the lifecycle made of each.
func (p *poll) commit(ctx context.Context, updates []update, decided func(*update)) error {
	if len(updates) == 0 {
		return nil
	}
	t, err := p.committer.begin(ctx, p.storing, chunk{updates: updates, rules: &p.rules, progress: p.progress, decided: func(u *update) {
		if u.kind == lifecycle.Create {
			p.created.add(u.key)
		}
		if p.counts.add(u); decided != nil {
			decided(u)
		}
	}})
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

func (p *poll) saveProgress(ctx context.Context) error {
	if err := p.flush(); err != nil {
		return err
	}
	return p.committer.store(ctx, nil, p.progress)
}

func (p *poll) report(ctx context.Context, err error, first bool) {
	c := &p.counts
	if c.held > 0 {
		p.log.Error(fmt.Sprintf("the brake is holding %d deletions, which is a large share of the source; sidefeed failures says why, and if they are meant, run sidefeed approve", c.held),
			"code", rdss.CodeSystem, "held", c.held)
	}
	fields := []any{
		"full", p.rules.Full, "read", c.listed + c.answered, "created", c.created, "updated", c.updated, "deleted", c.deleted,
		"invalid", c.invalid + c.unidentified, "unfetched", c.unfetched, "took", time.Since(p.began).Round(time.Millisecond).String(),
	}
	if c.awaitingFiles > 0 {
		fields = append(fields, "awaitingFiles", c.awaitingFiles)
	}
	if err != nil {
		p.log.Error("the poll did not complete", append([]any{"code", rdss.CodeSystem, "error", err}, fields...)...)
		return
	}
	level := slog.LevelInfo
	if !first && !p.rules.Full && c.changes()+c.invalid+c.unidentified+c.unfetched == 0 {
		level = slog.LevelDebug
	}
	p.log.Log(ctx, level, "polled", fields...)
}
