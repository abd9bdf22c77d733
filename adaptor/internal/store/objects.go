package store

import (
	"context"
	"database/sql"
	"slices"

	"github.com/sidefeed/sidefeed/adaptor/internal/lifecycle"
)

// MaxKeyLength is the longest source id that both databases can index.
const MaxKeyLength = 2048

const (
	objectColumns  = "key, version, uuid, entry_digest, record_digest, item_digest, modified, first_seen, seen_in, gone_in, held_in, trouble, ref, files"
	objectConflict = `ON CONFLICT (source, key) DO UPDATE SET version = excluded.version, uuid = excluded.uuid,
		entry_digest = excluded.entry_digest, record_digest = excluded.record_digest, item_digest = excluded.item_digest,
		modified = excluded.modified, seen_in = excluded.seen_in, gone_in = excluded.gone_in, held_in = excluded.held_in,
		trouble = excluded.trouble, ref = excluded.ref, files = excluded.files`
)

// objectRow is an object without what other tables hold of it.
type objectRow struct {
	object lifecycle.Object
	state  lifecycle.State
}

func (r *objectRow) fields() row {
	o := &r.object
	return row{
		&o.Key, &o.Version, &o.UUID, &o.EntryDigest, &o.RecordDigest, &o.ItemDigest, (*int64)(&o.Modified), (*int64)(&o.FirstSeen),
		&o.SeenIn, &o.GoneIn, &o.HeldIn, optional[lifecycle.State]{&r.state}, &o.Ref, &o.Files,
	}
}

// PutObject stores an object, given how it was read.
func (tx *Tx) PutObject(was, o *lifecycle.Object) {
	var state lifecycle.State
	if o.Pending != nil {
		state = o.Pending.State
	}
	if o.Pending != was.Pending {
		tx.putPending(o.Key, o.Pending)
	}
	tx.rows.objects = append(tx.rows.objects, row{
		tx.source, keyOf(o.Key), o.Version, orNull(o.UUID), orNull(o.EntryDigest), orNull(o.RecordDigest), orNull(o.ItemDigest),
		int64(o.Modified), int64(o.FirstSeen), o.SeenIn, o.GoneIn, o.HeldIn, orNull(string(state)), orNull(o.Ref), orNull(o.Files),
	})
}

// Objects reads those of the keys that are known.
func (s *Store) Objects(ctx context.Context, source int64, keys []string) (map[string]*lifecycle.Object, error) {
	known := make(map[string]*lifecycle.Object, len(keys))
	for chunk := range slices.Chunk(keys, 1000) {
		args := append(make(row, 0, len(chunk)+1), source)
		for _, key := range chunk {
			args = append(args, keyOf(key))
		}
		found, err := s.readObjects(ctx, source, "key IN "+list(len(chunk)), args...)
		if err != nil {
			return nil, err
		}
		for _, o := range found {
			known[o.Key] = o
		}
	}
	return known, nil
}

// Unseen pages through the live or pending objects that no listing from the
// given one on has held. It returns those whose keys follow after.
func (s *Store) Unseen(ctx context.Context, source, listing int64, after string, limit int) ([]*lifecycle.Object, error) {
	return s.readObjects(ctx, source, "key > ? AND seen_in < ? AND (uuid IS NOT NULL OR trouble IS NOT NULL) ORDER BY key LIMIT ?",
		source, keyOf(after), listing, limit)
}

func (s *Store) readObjects(ctx context.Context, source int64, where string, args ...any) ([]*lifecycle.Object, error) {
	rows, err := all(s.read(ctx), (*objectRow).fields, "SELECT "+objectColumns+" FROM objects WHERE source = ? AND "+where, args...)
	objects := make([]*lifecycle.Object, len(rows))
	for i := 0; i < len(rows) && err == nil; i++ {
		if objects[i] = &rows[i].object; rows[i].state != "" {
			objects[i].Pending, err = readPending(s.read(ctx), source, objects[i].Key)
		}
	}
	return objects, s.fault(err)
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
