package adaptor

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
)

// errLimit ends a run that has made as many changes as it was allowed.
var errLimit = errors.New("the limit was reached")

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
	s, ctx, err := a.startShift(parent, true)
	if err != nil {
		return false, err
	}
	defer s.end()
	sources, err := a.selectedSources(ctx)
	if err != nil {
		return false, err
	}
	polling, stopPolling := context.WithCancel(ctx)
	defer stopPolling()
	var polls sync.WaitGroup
	faults, followed := make([]error, len(sources)), map[int64]bool{}
	for i, row := range sources {
		f, err := s.lockAndFollow(ctx, row)
		if err != nil {
			faults[i] = err
		} else if f == nil {
			if leftToOthers = true; poll && a.source(row.Name) != nil {
				faults[i] = fmt.Errorf("source %s is being followed by another sidefeed on this state", row.Name)
			}
		} else if followed[row.ID] = true; poll && f.source != nil {
			polls.Go(func() {
				if err := f.pollOnce(polling); errors.Is(err, errLimit) {
					stopPolling()
				} else if err != nil && polling.Err() == nil {
					faults[i] = fmt.Errorf("the poll of source %s did not complete", row.Name)
				}
			})
		}
	}
	polls.Wait()
	s.finishDeliveries(ctx)
	if ctx.Err() != nil {
		return false, context.Cause(ctx)
	}
	return leftToOthers, errors.Join(append(faults, s.undelivered(ctx, followed), a.tidy(ctx))...)
}

// lockAndFollow returns nil if another process has the source.
func (s *shift) lockAndFollow(ctx context.Context, row store.Source) (*follower, error) {
	if locked, err := s.member.Lock(row.ID); err != nil || !locked {
		return nil, err
	}
	return s.follow(ctx, row.ID)
}

// finishDeliveries waits for the couriers to run out of messages or retries.
func (s *shift) finishDeliveries(ctx context.Context) {
	close(s.finishing)
	s.delivering.Wait()
	// A refusal may have reached the error channel after its courier had left.
	for _, c := range s.couriers {
		if c.sink.Channel == errorChannel && !c.gaveUp.Load() {
			c.run(ctx)
		}
	}
}

func (s *shift) undelivered(ctx context.Context, sources map[int64]bool) error {
	feeds, err := s.store.Feeds(ctx)
	faults := []error{err}
	for _, c := range s.couriers {
		var depth int64
		for _, feed := range feeds {
			if sources[feed.Source] && s.sinkOf(feed.Named) == c.sink {
				depth += feed.Depth
			}
		}
		if depth > 0 {
			faults = append(faults, fmt.Errorf("sink %s has %d undelivered messages; they stay queued, and sidefeed status says why", c.sink.Name, depth))
		}
	}
	return errors.Join(faults...)
}

// pollOnce polls, and waits for the files that the poll calls for.
func (f *follower) pollOnce(ctx context.Context) error {
	var downloads sync.WaitGroup
	polled := make(chan struct{})
	downloads.Go(func() { f.download(ctx, polled) })
	err := f.poll(ctx)
	close(polled)
	downloads.Wait()
	return err
}
