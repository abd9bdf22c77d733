// Package inbox turns received messages into answers and preservation events.
package inbox

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/sidefeed/sidefeed/adaptor/internal/outbox"
	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/config"
	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/mappers/rdss"
	"github.com/sidefeed/sidefeed/mappers/rdss/intake"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/receive"
)

// What became of a message that was whole and valid, or was ours.
const (
	answered      intake.Outcome = "answered"
	unknownObject intake.Outcome = "unknownObject"
	preserved     intake.Outcome = "preservationEvent"
	ignored       intake.Outcome = "ignored"
	ownMessage    intake.Outcome = "own"
)

// Inbox is the inbox while this process owns it.
type Inbox struct {
	Settings  config.Inbox
	Tenant    int64
	RetryBase time.Duration
	Receiver  receive.Receiver
	// Stream names what is read, so that checkpoints are not applied to another.
	Stream string
	// Fault is the stored reason why it cannot be read, if any.
	Fault string

	State interface {
		Checkpoints(ctx context.Context, stream string) (map[string]string, error)
		StaleSequences(ctx context.Context, before time.Time) ([]uuid.UUID, error)
	}
	Lease interface {
		Write(context.Context, func(*store.Tx) error) error
	}
	Outbox interface {
		Header(time.Time, rdss.Class, rdss.Type) rdss.Header
		WithError(header rdss.Header, key string, body store.Body, fault *rdss.Error) *outbox.Message
		Queue(tx *store.Tx, channel string, m *outbox.Message) error
		Brief(reason string) string
	}
	Feeds interface {
		AwaitRoom(context.Context) error
		Wake()
	}
	Log *slog.Logger
}

// Run reads the inbox until ctx ends, through every outage.
func (in *Inbox) Run(ctx context.Context) {
	var expiring sync.WaitGroup
	defer expiring.Wait()
	expiring.Go(func() { in.expireSequences(ctx) })

	for retry := 1; ctx.Err() == nil; retry++ {
		checkpoints, err := in.State.Checkpoints(ctx, in.Stream)
		if err == nil {
			options := receive.Options{Checkpoints: checkpoints, Follow: true, Consume: true, Ready: func() { in.noteFault(ctx, "") }}
			err = in.Receiver.Receive(ctx, options, func(deliveries []receive.Delivery) error {
				err := in.hold(ctx, deliveries)
				if err == nil {
					retry = 1
				}
				return err
			})
		}
		if ctx.Err() == nil {
			in.Log.Error("the inbox cannot be read, and will be tried again", "code", rdss.CodeSystem, "error", err)
			in.noteFault(ctx, in.Outbox.Brief(fmt.Sprint(err)))
			_ = backoff.Sleep(ctx, min(backoff.Delay(in.RetryBase, retry), 30*time.Second))
		}
	}
}

// noteFault tells status why the inbox cannot be read, or with "" that it can.
func (in *Inbox) noteFault(ctx context.Context, reason string) {
	if reason == in.Fault {
		return
	}
	err := in.Lease.Write(ctx, func(tx *store.Tx) error {
		tx.SaveProgress(store.Progress{LastError: reason})
		return nil
	})
	if err == nil { // otherwise the next write to the state reports its fault
		in.Fault = reason
	}
}

// hold keeps a batch until the state takes it. Handing it back would count as a
// delivery, and a queue with a delivery limit would soon drop it.
func (in *Inbox) hold(ctx context.Context, deliveries []receive.Delivery) error {
	for retry := 1; ; retry++ {
		err := in.take(ctx, deliveries)
		if err == nil {
			in.noteFault(ctx, "")
		}
		if err == nil || ctx.Err() != nil || errors.Is(err, store.ErrDeposed) {
			return err
		}
		in.Log.Error("received messages cannot be stored, and are held until they can", "code", rdss.CodeSystem, "error", err)
		in.noteFault(ctx, in.Outbox.Brief(err.Error()))
		_ = backoff.Sleep(ctx, min(backoff.Delay(in.RetryBase, retry), 10*time.Second))
	}
}

// take commits a batch, with its answers and checkpoints. Only then is it acknowledged.
func (in *Inbox) take(ctx context.Context, deliveries []receive.Delivery) error {
	if err := in.Feeds.AwaitRoom(ctx); err != nil {
		return err
	}
	defer in.Feeds.Wake()
	return in.Lease.Write(ctx, func(tx *store.Tx) error {
		positions := map[string]string{}
		for _, delivery := range deliveries {
			outcome, err := in.takeOne(tx, delivery.Data)
			if err != nil {
				return err
			}
			if err := tx.CountReceipt(string(outcome)); err != nil {
				return err
			}
			if delivery.Partition != "" {
				positions[delivery.Partition] = delivery.Position
			}
		}
		for shard, position := range positions {
			if err := tx.SaveCheckpoint(in.Stream, shard, position); err != nil {
				return err
			}
		}
		return nil
	})
}

// isOwn recognises what we send. A request is never ours, whatever it says of
// its generator.
func isOwn(header rdss.Header) bool {
	return header.Generator == outbox.Generator && header.Type != rdss.PreservationEvent && !intake.IsRequest(header)
}

func (in *Inbox) takeOne(tx *store.Tx, data []byte) (intake.Outcome, error) {
	gate := intake.Gate{
		Tenant: in.Tenant, MaxSequence: int64(in.Settings.SequenceSize), Published: tx.Published,
		// One with an error code has been dealt with, perhaps by us; passing it on would loop.
		Unwanted: func(header rdss.Header) bool { return isOwn(header) || header.ErrorCode != "" },
	}
	result, err := gate.Admit(tx, data, tx.Now)
	header := result.Message.Header
	switch {
	case err != nil:
		return "", err
	case result.Outcome == intake.Rejected:
		return result.Outcome, in.passOn(tx, result.Message, data, result.Fault)
	case result.Outcome == intake.Unwanted && isOwn(header):
		return ownMessage, nil
	case result.Outcome == intake.Unwanted:
		return ignored, nil
	case result.Outcome != intake.Whole:
		return result.Outcome, nil
	case intake.IsRequest(header):
		return in.answer(tx, result.Message, data)
	case header.Type == rdss.PreservationEvent:
		return in.notePreservation(tx, result.Message, data)
	default:
		return ignored, nil // sidefeed never writes to the application
	}
}

func (in *Inbox) answer(tx *store.Tx, request rdss.Message, data []byte) (intake.Outcome, error) {
	var wanted struct {
		UUID uuid.UUID `json:"objectUUID"`
	}
	if err := json.Unmarshal(request.Body, &wanted); err != nil {
		return intake.Rejected, in.passOn(tx, request, data, &rdss.Error{Code: rdss.CodeBadBody, Reason: err.Error()})
	}
	current, err := tx.CurrentOf(wanted.UUID)
	if err != nil {
		return "", err
	} else if current == nil {
		return unknownObject, in.passOn(tx, request, data, &rdss.Error{Code: rdss.CodeUnknownObject, Reason: "no current object has, or had, the UUID " + wanted.UUID.String()})
	}
	reply := &outbox.Message{Header: in.Outbox.Header(tx.Now, rdss.Document, rdss.MetadataRead), Kind: sinks.Notice, Key: request.Header.ID, Body: current.Body}
	reply.Header.CorrelationID = request.Header.ID
	if address := request.Header.ReturnAddress; intake.MayReplyTo(in.Settings.ReturnAddresses, address) {
		reply.Destination = address
		return answered, in.Outbox.Queue(tx, outbox.ReplyChannel, reply)
	} else if address != "" {
		in.Log.Warn("a return address is not in inbox.return_addresses, so the answer goes to the main sinks", "request", request.Header.ID, "address", in.Outbox.Brief(address))
	}
	return answered, in.Outbox.Queue(tx, outbox.MainChannel, reply)
}

func (in *Inbox) notePreservation(tx *store.Tx, message rdss.Message, data []byte) (intake.Outcome, error) {
	var event rdss.InformationPackage
	if err := json.Unmarshal(message.Body, &event); err != nil {
		return intake.Rejected, in.passOn(tx, message, data, &rdss.Error{Code: rdss.CodeBadBody, Reason: err.Error()})
	}
	// Both UUIDs have passed validation.
	known, err := tx.RecordPreservation(uuid.MustParse(event.ObjectUUID), uuid.MustParse(message.Header.ID), event)
	if !known {
		return ignored, err // on a shared stream it is about another producer's object
	}
	return preserved, err
}

// expireSequences gives up on those whose other parts never came.
func (in *Inbox) expireSequences(ctx context.Context) {
	age := in.Settings.SequenceAge
	for backoff.Sleep(ctx, min(age/2, time.Minute)) == nil {
		stale, err := in.State.StaleSequences(ctx, time.Now().Add(-age))
		for i := 0; i < len(stale) && err == nil; i++ {
			err = in.Lease.Write(ctx, func(tx *store.Tx) error {
				parts, err := tx.TakeParts(stale[i])
				if err != nil || len(parts) == 0 {
					return err
				}
				part, _ := rdss.Parse(parts[0]) // it passed when it came
				reason := fmt.Sprintf("only %d of the %d parts of sequence %s came within %s", len(parts), part.Header.Sequence.Total, stale[i], age)
				return in.passOn(tx, part, parts[0], &rdss.Error{Code: rdss.CodeExpired, Reason: reason})
			})
			in.Feeds.Wake()
		}
		if err != nil && ctx.Err() == nil {
			in.Log.Error("unfinished sequences cannot be cleared", "code", rdss.CodeSystem, "error", err)
		}
	}
}
