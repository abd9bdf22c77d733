// Package harvest makes one source's polls and full passes. It asks the poller,
// puts what it learns to the lifecycle, and commits what comes of that.
package harvest

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/files"
	"github.com/sidefeed/sidefeed/adaptor/internal/lifecycle"
	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/config"
	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/mappers/rdss"
	"github.com/sidefeed/sidefeed/pollers"
	"github.com/sidefeed/sidefeed/sinks"
)

const (
	// startupGrace is how long an application that has not yet answered is
	// taken to be starting, as it is when a sidecar starts before it.
	startupGrace = 15 * time.Minute
	startupRetry = 5 * time.Second
	// failedPollBase paces polls after a failure, where the schedule is slower.
	failedPollBase = 30 * time.Second
)

// State is what a harvest reads.
type State interface {
	Source(ctx context.Context, id int64) (store.Source, error)
	Objects(ctx context.Context, source int64, keys []string) (map[string]*lifecycle.Object, error)
	Unseen(ctx context.Context, source, listing int64, after string, limit int) ([]*lifecycle.Object, error)
	Deleting(ctx context.Context, source, listing int64, stages []lifecycle.Stage, after string, limit int) ([]*lifecycle.Object, error)
	Disputed(ctx context.Context, source, listing int64, after string, limit int) ([]*lifecycle.Object, error)
	Due(ctx context.Context, source int64, state lifecycle.State, by lifecycle.Instant, after string, limit int) ([]*lifecycle.Object, error)
	FindOverlap(ctx context.Context, source int64, keys []string) (store.Overlap, error)
	CountObjects(ctx context.Context, source int64) (int64, error)
	CountDeletions(ctx context.Context, source int64) (store.DeletionCounts, error)
}

// Lease runs transactions as the source's owner.
type Lease interface {
	Write(context.Context, func(*store.Tx) error) error
}

// Outbox queues messages.
type Outbox interface {
	QueueChange(tx *store.Tx, kind sinks.Kind, key string, version int64, body store.Body) error
	QueueInvalid(tx *store.Tx, kind sinks.Kind, key string, body store.Body, fault *rdss.Error) error
	Brief(reason string) string
}

// Feeds deliver what is queued.
type Feeds interface {
	AwaitRoom(context.Context) error
	Wake()
	NewRound()
}

// Options are what a Harvester is handed.
type Options struct {
	// Stored is the source as it stood when it was taken up.
	Stored   store.Source
	Settings config.Source
	Poller   pollers.Poller
	// Concurrency is how many single records may be asked for at once.
	Concurrency int
	Dialect     mappers.Dialect
	Builder     *mappers.Builder
	// Files may be nil. With Download unset, they are published as far as they are known.
	Files    *files.Resolver
	Download bool

	State    State
	Lease    Lease
	Outbox   Outbox
	Feeds    Feeds
	Capacity *Capacity
	// Limit is nil, unless the run ends after so many changes.
	Limit *Limit
	// Asked says whether the poll about to begin is to be a full pass, and is to map everything again.
	Asked func() (full, remap bool)

	Log *slog.Logger
	// OnProgress, if set, follows a listing; total is 0 if unknown, and done is -1 at the end.
	OnProgress func(source string, done, total int)
}

// Harvester is one source while this process owns it.
type Harvester struct {
	opts      Options
	mapper    mapper
	committer *committer
	downloads *downloader
	commands  backoff.Signal

	// Only the goroutine that polls touches these.
	progress      store.Progress
	polled        bool
	startingUntil time.Time
	// pollDue is when a full pass should next make way, and lastError how things stood when it began.
	pollDue   time.Time
	lastError string
	// listsEverything is set once an ordinary poll has turned out to.
	listsEverything bool
}

// New makes no request.
func New(opts Options) *Harvester {
	h := &Harvester{opts: opts, progress: opts.Stored.Progress, commands: backoff.NewSignal()}
	h.mapper = mapper{dialect: opts.Dialect, builder: opts.Builder, files: opts.Files, downloads: opts.Download && opts.Files != nil && opts.Files.Downloads()}
	h.committer = &committer{
		source: opts.Stored, state: opts.State, lease: opts.Lease, outbox: opts.Outbox, feeds: opts.Feeds,
		capacity: opts.Capacity, limit: opts.Limit, log: opts.Log, filesQueued: backoff.NewSignal(),
	}
	h.downloads = &downloader{
		source: opts.Stored.ID, state: opts.State, mapper: h.mapper, committer: h.committer,
		rules: lifecycle.Rules{Brief: opts.Outbox.Brief}, log: opts.Log,
	}
	return h
}

// Once polls, and waits for the files that the poll calls for.
func (h *Harvester) Once(ctx context.Context) error {
	var downloads sync.WaitGroup
	polled := make(chan struct{})
	downloads.Go(func() { h.downloads.run(ctx, polled) })
	err := h.poll(ctx, false)
	close(polled)
	downloads.Wait()
	if errors.Is(err, errLimit) {
		return nil
	}
	return err
}

// Run polls at once and then on schedule, until ctx ends. Polls never overlap,
// since one goroutine makes them all.
func (h *Harvester) Run(ctx context.Context) {
	var downloads sync.WaitGroup
	defer downloads.Wait()
	downloads.Go(func() { h.downloads.run(ctx, nil) })

	h.startingUntil = time.Now().Add(startupGrace)
	for failures := 0; ctx.Err() == nil; {
		err := h.poll(ctx, true)
		h.opts.Feeds.NewRound()
		next := h.nextPoll(time.Now())
		switch {
		case err == nil:
			failures = 0
		case h.stillStarting(err):
			next = min(next, startupRetry)
		default:
			failures++
			next = min(next, backoff.Delay(failedPollBase, failures))
		}
		h.await(ctx, next)
	}
}

// Notify tells Run that an operator's command may have asked for a full pass.
func (h *Harvester) Notify() { h.commands.Raise() }

func (h *Harvester) stillStarting(err error) bool {
	return errors.Is(err, pollers.ErrUnreachable) && time.Now().Before(h.startingUntil)
}

// nextPoll is the wait until the schedule next fires or a full pass falls due.
func (h *Harvester) nextPoll(now time.Time) time.Duration {
	next := h.opts.Settings.Schedule.Next(now)
	if full := h.nextFullPass(); full.After(now) && full.Before(next) {
		next = full
	}
	return next.Sub(now)
}

// await waits for the next poll, or for a command that asks for a full pass.
func (h *Harvester) await(ctx context.Context, wait time.Duration) {
	timer := time.NewTimer(wait)
	defer timer.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-timer.C:
			return
		case <-h.commands:
			if row, err := h.opts.State.Source(ctx, h.opts.Stored.ID); err != nil || row.Passes != h.progress.Passes {
				return
			}
		}
	}
}
