package transport

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync"

	amqp "github.com/rabbitmq/amqp091-go"

	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/amqpconn"
	"github.com/sidefeed/sidefeed/sinks/rabbitmq"
	"github.com/sidefeed/sidefeed/sinks/receive"
)

// RabbitMQ reads a queue, or follows an exchange through a temporary queue of its own.
func RabbitMQ(config rabbitmq.Config, env sinks.Env) (receive.Receiver, error) {
	return newRabbitReceiver(config, env, "")
}

// RabbitMQReplies reads a temporary queue of its own on the configured broker.
// The queue, whose name it returns, exists from Ready until Receive returns.
func RabbitMQReplies(config rabbitmq.Config, env sinks.Env) (receiver receive.Receiver, queue string, err error) {
	queue = temporaryName("reply")
	receiver, err = newRabbitReceiver(config, env, queue)
	return receiver, queue, err
}

func temporaryName(purpose string) string {
	return "sidefeed." + purpose + "." + strings.ToLower(rand.Text())
}

func newRabbitReceiver(config rabbitmq.Config, env sinks.Env, replyQueue string) (receive.Receiver, error) {
	setting.FillDefaults(&config)
	if err := config.Validate(); err != nil {
		return nil, err
	}
	dialer, err := amqpconn.NewDialer(config.URL, config.TLS, config.Timeout, env.UserAgent)
	if err != nil {
		return nil, err
	}
	if replyQueue != "" {
		config.Queue, config.Exchange = replyQueue, ""
	}
	return &rabbitReceiver{config: config, dialer: dialer, log: env.Logger(), temporary: replyQueue != "" || config.Exchange != ""}, nil
}

type rabbitReceiver struct {
	config    rabbitmq.Config
	dialer    *amqpconn.Dialer
	log       *slog.Logger
	temporary bool
}

func (r *rabbitReceiver) Check(ctx context.Context) error {
	return r.dialer.Check(ctx, r.config.Queue, r.config.Exchange)
}

func (r *rabbitReceiver) Receive(ctx context.Context, options receive.Options, handle func([]receive.Delivery) error) error {
	if r.config.Exchange != "" && !options.Follow {
		return fmt.Errorf("exchange %q %w back, as it keeps no messages; use --follow to see new ones", r.config.Exchange, receive.ErrUnreadable)
	}
	options = withDefaults(options)
	options.Ready = sync.OnceFunc(options.Ready)
	err := r.receive(ctx, options, handle)
	if errors.Is(err, errStreamRenewed) {
		r.log.Warn("the checkpoint is not in the stream, which has been made anew; reading from its first message", "queue", r.config.Queue)
		options.Checkpoints, options.FromLatest = nil, false
		err = r.receive(ctx, options, handle)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", r.dialer, err)
	}
	return nil
}

func (r *rabbitReceiver) receive(ctx context.Context, options receive.Options, handle func([]receive.Delivery) error) error {
	conn, err := r.dialer.Dial(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	q := &queueReader{conn: conn, name: r.config.Queue, options: options, handle: handle}
	if err := conn.Do(ctx, func() (err error) { q.channel, err = conn.Channel(); return err }); err != nil {
		return err
	}
	defer q.close()
	q.closed = q.channel.NotifyClose(make(chan *amqp.Error, 1))

	if r.temporary {
		if err := q.declareTemporary(ctx, r.config.Exchange, r.config.RoutingKey); err != nil {
			return err
		}
		return q.take(ctx)
	}
	if options.Consume {
		if err := conn.EnsureQueue(ctx, q.name); err != nil {
			return err
		}
	}
	switch kind, err := q.kind(ctx); {
	case err != nil:
		return err
	case kind == streamQueue:
		return q.readStream(ctx)
	case options.Consume:
		return q.take(ctx)
	case kind == quorumQueue:
		return fmt.Errorf("quorum queue %q %w without taking from it, since each look counts towards its delivery limit, at which it drops messages; take them with --consume, or publish to an exchange and follow that", q.name, receive.ErrUnreadable)
	}
	return q.browse(ctx)
}
