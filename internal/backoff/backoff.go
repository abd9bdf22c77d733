// Package backoff is the one rule for waiting between attempts.
package backoff

import (
	"context"
	"math/rand/v2"
	"time"
)

// MaxWait bounds any one wait, including one that a server asks for.
const MaxWait = 15 * time.Minute

// Delay is the wait before retry n, counted from 1: base × 2^n, plus up to a
// quarter more so that many clients do not return in step.
func Delay(base time.Duration, n int) time.Duration {
	wait := base
	for i := 0; i < n && wait < MaxWait; i++ {
		wait *= 2
	}
	return min(wait+rand.N(wait/4+1), MaxWait)
}

// Sleep waits for d, or returns the context's error as soon as it ends.
func Sleep(ctx context.Context, d time.Duration) error {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Signal ends one wait, now or when it next begins.
type Signal chan struct{}

// NewSignal returns a Signal that has not been raised.
func NewSignal() Signal { return make(Signal, 1) }

// Raise never blocks.
func (s Signal) Raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}
