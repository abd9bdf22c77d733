package lifecycle

import (
	"crypto/sha256"
	"encoding/binary"
)

// Digests are stored, so changing how they are made would map everything again.

// recordDigest tells whether a record, or the way that it is mapped, has changed.
func (r *Rules) recordDigest(record *Record) []byte {
	return digest(r.Salt, record.Data, record.Extra)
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
