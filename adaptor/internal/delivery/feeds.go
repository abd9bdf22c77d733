package delivery

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

// Lease runs transactions as a source's owner.
type Lease interface {
	Write(context.Context, func(*store.Tx) error) error
}

// Feeds are one source's feeds to the sinks, while this process owns the source.
type Feeds struct {
	all    *Relays
	source store.Source
	lease  Lease
	log    *slog.Logger
	routes map[*relay]*route
}

// Attach starts relaying a source's feeds, as they stand once prepare has run.
func (all *Relays) Attach(ctx context.Context, source store.Source, lease Lease, prepare func(*store.Tx) error) (*Feeds, error) {
	f := &Feeds{all: all, source: source, lease: lease, log: all.opts.Log.With("source", source.Name), routes: map[*relay]*route{}}
	err := lease.Write(ctx, func(tx *store.Tx) error {
		if err := prepare(tx); err != nil {
			return err
		}
		for _, r := range all.relays {
			if feed := tx.Feed(r.sink.Named); feed != nil {
				f.routes[r] = &route{from: f, feed: feed.ID, failing: map[string]bool{}}
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for r, route := range f.routes {
		r.add(route)
	}
	f.Wake()
	return f, nil
}

// Detach returns once nothing of the source's is in flight.
func (f *Feeds) Detach() {
	for r := range f.routes {
		r.remove(f)
	}
}

// Wake says that messages may have been queued.
func (f *Feeds) Wake() {
	for r, route := range f.routes {
		route.dirty.Store(true)
		r.queued.Raise()
	}
}

// NewRound has each sink whose retries ran out tried again.
func (f *Feeds) NewRound() {
	for r := range f.routes {
		r.polled.Raise()
	}
}

// AwaitRoom pauses while any sink is at the outbox's limit. This is the one
// case in which a dead sink holds up the others.
func (f *Feeds) AwaitRoom(ctx context.Context) error {
	opts := &f.all.opts
	for warned := false; ; warned = true {
		// Read before the backlog, so that a relay seen as stuck was stuck with it.
		stuck := map[*relay]bool{}
		for _, r := range f.all.relays {
			stuck[r] = opts.Once && r.stuck()
		}
		behind, bytes, err := f.all.atLimit(ctx)
		if err != nil || behind == nil {
			if warned && err == nil {
				f.log.Info("the outbox has room again, and polling resumes")
			}
			return err
		}
		problem := fmt.Errorf("polling is paused: sink %s is behind by %s, and state.outbox_limit is %s; nothing is dropped; mend the sink or raise the limit",
			behind.sink.Name, setting.Size(bytes), setting.Size(opts.OutboxLimit))
		if stuck[behind] {
			return problem
		}
		if !warned {
			f.log.Warn(problem.Error(), "code", rdss.CodeSystem, "sink", behind.sink.Name)
		}
		if err := backoff.Sleep(ctx, 250*time.Millisecond); err != nil {
			return err
		}
	}
}

func (all *Relays) atLimit(ctx context.Context) (*relay, int64, error) {
	backlogs, err := all.opts.State.Backlogs(ctx, all.opts.Only, all.opts.OutboxLimit)
	for _, backlog := range backlogs {
		for _, r := range all.relays {
			if r.sink.Matches(backlog.Named) {
				return r, backlog.Bytes, nil
			}
		}
	}
	return nil, 0, err
}
