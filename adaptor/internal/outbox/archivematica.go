package outbox

import (
	"bytes"
	"fmt"

	"github.com/google/uuid"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/mappers/rdss"
	"github.com/sidefeed/sidefeed/sinks"
)

// queueForArchivematica queues a version that has files, whole and as a create,
// and nothing else. Jisc's adapter waits for hours on a create with no files,
// loses track of updates, has no handler for other messages, and joins no sequences.
func (m *Message) queueForArchivematica(tx *store.Tx, feed *store.Feed) error {
	if m.Kind != sinks.Create && m.Kind != sinks.Update {
		return nil
	}
	// In a string the quotes would be escaped, so only the key can match.
	if body, err := m.Body.AppendTo(nil); err != nil || !bytes.Contains(body, []byte(`"objectFile":[{`)) {
		return err
	}
	create := *m
	if m.Kind == sinks.Update {
		// The other sinks get an update, and one messageId must not stand for both.
		create.Kind, create.Header.Type = sinks.Create, rdss.MetadataCreate
		create.Header.ID, create.Header.Sequence.ID = uuid.NewString(), uuid.NewString()
	}
	whole, err := create.encode(create.Header, create.Body)
	if err == nil {
		tx.Queue(feed, whole)
	}
	return err
}

// Refuses says why a message must not be handed to the sink at all, or is nil.
func (s *Sink) Refuses(m sinks.Message) error {
	if limit := s.limit(); s.Archivematica && limit > 0 && int64(len(m.Data)) > limit {
		return &sinks.RefusedError{Err: fmt.Errorf("the message has %d bytes and the sink takes %d, but Archivematica's adapter cannot join one that comes in parts; shorten the record, or preserve it by hand",
			len(m.Data), limit)}
	}
	return nil
}
