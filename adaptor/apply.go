package adaptor

import (
	"bytes"
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/mappers/rdss"
	"github.com/sidefeed/sidefeed/pollers"
	"github.com/sidefeed/sidefeed/sinks"
)

// apply compares readings with the state, and stores the objects, their new
// versions and the messages about them in one transaction. l is nil for
// readings that come from no listing.
func (p *pass) apply(ctx context.Context, l *listing, readings []reading) error {
	if err := p.awaitRoom(ctx); err != nil {
		return err
	}
	p.comparing.Lock()
	defer p.comparing.Unlock()
	verdicts, err := p.load(ctx, keysOf(readings))
	if err != nil {
		return err
	}
	progress := p.progress
	for i := range readings {
		p.distrustOlder(ctx, &readings[i], verdicts[i].object)
		noteSighting(&progress, l, &readings[i], verdicts[i].object)
	}
	inParallel(len(readings), func(i int) { p.judge(&readings[i], &verdicts[i]) })

	if verdicts, err = p.commitWithinLimit(ctx, verdicts, &progress); err != nil {
		return err
	}
	p.progress = progress
	p.count(verdicts)
	return nil
}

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
			}
		})
	}
	workers.Wait()
}

// commitWithinLimit is commit, cut off at Options.Limit. It returns the verdicts
// that it stored, and ends every poll once the last change allowed is among them.
func (f *follower) commitWithinLimit(ctx context.Context, verdicts []verdict, progress *store.Progress) ([]verdict, error) {
	if f.opts.Limit == 0 || !f.once {
		return verdicts, f.commit(ctx, verdicts, progress)
	}
	f.limiting.Lock()
	defer f.limiting.Unlock()
	taken, changes := 0, f.changesMade
	for ; taken < len(verdicts) && changes < f.opts.Limit; taken++ {
		if verdicts[taken].kind != "" {
			changes++
		}
	}
	err := f.commit(ctx, verdicts[:taken], progress)
	if err != nil {
		return nil, err
	}
	if f.changesMade = changes; changes == f.opts.Limit {
		f.stopPolling()
	}
	return verdicts[:taken], ctx.Err()
}

// commit stores verdicts, and only then tells anyone of them.
func (f *follower) commit(ctx context.Context, verdicts []verdict, progress *store.Progress) error {
	err := f.write(ctx, func(tx *store.Tx) error {
		if progress != nil {
			tx.SaveProgress(*progress)
		}
		for i := range verdicts {
			if err := f.storeVerdict(tx, &verdicts[i]); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	queued := false
	for i := range verdicts {
		v := &verdicts[i]
		queued = queued || v.kind != "" || v.complains()
		f.announce(v)
	}
	if queued {
		f.wakeCouriers()
	}
	return nil
}

func (f *follower) storeVerdict(tx *store.Tx, v *verdict) error {
	o := v.object
	if v.trouble != nil {
		v.trouble.Reason = f.brief(v.trouble.Reason)
		tx.PutTrouble(v.trouble)
	} else if v.was != nil && o.Trouble == "" {
		tx.EndTrouble(o.Key)
	}
	var err error
	if v.kind != "" {
		tx.AddVersion(o, v.kind, v.uuid, v.body)
		err = f.post(tx, mainChannel, f.change(tx, v.kind, o.Key, o.Version, v.body))
	} else if v.complains() {
		header := f.header(tx.Now, rdss.Command, messageTypes[kindFor(o)])
		reason := describe(f.row.Name, o.Key) + ": " + v.trouble.Reason
		err = f.post(tx, invalidChannel, f.complaint(header, o.Key, v.body, rdss.Code(v.trouble.Code), reason))
	}
	tx.PutObject(o)
	return err
}

// announce logs a stored verdict's trouble, once for each reason.
func (f *follower) announce(v *verdict) {
	switch t := v.trouble; {
	case t == nil:
	case t.Kind == store.AwaitingFiles && t.Reason == "":
		f.filesQueued.raise()
	case v.complains():
		f.log.Error("a record is set aside until it is mended", "code", t.Code, "record", t.Key, "error", t.Reason)
	case t.Kind != store.Invalid:
		f.log.Error("a record could not be fetched, and will be tried again", "code", t.Code, "record", t.Key, "error", t.Reason)
	}
}

func (t *tally) count(verdicts []verdict) {
	t.read += len(verdicts)
	for i := range verdicts {
		switch v := &verdicts[i]; {
		case v.kind == sinks.Create:
			t.created++
		case v.kind == sinks.Update:
			t.updated++
		case v.kind == sinks.Delete:
			t.deleted++
		case v.trouble != nil && v.trouble.Kind == store.Invalid:
			t.invalid++
		case v.trouble != nil && v.trouble.Kind == store.Unfetched:
			t.unfetched++
		}
	}
}
