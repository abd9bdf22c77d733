package adaptor

import (
	"context"
	"errors"
	"fmt"
	"time"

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

// parcel is one route's share of a batch.
type parcel struct {
	*route
	stored   []store.Message
	messages []sinks.Message
	results  []error
}

// attempt sends one batch and stores what became of it. It counts the messages
// that were acknowledged or refused, and returns the failure of any other.
func (c *courier) attempt(ctx context.Context) (settled int, failure error) {
	c.attempting.Lock()
	defer c.attempting.Unlock()
	parcels, batch, failure := c.gather(ctx)
	if len(batch) == 0 {
		return 0, failure
	}
	if !c.member.Current() {
		return 0, store.ErrDeposed
	}
	// A batch under way gets a moment to finish, which saves sending it twice.
	results := c.sink.Driver.Send(c.grace, batch)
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
	for _, p := range parcels {
		p.messages, batch = batch[:len(p.stored)], batch[len(p.stored):]
		p.results, results = results[:len(p.stored)], results[len(p.stored):]
		c.record(ctx, p)
	}
	return settled, failure
}

// gather reads a batch from the routes in turn. One that cannot be read holds up no other.
func (c *courier) gather(ctx context.Context) (parcels []parcel, batch []sinks.Message, failure error) {
	routes, room := c.currentRoutes(), int64(batchBytes)
	for range routes {
		c.turn = (c.turn + 1) % len(routes)
		r := routes[c.turn]
		if !r.dirty.Swap(false) {
			continue
		}
		stored, err := c.store.Next(ctx, r.feed, batchMessages-len(batch), room)
		if len(stored) > 0 || err != nil {
			r.dirty.Store(true)
		}
		for i := range stored {
			var message sinks.Message
			if message, err = unfold(&r.from.row, &stored[i]); err != nil {
				stored = stored[:i]
				break
			}
			batch, room = append(batch, message), room-stored[i].Size()
		}
		if err != nil {
			failure = err
		}
		if len(stored) > 0 {
			parcels = append(parcels, parcel{route: r, stored: stored})
		}
		if len(batch) == batchMessages || room <= 0 {
			break
		}
	}
	return parcels, batch, failure
}

// record stores a parcel's outcome. While the state cannot be written it keeps
// trying, since going on would only send the same messages again and again.
func (c *courier) record(ctx context.Context, p parcel) {
	for retry := 1; ; retry++ {
		var refusals int
		err := p.from.write(c.grace, func(tx *store.Tx) (err error) {
			refusals, err = c.settle(tx, p)
			return err
		})
		if err == nil && refusals > 0 {
			p.from.wakeCouriers()
		}
		if err == nil || ctx.Err() != nil {
			return
		}
		c.log.Error("what was delivered cannot be recorded, so it may be sent again", "code", rdss.CodeSystem, "error", err)
		if errors.Is(err, store.ErrDeposed) || c.once && retry > 3 {
			c.abort(err)
			return
		}
		_ = backoff.Sleep(ctx, min(backoff.Delay(100*time.Millisecond, retry), 10*time.Second))
	}
}

func (c *courier) settle(tx *store.Tx, p parcel) (refusals int, err error) {
	feed := tx.Feed(c.sink.named())
	if feed == nil {
		return 0, fmt.Errorf("sink %s was forgotten meanwhile: %w", c.sink.Name, store.ErrDeposed)
	}
	var sent []*store.Message
	feed.SetFailure("")
	for i, result := range p.results {
		if result == nil {
			sent = append(sent, &p.stored[i])
		} else if _, refused := errors.AsType[*sinks.RefusedError](result); refused {
			refusals++
			if err := c.refuse(tx, feed, &p.stored[i], p.messages[i], result); err != nil {
				return 0, err
			}
			if c.sink.Channel == replyChannel {
				sent = append(sent, &p.stored[i])
			}
		} else if c.grace.Err() == nil {
			feed.SetFailure(c.brief(result.Error()))
		}
	}
	return refusals, tx.MarkSent(feed, sent)
}

// refuse keeps a message that the transport will never take, and copies it to
// the error channel. An answer is not kept, since no operator can mend another
// party's return address: it goes to the main sinks instead.
func (c *courier) refuse(tx *store.Tx, feed *store.Feed, stored *store.Message, message sinks.Message, cause error) error {
	reason := c.brief(cause.Error())
	parsed, err := rdss.Parse(message.Data)
	if err != nil {
		return fmt.Errorf("reading message %s again: %w", message.ID, err)
	}
	if c.sink.Channel == replyChannel {
		if parsed.Header.ErrorCode != "" {
			return nil // a copy of what is on the invalid or error channel already
		}
		c.log.Warn("a return address cannot be reached, so the answer goes to the main sinks", "code", rdss.CodeSystem, "request", stored.Correlation, "error", reason)
		err = c.post(tx, mainChannel, &letter{header: parsed.Header, kind: sinks.Notice, key: stored.Key, body: stored.Body})
	} else {
		c.log.Error("the sink refused a message; it and its object's later ones wait for sidefeed retry",
			"code", rdss.CodeSystem, "source", message.Source, "record", message.SourceID, "messageId", message.ID, "error", reason)
		err = tx.Refuse(feed, stored, reason)
	}
	if err != nil || c.sink.Channel == errorChannel {
		return err
	}
	return c.post(tx, errorChannel, c.complaint(parsed.Header, stored.Key, stored.Body, rdss.CodeSystem, "sink "+c.sink.Name+" refused it: "+reason))
}
