// Package intake is what every receiver does with the bytes that a transport
// gives it: check them, drop repeats and other tenants' messages, and join sequences.
package intake

import (
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/google/uuid"

	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

// Memory is what a receiver keeps between messages.
type Memory interface {
	// Remember notes a message as RECEIVED, and reports whether it was new.
	Remember(id uuid.UUID, header rdss.Header) (bool, error)
	// AddPart keeps the first part for a position, and returns how many of its sequence are held and their size.
	AddPart(sequence uuid.UUID, position int, data []byte) (count int, size int64, err error)
	// TakeParts returns a sequence's parts, and forgets them.
	TakeParts(sequence uuid.UUID) ([][]byte, error)
}

// Outcome says what became of a message.
type Outcome string

// The outcomes.
const (
	Whole       Outcome = "whole"
	Part        Outcome = "part"
	Duplicate   Outcome = "duplicate"
	OtherTenant Outcome = "otherTenant"
	Unwanted    Outcome = "unwanted"
	Rejected    Outcome = "rejected"
)

// Result is one message's outcome.
type Result struct {
	Outcome Outcome
	// Message is whole and valid if the outcome is Whole. Otherwise it holds what could be read.
	Message rdss.Message
	// Fault says why a message was rejected.
	Fault *rdss.Error
}

// Gate admits messages.
type Gate struct {
	Tenant int64
	// MaxSequence bounds the parts of one message together.
	MaxSequence int64
	// Unwanted, if set, drops a message by its header alone.
	Unwanted func(rdss.Header) bool
	// Published, if set, says whether a version is the tenant's. It admits a
	// PreservationEvent with a tenant of 0, which Jisc's Archivematica adapter sends.
	Published func(objectUUID uuid.UUID) (bool, error)
}

func (g Gate) isTenants(message rdss.Message, broken bool) (bool, error) {
	header := message.Header
	switch {
	case header.TenantJiscID == g.Tenant:
		return true, nil
	case header.TenantJiscID != 0:
		return false, nil
	case broken: // the tenant could not be read
		return true, nil
	}
	var about struct {
		UUID uuid.UUID `json:"objectUUID"`
	}
	if g.Published == nil || header.Type != rdss.PreservationEvent || json.Unmarshal(message.Body, &about) != nil {
		return false, nil
	}
	return g.Published(about.UUID)
}

// Admit deals with one message. It fails only if memory or Published does.
func (g Gate) Admit(memory Memory, data []byte, now time.Time) (Result, error) {
	message, fault := rdss.Parse(data)
	header := message.Header
	if ours, err := g.isTenants(message, fault != nil); err != nil || !ours {
		return Result{Outcome: OtherTenant, Message: message}, err
	}
	if fault == nil && g.Unwanted != nil && g.Unwanted(header) {
		return Result{Outcome: Unwanted, Message: message}, nil
	}
	// uuid.Parse forgives spellings that the specification does not, and those must not use up an id.
	if id, err := uuid.Parse(header.ID); err == nil && id.String() == header.ID {
		if isNew, err := memory.Remember(id, header); err != nil || !isNew {
			return Result{Outcome: Duplicate, Message: message}, err
		}
	}
	switch {
	case fault != nil:
		return reject(message, fault), nil
	case len(data) > rdss.MaxMessageSize:
		return reject(message, &rdss.Error{Code: rdss.CodeSystem, Reason: fmt.Sprintf("the message has %d bytes, and the limit is %d; send it as a sequence", len(data), rdss.MaxMessageSize)}), nil
	case header.Expired(now) && header.ErrorCode == "":
		return reject(message, &rdss.Error{Code: rdss.CodeExpired, Reason: "the message expired at " + header.Timings.Expiration}), nil
	case message.IsPart():
		return g.admitPart(memory, message, data)
	case header.Sequence.Total > 1:
		return reject(message, &rdss.Error{Code: rdss.CodeBadBody, Reason: "the messageBody of a part of a sequence must be a JSON string"}), nil
	default:
		return checkBody(message), nil
	}
}

func (g Gate) admitPart(memory Memory, part rdss.Message, data []byte) (Result, error) {
	place := part.Header.Sequence
	sequence := uuid.MustParse(place.ID) // Parse has checked it, and the position
	count, size, err := memory.AddPart(sequence, place.Position, data)
	if err != nil || count < place.Total && size <= g.MaxSequence {
		return Result{Outcome: Part, Message: part}, err
	}
	held, err := memory.TakeParts(sequence)
	if err != nil {
		return Result{}, err
	}
	if size > g.MaxSequence {
		return reject(part, &rdss.Error{Code: rdss.CodeSystem, Reason: fmt.Sprintf("sequence %s is larger than the limit of %s", sequence, setting.Size(g.MaxSequence))}), nil
	}
	parts := make([]rdss.Message, len(held))
	for i := range held {
		if parts[i], err = rdss.Parse(held[i]); err != nil {
			return reject(part, err), nil
		}
	}
	whole, err := rdss.Join(parts)
	if err != nil {
		return reject(part, err), nil
	}
	return checkBody(whole), nil
}

// checkBody spares a message from the invalid or error channel, which is faulty by design.
func checkBody(message rdss.Message) Result {
	if err := message.Validate(); err != nil && message.Header.ErrorCode == "" {
		return reject(message, err)
	}
	return Result{Outcome: Whole, Message: message}
}

func reject(message rdss.Message, err error) Result {
	fault, ok := errors.AsType[*rdss.Error](err)
	if !ok {
		fault = &rdss.Error{Code: rdss.CodeUnknown, Reason: err.Error()}
	}
	return Result{Outcome: Rejected, Message: message, Fault: fault}
}
