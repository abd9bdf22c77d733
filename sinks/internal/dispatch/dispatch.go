// Package dispatch sends a batch over a transport that takes one message at a time.
package dispatch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/sidefeed/sidefeed/sinks"
)

// maxSuspects is more than any batch holds.
const maxSuspects = 4096

// SendFunc makes one attempt at one message. Its result means what one of
// sinks.Sink.Send's does.
type SendFunc func(context.Context, *sinks.Message) error

// Dispatcher ends a batch at the first failure that is not a refusal, so that an
// outage costs one timeout. Such a failure may yet be the message's own fault, so
// on later calls those messages go last, alone and in turn. The zero value works.
type Dispatcher struct {
	// Concurrency is how many messages may be in flight. Zero is one.
	Concurrency int

	// suspects are the ids of messages that failed, the longest ago first.
	suspects []string
}

// Send returns one result for each message. Calls must not overlap.
func (d *Dispatcher) Send(ctx context.Context, batch []sinks.Message, send SendFunc) []error {
	r := &round{batch: batch, send: send, results: make([]error, len(batch)), tried: make([]bool, len(batch))}
	fresh, suspect := d.split(batch)
	r.run(ctx, fresh, max(d.Concurrency, 1))
	r.run(ctx, suspect, 1)
	d.remember(r)
	return r.results
}

// split sorts the indexes of a batch into the order in which to try them.
func (d *Dispatcher) split(batch []sinks.Message) (fresh, suspect []int) {
	turn := make(map[string]int, len(d.suspects))
	for i, id := range d.suspects {
		turn[id] = i
	}
	for i := range batch {
		if _, failed := turn[batch[i].ID]; failed {
			suspect = append(suspect, i)
		} else {
			fresh = append(fresh, i)
		}
	}
	slices.SortFunc(suspect, func(a, b int) int { return cmp.Compare(turn[batch[a].ID], turn[batch[b].ID]) })
	return fresh, suspect
}

func (d *Dispatcher) remember(r *round) {
	if len(d.suspects) == 0 && r.outage == nil {
		return
	}
	tried := map[string]bool{}
	var failed []string
	for i := range r.batch {
		if !r.tried[i] {
			continue
		}
		tried[r.batch[i].ID] = true
		if isOutage(r.results[i]) {
			failed = append(failed, r.batch[i].ID)
		}
	}
	d.suspects = append(slices.DeleteFunc(d.suspects, func(id string) bool { return tried[id] }), failed...)
	d.suspects = d.suspects[max(len(d.suspects)-maxSuspects, 0):]
}

// round is one call of Send.
type round struct {
	batch   []sinks.Message
	send    SendFunc
	results []error
	tried   []bool

	mu     sync.Mutex
	outage error
}

func (r *round) run(ctx context.Context, indexes []int, concurrency int) {
	queue := make(chan int, len(indexes))
	for _, i := range indexes {
		queue <- i
	}
	close(queue)
	var workers sync.WaitGroup
	for range min(concurrency, len(indexes)) {
		workers.Go(func() {
			for i := range queue {
				r.results[i] = r.attempt(ctx, i)
			}
		})
	}
	workers.Wait()
}

func (r *round) attempt(ctx context.Context, i int) error {
	r.mu.Lock()
	err := cmp.Or(r.outage, ctx.Err())
	r.mu.Unlock()
	if err != nil {
		return err
	}
	r.tried[i] = true
	if r.batch[i].Destination != "" {
		return refuseDestination(&r.batch[i])
	}
	if err = r.send(ctx, &r.batch[i]); isOutage(err) {
		r.mu.Lock()
		r.outage = cmp.Or(r.outage, err)
		r.mu.Unlock()
	}
	return err
}

func isOutage(err error) bool {
	_, refused := errors.AsType[*sinks.RefusedError](err)
	return err != nil && !refused
}

// Refusef is the result for a message that the transport will never take.
func Refusef(format string, args ...any) error {
	return &sinks.RefusedError{Err: fmt.Errorf(format, args...)}
}

func refuseDestination(message *sinks.Message) error {
	return Refusef("this kind of sink has one fixed destination, and cannot answer to %q", message.Destination)
}

// ToOwnDestination refuses the messages that name a destination, and has send deal with the rest at once.
func ToOwnDestination(ctx context.Context, batch []sinks.Message, send func(context.Context, []sinks.Message) []error) []error {
	results := send(ctx, slices.DeleteFunc(slices.Clone(batch), func(m sinks.Message) bool { return m.Destination != "" }))
	for i := range batch {
		if batch[i].Destination != "" {
			results = slices.Insert(results, i, refuseDestination(&batch[i]))
		}
	}
	return results
}
