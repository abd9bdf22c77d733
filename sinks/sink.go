// Package sinks is the contract between the adaptor and a transport. Each
// transport is one package below this one, and exports its Config and New.
package sinks

import (
	"context"
	"log/slog"
	"time"
)

// Kind says what a message does to its object.
type Kind string

// The kinds of message.
const (
	Create Kind = "create"
	Update Kind = "update"
	Delete Kind = "delete"
	// Notice changes no object: it is a reply, or a report for the invalid or
	// error channel. See Mirror.
	Notice Kind = "notice"
)

// Message is one thing to send. A resend repeats every field unchanged.
// A sink must not modify the slices.
type Message struct {
	// Data is the serialised RDSS message, or one part of a sequence. It is
	// compact JSON, so it holds no line break.
	Data []byte
	// Body is the messageBody inside Data.
	Body []byte
	// ID is the messageId, and Type the messageType.
	ID, Type string
	// CorrelationID is the messageId of the request that this answers, if any.
	CorrelationID string
	Kind          Kind
	// Source names the source. SourceID is the source's own id for the object:
	// arbitrary text, to be escaped wherever it goes.
	Source, SourceID string
	// Revision grows with each change in a source. See Snapshot.
	Revision int64
	QueuedAt time.Time
	// OrderKey is the same for all messages about one object. It is at most 64
	// ASCII letters and digits.
	OrderKey string
	// Destination, when set, replaces the configured queue or stream. It comes
	// from another party's request, so a sink never creates it.
	Destination string
}

// Sink hands messages to one transport. A driver's New checks its settings but
// neither connects, listens nor touches a file: that waits for first use.
type Sink interface {
	// MaxMessageSize is the largest Data that the transport takes, or 0 for a
	// sink that needs whole messages of any size. A sink with a limit is given
	// larger messages in parts. It never changes and needs no connection.
	MaxMessageSize() int

	// Send makes one attempt at each message and returns one result for each,
	// by index. Nil means that the transport acknowledged it. A *RefusedError
	// means that it never will. Any other error means "not known to have
	// arrived", and the caller sends it again; Send itself does not back off.
	//
	// No two messages of a batch share an OrderKey, so they may go in any order
	// or at once. Send connects or reconnects as needed, has a deadline of its
	// own, and returns promptly when ctx ends. Calls never overlap.
	Send(ctx context.Context, batch []Message) []error

	// Check finds out whether the transport can be reached with these settings.
	// It publishes nothing and creates nothing. Its error says how to mend it.
	Check(ctx context.Context) error

	// Close releases everything within a second or two, whatever the state of
	// the transport. It is called once, and never during Send.
	Close() error
}

// Mirror is a Sink whose transport can express only creates, updates and
// deletes. It is given no Notice, and can only be on the main channel.
type Mirror interface {
	Sink
	// ChangesOnly marks the type, and does nothing.
	ChangesOnly()
}

// Server is a Sink that its consumers connect to.
type Server interface {
	Sink
	// Serve listens until ctx ends, and then returns nil. It runs beside Send,
	// and only in the daemon: without it, Send has no one to tell and succeeds.
	Serve(ctx context.Context, catalogue Catalogue) error
}

// Catalogue reads the current objects. It is safe for concurrent use.
type Catalogue interface {
	// Snapshot calls each for every current object of a source, as of one
	// instant, and stops at its first error. The body is valid only during the
	// call. It fails before any call if this process does not follow the source.
	Snapshot(ctx context.Context, source string, each func(sourceID string, body []byte) error) (Snapshot, error)
}

// Snapshot places a reading of the catalogue in the stream of messages.
type Snapshot struct {
	// Revision is the last change that the reading included. Messages up to it
	// may still be on their way to Send, and are repeats to whoever has the reading.
	Revision int64
	// Ended is closed when this process stops following the source, after which
	// Send no longer sees its changes.
	Ended <-chan struct{}
}

// Env is what the process lends to a sink. The zero value works.
type Env struct {
	// Log takes warnings. Failures are returned, not logged.
	Log *slog.Logger
	// UserAgent names this program and its version.
	UserAgent string
	// AnyOrder says that each message stands alone for the consumer, so a transport that keeps no order will do.
	AnyOrder bool
}

// Logger returns Log, or a logger that discards.
func (e Env) Logger() *slog.Logger {
	if e.Log == nil {
		return slog.New(slog.DiscardHandler)
	}
	return e.Log
}

// RefusedError marks a message that the transport will never take as it is.
// A fault that would hit every message (bad credentials, a missing queue) is
// not a refusal: it is an outage, and ends when someone mends it.
type RefusedError struct{ Err error }

func (e *RefusedError) Error() string { return e.Err.Error() }
func (e *RefusedError) Unwrap() error { return e.Err }

// BusyError is a passing failure with the wait that the transport asked for.
type BusyError struct {
	Err        error
	RetryAfter time.Duration
}

func (e *BusyError) Error() string { return e.Err.Error() }
func (e *BusyError) Unwrap() error { return e.Err }
