package store

import (
	"context"
	"database/sql"
	"errors"
	"slices"

	"github.com/google/uuid"

	"github.com/sidefeed/sidefeed/adaptor/internal/lifecycle"
	"github.com/sidefeed/sidefeed/sinks"
)

// Version is one change to an object.
type Version struct {
	ID  int64
	Key string
	// UUID is the version's own or, for a delete, that of the version it names.
	UUID     uuid.UUID
	Previous int64
	Kind     sinks.Kind
	At       Instant
}

// Source is the id of the source that the version belongs to.
func (v *Version) Source() int64 { return ownerOf(v.ID) }

const versionColumns = "v.id, v.key, v.uuid, v.previous, v.kind, v.at"

func (v *Version) fields() row {
	return row{&v.ID, &v.Key, (*timeFirst)(&v.UUID), &v.Previous, &v.Kind, &v.At}
}

// timeFirst stores a version 1 UUID with the high bits of its time in front, so
// that new ones land at the end of the index and not all over it.
type timeFirst uuid.UUID

func (u timeFirst) bytes() []byte { return slices.Concat(u[6:8], u[4:6], u[:4], u[8:]) }

func (u *timeFirst) Scan(stored any) error {
	b, ok := stored.([]byte)
	if !ok || len(b) != len(u) {
		return errors.New("a stored version has no UUID")
	}
	copy(u[:], slices.Concat(b[4:8], b[2:4], b[:2], b[8:]))
	return nil
}

// AddVersion records a change, and moves the object on to it. The caller still
// stores the object. A delete keeps no body.
func (tx *Tx) AddVersion(o *lifecycle.Object, kind sinks.Kind, id uuid.UUID, body Body) {
	tx.revision++
	p, version := &tx.rows, span(tx.source).id(tx.revision)
	p.versions = append(p.versions, row{version, keyOf(o.Key), timeFirst(id).bytes(), o.Version, string(kind), int64(At(tx.Now))})
	if o.Live() {
		p.superseded = append(p.superseded, row{o.Version})
	}
	o.Version, o.UUID = version, id[:]
	switch kind {
	case sinks.Create:
		p.creates++
	case sinks.Update:
		p.updates++
	default:
		p.deletes++
		o.UUID = nil
	}
	if o.Live() {
		p.bodies = append(p.bodies, row{version, body.Size, body.packed})
	}
}

// Current is a published version with its body.
type Current struct {
	Version
	Body Body
}

func (c *Current) fields() row { return append(c.Version.fields(), &c.Body.Size, &c.Body.packed) }

const currentQuery = "SELECT " + versionColumns + ", b.size, b.body FROM bodies b JOIN versions v ON v.id = b.version "

// errEnough ends a scan that has read all that there is room for.
var errEnough = errors.New("enough rows")

// EachCurrent visits the source's published objects whose versions follow
// after, oldest first. Rows that visit collects are written as it goes.
func (tx *Tx) EachCurrent(after int64, visit func(*Current) error) error {
	for after = max(after, span(tx.source).first()); ; {
		var page []Current
		room := int64(4 << 20)
		err := tx.each(currentQuery+"WHERE b.version > ? AND b.version <= ? ORDER BY b.version LIMIT 500",
			row{after, span(tx.source).last()}, func(rows *sql.Rows) error {
				var current Current
				if err := rows.Scan(current.fields()...); err != nil {
					return err
				}
				page = append(page, current)
				if room -= current.Body.Size; room < 0 {
					return errEnough
				}
				return nil
			})
		if err != nil && !errors.Is(err, errEnough) || len(page) == 0 {
			return err
		}
		for i := range page {
			if err := visit(&page[i]); err != nil {
				return err
			}
		}
		if err := tx.flush(); err != nil {
			return err
		}
		after = page[len(page)-1].ID
	}
}

// EachSuperseded visits the versions that were published as of the given one
// and have been replaced or deleted since. by is the version that replaced it.
func (tx *Tx) EachSuperseded(asOf int64, visit func(old *Version, by int64) error) error {
	type pair struct {
		old Version
		by  int64
	}
	for after := asOf; ; {
		page, err := all(tx.session, func(p *pair) row { return append(p.old.fields(), &p.by) },
			"SELECT "+versionColumns+`, later.id FROM versions later JOIN versions v ON v.id = later.previous
			WHERE later.id > ? AND later.id <= ? AND later.previous <= ? AND v.kind <> 'delete' ORDER BY later.id LIMIT 500`,
			after, span(tx.source).last(), asOf)
		if err != nil || len(page) == 0 {
			return err
		}
		for i := range page {
			if err := visit(&page[i].old, page[i].by); err != nil {
				return err
			}
		}
		if err := tx.flush(); err != nil {
			return err
		}
		after = page[len(page)-1].by
	}
}

// Snapshot visits a source's published objects as of one instant, and returns
// the id of the last version up to that instant.
func (s *Store) Snapshot(ctx context.Context, source int64, visit func(*Current) error) (last int64, err error) {
	var visitErr error
	err = s.view(ctx, func(tx session) error {
		if err := tx.one("SELECT revision FROM sources WHERE id = ?", source).Scan(&last); err != nil {
			return err
		}
		var current Current
		return tx.each(currentQuery+"WHERE b.version BETWEEN ? AND ? ORDER BY b.version",
			row{span(source).first(), span(source).last()}, func(rows *sql.Rows) error {
				if err := rows.Scan(current.fields()...); err != nil {
					return err
				}
				visitErr = visit(&current)
				return visitErr
			})
	})
	if visitErr != nil {
		return 0, visitErr
	}
	return span(source).id(last), err
}

// findVersion looks up the version that was published under a UUID, or nil.
func findVersion(tx session, id uuid.UUID) (*Version, error) {
	return first(all(tx, (*Version).fields,
		"SELECT "+versionColumns+" FROM versions v WHERE v.uuid = ? AND v.kind <> 'delete'", timeFirst(id).bytes()))
}

// findCurrent looks up an object's published version, or nil.
func findCurrent(tx session, source int64, key string) (*Current, error) {
	return first(all(tx, (*Current).fields,
		currentQuery+"WHERE b.version = (SELECT version FROM objects WHERE source = ? AND key = ?)", source, keyOf(key)))
}

func first[T any](found []T, err error) (*T, error) {
	if err != nil || len(found) == 0 {
		return nil, err
	}
	return &found[0], nil
}
