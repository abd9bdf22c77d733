package adaptor

import (
	"context"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/internal/footprint"
	"github.com/sidefeed/sidefeed/mappers/rdss"
	"github.com/sidefeed/sidefeed/sinks"
)

const (
	// wedgedAfter is far longer than any step of the daemon's loop is allowed to take.
	wedgedAfter = 5 * time.Minute
	tidyEvery   = 10 * time.Minute
)

// Run polls each source at once and then on its schedule, and delivers, until
// ctx ends. It rides out every outage, that of the state included.
func (a *Adaptor) Run(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	for _, sink := range a.opts.Sinks {
		if server, ok := sink.Driver.(sinks.Server); ok {
			group.Go(func() error {
				if err := server.Serve(ctx, catalogue{a}); err != nil {
					return fmt.Errorf("sink %s: %w", sink.Name, err)
				}
				return nil
			})
		}
	}
	group.Go(func() error {
		for backoff.Sleep(ctx, tidyEvery) == nil {
			if err := a.tidy(ctx); err != nil && ctx.Err() == nil {
				a.log.Error("old entries cannot be pruned", "code", rdss.CodeSystem, "error", err)
			}
		}
		return nil
	})
	group.Go(func() error {
		footprint.TrimWhenIdle(ctx, func() { a.store.ReleaseMemory(ctx) })
		return nil
	})
	group.Go(func() error { return a.runSessions(ctx) })
	return group.Wait()
}

func (a *Adaptor) runSessions(ctx context.Context) error {
	for {
		a.beat()
		w, sessionCtx, err := a.startWorker(ctx, false)
		if err == nil {
			err = w.session.Balance(sessionCtx, w, a.log)
			w.stop()
		}
		if ctx.Err() != nil {
			return nil
		}
		a.log.Error("work stopped, and starts again in a moment", "code", rdss.CodeSystem, "error", err)
		_ = backoff.Sleep(ctx, 2*time.Second)
	}
}

func (a *Adaptor) beat() { a.pulse.Store(int64(time.Since(processStart))) }

// processStart anchors the pulse to the monotonic clock.
var processStart = time.Now()

// Alive is false only if Run's own loop has stopped going round. No outage of
// anything else makes it so.
func (a *Adaptor) Alive() bool {
	pulse := time.Duration(a.pulse.Load())
	return pulse == 0 || time.Since(processStart)-pulse < wedgedAfter
}

// tidy prunes what is past state.keep_sent, and returns free space.
func (a *Adaptor) tidy(ctx context.Context) error {
	feeds, err := a.store.Feeds(ctx)
	if err != nil {
		return err
	}
	before := time.Now().Add(-a.opts.State.KeepSent)
	for _, feed := range feeds {
		if err := a.store.PruneSent(ctx, feed.ID, before); err != nil {
			return err
		}
	}
	if a.opts.Inbox != nil {
		if err := a.store.PruneReceived(ctx, before); err != nil {
			return err
		}
	}
	return a.store.Shrink(ctx)
}
