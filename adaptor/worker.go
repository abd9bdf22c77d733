package adaptor

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/internal/delivery"
	"github.com/sidefeed/sidefeed/adaptor/internal/harvest"
	"github.com/sidefeed/sidefeed/adaptor/internal/inbox"
	"github.com/sidefeed/sidefeed/adaptor/internal/outbox"
	"github.com/sidefeed/sidefeed/adaptor/internal/ownership"
	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

// worker wires the parts together for the length of one session. It is a daemon's ownership.Workload.
type worker struct {
	adaptor  *Adaptor
	session  *ownership.Session
	relays   *delivery.Relays
	capacity *harvest.Capacity
}

// startWorker joins the state and starts delivery. The context that it returns ends with the session.
func (a *Adaptor) startWorker(parent context.Context, once bool) (*worker, context.Context, error) {
	session, ctx, err := ownership.Join(parent, a.store)
	if err != nil {
		return nil, nil, err
	}
	relays := delivery.Start(ctx, delivery.Options{
		Sinks: a.outbox.Sinks, RetryBase: a.opts.Retry.Base, MaxRetries: a.maxRetries(), Once: once,
		OutboxLimit: int64(a.opts.State.OutboxLimit), Only: a.opts.Only,
		State: a.store, Session: session, Outbox: a.outbox, Log: a.log, OnRetry: a.opts.OnRetry,
	})
	return &worker{adaptor: a, session: session, relays: relays, capacity: harvest.NewCapacity()}, ctx, nil
}

func (a *Adaptor) maxRetries() int {
	if a.opts.Retry.MaxRetries == nil {
		return 0
	}
	return *a.opts.Retry.MaxRetries
}

func (w *worker) stop() {
	w.session.Abort(nil)
	w.relays.Wait()
	w.session.Leave()
}

// attach starts delivering for a source. One that is no longer configured only delivers what it had queued.
func (w *worker) attach(ctx context.Context, lease *ownership.Lease) (*delivery.Feeds, error) {
	a, row := w.adaptor, lease.Source
	return w.relays.Attach(ctx, row, lease, func(tx *store.Tx) error {
		if !a.configured(row) {
			return nil
		}
		return a.outbox.Attach(tx, row.Name, a.log.With("source", row.Name))
	})
}

// harvester is nil for the inbox, and for a source that is no longer configured.
func (w *worker) harvester(lease *ownership.Lease, feeds *delivery.Feeds, limit *harvest.Limit) *harvest.Harvester {
	a, row := w.adaptor, lease.Source
	source := a.sourceOf(row)
	if source == nil {
		return nil
	}
	return harvest.New(harvest.Options{
		Stored: row, Settings: source.Source, Poller: source.Poller, Concurrency: source.Concurrency,
		Dialect: source.Dialect, Builder: source.Builder,
		Files: source.Files, Download: a.mode != Rehearse,
		State: a.store, Lease: lease, Outbox: a.outbox, Feeds: feeds, Capacity: w.capacity, Limit: limit,
		Log: a.log.With("source", row.Name), OnProgress: a.opts.OnProgress,
		Asked: func() (full, remap bool) {
			// Once for each source in a run, however often its owner changes.
			_, polled := a.polledSources.LoadOrStore(row.Name, true)
			return !polled && (a.opts.Reconcile || a.opts.Remap), !polled && a.opts.Remap
		},
	})
}

// Wanted lists the configured sources, and any other with messages for a configured sink.
func (w *worker) Wanted(ctx context.Context) ([]store.Source, error) {
	a := w.adaptor
	a.beat()
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	sources, err := a.selectedSources(ctx)
	if err != nil || !slices.ContainsFunc(sources, func(s store.Source) bool { return !a.configured(s) }) {
		return sources, err
	}
	feeds, err := a.store.Feeds(ctx)
	return slices.DeleteFunc(sources, func(s store.Source) bool {
		return !a.configured(s) && !slices.ContainsFunc(feeds, func(f store.Feed) bool {
			return f.Source == s.ID && f.Depth > 0 && a.outbox.Sink(f.Named) != nil
		})
	}), err
}

func (w *worker) Dropped(name string) {
	if w.adaptor.source(name) != nil {
		w.adaptor.log.Error("the source has been dropped from the state, and is not followed until a restart", "code", rdss.CodeSystem, "source", name)
	}
}

func (w *worker) Follow(ctx context.Context, lease *ownership.Lease, commands backoff.Signal) error {
	a, row := w.adaptor, lease.Source
	feeds, err := w.attach(ctx, lease)
	if err != nil {
		return err
	}
	defer feeds.Detach()
	a.followed.Store(row.Name, followed{id: row.ID, ended: ctx.Done()})
	defer a.followed.Delete(row.Name)
	log := a.log.With("source", row.Name)
	if log.Info("following"); a.opts.State.URL != "" {
		defer log.Info("no longer following")
	}

	var working sync.WaitGroup
	defer working.Wait()
	harvester := w.harvester(lease, feeds, nil)
	if harvester != nil {
		working.Go(func() { harvester.Run(ctx) })
	} else if in := a.opts.Inbox; in != nil && row.Name == outbox.InboxName {
		reader := &inbox.Inbox{
			Settings: in.Inbox, Tenant: a.opts.Tenant.JiscID, RetryBase: a.opts.Retry.Base, Receiver: in.Receiver, Stream: in.Stream,
			Fault: row.Progress.LastError, State: a.store, Lease: lease, Outbox: a.outbox, Feeds: feeds, Log: log,
		}
		working.Go(func() { reader.Run(ctx) })
	}
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-commands:
			if feeds.Wake(); harvester != nil {
				harvester.Notify()
			}
		}
	}
}
