package adaptor

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/mappers/rdss"
	"github.com/sidefeed/sidefeed/sinks"
)

// betweenRounds is the longest that a sink whose retries ran out waits for a poll
// to start its next round.
const betweenRounds = 15 * time.Second

// courier drains the outbox into one sink, on its own, so that a dead sink holds
// up no other.
type courier struct {
	*shift
	sink *Sink
	log  *slog.Logger

	// attempting is held from reading a batch until its outcome is stored.
	attempting sync.Mutex
	// turn is the route that the next batch starts with.
	turn int

	mu     sync.Mutex
	routes []*route

	queued, polled  signal
	resting, gaveUp atomic.Bool
}

// route is one source's feed to the courier's sink.
type route struct {
	from *follower
	feed int64
	// dirty is set while the feed may hold something to send.
	dirty atomic.Bool
}

// signal wakes one waiter, now or when it next waits.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

func (c *courier) add(r *route) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.routes = append(slices.Clip(c.routes), r)
}

// remove returns once nothing of the follower's is in flight, so that its next
// owner cannot overtake us.
func (c *courier) remove(f *follower) {
	c.attempting.Lock()
	defer c.attempting.Unlock()
	c.mu.Lock()
	defer c.mu.Unlock()
	c.routes = slices.DeleteFunc(slices.Clone(c.routes), func(r *route) bool { return r.from == f })
}

func (c *courier) currentRoutes() []*route {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.routes
}

// stuck reports that, in a single run, the courier will send no more as things stand.
func (c *courier) stuck() bool {
	busy := slices.ContainsFunc(c.currentRoutes(), func(r *route) bool { return r.dirty.Load() })
	return c.gaveUp.Load() || !busy && c.resting.Load()
}

// run delivers until ctx ends or, in a single run, until there is no more to do.
func (c *courier) run(ctx context.Context) {
	for retry := 0; ctx.Err() == nil; {
		finishing := isClosed(c.finishing)
		settled, err := c.attempt(ctx)
		switch {
		case ctx.Err() != nil:
		case err == nil && settled == 0:
			if retry = 0; finishing {
				return
			}
			c.rest(ctx)
		case err == nil:
			if retry > 0 {
				c.log.Info("delivery has resumed")
			}
			retry = 0
		case settled > 0:
			// The sink works, and only part of the batch failed: no retry is used up.
			retry = 0
			c.backOff(ctx, 1, err)
		case retry < *c.opts.Retry.MaxRetries:
			retry++
			c.backOff(ctx, retry, err)
		default:
			// The specification names one code for this, and defines another.
			c.log.Error("retries ran out; the messages stay queued for the next round",
				"code", rdss.CodeRetriesExceeded, "specialCode", rdss.CodeBadUUID, "retries", retry, "error", err)
			if retry = 0; c.once {
				c.gaveUp.Store(true)
				return
			}
			c.awaitRound(ctx, err)
		}
	}
}

func (c *courier) rest(ctx context.Context) {
	c.resting.Store(true)
	defer c.resting.Store(false)
	select {
	case <-c.queued:
	case <-c.finishing:
	case <-ctx.Done():
	}
}

func (c *courier) backOff(ctx context.Context, retry int, cause error) {
	wait := max(backoff.Delay(c.opts.Retry.Base, retry), askedWait(cause))
	c.log.Warn("delivery failed, and will be tried again", "code", rdss.CodeSystem, "retry", retry, "wait", wait.Round(time.Millisecond).String(), "error", cause)
	if c.opts.OnRetry != nil {
		c.opts.OnRetry(c.sink.Name)
	}
	_ = backoff.Sleep(ctx, wait) // run notices the end of ctx
}

func (c *courier) awaitRound(ctx context.Context, cause error) {
	if backoff.Sleep(ctx, askedWait(cause)) != nil {
		return
	}
	select {
	case <-c.polled:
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

func isClosed(channel <-chan struct{}) bool {
	select {
	case <-channel:
		return true
	default:
		return false
	}
}
