package adaptor

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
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

const (
	// maxDescription bounds an errorDescription, which escaping can at most double.
	maxDescription = 900
	// errorRoom is left free in every message, for errorCode and errorDescription.
	errorRoom = 2*maxDescription + 200
)

// letter is a whole message on its way into the outbox.
type letter struct {
	header      rdss.Header
	kind        sinks.Kind
	key         string
	version     int64
	destination string
	body        store.Body
	// whole is the unsplit message, encoded once for all sinks.
	whole *store.Message
}

var messageTypes = map[sinks.Kind]rdss.Type{
	sinks.Create: rdss.MetadataCreate, sinks.Update: rdss.MetadataUpdate, sinks.Delete: rdss.MetadataDelete,
}

func (a *Adaptor) header(now time.Time, class rdss.Class, messageType rdss.Type) rdss.Header {
	return rdss.Header{
		ID: uuid.NewString(), Class: class, Type: messageType,
		Timings:  rdss.Timings{Published: rdss.Timestamp(now)},
		Sequence: rdss.Sequence{ID: uuid.NewString(), Position: 1, Total: 1},
		Version:  rdss.Version, Generator: Generator, TenantJiscID: a.opts.Tenant.JiscID,
	}
}

func (a *Adaptor) change(tx *store.Tx, kind sinks.Kind, key string, version int64, body store.Body) *letter {
	return &letter{header: a.header(tx.Now, rdss.Command, messageTypes[kind]), kind: kind, key: key, version: version, body: body}
}

// deleteBody names the version that a delete removes.
func deleteBody(version uuid.UUID) store.Body {
	return store.Pack(rdss.Reference{UUID: version.String()}.AppendJSON(nil))
}

// complaint is a message for the invalid or the error channel.
func (a *Adaptor) complaint(header rdss.Header, key string, body store.Body, code rdss.Code, reason string) *letter {
	header.ErrorCode, header.ErrorDescription = code, a.brief(reason)
	return &letter{header: header, kind: sinks.Notice, key: key, body: body}
}

// brief makes a reason fit to store and to send: one line, bounded, with no secrets.
func (a *Adaptor) brief(reason string) string {
	reason = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, a.opts.Redact(reason))
	if len(reason) > maxDescription {
		reason = strings.ToValidUTF8(reason[:maxDescription-len("…")], "") + "…"
	}
	return reason
}

// post queues a letter for every sink on a channel.
func (a *Adaptor) post(tx *store.Tx, channel string, l *letter) error {
	for i := range a.opts.Sinks {
		sink := &a.opts.Sinks[i]
		if _, changesOnly := sink.Driver.(sinks.Mirror); sink.Channel != channel || changesOnly && l.kind == sinks.Notice {
			continue
		}
		// A source that is no longer configured has no feed to a newer sink.
		if feed := tx.Feed(sink.named()); feed != nil {
			if err := l.queue(tx, feed, sink); err != nil {
				return err
			}
		}
	}
	return nil
}

// queue adds the letter to one feed, in parts if the sink needs that.
func (l *letter) queue(tx *store.Tx, feed *store.Feed, sink *Sink) (err error) {
	if l.whole == nil {
		if l.whole, err = l.message(l.header, l.body); err != nil {
			return err
		}
	}
	limit := int64(min(sink.Driver.MaxMessageSize(), rdss.MaxMessageSize))
	// A letter that is already a part is a refused one, and had room left for that.
	if limit == 0 || l.whole.Size()+errorRoom <= limit || l.header.Sequence.Total > 1 {
		tx.Queue(feed, l.whole)
		return nil
	}
	room := int(limit) - len(l.whole.Header) - errorRoom
	if room < errorRoom {
		return fmt.Errorf("sink %s takes only %d bytes, which leaves no room for a body", sink.Name, limit)
	}
	body, err := l.body.AppendTo(nil)
	if err != nil {
		return err
	}
	header, parts := l.header, rdss.Split(body, room)
	header.Sequence = rdss.Sequence{ID: uuid.NewString(), Total: len(parts)}
	for i, part := range parts {
		header.ID, header.Sequence.Position = uuid.NewString(), i+1
		message, err := l.message(header, store.Pack(part))
		if err != nil {
			return err
		}
		tx.Queue(feed, message)
	}
	return nil
}

func (l *letter) message(header rdss.Header, body store.Body) (*store.Message, error) {
	id, idErr := uuid.Parse(header.ID)
	sequence, sequenceErr := uuid.Parse(header.Sequence.ID)
	if err := errors.Join(header.Validate(), idErr, sequenceErr); err != nil {
		return nil, fmt.Errorf("the message about %q has a bad header: %w", l.key, err)
	}
	// What is stored as the header is all that precedes the body.
	opening := rdss.Encode(make([]byte, 0, 384), header, nil)
	return &store.Message{
		ID: id, Sequence: sequence, Class: string(header.Class), Type: string(header.Type), Position: int64(header.Sequence.Position),
		Version: l.version, Kind: l.kind, Key: l.key, Correlation: header.CorrelationID, Destination: l.destination,
		Header: opening[:len(opening)-1], Body: body,
	}, nil
}

// unfold turns a stored message into what a sink is handed.
func unfold(source *store.Source, m *store.Message) (sinks.Message, error) {
	data, err := m.Body.AppendTo(append(make([]byte, 0, m.Size()+1), m.Header...))
	if err != nil {
		return sinks.Message{}, fmt.Errorf("message %s: %w", m.ID, err)
	}
	data = append(data, '}')
	orderKey := sha256.Sum256([]byte(source.FirstName + "\x00" + m.Key))
	return sinks.Message{
		Data: data, Body: data[len(m.Header) : len(data)-1],
		ID: m.ID.String(), Type: m.Type, CorrelationID: m.Correlation, Kind: m.Kind,
		Source: source.Name, SourceID: m.Key, Revision: m.Version, QueuedAt: m.QueuedAt.Time(),
		OrderKey: hex.EncodeToString(orderKey[:16]), Destination: m.Destination,
	}, nil
}

// newVersionUUID is a version 1 UUID whose clock sequence and node are random.
// The time in it lets the state index it cheaply; the 61 random bits keep it
// unique even if the state is lost and the clock goes back.
func newVersionUUID() uuid.UUID {
	const ticksBefore1970 = 0x01B21DD213814000
	id, ticks := uuid.New(), uint64(time.Now().UnixNano()/100)+ticksBefore1970
	binary.BigEndian.PutUint32(id[0:], uint32(ticks))
	binary.BigEndian.PutUint16(id[4:], uint16(ticks>>32))
	binary.BigEndian.PutUint16(id[6:], uint16(ticks>>48)&0x0fff|0x1000)
	id[10] |= 1 // the multicast bit says that the node is no real address
	return id
}
