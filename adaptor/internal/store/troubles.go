package store

import (
	"context"
)

// TroubleKind says why a record's latest content is not published.
type TroubleKind string

// The kinds of trouble.
const (
	// Invalid records are set aside until they change.
	Invalid TroubleKind = "invalid"
	// Unfetched records could not be read, and are asked for again.
	Unfetched TroubleKind = "unfetched"
	// AwaitingFiles records are published once their files are dealt with.
	AwaitingFiles TroubleKind = "files"
)

// Trouble is a record that is set aside or still to be fetched.
type Trouble struct {
	Key          string
	Kind         TroubleKind
	Code, Reason string
	// Since is when the trouble began, and Due when to try again.
	Since, Due Instant
	// Record is what the next try starts from.
	Record []byte
}

const (
	troubleColumns  = "key, kind, code, reason, since, due, record"
	troubleConflict = `ON CONFLICT (source, key) DO UPDATE SET kind = excluded.kind, code = excluded.code,
		reason = excluded.reason, since = excluded.since, due = excluded.due, record = excluded.record`
)

func (t *Trouble) fields() row {
	return row{&t.Key, &t.Kind, &t.Code, &t.Reason, &t.Since, &t.Due, &t.Record}
}

// PutTrouble stores a record's trouble, in place of any other.
func (tx *Tx) PutTrouble(t *Trouble) {
	tx.pending.troubles = append(tx.pending.troubles,
		row{tx.source, keyOf(t.Key), string(t.Kind), t.Code, text(t.Reason), t.Since, t.Due, orNull(t.Record)})
}

// EndTrouble removes a record's trouble.
func (tx *Tx) EndTrouble(key string) {
	tx.pending.mended = append(tx.pending.mended, row{tx.source, keyOf(key)})
}

// Trouble reads one record's trouble, or nil.
func (s *Store) Trouble(ctx context.Context, source int64, key string) (*Trouble, error) {
	trouble, err := findTrouble(s.read(ctx), source, key)
	return trouble, s.fault(err)
}

func findTrouble(tx session, source int64, key string) (*Trouble, error) {
	return first(all(tx, (*Trouble).fields, "SELECT "+troubleColumns+" FROM troubles WHERE source = ? AND key = ?", source, keyOf(key)))
}

// DueKeys pages through the records with one kind of trouble that were due by then.
func (s *Store) DueKeys(ctx context.Context, source int64, kind TroubleKind, by Instant, after string, limit int) ([]string, error) {
	keys, err := all(s.read(ctx), func(key *string) row { return row{key} },
		"SELECT key FROM troubles WHERE source = ? AND key > ? AND kind = ? AND due <= ? ORDER BY key LIMIT ?",
		source, keyOf(after), string(kind), by, limit)
	return keys, s.fault(err)
}

// MakeTroublesDue cuts short the wait of every troubled record, and counts them.
func (tx *Tx) MakeTroublesDue() (int64, error) {
	return tx.affect("UPDATE troubles SET due = 0 WHERE source = ?", tx.source)
}
