package adaptor

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/pollers"
)

const (
	// startupPatience is how long an application that has not yet answered is
	// taken to be starting, as it is when a sidecar starts before it.
	startupPatience = 15 * time.Minute
	startupRetry    = 5 * time.Second
	// failedPollBase paces polls after a failure, where the schedule is slower.
	failedPollBase = 30 * time.Second
)

// follower is one source while this process owns it.
type follower struct {
	*shift
	// source is nil for the inbox, and for a source that is no longer configured.
	source *Source
	// row is the source as it stood when it was taken up.
	row    store.Source
	lease  *store.Lease
	log    *slog.Logger
	routes map[*courier]*route
	ended  <-chan struct{}

	// Only the goroutine that polls touches these.
	progress       store.Progress
	polled         bool
	startingUntil  time.Time
	fullPassFailed bool

	// comparing is held from reading objects until they are stored again.
	comparing sync.Mutex
	// pollBegan is the time by which a record must be due to be tried again.
	pollBegan           atomic.Int64
	nudged, filesQueued signal
}

// write runs a transaction as the source's owner. One who has been deposed has
// lost the lock session, and so every other source too.
func (f *follower) write(ctx context.Context, work func(*store.Tx) error) error {
	err := f.lease.Write(ctx, work)
	if errors.Is(err, store.ErrDeposed) {
		f.abort(err)
	}
	return err
}

func (f *follower) saveProgress(ctx context.Context) error {
	return f.write(ctx, func(tx *store.Tx) error {
		tx.SaveProgress(f.progress)
		return nil
	})
}

func (f *follower) wakeCouriers() {
	for c, r := range f.routes {
		r.dirty.Store(true)
		c.queued.raise()
	}
}

// run is the daemon's work on one source. Polls never overlap, since one
// goroutine makes them all.
func (f *follower) run(ctx context.Context) {
	if f.isInbox(f.row.Name) {
		f.receive(ctx)
		return
	} else if f.source == nil {
		<-ctx.Done()
		return
	}
	var downloads sync.WaitGroup
	defer downloads.Wait()
	downloads.Go(func() { f.download(ctx, nil) })

	f.startingUntil = time.Now().Add(startupPatience)
	for failures := 0; ctx.Err() == nil; {
		err := f.poll(ctx)
		for c := range f.routes {
			c.polled.raise()
		}
		next := f.nextPoll(time.Now())
		switch {
		case err == nil:
			failures = 0
		case f.stillStarting(err):
			next = min(next, startupRetry)
		default:
			failures++
			next = min(next, backoff.Delay(failedPollBase, failures))
		}
		f.await(ctx, next)
	}
}

func (f *follower) stillStarting(err error) bool {
	return errors.Is(err, pollers.ErrUnreachable) && time.Now().Before(f.startingUntil)
}

// nextPoll is the wait until the schedule next fires or a full pass falls due.
func (f *follower) nextPoll(now time.Time) time.Duration {
	next := f.source.Schedule.Next(now)
	if full, ok := f.nextFullPass(); ok && full.After(now) && full.Before(next) {
		next = full
	}
	return next.Sub(now)
}

func (f *follower) nextFullPass() (time.Time, bool) {
	if f.source.Reconcile.Never() {
		return time.Time{}, false
	}
	return f.source.Reconcile.Next(f.progress.LastFull.Local()), true
}

// await waits for the next poll, or for a command that asks for a full pass.
func (f *follower) await(ctx context.Context, wait time.Duration) {
	timer := time.NewTimer(wait)
	defer timer.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-timer.C:
			return
		case <-f.nudged:
			if row, err := f.store.Source(ctx, f.row.ID); err != nil || row.Passes != f.progress.Passes {
				return
			}
		}
	}
}
