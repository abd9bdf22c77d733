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
	objectColumns  = "key, version, uuid, entry_digest, record_digest, item_digest, modified, first_seen, seen_in, fetched_in, more, validators, ref, files"
	objectConflict = `ON CONFLICT (source, key) DO UPDATE SET version = excluded.version, uuid = excluded.uuid,
		entry_digest = excluded.entry_digest, record_digest = excluded.record_digest, item_digest = excluded.item_digest,
		modified = excluded.modified, seen_in = excluded.seen_in, fetched_in = excluded.fetched_in, more = excluded.more,
		validators = excluded.validators, ref = excluded.ref, files = excluded.files`
)

// The bits of objects.more, which say what other tables hold of an object.
const (
	hasPending int64 = 1 << iota
	hasDeletion
	hasDispute
)

type objectRow struct {
	object lifecycle.Object
	more   int64
}

func (r *objectRow) fields() row {
	o := &r.object
	return row{
		&o.Key, &o.Version, &o.UUID, &o.EntryDigest, &o.RecordDigest, &o.ItemDigest, (*int64)(&o.Modified), (*int64)(&o.FirstSeen),
		&o.SeenIn, &o.FetchedIn, &r.more, optional[string]{&o.Validators}, &o.Ref, &o.Files,
	}
}

// PutObject stores an object, given how it was read.
func (tx *Tx) PutObject(was, o *lifecycle.Object) {
	more := putPart(o.Key, was.Pending, o.Pending, hasPending, tx.putPending) |
		putPart(o.Key, was.Deletion, o.Deletion, hasDeletion, tx.putDeletion) |
		putPart(o.Key, was.Dispute, o.Dispute, hasDispute, tx.putDispute)
	tx.rows.objects = append(tx.rows.objects, row{
		tx.source, keyOf(o.Key), o.Version, orNull(o.UUID), orNull(o.EntryDigest), orNull(o.RecordDigest), orNull(o.ItemDigest),
		int64(o.Modified), int64(o.FirstSeen), o.SeenIn, o.FetchedIn, more, orNull(text(o.Validators)), orNull(o.Ref), orNull(o.Files),
	})
}

// putPart stores a part of an object if it has been replaced, and returns its bit if there is one.
func putPart[T any](key string, was, now *T, bit int64, put func(string, *T)) int64 {
	if now != was {
		put(key, now)
	}
	if now == nil {
		return 0
	}
	return bit
}

// Objects reads those of the keys that are known.
func (s *Store) Objects(ctx context.Context, source int64, keys []string) (map[string]*lifecycle.Object, error) {
	known := make(map[string]*lifecycle.Object, len(keys))
	for chunk := range slices.Chunk(keys, 1000) {
		from, args := s.dialect.objectsByKey(source, chunk)
		found, err := s.readObjects(ctx, source, from, args...)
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
	return s.readObjects(ctx, source, "objects WHERE source = ? AND key > ? AND seen_in < ? AND (uuid IS NOT NULL OR more & 1 <> 0) ORDER BY key LIMIT ?",
		source, keyOf(after), listing, limit)
}

// objectsAt reads the objects whose keys a query gives, in that order.
func (s *Store) objectsAt(ctx context.Context, source int64, query string, args ...any) ([]*lifecycle.Object, error) {
	keys, err := all(s.read(ctx), func(key *string) row { return row{key} }, query, args...)
	if err != nil {
		return nil, s.fault(err)
	}
	known, err := s.Objects(ctx, source, keys)
	var objects []*lifecycle.Object
	for _, key := range keys {
		if o := known[key]; o != nil {
			objects = append(objects, o)
		}
	}
	return objects, err
}

func (s *Store) readObjects(ctx context.Context, source int64, from string, args ...any) ([]*lifecycle.Object, error) {
	tx := s.read(ctx)
	rows, err := all(tx, (*objectRow).fields, "SELECT "+objectColumns+" FROM "+from, args...)
	objects := make([]*lifecycle.Object, len(rows))
	for i := range rows {
		o, more := &rows[i].object, rows[i].more
		if objects[i] = o; err == nil && more&hasPending != 0 {
			o.Pending, err = readPending(tx, source, o.Key)
		}
		if err == nil && more&hasDeletion != 0 {
			o.Deletion, err = readDeletion(tx, source, o.Key)
		}
		if err == nil && more&hasDispute != 0 {
			o.Dispute, err = readDispute(tx, source, o.Key)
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
