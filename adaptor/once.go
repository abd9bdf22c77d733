package adaptor

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/sidefeed/sidefeed/adaptor/internal/harvest"
)

// Once polls each source once and delivers everything queued. It fails if a poll
// did not complete or a message is still undelivered.
func (a *Adaptor) Once(ctx context.Context) error {
	a.polledSources.Clear()
	_, err := a.single(ctx, true)
	return err
}

// single delivers what is queued, after a poll of each source if asked. It
// reports whether it left any source to another process.
func (a *Adaptor) single(parent context.Context, poll bool) (leftToOthers bool, err error) {
	w, ctx, err := a.startWorker(parent, true)
	if err != nil {
		return false, err
	}
	defer w.stop()
	sources, err := a.selectedSources(ctx)
	if err != nil {
		return false, err
	}
	polling, stopPolling := context.WithCancel(ctx)
	defer stopPolling()
	var limit *harvest.Limit
	if a.opts.Limit > 0 {
		limit = harvest.NewLimit(a.opts.Limit, stopPolling)
	}

	// Every source is taken up before any is polled, so that all backlogs are draining.
	var faults []error
	harvesters := map[string]*harvest.Harvester{}
	for _, row := range sources {
		lease, err := w.session.Acquire(ctx, row.ID)
		if lease == nil {
			if leftToOthers = leftToOthers || err == nil; err == nil && poll && a.mode != Operate && a.source(row.Name) != nil {
				err = followedError(row.Name)
			}
			faults = append(faults, err)
		} else if feeds, err := w.attach(ctx, lease); err != nil {
			faults = append(faults, err)
		} else if poll && a.sourceOf(lease.Source) != nil {
			harvesters[row.Name] = w.harvester(lease, feeds, limit)
		}
	}
	faults = append(faults, pollAll(polling, harvesters))
	if w.relays.Finish(ctx); ctx.Err() != nil {
		return false, context.Cause(ctx)
	}
	return leftToOthers, errors.Join(append(faults, w.relays.Undelivered(ctx), a.tidy(ctx))...)
}

func pollAll(ctx context.Context, harvesters map[string]*harvest.Harvester) error {
	var polls sync.WaitGroup
	failed := make(chan error, len(harvesters))
	for name, harvester := range harvesters {
		polls.Go(func() {
			if harvester.Once(ctx) != nil && ctx.Err() == nil {
				failed <- fmt.Errorf("the poll of source %s did not complete", name)
			}
		})
	}
	polls.Wait()
	var faults []error
	for len(failed) > 0 {
		faults = append(faults, <-failed)
	}
	return errors.Join(faults...)
}
