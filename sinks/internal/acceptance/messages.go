package acceptance

import (
	"fmt"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/sidefeed/sidefeed/sinks"
)

// Source is the source that every message made here comes from.
const Source = "catalogue"

// Message is a version of a numbered object: version 1 creates it, and later
// ones update it. Each call gives a new messageId.
func Message(object, version int) sinks.Message { return Sized(object, version, 0) }

// Sized is Message with its Data padded to size bytes.
func Sized(object, version, size int) sinks.Message {
	m := sinks.Message{
		ID:       uuid.NewString(),
		Type:     "MetadataCreate",
		Kind:     sinks.Create,
		Source:   Source,
		SourceID: fmt.Sprintf("oai:repo.example:é/%d", object),
		Revision: int64(version)*1_000_000 + int64(object),
		QueuedAt: time.Now(),
		OrderKey: fmt.Sprintf("object%d", object),
	}
	if version > 1 {
		m.Type, m.Kind = "MetadataUpdate", sinks.Update
	}
	head := fmt.Sprintf(`{"messageHeader":{"messageId":%q,"messageType":%q},"messageBody":`, m.ID, m.Type)
	body := fmt.Sprintf(`{"objectUUID":%q,"objectTitle":"Version %d of \"%d\" <🦉>","objectDescription":"`, uuid.NewString(), version, object)
	const end = `"}}`
	padding := strings.Repeat("x", max(0, size-len(head)-len(body)-len(end)))
	m.Data = []byte(head + body + padding + end)
	m.Body = m.Data[len(head) : len(m.Data)-1]
	return m
}

// Batch is the same version of objects 0 to count-1.
func Batch(count, version int) []sinks.Message { return SizedBatch(count, version, 0) }

// SizedBatch is Batch with each Data padded to size bytes.
func SizedBatch(count, version, size int) []sinks.Message {
	batch := make([]sinks.Message, count)
	for object := range batch {
		batch[object] = Sized(object, version, size)
	}
	return batch
}
