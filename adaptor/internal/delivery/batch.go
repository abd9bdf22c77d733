package delivery

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/internal/outbox"
	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/mappers/rdss"
	"github.com/sidefeed/sidefeed/sinks"
)

// The limits of one batch to a sink.
const (
	batchMessages = 1000
	batchBytes    = 1 << 20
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
func (r *relay) attempt(ctx context.Context) (settled int, failure error) {
	r.attempting.Lock()
	defer r.attempting.Unlock()
	shares, batch, failure := r.gather(ctx)
	if len(batch) == 0 {
		return 0, failure
	}
	if !r.opts.Session.Current() {
		return 0, store.ErrDeposed
	}
	// A batch under way gets a moment to finish, which saves sending it twice.
	results := r.sink.Driver.Send(r.opts.Session.Grace(), batch)
	if len(results) != len(batch) {
		return 0, fmt.Errorf("the sink gave %d results for %d messages", len(results), len(batch))
	}
	for _, err := range results {
		if _, refused := errors.AsType[*sinks.RefusedError](err); err == nil || refused {
			settled++
		} else if failure == nil || askedWait(err) > askedWait(failure) {
			failure = err
		}
	}
	for _, s := range shares {
		s.messages, batch = batch[:len(s.stored)], batch[len(s.stored):]
		s.results, results = results[:len(s.stored)], results[len(s.stored):]
		r.record(ctx, s)
	}
	return settled, failure
}

// gather reads a batch from the routes in turn. One that cannot be read holds up no other.
func (r *relay) gather(ctx context.Context) (shares []share, batch []sinks.Message, failure error) {
	routes, room := r.currentRoutes(), int64(batchBytes)
	for range routes {
		r.turn = (r.turn + 1) % len(routes)
		route := routes[r.turn]
		if !route.dirty.Swap(false) {
			continue
		}
		stored, err := r.opts.State.Next(ctx, route.feed, batchMessages-len(batch), room)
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

// record stores a share's outcome. While the state cannot be written it keeps
// trying, since going on would only send the same messages again and again.
func (r *relay) record(ctx context.Context, s share) {
	for retry := 1; ; retry++ {
		var refusals int
		err := s.route.from.lease.Write(r.opts.Session.Grace(), func(tx *store.Tx) (err error) {
			refusals, err = r.settle(tx, s)
			return err
		})
		if err == nil && refusals > 0 {
			s.route.from.Wake()
		}
		if err == nil || ctx.Err() != nil {
			return
		}
		r.log.Error("what was delivered cannot be recorded, so it may be sent again", "code", rdss.CodeSystem, "error", err)
		if errors.Is(err, store.ErrDeposed) || r.opts.Once && retry > 3 {
			r.opts.Session.Abort(err)
			return
		}
		_ = backoff.Sleep(ctx, min(backoff.Delay(100*time.Millisecond, retry), 10*time.Second))
	}
}

func (r *relay) settle(tx *store.Tx, s share) (refusals int, err error) {
	feed := tx.Feed(r.sink.Named)
	if feed == nil {
		return 0, fmt.Errorf("sink %s was forgotten meanwhile: %w", r.sink.Name, store.ErrDeposed)
	}
	var sent []*store.Message
	feed.SetFailure("")
	for i, result := range s.results {
		if result == nil {
			sent = append(sent, &s.stored[i])
		} else if _, refused := errors.AsType[*sinks.RefusedError](result); refused {
			refusals++
			if err := r.refuse(tx, feed, &s.stored[i], s.messages[i], result); err != nil {
				return 0, err
			}
			if r.sink.Channel == outbox.ReplyChannel {
				sent = append(sent, &s.stored[i])
			}
		} else if r.opts.Session.Grace().Err() == nil {
			feed.SetFailure(r.opts.Outbox.Brief(result.Error()))
		}
	}
	return refusals, tx.MarkSent(feed, sent)
}

// refuse keeps a message that the transport will never take, and copies it to
// the error channel. An answer is not kept, since no operator can mend another
// party's return address: it goes to the main sinks instead.
func (r *relay) refuse(tx *store.Tx, feed *store.Feed, stored *store.Message, message sinks.Message, cause error) error {
	reason := r.opts.Outbox.Brief(cause.Error())
	parsed, err := rdss.Parse(message.Data)
	if err != nil {
		return fmt.Errorf("reading message %s again: %w", message.ID, err)
	}
	if r.sink.Channel == outbox.ReplyChannel {
		if parsed.Header.ErrorCode != "" {
			return nil // a copy of what is on the invalid or error channel already
		}
		r.log.Warn("a return address cannot be reached, so the answer goes to the main sinks", "code", rdss.CodeSystem, "request", stored.Correlation, "error", reason)
		err = r.opts.Outbox.Queue(tx, outbox.MainChannel, &outbox.Message{Header: parsed.Header, Kind: sinks.Notice, Key: stored.Key, Body: stored.Body})
	} else {
		r.log.Error("the sink refused a message; it and its object's later ones wait for sidefeed retry",
			"code", rdss.CodeSystem, "source", message.Source, "record", message.SourceID, "messageId", message.ID, "error", reason)
		err = tx.Refuse(feed, stored, reason)
	}
	if err != nil || r.sink.Channel == outbox.ErrorChannel {
		return err
	}
	fault := &rdss.Error{Code: rdss.CodeSystem, Reason: "sink " + r.sink.Name + " refused it: " + reason}
	return r.opts.Outbox.Queue(tx, outbox.ErrorChannel, r.opts.Outbox.WithError(parsed.Header, stored.Key, stored.Body, fault))
}
