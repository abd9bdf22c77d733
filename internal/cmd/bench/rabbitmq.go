package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log"

	amqp "github.com/rabbitmq/amqp091-go"
)

const (
	publishRole = "publish"
	// publishWindow is the most messages that the bare publisher leaves unconfirmed.
	publishWindow = 1024
)

func (b *bench) rabbitMQ(ctx context.Context, dir string) error {
	s := b.site(b.records)
	return b.fillQueue(rowRabbitMQ, func(q queue) (sample, error) {
		return b.harvest(ctx, dir, s, sidefeedConfig(s.oaiKeys(), rabbitSink(q.url, q.name)))
	})
}

// publish has sidefeed write its messages to a file, and times a bare publisher of them.
func (b *bench) publish(ctx context.Context, dir string) error {
	s := b.site(b.records)
	return b.fillQueue(rowPublish, func(q queue) (sample, error) {
		if _, err := b.harvestToFile(ctx, dir, s, s.oaiKeys()); err != nil {
			return sample{}, err
		}
		used, err := b.measure(ctx, dir, b.self, publishRole, q.url, q.name)
		return sample{usage: used, records: s.Size()}, err
	})
}

// fillQueue gives fill a new durable queue, which must end up with a message for each record.
func (b *bench) fillQueue(r row, fill func(queue) (sample, error)) error {
	q := newQueue(b.amqpURL)
	if _, err := q.declare(); err != nil {
		return fmt.Errorf("%w: RabbitMQ: %w; start it, or set -amqp", errUnavailable, err)
	}
	defer q.remove()
	result, err := fill(q)
	if err != nil {
		return err
	}
	held, err := q.declare()
	if err != nil {
		return err
	}
	if held != result.records {
		return fmt.Errorf("the queue holds %d messages for %d records", held, result.records)
	}
	b.add(r, result)
	return nil
}

// barePublish sends the messages file to the broker args[0] and the queue args[1],
// with the properties that sidefeed sets, and waits only when its window is full.
func barePublish(args []string) error {
	q := queue{url: args[0], name: args[1]}
	return q.with(func(channel *amqp.Channel) error {
		if err := channel.Confirm(false); err != nil {
			return err
		}
		var inFlight []*amqp.DeferredConfirmation
		awaitAllBut := func(n int) error {
			for ; len(inFlight) > n; inFlight = inFlight[1:] {
				if !inFlight[0].Wait() {
					return errors.New("the broker did not confirm a message")
				}
			}
			return nil
		}
		err := eachLine(messagesFile, func(message []byte) error {
			confirm, err := channel.PublishWithDeferredConfirm("", q.name, true, false, amqp.Publishing{
				DeliveryMode: amqp.Persistent,
				ContentType:  "application/json",
				MessageId:    between(message, `"messageId":"`, `"`),
				Type:         between(message, `"messageType":"`, `"`),
				Body:         message,
			})
			if err != nil {
				return err
			}
			inFlight = append(inFlight, confirm)
			return awaitAllBut(publishWindow - 1)
		})
		if err != nil {
			return err
		}
		return awaitAllBut(0)
	})
}

type queue struct{ url, name string }

func newQueue(url string) queue { return queue{url, "sidefeed-bench-" + rand.Text()} }

func (q queue) with(use func(*amqp.Channel) error) error {
	// The parser's own error would quote the password.
	if _, err := amqp.ParseURI(q.url); err != nil {
		return errors.New("the URL is not of the form amqp://user:password@host:5672/")
	}
	conn, err := amqp.Dial(q.url)
	if err != nil {
		return err
	}
	defer conn.Close()
	channel, err := conn.Channel()
	if err != nil {
		return err
	}
	return use(channel)
}

// declare creates the queue if need be, and says how many messages it holds.
func (q queue) declare() (held int, err error) {
	err = q.with(func(channel *amqp.Channel) error {
		state, err := channel.QueueDeclare(q.name, true, false, false, false, nil)
		held = state.Messages
		return err
	})
	return held, err
}

func (q queue) remove() {
	err := q.with(func(channel *amqp.Channel) error {
		_, err := channel.QueueDelete(q.name, false, false, false)
		return err
	})
	if err != nil {
		log.Printf("the queue %s, if it exists, was not removed: %v", q.name, err)
	}
}
