package httpclient

import (
	"context"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/sidefeed/sidefeed/internal/backoff"
)

// pace decides when a request may start: by concurrency, rate_limit and what
// each host has asked for.
type pace struct {
	slots   *slots
	limiter *rate.Limiter

	mu    sync.Mutex
	holds map[string]hold
}

// hold keeps requests from one host for a while.
type hold struct {
	until time.Time
	// refusal, if set, fails them at once: the host asked for more than is worth waiting.
	refusal error
}

// enter waits for a request's turn. Unless it fails, leave must follow.
func (p *pace) enter(ctx context.Context, host string) error {
	if err := p.slots.take(ctx); err != nil {
		return err
	}
	err := p.wait(ctx, host)
	if err != nil {
		p.leave()
	}
	return err
}

func (p *pace) leave() { p.slots.release() }

func (p *pace) wait(ctx context.Context, host string) error {
	p.mu.Lock()
	held := p.holds[host]
	p.mu.Unlock()
	if left := time.Until(held.until); left > 0 {
		if held.refusal != nil {
			return lasting{held.refusal}
		}
		if err := backoff.Sleep(ctx, left); err != nil {
			return err
		}
	}
	if delay := p.limiter.Reserve().Delay(); delay > 0 {
		return backoff.Sleep(ctx, delay)
	}
	return nil
}

// heed notes a reply that asks for a pause, so that every caller keeps it.
func (p *pace) heed(reply *Response) {
	var held hold
	wait := reply.quotaWait()
	if throttled(reply) {
		if wait = reply.askedWait(); wait > backoff.MaxWait {
			held.refusal = &StatusError{Response: reply}
		}
	}
	if wait <= 0 {
		return
	}
	held.until = time.Now().Add(min(wait, backoff.MaxWait))
	p.mu.Lock()
	defer p.mu.Unlock()
	if held.until.After(p.holds[reply.URL.Host].until) {
		p.holds[reply.URL.Host] = held
	}
}
