package delivery

import (
	"context"
	"fmt"

	"github.com/sidefeed/sidefeed/adaptor/internal/outbox"
	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/sinks"
)

// The limits of one batch to a sink.
const (
	batchMessages = 1000
	batchBytes    = 1 << 20
	// A largeMessage goes last, since it is the likeliest to fail and end the batch.
	largeMessage = 64 << 10
)

const (
	// maxFailing bounds the messages of one feed that step aside at a time.
	maxFailing = 10_000
	// outageAfter is how many messages fail before that is taken for an outage,
	// although others wait untried. A few large ones fill a batch.
	outageAfter = 100
)

// share is one route's part of a batch.
type share struct {
	route    *route
	stored   []store.Message
	messages []sinks.Message
	results  []error
}

// attempt sends one batch and stores what became of it. It counts the messages
// that were acknowledged or refused, and returns the failure of any other.
// Messages that have failed are sent only if again is set, and no others wait.
func (r *relay) attempt(ctx context.Context, again bool) (settled int, failure error) {
	r.attempting.Lock()
	defer r.attempting.Unlock()
	shares, batch, failure := r.gather(ctx, again)
	if len(batch) == 0 {
		return 0, failure
	}
	if !r.opts.Session.Current() {
		return 0, store.ErrDeposed
	}
	results, err := r.send(batch)
	if err != nil {
		return 0, err
	}
	for _, s := range shares {
		s.messages, batch = batch[:len(s.stored)], batch[len(s.stored):]
		s.results, results = results[:len(s.stored)], results[len(s.stored):]
		for i, err := range s.results {
			if err == nil || isRefusal(err) {
				settled++
				continue
			}
			if s.route.failing[s.stored[i].Key] = true; failure == nil || askedWait(err) > askedWait(failure) {
				failure = err
			}
		}
		r.record(ctx, s)
	}
	return settled, failure
}

// send gives a result for each message.
func (r *relay) send(batch []sinks.Message) ([]error, error) {
	results, offered, places := make([]error, len(batch)), make([]sinks.Message, 0, len(batch)), make([]int, 0, len(batch))
	for _, large := range []bool{false, true} {
		for i, message := range batch {
			if large != (len(message.Data) >= largeMessage) {
				continue
			}
			if results[i] = r.sink.Refuses(message); results[i] == nil {
				offered, places = append(offered, message), append(places, i)
			}
		}
	}
	if len(offered) == 0 {
		return results, nil
	}
	// A batch under way gets a moment to finish, which saves sending it twice.
	answers := r.sink.Driver.Send(r.opts.Session.Grace(), offered)
	if len(answers) != len(offered) {
		return nil, fmt.Errorf("the sink gave %d results for %d messages", len(answers), len(offered))
	}
	for i, place := range places {
		results[place] = answers[i]
	}
	return results, nil
}

// gather reads a batch from the routes in turn. One that cannot be read holds up no other.
func (r *relay) gather(ctx context.Context, again bool) (shares []share, batch []sinks.Message, failure error) {
	routes, room := r.currentRoutes(), int64(batchBytes)
	for range routes {
		r.turn = (r.turn + 1) % len(routes)
		route := routes[r.turn]
		if !route.dirty.Swap(false) {
			continue
		}
		stored, err := r.next(ctx, route, batchMessages-len(batch), room, again)
		if len(stored) > 0 || err != nil {
			route.dirty.Store(true)
		}
		for i := range stored {
			var message sinks.Message
			if message, err = outbox.Unpack(&route.from.source, &stored[i]); err != nil {
				stored = stored[:i]
				break
			}
			batch, room = append(batch, message), room-stored[i].Size()
		}
		if err != nil {
			failure = err
		}
		if len(stored) > 0 {
			shares = append(shares, share{route: route, stored: stored})
		}
		if len(batch) == batchMessages || room <= 0 {
			break
		}
	}
	return shares, batch, failure
}

// next reads a route's messages that have not failed or, once there are none, those that have.
func (r *relay) next(ctx context.Context, route *route, count int, bytes int64, again bool) ([]store.Message, error) {
	if err := r.supersede(ctx, route); err != nil {
		return nil, err
	}
	if len(route.failing) < maxFailing {
		stored, err := r.opts.State.Next(ctx, route.feed, count, bytes, route.failing)
		if err != nil || len(stored) > 0 || len(route.failing) == 0 || !again {
			return stored, err
		}
	}
	clear(route.failing)
	return r.opts.State.Next(ctx, route.feed, count, bytes, nil)
}
