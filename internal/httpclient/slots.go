package httpclient

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"time"
)

const (
	// repliesPerRound is how many replies are timed before the limit is reconsidered.
	repliesPerRound = 16
	// ordinaryJitter is a delay that means nothing, however quick the application usually is.
	ordinaryJitter = 50 * time.Millisecond
)

// slots bound the requests under way. The limit halves when the application is
// struggling, and grows back to concurrency while it is not.
type slots struct {
	taken chan struct{}
	log   *slog.Logger

	mu       sync.Mutex
	limit    int
	withheld int       // places in taken that no request holds
	changed  time.Time // requests from before it say nothing of this limit
	round    []time.Duration
	usual    time.Duration // the median wait for a reply, averaged over healthy rounds
}

func newSlots(concurrency int, log *slog.Logger) *slots {
	return &slots{taken: make(chan struct{}, concurrency), limit: concurrency, log: log}
}

func (s *slots) take(ctx context.Context) error { return turn(s.taken).take(ctx) }

func (s *slots) release() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.withheld < cap(s.taken)-s.limit {
		s.withheld++
	} else {
		<-s.taken
	}
}

// observe takes in how a request that was sent at began has just been answered.
func (s *slots) observe(began time.Time, overloaded bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if cap(s.taken) == 1 || began.Before(s.changed) {
		return
	}
	if overloaded {
		s.setLimit(s.limit / 2)
		return
	}
	if s.round = append(s.round, time.Since(began)); len(s.round) < repliesPerRound {
		return
	}
	slices.Sort(s.round)
	quartile, median := s.round[len(s.round)/4], s.round[len(s.round)/2]
	// Three replies in four must be slow, so that a few large records do not count.
	switch slow := quartile > 2*s.usual+ordinaryJitter; {
	case s.usual == 0, slow && s.limit == 1: // that is the application's own pace
		s.usual = median
	case slow:
		s.setLimit(s.limit / 2)
		return
	default:
		s.usual += (median - s.usual) / 8
	}
	s.setLimit(s.limit + max(s.limit/2, 1))
}

func (s *slots) setLimit(limit int) {
	s.round = s.round[:0]
	if limit = min(max(limit, 1), cap(s.taken)); limit == s.limit {
		return
	}
	s.log.Debug("changing the number of requests at once", "from", s.limit, "to", limit)
	s.limit, s.changed = limit, time.Now()
	for ; s.withheld > cap(s.taken)-limit; s.withheld-- {
		<-s.taken
	}
	for ; s.withheld < cap(s.taken)-limit; s.withheld++ {
		select {
		case s.taken <- struct{}{}:
		default:
			return // release withholds the rest
		}
	}
}
