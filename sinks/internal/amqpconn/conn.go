package amqpconn

import (
	"context"
	"errors"
	"fmt"
	"time"

	amqp "github.com/rabbitmq/amqp091-go"
)

// Conn is an open connection. Writes to it never block; a call that waits for
// the broker's reply belongs inside Do.
type Conn struct {
	*amqp.Connection
	socket  *socket
	timeout time.Duration
}

// Do runs calls that wait for the broker, and ends them by dropping the
// connection if ctx ends or the timeout passes.
func (c *Conn) Do(ctx context.Context, calls func() error) error {
	ctx, cancel := context.WithTimeoutCause(ctx, c.timeout, silence(c.timeout))
	defer cancel()
	disarm := context.AfterFunc(ctx, c.Abort)
	err := calls()
	if !disarm() {
		return context.Cause(ctx)
	}
	return err
}

// PauseReading leaves deliveries with the broker until resume is called. The
// library would otherwise pile them up in memory without limit.
func (c *Conn) PauseReading() (resume func()) {
	c.socket.paused.Lock()
	return c.socket.paused.Unlock
}

// Abort drops the connection at once.
func (c *Conn) Abort() { c.socket.reset() }

// Farewell is how long to wait for the broker when leaving.
const Farewell = time.Second

// Close says goodbye, and drops the connection if no answer comes.
func (c *Conn) Close() {
	defer time.AfterFunc(Farewell, c.Abort).Stop()
	_ = c.Connection.Close() // it fails only if the connection is gone already
}

// Ask runs calls on a channel of their own, since a refusal closes the channel.
func (c *Conn) Ask(ctx context.Context, calls func(*amqp.Channel) error) error {
	return c.Do(ctx, func() error {
		channel, err := c.Channel()
		if err != nil {
			return err
		}
		defer channel.Close()
		return calls(channel)
	})
}

// Inspect counts a queue's waiting messages and its consumers.
func (c *Conn) Inspect(ctx context.Context, name string) (queue amqp.Queue, err error) {
	err = c.Ask(ctx, func(channel *amqp.Channel) error {
		queue, err = channel.QueueDeclarePassive(name, true, false, false, false, nil)
		return err
	})
	return queue, err
}

// EnsureQueue declares a durable queue, unless there is one of any kind.
func (c *Conn) EnsureQueue(ctx context.Context, name string) error {
	_, err := c.Inspect(ctx, name)
	switch Code(err) {
	case amqp.AccessRefused, amqp.ResourceLocked:
		return nil // not ours to look at, yet perhaps ours to use
	case amqp.NotFound:
		err = c.Ask(ctx, func(channel *amqp.Channel) error {
			_, err := channel.QueueDeclare(name, true, false, false, false, nil)
			return err
		})
		if Code(err) == amqp.PreconditionFailed {
			return nil // someone else has just declared it their way
		}
		if Code(err) == amqp.AccessRefused {
			return fmt.Errorf("queue %q does not exist: %w; declare it, or give this user the configure permission", name, err)
		}
	}
	if err != nil {
		return fmt.Errorf("declaring queue %q: %w", name, err)
	}
	return nil
}

// Check logs in and looks for the exchange, or else the queue. A missing queue
// passes, since it is declared on first use.
func (d *Dialer) Check(ctx context.Context, queue, exchange string) error {
	conn, err := d.Dial(ctx)
	if err != nil {
		return fmt.Errorf("%s: %w", d, err)
	}
	defer conn.Close()
	if exchange == "" {
		_, err = conn.Inspect(ctx, queue)
	} else {
		err = conn.Ask(ctx, func(channel *amqp.Channel) error {
			return channel.ExchangeDeclarePassive(exchange, amqp.ExchangeDirect, true, false, false, false, nil)
		})
	}
	switch code := Code(err); {
	case code == amqp.NotFound && exchange != "":
		return fmt.Errorf("%s has no exchange %q; declare it, or correct exchange", d, exchange)
	case err == nil, code == amqp.NotFound, code == amqp.AccessRefused, code == amqp.ResourceLocked:
		return nil
	}
	return fmt.Errorf("%s: %w", d, err)
}

// Code is the broker's reply code in an error, or 0.
func Code(err error) int {
	if reply, ok := errors.AsType[*amqp.Error](err); ok {
		return reply.Code
	}
	return 0
}
