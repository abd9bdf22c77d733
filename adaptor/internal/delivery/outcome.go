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

// supersede keeps a refused message from outliving the truth.
func (r *relay) supersede(ctx context.Context, route *route) error {
	if outdated, err := r.opts.State.HasOutdated(ctx, route.from.source.ID, route.feed); err != nil || !outdated {
		return err
	}
	var objects int
	err := route.from.lease.Write(ctx, func(tx *store.Tx) error {
		feed, err := r.feed(tx)
		if err == nil {
			objects, err = r.opts.Outbox.Supersede(tx, feed)
		}
		return err
	})
	if err == nil {
		r.log.Info("objects have changed since the sink refused them, so it is brought up to date instead", "source", route.from.source.Name, "objects", objects)
	}
	return err
}

func (r *relay) feed(tx *store.Tx) (*store.Feed, error) {
	if feed := tx.Feed(r.sink.Named); feed != nil {
		return feed, nil
	}
	return nil, fmt.Errorf("sink %s was forgotten meanwhile: %w", r.sink.Name, store.ErrDeposed)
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
	feed, err := r.feed(tx)
	if err != nil {
		return 0, err
	}
	var (
		sent   []*store.Message
		failed []int64
	)
	if len(s.route.failing) == 0 {
		feed.SetFailure("")
	}
	for i, result := range s.results {
		if result == nil {
			sent = append(sent, &s.stored[i])
		} else if isRefusal(result) {
			refusals++
			if err := r.refuse(tx, feed, &s.stored[i], s.messages[i], result); err != nil {
				return 0, err
			}
			if r.sink.Channel == outbox.ReplyChannel {
				sent = append(sent, &s.stored[i])
			}
		} else {
			failed = append(failed, s.stored[i].Row)
			if r.opts.Session.Grace().Err() == nil {
				feed.SetFailure(r.opts.Outbox.Brief(result.Error()))
			}
		}
	}
	if err := tx.MarkFailed(failed); err != nil {
		return 0, err
	}
	return refusals, tx.MarkSent(feed, sent)
}

func isRefusal(err error) bool {
	_, refused := errors.AsType[*sinks.RefusedError](err)
	return refused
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
		if queued, err := tx.Refuse(feed, stored, reason); err != nil || !queued {
			return err
		}
		r.log.Error("the sink refused a message; it is kept until its object changes, or for sidefeed retry",
			"code", rdss.CodeSystem, "source", message.Source, "record", message.SourceID, "messageId", message.ID, "error", reason)
	}
	if err != nil || r.sink.Channel == outbox.ErrorChannel {
		return err
	}
	fault := &rdss.Error{Code: rdss.CodeSystem, Reason: "sink " + r.sink.Name + " refused it: " + reason}
	return r.opts.Outbox.Queue(tx, outbox.ErrorChannel, r.opts.Outbox.WithError(parsed.Header, stored.Key, stored.Body, fault))
}
