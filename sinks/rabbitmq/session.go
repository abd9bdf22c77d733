package rabbitmq

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	amqp "github.com/rabbitmq/amqp091-go"

	"github.com/sidefeed/sidefeed/sinks/internal/amqpconn"
	"github.com/sidefeed/sidefeed/sinks/internal/dispatch"
)

const (
	// window is the most messages in flight. The buffer for returns holds as
	// many, because the library drops a return that finds it full.
	window = 1024
	// blockedPatience is how long to wait for an alarm to clear before saying so.
	blockedPatience = 2 * time.Second
)

var (
	errBlocked   = errors.New("publishers are blocked")
	errForbidden = errors.New("give this user the write permission")
	errNacked    = errors.New("the broker did not accept the message; see whether the queue is at its length limit")
)

// session is one connection, with a channel in confirm mode.
type session struct {
	config   Config
	conn     *amqpconn.Conn
	channel  *amqp.Channel
	returns  chan amqp.Return
	closed   chan *amqp.Error
	blocking atomic.Pointer[amqp.Blocking]
	declared bool
	// inFlight outlives a call to publish only when the broker is blocked.
	inFlight []publication
}

// receipt is what tells messages apart when the broker returns one.
type receipt struct{ id, exchange, key string }

type publication struct {
	receipt
	confirm *amqp.DeferredConfirmation
}

func openSession(ctx context.Context, dialer *amqpconn.Dialer, config Config) (*session, error) {
	conn, err := dialer.Dial(ctx)
	if err != nil {
		return nil, err
	}
	s := &session{config: config, conn: conn}
	err = conn.Do(ctx, func() error {
		if s.channel, err = conn.Channel(); err != nil {
			return err
		}
		return s.channel.Confirm(false)
	})
	if err != nil {
		conn.Abort()
		return nil, fmt.Errorf("opening a channel: %w", err)
	}
	s.returns = s.channel.NotifyReturn(make(chan amqp.Return, window))
	s.closed = s.channel.NotifyClose(make(chan *amqp.Error, 1))
	s.blocking.Store(&amqp.Blocking{})
	notices := conn.NotifyBlocked(make(chan amqp.Blocking, 1))
	go func() {
		for notice := range notices {
			s.blocking.Store(&notice)
		}
	}()
	return s, nil
}

// publish sends all the pending before it waits for any confirm. With an error,
// it returns those that it gave no result.
func (s *session) publish(ctx context.Context, pending []outgoing) (unsettled []outgoing, err error) {
	if pending, err = s.resume(ctx, pending); err != nil || len(pending) == 0 {
		return pending, err
	}
	if !s.declared && s.config.Queue != "" && !pending[0].directed {
		if err := s.conn.EnsureQueue(ctx, s.config.Queue); err != nil {
			return pending, err
		}
		s.declared = true
	}

	s.inFlight = make([]publication, 0, len(pending))
	for _, p := range pending {
		confirm, err := s.channel.PublishWithDeferredConfirm(p.exchange, p.key, true, false, amqp.Publishing{
			DeliveryMode:  amqp.Persistent,
			ContentType:   "application/json",
			MessageId:     property(p.ID),
			Type:          property(p.Type),
			CorrelationId: property(p.CorrelationID),
			Body:          p.Data,
		})
		if err != nil {
			break // the channel is gone, and lost will say why
		}
		s.inFlight = append(s.inFlight, publication{p.receipt(), confirm})
	}
	if err = s.await(ctx); errors.Is(err, errBlocked) {
		return pending, err
	}
	if err == nil && (s.channel.IsClosed() || len(s.inFlight) < len(pending)) {
		err = s.lost()
	}

	// Confirms are read before returns, since a message's return precedes its confirm.
	acked := make([]bool, len(pending))
	for i, sent := range s.inFlight {
		acked[i] = sent.confirm.Acked()
	}
	returned := s.land()
	for i, p := range pending {
		switch {
		case returned[p.receipt()]:
			*p.result = p.unroutable()
		case acked[i]:
			*p.result = nil
		case err == nil:
			*p.result = errNacked
		default:
			unsettled = append(unsettled, p)
		}
	}
	return unsettled, err
}

// resume waits for what a blocked broker left unconfirmed, and returns the
// pending that are still to be published.
func (s *session) resume(ctx context.Context, pending []outgoing) ([]outgoing, error) {
	if len(s.inFlight) == 0 {
		return pending, nil
	}
	if err := s.await(ctx); err != nil {
		return pending, err
	}
	arrived := map[receipt]bool{}
	for _, sent := range s.inFlight {
		arrived[sent.receipt] = sent.id != "" && sent.confirm.Acked()
	}
	returned := s.land()
	var left []outgoing
	for _, p := range pending {
		if r := p.receipt(); arrived[r] && !returned[r] {
			*p.result = nil
		} else {
			left = append(left, p)
		}
	}
	return left, nil
}

// await waits until all in flight is confirmed, nacked or lost with the channel.
// The timeout is for silence, so that a slow link still gets a large batch through.
func (s *session) await(ctx context.Context) error {
	ticker := time.NewTicker(min(blockedPatience, s.config.Timeout))
	defer ticker.Stop()
	heard, heardAt := 0, time.Now()
	for next := 0; next < len(s.inFlight); {
		select {
		case <-s.inFlight[next].confirm.Done():
			next++
		case <-ctx.Done():
			return context.Cause(ctx)
		case now := <-ticker.C:
			if blocking := s.blocking.Load(); blocking.Active {
				return fmt.Errorf("%w (%q); sending resumes when the broker's alarm clears", errBlocked, blocking.Reason)
			}
			if next > heard {
				heard, heardAt = next, now
			} else if time.Since(heardAt) >= s.config.Timeout {
				return fmt.Errorf("no confirm within %v; check the broker and the network", s.config.Timeout)
			}
		}
	}
	return nil
}

// land ends the flight, and says which messages reached no queue.
func (s *session) land() map[receipt]bool {
	s.inFlight = nil
	returned := map[receipt]bool{}
	for len(s.returns) > 0 {
		r := <-s.returns
		returned[receipt{r.MessageId, r.Exchange, r.RoutingKey}] = true
		if r.RoutingKey == s.config.Queue {
			s.declared = false
		}
	}
	return returned
}

// lost is why the channel closed.
func (s *session) lost() error {
	reason := amqp.ErrClosed
	select {
	case given := <-s.closed:
		if given != nil {
			reason = given
		}
	case <-time.After(time.Second):
	}
	switch reason.Code {
	case amqp.NotFound:
		return fmt.Errorf("%w; declare the exchange, or correct exchange", reason)
	case amqp.AccessRefused:
		return fmt.Errorf("%w; %w", reason, errForbidden)
	}
	return fmt.Errorf("cut off before the confirm: %w", reason)
}

func (p outgoing) receipt() receipt { return receipt{property(p.ID), p.exchange, p.key} }

func (p outgoing) unroutable() error {
	switch {
	case p.directed:
		return dispatch.Refusef("the destination queue %q does not exist", p.key)
	case p.exchange == "":
		return fmt.Errorf("queue %q has been deleted; the next attempt declares it again", p.key)
	}
	return fmt.Errorf("exchange %q routes the key %q to no queue; bind one to it", p.exchange, p.key)
}

// property leaves out a value too long for AMQP. The message's own header still has it.
func property(value string) string {
	if len(value) > amqpconn.MaxName {
		return ""
	}
	return value
}
