package lifecycle

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
)

// Digests are stored, so changing how they are made would map everything again.

// recordDigest tells whether a record, or the way that it is mapped, has changed.
func (r *Rules) recordDigest(record *Record) []byte {
	return digest(r.Salt, record.Data, record.Extra)
}

// isStored reports whether a record is the one that the object was last read from.
func (r *Rules) isStored(o *Object, record *Record, recordDigest []byte) bool {
	return bytes.Equal(recordDigest, o.RecordDigest) ||
		record.Former != nil && bytes.Equal(digest(r.Salt, record.Former, record.Extra), o.RecordDigest)
}

// SameEntry reports whether the object was last fetched for this list entry.
func (r *Rules) SameEntry(o *Object, entry *Saved) bool {
	return bytes.Equal(o.EntryDigest, r.entryDigest(entry))
}

// Validators are what a list entry may be fetched with, so that the source need send
// nothing if it has not changed. There are none if the record would be of use even so.
func (r *Rules) Validators(o *Object, entry *Saved) string {
	if o == nil || o.Validators == "" || o.State() != Published || o.Deletion != nil || o.Dispute != nil || r.Downloads && o.Files != nil || !r.SameEntry(o, entry) {
		return ""
	}
	return o.Validators
}

func (r *Rules) entryDigest(entry *Saved) []byte {
	if entry == nil {
		return nil
	}
	return digest(r.Salt, entry.Data, binary.BigEndian.AppendUint64(nil, uint64(entry.Modified)))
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
