package outbox

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"

	"github.com/google/uuid"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/mappers/rdss"
	"github.com/sidefeed/sidefeed/sinks"
)

const (
	// maxDescription bounds an errorDescription, which escaping can at most double.
	maxDescription = 900
	// errorRoom is left free in every message, for errorCode and errorDescription.
	errorRoom = 2*maxDescription + 200
)

// Message is a whole message on its way into the outbox.
type Message struct {
	Header rdss.Header
	Kind   sinks.Kind
	// Key orders it among others with the same one.
	Key     string
	Version int64
	// Destination, if set, is a return address.
	Destination string
	Body        store.Body
	// base and unsure are those of store.Message.
	base   int64
	unsure bool
	// whole is the unsplit message, encoded once for all sinks.
	whole *store.Message
}

// queue adds the message to one feed, in parts if the sink needs that.
func (m *Message) queue(tx *store.Tx, feed *store.Feed, sink *Sink) (err error) {
	if sink.Archivematica {
		return m.queueForArchivematica(tx, feed)
	}
	if m.whole == nil {
		if m.whole, err = m.encode(m.Header, m.Body); err != nil {
			return err
		}
	}
	limit := sink.limit()
	// A message that is already a part is a refused one, and had room left for that.
	if limit == 0 || m.whole.Size()+errorRoom <= limit || m.Header.Sequence.Total > 1 {
		tx.Queue(feed, m.whole)
		return nil
	}
	room := int(limit) - len(m.whole.Header) - errorRoom
	if room < errorRoom {
		return fmt.Errorf("sink %s takes only %d bytes, which leaves no room for a body", sink.Name, limit)
	}
	body, err := m.Body.AppendTo(nil)
	if err != nil {
		return err
	}
	header, parts := m.Header, rdss.Split(body, room)
	header.Sequence = rdss.Sequence{ID: uuid.NewString(), Total: len(parts)}
	for i, part := range parts {
		header.ID, header.Sequence.Position = uuid.NewString(), i+1
		message, err := m.encode(header, store.Pack(part))
		if err != nil {
			return err
		}
		tx.Queue(feed, message)
	}
	return nil
}

func (m *Message) encode(header rdss.Header, body store.Body) (*store.Message, error) {
	id, idErr := uuid.Parse(header.ID)
	sequence, sequenceErr := uuid.Parse(header.Sequence.ID)
	if err := errors.Join(header.Validate(), idErr, sequenceErr); err != nil {
		return nil, fmt.Errorf("the message about %q has a bad header: %w", m.Key, err)
	}
	// What is stored as the header is all that precedes the body.
	opening := rdss.Encode(make([]byte, 0, 384), header, nil)
	return &store.Message{
		ID: id, Sequence: sequence, Class: string(header.Class), Type: string(header.Type), Position: int64(header.Sequence.Position),
		Version: m.Version, Kind: m.Kind, Key: m.Key, Correlation: header.CorrelationID, Destination: m.Destination,
		Header: opening[:len(opening)-1], Body: body, Base: m.base, Unsure: m.unsure,
	}, nil
}

// Unpack turns a stored message into what a sink is handed.
func Unpack(source *store.Source, m *store.Message) (sinks.Message, error) {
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
