package adaptor

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/pollers"
)

// savedRecord is a record as it waits in the state to be fetched, or for its files.
type savedRecord struct {
	Partial  bool          `json:"partial,omitzero"`
	Ref      string        `json:"ref,omitzero"`
	Modified store.Instant `json:"modified,omitzero"`
	Data     []byte        `json:"data,omitzero"`
	Extra    []byte        `json:"extra,omitzero"`
	// Unchanged says that the record is as published, and only its files may differ.
	Unchanged bool `json:"unchanged,omitzero"`
	// Complaint is why the same record was set aside before, so that it is not reported twice.
	Complaint string `json:"complaint,omitzero"`
}

func save(record pollers.Record) savedRecord {
	return savedRecord{
		Partial: record.Status == pollers.Partial, Ref: record.Ref, Modified: store.At(record.Modified), Data: record.Data, Extra: record.Extra,
	}
}

func (s savedRecord) encode() []byte {
	encoded, _ := json.Marshal(s) // none of its fields can fail
	return encoded
}

func decodeSaved(trouble *store.Trouble) (saved savedRecord, err error) {
	if err := json.Unmarshal(trouble.Record, &saved); err != nil {
		return saved, fmt.Errorf("the state's copy of record %q cannot be read: %w", trouble.Key, err)
	}
	return saved, nil
}

// record gives it back as it was listed.
func (s savedRecord) record(id string) pollers.Record {
	record := pollers.Record{ID: id, Ref: s.Ref, Status: pollers.Unreadable, Modified: s.Modified.Time(), Data: s.Data, Extra: s.Extra}
	if s.Partial {
		record.Status = pollers.Partial
	}
	return record
}

// retryDue is when to try a failing record again: at every poll at first, and
// then ever more seldom, so that one which is broken for good costs little.
func retryDue(since store.Instant, now time.Time) store.Instant {
	if age := now.Sub(since.Time()); age > 15*time.Minute {
		return store.At(now.Add(min(age/4, 6*time.Hour)))
	}
	return store.At(now) + 1
}

// recordDigest tells whether a record, or the way that it is mapped, has changed.
// Digests are stored, so changing how they are made would map everything again.
func (p *pass) recordDigest(record pollers.Record) []byte {
	return digest(p.salt, record.Data, record.Extra)
}

func (p *pass) entryDigest(record pollers.Record) []byte {
	return digest(p.salt, record.Data, binary.BigEndian.AppendUint64(nil, uint64(store.At(record.Modified))))
}

func digest(parts ...[]byte) []byte {
	hash := sha256.New()
	var length [8]byte
	for _, part := range parts {
		binary.BigEndian.PutUint64(length[:], uint64(len(part)))
		hash.Write(length[:])
		hash.Write(part)
	}
	return hash.Sum(nil)[:16]
}
