// Package outbox turns changes, answers and errors into the RDSS messages that
// are queued for each sink, in the caller's transaction.
package outbox

import (
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/google/uuid"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/mappers/rdss"
	"github.com/sidefeed/sidefeed/sinks"
)

// Generator names us in every header.
const Generator = "sidefeed"

// The channels of a sink: the specification's three queues, and ours for answers.
const (
	MainChannel    = "main"
	InvalidChannel = "invalid"
	ErrorChannel   = "error"
	ReplyChannel   = "reply"
)

// InboxName is the source under which answers are queued, and the sink that
// takes them to return addresses. No configured name can look like it.
const InboxName = "(inbox)"

// Sink is a configured sink.
type Sink struct {
	store.Named
	Type   string
	Driver sinks.Sink
	// Archivematica is set if the consumer is Jisc's adapter for that system.
	Archivematica bool
}

// limit is the most bytes that a message may have, or 0 for any number.
func (s *Sink) limit() int64 { return int64(min(s.Driver.MaxMessageSize(), rdss.MaxMessageSize)) }

// Outbox knows the sinks. It is safe for concurrent use.
type Outbox struct {
	Tenant int64
	Sinks  []*Sink
	// Redact removes secrets from text.
	Redact func(string) string
}

// Sink finds the configured sink that a feed goes to, or nil.
func (o *Outbox) Sink(feed store.Named) *Sink {
	if i := slices.IndexFunc(o.Sinks, func(s *Sink) bool { return s.Matches(feed) }); i >= 0 {
		return o.Sinks[i]
	}
	return nil
}

// SinksOf lists the sinks that a source feeds. The inbox feeds them all.
func (o *Outbox) SinksOf(source string) (named []store.Named) {
	for _, sink := range o.Sinks {
		if sink.Channel != ReplyChannel || source == InboxName {
			named = append(named, sink.Named)
		}
	}
	return named
}

// Header is that of a new message.
func (o *Outbox) Header(now time.Time, class rdss.Class, messageType rdss.Type) rdss.Header {
	return rdss.Header{
		ID: uuid.NewString(), Class: class, Type: messageType,
		Timings:  rdss.Timings{Published: rdss.Timestamp(now)},
		Sequence: rdss.Sequence{ID: uuid.NewString(), Position: 1, Total: 1},
		Version:  rdss.Version, Generator: Generator, TenantJiscID: o.Tenant,
	}
}

var messageTypes = map[sinks.Kind]rdss.Type{
	sinks.Create: rdss.MetadataCreate, sinks.Update: rdss.MetadataUpdate, sinks.Delete: rdss.MetadataDelete,
}

func (o *Outbox) change(tx *store.Tx, kind sinks.Kind, key string, version int64, body store.Body) *Message {
	return &Message{Header: o.Header(tx.Now, rdss.Command, messageTypes[kind]), Kind: kind, Key: key, Version: version, Body: body}
}

// QueueChange queues a new version, or a delete, for every main sink.
func (o *Outbox) QueueChange(tx *store.Tx, kind sinks.Kind, key string, version int64, body store.Body) error {
	return o.Queue(tx, MainChannel, o.change(tx, kind, key, version, body))
}

// QueueInvalid queues what would have been a change for the invalid channel.
func (o *Outbox) QueueInvalid(tx *store.Tx, kind sinks.Kind, key string, body store.Body, fault *rdss.Error) error {
	return o.Queue(tx, InvalidChannel, o.WithError(o.Header(tx.Now, rdss.Command, messageTypes[kind]), key, body, fault))
}

// DeleteBody names the version that a delete removes.
func DeleteBody(version uuid.UUID) store.Body {
	return store.Pack(rdss.Reference{UUID: version.String()}.AppendJSON(nil))
}

// WithError makes a message for the invalid or the error channel.
func (o *Outbox) WithError(header rdss.Header, key string, body store.Body, fault *rdss.Error) *Message {
	header.ErrorCode, header.ErrorDescription = fault.Code, o.Brief(fault.Reason)
	return &Message{Header: header, Kind: sinks.Notice, Key: key, Body: body}
}

// Brief makes a reason fit to store and to send: one line, bounded, with no secrets.
func (o *Outbox) Brief(reason string) string {
	reason = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, o.Redact(reason))
	if len(reason) > maxDescription {
		reason = strings.ToValidUTF8(reason[:maxDescription-len("…")], "") + "…"
	}
	return reason
}

// Queue queues a message for every sink on a channel.
func (o *Outbox) Queue(tx *store.Tx, channel string, m *Message) error {
	for _, sink := range o.Sinks {
		if _, changesOnly := sink.Driver.(sinks.Mirror); sink.Channel != channel || changesOnly && m.Kind == sinks.Notice {
			continue
		}
		// A source that is no longer configured has no feed to a newer sink.
		if feed := tx.Feed(sink.Named); feed != nil {
			if err := m.queue(tx, feed, sink); err != nil {
				return err
			}
		}
	}
	return nil
}
