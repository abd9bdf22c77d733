package adaptor

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/internal/words"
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
	s, ctx, err := a.startShift(parent, true)
	if err != nil {
		return false, err
	}
	defer s.end()
	sources, err := a.selectedSources(ctx)
	if err != nil {
		return false, err
	}
	// Every source is taken up before any is polled, so that all backlogs are draining.
	var faults []error
	followed := map[int64]*follower{}
	for _, row := range sources {
		if f, err := s.lockAndFollow(ctx, row); err != nil {
			faults = append(faults, err)
		} else if f != nil {
			followed[row.ID] = f
		} else if leftToOthers = true; poll && a.source(row.Name) != nil {
			faults = append(faults, fmt.Errorf("source %s is being followed by another sidefeed on this state", row.Name))
		}
	}
	if poll {
		faults = append(faults, s.pollAll(ctx, slices.Collect(maps.Values(followed))))
	}
	s.finishDeliveries(ctx)
	if ctx.Err() != nil {
		return false, context.Cause(ctx)
	}
	return leftToOthers, errors.Join(append(faults, s.undelivered(ctx, followed), a.tidy(ctx))...)
}

func (s *shift) pollAll(ctx context.Context, followers []*follower) error {
	ctx, s.stopPolling = context.WithCancel(ctx)
	defer s.stopPolling()
	var polls sync.WaitGroup
	faults := make([]error, len(followers))
	for i, f := range followers {
		polls.Go(func() {
			if f.source != nil && f.pollOnce(ctx) != nil && ctx.Err() == nil {
				faults[i] = fmt.Errorf("the poll of source %s did not complete", f.row.Name)
			}
		})
	}
	polls.Wait()
	return errors.Join(faults...)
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

func (s *shift) undelivered(ctx context.Context, sources map[int64]*follower) error {
	feeds, err := s.store.Feeds(ctx)
	faults := []error{err}
	for _, c := range s.couriers {
		var depth int64
		for _, feed := range feeds {
			if sources[feed.Source] != nil && s.sinkOf(feed.Named) == c.sink {
				depth += feed.Depth
			}
		}
		if depth > 0 {
			faults = append(faults, fmt.Errorf("sink %s has %s, kept for the next run; sidefeed status says why", c.sink.Name, words.Count(depth, "undelivered message")))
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
