// Package delivery relays the outbox to the sinks: batches, backoff and refusals.
package delivery

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/internal/outbox"
	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/internal/words"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

// Options are what delivery is handed.
type Options struct {
	Sinks      []*outbox.Sink
	RetryBase  time.Duration
	MaxRetries int
	// Once gives a sink up when its retries run out, instead of starting a new round.
	Once bool
	// OutboxLimit bounds what one sink may be behind by, over the sources in Only, or all.
	OutboxLimit int64
	Only        []string

	State interface {
		Next(ctx context.Context, feed int64, count int, bytes int64, skip map[string]bool) ([]store.Message, error)
		HasOutdated(ctx context.Context, source, feed int64) (bool, error)
		Feeds(context.Context) ([]store.Feed, error)
		Backlogs(ctx context.Context, sources []string, atLeast int64) ([]store.Backlog, error)
	}
	Session interface {
		// Current is false when the sources may have passed to another replica.
		Current() bool
		// Grace lasts a moment longer than the work, when that is asked to stop.
		Grace() context.Context
		Abort(cause error)
	}
	Outbox interface {
		WithError(header rdss.Header, key string, body store.Body, fault *rdss.Error) *outbox.Message
		Queue(tx *store.Tx, channel string, m *outbox.Message) error
		Supersede(*store.Tx, *store.Feed) (int, error)
		Brief(reason string) string
	}
	Log *slog.Logger
	// OnRetry, if set, is called before a sink is tried again.
	OnRetry func(sink string)
}

// Relays is a running relay for each sink.
type Relays struct {
	opts    Options
	relays  []*relay
	running sync.WaitGroup
}

// Start relays until ctx ends, or until Finish.
func Start(ctx context.Context, opts Options) *Relays {
	all := &Relays{opts: opts}
	for _, sink := range opts.Sinks {
		r := &relay{opts: &all.opts, sink: sink, log: opts.Log.With("sink", sink.Name), queued: backoff.NewSignal(), polled: backoff.NewSignal()}
		all.relays = append(all.relays, r)
		all.running.Go(func() { r.run(ctx) })
	}
	return all
}

// Wait returns once every relay has stopped.
func (all *Relays) Wait() { all.running.Wait() }

// Finish waits for the relays to run out of messages or retries.
func (all *Relays) Finish(ctx context.Context) {
	for _, r := range all.relays {
		r.finishing.Store(true)
		r.queued.Raise()
	}
	all.Wait()
	for _, r := range all.relays {
		if r.gaveUp.Load() {
			r.tryTheRest(ctx)
		}
	}
	// A refusal may have reached the error channel after its relay had stopped.
	for _, r := range all.relays {
		if r.sink.Channel == outbox.ErrorChannel && !r.gaveUp.Load() {
			r.run(ctx)
		}
	}
}

// Undelivered fails if any attached source still has messages queued.
func (all *Relays) Undelivered(ctx context.Context) error {
	feeds, err := all.opts.State.Feeds(ctx)
	faults := []error{err}
	for _, r := range all.relays {
		var depth int64
		for _, feed := range feeds {
			if slices.ContainsFunc(r.currentRoutes(), func(route *route) bool { return route.feed == feed.ID }) {
				depth += feed.Depth
			}
		}
		if depth > 0 {
			faults = append(faults, fmt.Errorf("sink %s has %s, kept for the next run; sidefeed status says why", r.sink.Name, words.Count(depth, "undelivered message")))
		}
	}
	return errors.Join(faults...)
}
