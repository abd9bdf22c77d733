package adaptor

import (
	"bytes"
	"context"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/pollers"
)

// apply compares readings with the state, and stores the objects, their new
// versions and the messages about them in one transaction. l is nil for
// readings that come from no listing.
func (p *pass) apply(ctx context.Context, l *listing, readings []reading) error {
	if err := p.awaitStored(); err != nil {
		return err
	}
	p.comparing.Lock()
	defer p.comparing.Unlock()
	verdicts, progress, err := p.compare(ctx, l, readings)
	if err != nil {
		return err
	}
	defer p.chunkStored()
	if verdicts, err = p.commitWithinLimit(ctx, verdicts, &progress); err != nil {
		return err
	}
	p.progress = progress
	p.count(verdicts)
	return nil
}

// storing is a transaction that is still under way.
type storing struct {
	keys map[string]bool
	done chan error
}

// applyOverlapping is apply for a chunk of a listing, with the given keys. It
// returns while the chunk is being stored, so that the next is mapped meanwhile;
// awaitStored gives the outcome.
func (p *pass) applyOverlapping(ctx context.Context, l *listing, readings []reading, keys map[string]bool) error {
	// Comparing must see all that is stored of the same objects, by anyone.
	repeats := p.storing != nil && slices.ContainsFunc(readings, func(r reading) bool { return p.storing.keys[r.ID] })
	if repeats || p.downloads() || p.opts.Limit > 0 || p.progress.Held > 0 {
		return p.apply(ctx, l, readings)
	}
	verdicts, progress, err := p.compare(ctx, l, readings)
	if err != nil {
		return err
	}
	if err := p.awaitStored(); err != nil {
		p.chunkStored()
		return err
	}
	p.progress = progress
	p.count(verdicts)
	done := make(chan error, 1)
	p.storing = &storing{keys: keys, done: done}
	go func() {
		defer p.chunkStored()
		done <- p.commit(ctx, verdicts, &progress)
	}()
	return nil
}

func (p *pass) awaitStored() error {
	if p.storing == nil {
		return nil
	}
	defer func() { p.storing = nil }()
	return <-p.storing.done
}

// compare gives the verdicts on readings, and the progress to store with them.
// Unless it fails, the caller owes a chunkStored.
func (p *pass) compare(ctx context.Context, l *listing, readings []reading) ([]verdict, store.Progress, error) {
	progress := p.progress
	if err := p.awaitRoom(ctx); err != nil {
		return nil, progress, err
	}
	verdicts, err := p.load(ctx, keysOf(readings))
	if err != nil {
		return nil, progress, err
	}
	for i := range readings {
		p.distrustOlder(ctx, &readings[i], verdicts[i].object)
		noteSighting(&progress, l, &readings[i], verdicts[i].object)
	}
	select {
	case p.chunks <- struct{}{}:
	case <-ctx.Done():
		return nil, progress, ctx.Err()
	}
	inParallel(len(readings), func(i int) { p.judge(&readings[i], &verdicts[i]) })
	return verdicts, progress, nil
}

func (s *shift) chunkStored() { <-s.chunks }

// noteSighting records whether a reading shows its object to be there.
func noteSighting(progress *store.Progress, l *listing, r *reading, o *store.Object) {
	if l != nil && o.SeenIn == progress.Listing {
		l.repeated = true
	}
	switch {
	case r.Status == pollers.Unreadable && l == nil:
		// A failed try says nothing either way.
	case r.Unconfirmed && r.retry != nil && o.Published():
		// A wrong detail address would say this of every record, so it is left to the
		// sweep and the brake, and fetched again in case they find it there.
		r.Status, r.entry = pollers.Unreadable, nil
		o.SeenIn, progress.SweepDue = 0, true
	default:
		if o.HeldIn != 0 {
			progress.Held = max(progress.Held-1, 0)
		}
		o.SeenIn, o.GoneIn, o.HeldIn = progress.Listing, 0, 0
	}
}

// load starts a verdict for each key from what the state holds.
func (f *follower) load(ctx context.Context, keys []string) ([]verdict, error) {
	known, err := f.store.Objects(ctx, f.row.ID, keys)
	if err != nil {
		return nil, err
	}
	verdicts, now := make([]verdict, len(keys)), time.Now()
	for i, key := range keys {
		v := &verdicts[i]
		if v.now, v.object = now, known[key]; v.object == nil {
			v.object = &store.Object{Key: key, FirstSeen: store.At(now)}
		} else if v.object.Trouble != "" {
			if v.was, err = f.store.Trouble(ctx, f.row.ID, key); err != nil {
				return nil, err
			}
		}
	}
	return verdicts, nil
}

// distrustOlder asks again about a listed record that differs from ours and is
// dated before it. That is a stale cache more often than a restored backup, and
// the cursor would be past the true version. Without an answer, the listing stands.
func (p *pass) distrustOlder(ctx context.Context, r *reading, o *store.Object) {
	if r.entry != nil || r.Modified.IsZero() || store.At(r.Modified) >= o.Modified {
		return
	}
	if r.Status == pollers.Whole && !bytes.Equal(p.recordDigest(r.Record), o.RecordDigest) || r.Status == pollers.Gone && o.Published() {
		now, err := p.source.Poller.Confirm(ctx, pollers.Record{ID: r.ID, Ref: r.Ref})
		if err == nil && now.Status != pollers.Present && now.Modified.After(r.Modified) {
			r.Record = now
			r.ID = o.Key
		}
	}
}

func inParallel(count int, work func(i int)) {
	var (
		next    atomic.Int64
		workers sync.WaitGroup
	)
	for range min(runtime.GOMAXPROCS(0), 4, count) {
		workers.Go(func() {
			for i := int(next.Add(1)) - 1; i < count; i = int(next.Add(1)) - 1 {
				work(i)
				runtime.Gosched() // storing and delivery are serial, and must not wait behind this
			}
		})
	}
	workers.Wait()
}
