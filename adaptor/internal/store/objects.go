package store

import (
	"context"
	"database/sql"
	"slices"
)

// MaxKeyLength is the longest source id that both databases can index.
const MaxKeyLength = 2048

// Object is what is known of one record, published or not.
type Object struct {
	Key string
	// Version is the latest version, which may be a delete, or 0.
	Version int64
	// UUID is the current version's, and nil unless the object is published.
	UUID []byte
	// The digests are of the last list entry, of the last whole record, and of
	// the item that was last published.
	EntryDigest, RecordDigest, ItemDigest []byte
	Modified, FirstSeen                   Instant
	// SeenIn, GoneIn and HeldIn number the listing that last held the record,
	// that after which it was confirmed gone, and that at which the brake caught it.
	SeenIn, GoneIn, HeldIn int64
	// Trouble is the kind of its row in troubles, if it has one.
	Trouble TroubleKind
	// Ref and Files are kept for the poller and the file resolver.
	Ref, Files []byte
}

// Published reports whether consumers hold the object now.
func (o *Object) Published() bool { return o.UUID != nil }

const (
	objectColumns  = "key, version, uuid, entry_digest, record_digest, item_digest, modified, first_seen, seen_in, gone_in, held_in, trouble, ref, files"
	objectConflict = `ON CONFLICT (source, key) DO UPDATE SET version = excluded.version, uuid = excluded.uuid,
		entry_digest = excluded.entry_digest, record_digest = excluded.record_digest, item_digest = excluded.item_digest,
		modified = excluded.modified, seen_in = excluded.seen_in, gone_in = excluded.gone_in, held_in = excluded.held_in,
		trouble = excluded.trouble, ref = excluded.ref, files = excluded.files`
)

func (o *Object) fields() row {
	return row{
		&o.Key, &o.Version, &o.UUID, &o.EntryDigest, &o.RecordDigest, &o.ItemDigest, (*int64)(&o.Modified), (*int64)(&o.FirstSeen),
		&o.SeenIn, &o.GoneIn, &o.HeldIn, optional[TroubleKind]{&o.Trouble}, &o.Ref, &o.Files,
	}
}

// PutObject stores an object.
func (tx *Tx) PutObject(o *Object) {
	tx.pending.objects = append(tx.pending.objects, row{
		tx.source, keyOf(o.Key), o.Version, orNull(o.UUID), orNull(o.EntryDigest), orNull(o.RecordDigest), orNull(o.ItemDigest),
		int64(o.Modified), int64(o.FirstSeen), o.SeenIn, o.GoneIn, o.HeldIn, orNull(string(o.Trouble)), orNull(o.Ref), orNull(o.Files),
	})
}

// Objects reads those of the keys that are known.
func (s *Store) Objects(ctx context.Context, source int64, keys []string) (map[string]*Object, error) {
	known := make(map[string]*Object, len(keys))
	for chunk := range slices.Chunk(keys, 1000) {
		args := append(make(row, 0, len(chunk)+1), source)
		for _, key := range chunk {
			args = append(args, keyOf(key))
		}
		found, err := all(s.read(ctx), (*Object).fields,
			"SELECT "+objectColumns+" FROM objects WHERE source = ? AND key IN "+list(len(chunk)), args...)
		if err != nil {
			return nil, s.fault(err)
		}
		for i := range found {
			known[found[i].Key] = &found[i]
		}
	}
	return known, nil
}

// Unseen pages through the published or troubled objects that no listing from
// the given one on has held. It returns those whose keys follow after.
func (s *Store) Unseen(ctx context.Context, source, listing int64, after string, limit int) ([]Object, error) {
	found, err := all(s.read(ctx), (*Object).fields, "SELECT "+objectColumns+` FROM objects
		WHERE source = ? AND key > ? AND seen_in < ? AND (uuid IS NOT NULL OR trouble IS NOT NULL) ORDER BY key LIMIT ?`,
		source, keyOf(after), listing, limit)
	return found, s.fault(err)
}

// CountObjects is the number of a source's objects that are published.
func (s *Store) CountObjects(ctx context.Context, source int64) (int64, error) {
	count, err := countObjects(s.read(ctx), source)
	return count, s.fault(err)
}

// CountObjects is the number of the source's objects that are published.
func (tx *Tx) CountObjects() (int64, error) { return countObjects(tx.session, tx.source) }

func countObjects(tx session, source int64) (count int64, err error) {
	err = tx.one("SELECT CAST(coalesce(sum(creates - deletes), 0) AS BIGINT) FROM activity WHERE source = ?", source).Scan(&count)
	return count, err
}

// orNull stores an empty value as NULL.
func orNull[T string | []byte](value T) any {
	if len(value) == 0 {
		return nil
	}
	return value
}

// optional reads NULL as an empty string.
type optional[T ~string] struct{ into *T }

func (o optional[T]) Scan(stored any) error {
	var value sql.NullString
	err := value.Scan(stored)
	*o.into = T(value.String)
	return err
}
