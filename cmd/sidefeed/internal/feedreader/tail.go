// Package feedreader is a consumer of the feed, for the commands tail and read.
package feedreader

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/mappers/rdss"
	"github.com/sidefeed/sidefeed/mappers/rdss/intake"
	"github.com/sidefeed/sidefeed/sinks/receive"
)

const (
	maxSequence = 256 << 20
	// bodyKey is what rdss.Encode puts between a header and its body.
	bodyKey = `,"messageBody":`
)

// Reader turns one transport's deliveries into whole, valid, distinct messages.
type Reader struct {
	Receiver receive.Receiver
	Options  receive.Options
	Tenant   int64
	Log      *slog.Logger
	// Unwanted, if set, drops a message by its header alone.
	Unwanted func(rdss.Header) bool

	// knownValid, if set, recognises the body of an object that has been validated already.
	knownValid func(body []byte) bool
}

// Each calls visit for every message, and counts those that it had to leave out
// as invalid or unfinished. While following, it rides out a lost connection.
func (r Reader) Each(ctx context.Context, visit func(rdss.Message) error) (faulty int, err error) {
	gate, memory := intake.Gate{Tenant: r.Tenant, MaxSequence: maxSequence, Unwanted: r.Unwanted}, intake.NewTransient()
	options, started := r.Options, false
	options.Checkpoints = map[string]string{}
	options.Ready = func() {
		if !started && r.Options.Ready != nil {
			r.Options.Ready()
		}
		started = true
	}
	var (
		visitErr error
		retry    int
	)
	handle := func(deliveries []receive.Delivery) error {
		retry = 0
		for _, delivery := range deliveries {
			result := r.admit(gate, memory, delivery.Data)
			switch result.Outcome {
			case intake.Whole:
				if visitErr = visit(result.Message); visitErr != nil {
					return visitErr
				}
			case intake.Rejected:
				faulty++
				r.Log.Error("a message is left out", "code", result.Fault.Code, "messageId", fmt.Sprintf("%.40s", result.Message.Header.ID), "error", result.Fault.Reason)
			default:
			}
			if delivery.Partition != "" {
				options.Checkpoints[delivery.Partition] = delivery.Position
			}
		}
		return nil
	}
	for {
		attempt := options
		attempt.Checkpoints = maps.Clone(options.Checkpoints)
		err := r.Receiver.Receive(ctx, attempt, handle)
		if visitErr != nil {
			return faulty, visitErr
		}
		if unfinished := memory.Incomplete(); err == nil && unfinished > 0 {
			r.Log.Warn("some messages are left out because parts of them are missing", "code", rdss.CodeBadBody, "sequences", unfinished)
			faulty += unfinished
		}
		if err == nil || !options.Follow || !started || ctx.Err() != nil || errors.Is(err, receive.ErrUnreadable) {
			return faulty, err
		}
		retry++
		r.Log.Warn("reading was interrupted, and goes on", "code", rdss.CodeSystem, "error", err)
		_ = backoff.Sleep(ctx, min(backoff.Delay(100*time.Millisecond, retry), 10*time.Second))
	}
}

// admit spares a body that is known to be valid from being read again, which is most of the
// cost of a message. Anything unusual about its header leaves the whole message to the gate.
func (r Reader) admit(gate intake.Gate, memory *intake.Transient, data []byte) intake.Result {
	head, rest, _ := bytes.Cut(data, []byte(bodyKey))
	body, closed := bytes.CutSuffix(rest, []byte("}"))
	if closed && r.knownValid != nil && len(data) <= rdss.MaxMessageSize && r.knownValid(body) {
		message, err := rdss.Parse(slices.Concat(head, []byte(bodyKey+"{}}")))
		if h := message.Header; err == nil && isPlainChange(h) && h.TenantJiscID == gate.Tenant && (gate.Unwanted == nil || !gate.Unwanted(h)) {
			if isNew, _ := memory.Remember(uuid.MustParse(h.ID), h); !isNew { // Parse has checked the id
				return intake.Result{Outcome: intake.Duplicate}
			}
			return intake.Result{Outcome: intake.Whole, Message: rdss.Message{Header: h, Body: body}}
		}
	}
	result, _ := gate.Admit(memory, data, time.Now()) // this memory cannot fail
	return result
}

// isPlainChange says whether a header is that of a whole create or update which cannot expire.
func isPlainChange(h rdss.Header) bool {
	return (h.Type == rdss.MetadataCreate || h.Type == rdss.MetadataUpdate) && h.Sequence.Total == 1 && h.Timings.Expiration == ""
}
