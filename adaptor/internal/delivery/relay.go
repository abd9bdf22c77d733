package delivery

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/internal/outbox"
	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/mappers/rdss"
	"github.com/sidefeed/sidefeed/sinks"
)

// betweenRounds is the longest that a sink whose retries ran out waits for a poll
// to start its next round.
const betweenRounds = 15 * time.Second

// relay drains the outbox into one sink, on its own, so that a dead sink holds
// up no other.
type relay struct {
	opts *Options
	sink *outbox.Sink
	log  *slog.Logger

	// attempting is held from reading a batch until its outcome is stored.
	attempting sync.Mutex
	// turn is the route that the next batch starts with.
	turn int

	mu     sync.Mutex
	routes []*route

	queued, polled             backoff.Signal
	resting, gaveUp, finishing atomic.Bool
}

// route is one source's feed to the relay's sink.
type route struct {
	from *Feeds
	feed int64
	// dirty is set while the feed may hold something to send.
	dirty atomic.Bool
	// failing has the keys of messages that step aside until the others have had a turn.
	failing map[string]bool
}

func (r *relay) add(added *route) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.routes = append(slices.Clip(r.routes), added)
}

// remove returns once nothing of the source's is in flight, so that its next
// owner cannot overtake us.
func (r *relay) remove(f *Feeds) {
	r.attempting.Lock()
	defer r.attempting.Unlock()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.routes = slices.DeleteFunc(slices.Clone(r.routes), func(route *route) bool { return route.from == f })
}

func (r *relay) currentRoutes() []*route {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.routes
}

// stuck reports that, in a single run, the relay will send no more as things stand.
func (r *relay) stuck() bool {
	busy := slices.ContainsFunc(r.currentRoutes(), func(route *route) bool { return route.dirty.Load() })
	return r.gaveUp.Load() || !busy && r.resting.Load()
}

// run delivers until ctx ends or, in a single run, until there is no more to do.
func (r *relay) run(ctx context.Context) {
	for retry := 0; ctx.Err() == nil; {
		finishing := r.finishing.Load()
		settled, err := r.attempt(ctx, true)
		switch {
		case ctx.Err() != nil:
		case err == nil && settled == 0:
			if retry = 0; finishing {
				return
			}
			r.rest(ctx)
		case err == nil:
			if retry > 0 {
				r.log.Info("delivery has resumed")
			}
			retry = 0
		case settled > 0:
			// The sink works, and only part of the batch failed: no retry is used up.
			retry = 0
			r.backOff(ctx, 1, err)
		case retry < r.opts.MaxRetries:
			retry++
			r.backOff(ctx, retry, err)
		default:
			// The specification names one code for this, and defines another.
			r.log.Error("retries ran out; the messages stay queued for the next round",
				"code", rdss.CodeRetriesExceeded, "specialCode", rdss.CodeBadUUID, "retries", retry, "error", err)
			if retry = 0; r.opts.Once {
				r.gaveUp.Store(true)
				return
			}
			r.awaitRound(ctx, err)
		}
	}
}

// tryTheRest gives a turn to the messages that a single run had not come to when
// its retries ran out, since the fault may lie with a few others alone.
func (r *relay) tryTheRest(ctx context.Context) {
	for ctx.Err() == nil {
		before := r.countFailing()
		if before >= outageAfter {
			return
		}
		settled, err := r.attempt(ctx, false)
		if askedWait(err) > 0 || settled == 0 && r.countFailing() == before {
			return
		}
	}
}

func (r *relay) countFailing() (count int) {
	for _, route := range r.currentRoutes() {
		count += len(route.failing)
	}
	return count
}

func (r *relay) rest(ctx context.Context) {
	r.resting.Store(true)
	defer r.resting.Store(false)
	select {
	case <-r.queued:
	case <-ctx.Done():
	}
}

func (r *relay) backOff(ctx context.Context, retry int, cause error) {
	wait := max(backoff.Delay(r.opts.RetryBase, retry), askedWait(cause))
	r.log.Warn("delivery failed, and will be tried again", "code", rdss.CodeSystem, "retry", retry, "wait", wait.Round(time.Millisecond).String(), "error", cause)
	if r.opts.OnRetry != nil {
		r.opts.OnRetry(r.sink.Name)
	}
	_ = backoff.Sleep(ctx, wait) // run notices the end of ctx
}

func (r *relay) awaitRound(ctx context.Context, cause error) {
	if backoff.Sleep(ctx, askedWait(cause)) != nil {
		return
	}
	select {
	case <-r.polled:
	case <-time.After(betweenRounds):
	case <-ctx.Done():
	}
}

// askedWait is the wait that a transport asked for, if it did.
func askedWait(err error) time.Duration {
	if busy, ok := errors.AsType[*sinks.BusyError](err); ok {
		return min(busy.RetryAfter, backoff.MaxWait)
	}
	return 0
}
