package adaptor

import (
	"context"
	"encoding/json"
	"fmt"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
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

// receive reads the inbox until ctx ends, through every outage.
func (f *follower) receive(ctx context.Context) {
	var expiring sync.WaitGroup
	defer expiring.Wait()
	expiring.Go(func() { f.expireSequences(ctx) })

	inbox := f.opts.Inbox
	for retry := 1; ctx.Err() == nil; retry++ {
		checkpoints, err := f.store.Checkpoints(ctx, inbox.Stream)
		if err == nil {
			options := receive.Options{Checkpoints: checkpoints, Follow: true, Consume: true, Ready: func() { f.noteInboxFault(ctx, "") }}
			err = inbox.Receiver.Receive(ctx, options, func(deliveries []receive.Delivery) error {
				err := f.take(ctx, deliveries)
				if err == nil {
					retry = 1
				}
				return err
			})
		}
		if ctx.Err() == nil {
			f.log.Error("the inbox cannot be read, and will be tried again", "code", rdss.CodeSystem, "error", err)
			f.noteInboxFault(ctx, f.brief(fmt.Sprint(err)))
			_ = backoff.Sleep(ctx, min(backoff.Delay(f.opts.Retry.Base, retry), 30*time.Second))
		}
	}
}

// noteInboxFault tells status why the inbox cannot be read, or with "" that it can.
func (f *follower) noteInboxFault(ctx context.Context, reason string) {
	if stored := f.progress.LastError; reason != stored {
		if f.progress.LastError = reason; f.saveProgress(ctx) != nil {
			f.progress.LastError = stored // the next write to the state reports its fault
		}
	}
}

// take commits a batch, with its answers and checkpoints. Only then is it acknowledged.
func (f *follower) take(ctx context.Context, deliveries []receive.Delivery) error {
	if err := f.awaitRoom(ctx); err != nil {
		return err
	}
	defer f.wakeCouriers()
	return f.write(ctx, func(tx *store.Tx) error {
		positions := map[string]string{}
		for _, delivery := range deliveries {
			outcome, err := f.takeOne(tx, delivery.Data)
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
			if err := tx.SaveCheckpoint(f.opts.Inbox.Stream, shard, position); err != nil {
				return err
			}
		}
		return nil
	})
}

// isOwn recognises what we send. A request is never ours, whatever it says of
// its generator.
func isOwn(header rdss.Header) bool {
	return header.Generator == Generator && header.Type != rdss.PreservationEvent && !intake.IsRequest(header)
}

func (f *follower) takeOne(tx *store.Tx, data []byte) (intake.Outcome, error) {
	gate := intake.Gate{
		Tenant: f.opts.Tenant.JiscID, MaxSequence: int64(f.opts.Inbox.SequenceSize),
		// One with an error code has been dealt with, perhaps by us; passing it on would loop.
		Unwanted: func(header rdss.Header) bool { return isOwn(header) || header.ErrorCode != "" },
	}
	result, err := gate.Admit(tx, data, tx.Now)
	header := result.Message.Header
	switch {
	case err != nil:
		return "", err
	case result.Outcome == intake.Rejected:
		return result.Outcome, f.passOn(tx, result.Message, data, result.Fault)
	case result.Outcome == intake.Unwanted && isOwn(header):
		return ownMessage, nil
	case result.Outcome == intake.Unwanted:
		return ignored, nil
	case result.Outcome != intake.Whole:
		return result.Outcome, nil
	case intake.IsRequest(header):
		return f.answer(tx, result.Message, data)
	case header.Type == rdss.PreservationEvent:
		return f.notePreservation(tx, result.Message, data)
	default:
		return ignored, nil // sidefeed never writes to the application
	}
}

func (f *follower) answer(tx *store.Tx, request rdss.Message, data []byte) (intake.Outcome, error) {
	var wanted struct {
		UUID uuid.UUID `json:"objectUUID"`
	}
	if err := json.Unmarshal(request.Body, &wanted); err != nil {
		return intake.Rejected, f.passOn(tx, request, data, &rdss.Error{Code: rdss.CodeBadBody, Reason: err.Error()})
	}
	current, err := tx.CurrentOf(wanted.UUID)
	if err != nil {
		return "", err
	} else if current == nil {
		return unknownObject, f.passOn(tx, request, data, &rdss.Error{Code: rdss.CodeUnknownObject, Reason: "no current object has, or had, the UUID " + wanted.UUID.String()})
	}
	reply := &letter{header: f.header(tx.Now, rdss.Document, rdss.MetadataRead), kind: sinks.Notice, key: request.Header.ID, body: current.Body}
	reply.header.CorrelationID = request.Header.ID
	if address := request.Header.ReturnAddress; intake.MayReplyTo(f.opts.Inbox.ReturnAddresses, address) {
		reply.destination = address
		return answered, f.post(tx, replyChannel, reply)
	} else if address != "" {
		f.log.Warn("a return address is not in inbox.return_addresses, so the answer goes to the main sinks", "request", request.Header.ID, "address", f.brief(address))
	}
	return answered, f.post(tx, mainChannel, reply)
}

func (f *follower) notePreservation(tx *store.Tx, message rdss.Message, data []byte) (intake.Outcome, error) {
	var event rdss.InformationPackage
	if err := json.Unmarshal(message.Body, &event); err != nil {
		return intake.Rejected, f.passOn(tx, message, data, &rdss.Error{Code: rdss.CodeBadBody, Reason: err.Error()})
	}
	// Both UUIDs have passed validation.
	known, err := tx.RecordPreservation(uuid.MustParse(event.ObjectUUID), uuid.MustParse(message.Header.ID), event)
	if !known {
		return ignored, err // on a shared stream it is about another producer's object
	}
	return preserved, err
}

// expireSequences gives up on those whose other parts never came.
func (f *follower) expireSequences(ctx context.Context) {
	age := f.opts.Inbox.SequenceAge
	for backoff.Sleep(ctx, min(age/2, time.Minute)) == nil {
		stale, err := f.store.StaleSequences(ctx, time.Now().Add(-age))
		for i := 0; i < len(stale) && err == nil; i++ {
			err = f.write(ctx, func(tx *store.Tx) error {
				parts, err := tx.TakeParts(stale[i])
				if err != nil || len(parts) == 0 {
					return err
				}
				part, _ := rdss.Parse(parts[0]) // it passed when it came
				reason := fmt.Sprintf("only %d of the %d parts of sequence %s came within %s", len(parts), part.Header.Sequence.Total, stale[i], age)
				return f.passOn(tx, part, parts[0], &rdss.Error{Code: rdss.CodeExpired, Reason: reason})
			})
			f.wakeCouriers()
		}
		if err != nil && ctx.Err() == nil {
			f.log.Error("unfinished sequences cannot be cleared", "code", rdss.CodeSystem, "error", err)
		}
	}
}
