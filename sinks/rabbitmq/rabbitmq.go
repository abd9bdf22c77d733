// Package rabbitmq publishes persistent messages to a RabbitMQ queue or
// exchange, and counts one as sent when the broker has confirmed it.
package rabbitmq

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	amqp "github.com/rabbitmq/amqp091-go"

	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/amqpconn"
	"github.com/sidefeed/sidefeed/sinks/internal/dispatch"
)

// New returns a sink that connects on first use.
func New(config Config, env sinks.Env) (sinks.Sink, error) {
	setting.FillDefaults(&config)
	if err := config.Validate(); err != nil {
		return nil, err
	}
	dialer, err := amqpconn.NewDialer(config.URL, config.TLS, config.Timeout, env.UserAgent)
	if err != nil {
		return nil, err
	}
	return &sink{config: config, dialer: dialer}, nil
}

type sink struct {
	config  Config
	dialer  *amqpconn.Dialer
	session *session // nil when not connected
}

// outgoing is a message on its way, and the place for its result.
type outgoing struct {
	*sinks.Message
	exchange, key string
	// directed is set when the message names a queue other than the sink's own.
	directed bool
	result   *error
}

func (*sink) MaxMessageSize() int { return 1_000_000 }

func (s *sink) Check(ctx context.Context) error {
	return s.dialer.Check(ctx, s.config.Queue, s.config.Exchange)
}

func (s *sink) Close() error {
	if s.session != nil {
		s.session.conn.Close()
	}
	return nil
}

func (s *sink) Send(ctx context.Context, batch []sinks.Message) []error {
	results := make([]error, len(batch))
	own := make([]outgoing, 0, len(batch))
	var directed []outgoing
	for i := range batch {
		p := outgoing{Message: &batch[i], result: &results[i]}
		switch to := p.Destination; {
		case to == "" || to == s.config.Queue:
			p.exchange, p.key = s.config.Exchange, s.config.Queue+s.config.RoutingKey // only one is set
			own = append(own, p)
		case !legalName(to) || strings.HasPrefix(to, "amq.rabbitmq.reply-to"):
			// A direct reply-to address is no queue: nothing sent there can be confirmed.
			results[i] = dispatch.Refusef("destination %.80q is not the name of a queue", to)
		default:
			p.key, p.directed = to, true
			directed = append(directed, p)
		}
	}
	// Apart, because an objection to one exchange fails all that is in flight.
	for _, group := range [][]outgoing{own, directed} {
		for pending := range slices.Chunk(group, window) {
			s.deliver(ctx, pending)
		}
	}
	for i, err := range results {
		if err != nil {
			results[i] = fmt.Errorf("%s: %w", s.dialer, err)
		}
	}
	return results
}

// deliver gives each message its result. They are all directed, or none is.
func (s *sink) deliver(ctx context.Context, pending []outgoing) {
	for len(pending) > 0 {
		var err error
		if pending, err = s.attempt(ctx, pending); err == nil {
			return
		}
		limit, tooLarge := sizeLimit(err)
		var blameless []outgoing
		for _, p := range pending {
			switch *p.result = err; {
			case tooLarge && len(p.Data) > limit:
				*p.result = dispatch.Refusef("a message of %d bytes is over the broker's limit of %d; raise its max_message_size to 1000000 or more", len(p.Data), limit)
			case tooLarge:
				blameless = append(blameless, p)
			case p.directed && s.config.Exchange != "" && errors.Is(err, errForbidden):
				*p.result = &sinks.RefusedError{Err: err}
			}
		}
		if len(blameless) == len(pending) {
			return
		}
		pending = blameless
	}
}

// attempt publishes, and returns the pending that a fault left without a result.
func (s *sink) attempt(ctx context.Context, pending []outgoing) (unsettled []outgoing, err error) {
	if ctx.Err() != nil {
		return pending, context.Cause(ctx)
	}
	if s.session != nil && s.session.channel.IsClosed() {
		s.disconnect()
	}
	if s.session == nil {
		if s.session, err = openSession(ctx, s.dialer, s.config); err != nil {
			return pending, err
		}
	}
	unsettled, err = s.session.publish(ctx, pending)
	// A blocked connection is kept: the broker still holds what was written to it,
	// and each new one would add another copy.
	if err != nil && !errors.Is(err, errBlocked) {
		s.disconnect()
	}
	return unsettled, err
}

func (s *sink) disconnect() {
	s.session.conn.Abort()
	s.session = nil
}

// sizeLimit reads the limit from "message size 9 is larger than configured max size 8".
func sizeLimit(err error) (limit int, found bool) {
	reply, ok := errors.AsType[*amqp.Error](err)
	if !ok {
		return 0, false
	}
	_, number, _ := strings.Cut(reply.Reason, " max size ")
	_, err = fmt.Sscan(number, &limit)
	return limit, err == nil
}

// legalName rules out line breaks because the broker strips them from a name
// that is declared, but not from one that is published to.
func legalName(name string) bool {
	return len(name) <= amqpconn.MaxName && utf8.ValidString(name) && !strings.ContainsAny(name, "\r\n")
}
