package store

import (
	"context"
	"database/sql"
	"errors"
	"slices"

	"github.com/google/uuid"

	"github.com/sidefeed/sidefeed/sinks"
)

// Held is what a consumer has of an object, going by the messages that it has
// not acknowledged.
type Held struct {
	Key string
	// Versions has at most one entry unless Unsure is set, and then the consumer
	// holds any one of them, or none.
	Versions []int64
	Unsure   bool
}

func (h *Held) add(version int64, unsure bool) {
	if h.Unsure = h.Unsure || unsure; version != 0 && !slices.Contains(h.Versions, version) {
		h.Versions = append(h.Versions, version)
	}
}

// outdatedKeys selects a feed's objects that have changed since the version that
// was refused. Its parameters are the source and the feed.
const outdatedKeys = `SELECT r.key FROM refusals r JOIN outbox refused ON refused.id = r.message
	JOIN objects x ON x.source = ? AND x.key = r.key WHERE r.feed = ? AND refused.version <> 0 AND x.version > refused.version`

// HasOutdated reports whether DropOutdated would find anything.
func (s *Store) HasOutdated(ctx context.Context, source, feed int64) (found bool, err error) {
	err = s.read(ctx).one("SELECT EXISTS ("+outdatedKeys+")", source, feed).Scan(&found)
	return found, s.fault(err)
}

// DropOutdated removes each refused message whose object has changed since, with
// the messages behind it.
func (tx *Tx) DropOutdated(feed *Feed) ([]Held, error) {
	return tx.dropMessages(feed, " AND key IN ("+outdatedKeys+")", tx.source, feed.ID)
}

// DropUndelivered removes all of a main feed's messages. One may be in flight.
func (tx *Tx) DropUndelivered(feed *Feed) ([]Held, error) {
	if err := tx.flush(); err != nil {
		return nil, err
	}
	return tx.dropMessages(feed, "")
}

// dropMessages takes a condition that picks whole objects.
func (tx *Tx) dropMessages(feed *Feed, condition string, args ...any) (objects []Held, err error) {
	picked := "FROM outbox WHERE id BETWEEN ? AND ?" + condition
	args = append(row{span(feed.ID).first(), span(feed.ID).last()}, args...)
	places := map[string]int{}
	err = tx.each(`SELECT key, kind, version, unsure, size + length(header),
		CASE WHEN base <> 0 OR kind = 'create' THEN base ELSE coalesce((SELECT previous FROM versions v WHERE v.id = outbox.version), 0) END,
		failed = 1 OR NOT EXISTS (SELECT 1 FROM refusals r WHERE r.feed = ? AND r.key = outbox.key) `+picked+" ORDER BY id",
		append(row{feed.ID}, args...), func(rows *sql.Rows) error {
			var (
				m              Message
				size           int64
				mayHaveArrived bool
			)
			if err := rows.Scan(&m.Key, &m.Kind, &m.Version, &m.Unsure, &size, &m.Base, &mayHaveArrived); err != nil {
				return err
			}
			feed.Depth, feed.Bytes, feed.changed = feed.Depth-1, feed.Bytes-size, true
			place, follows := places[m.Key]
			if !follows {
				place, places[m.Key], objects = len(objects), len(objects), append(objects, Held{Key: m.Key})
			}
			// Only an object's oldest message can have been sent.
			held := &objects[place]
			if !follows || m.Unsure {
				held.add(m.Base, m.Unsure)
			}
			if !follows && mayHaveArrived {
				if held.Unsure = true; m.Kind != sinks.Delete {
					held.add(m.Version, true)
				}
			}
			return nil
		})
	if err != nil || len(objects) == 0 {
		return nil, err
	}
	if err := tx.exec("DELETE "+picked, args...); err != nil {
		return nil, err
	}
	if feed.Depth == 0 {
		feed.SetFailure("")
	}
	return objects, tx.exec("DELETE FROM refusals WHERE feed = ? AND NOT EXISTS (SELECT 1 FROM outbox o WHERE o.id = refusals.message)", feed.ID)
}

// Latest reads an object's last version. A delete has no body.
func (tx *Tx) Latest(key string) (*Current, error) {
	latest, err := first(all(tx.session, (*Current).fields, "SELECT "+versionColumns+`, coalesce(b.size, 0), b.body
		FROM objects x JOIN versions v ON v.id = x.version LEFT JOIN bodies b ON b.version = v.id WHERE x.source = ? AND x.key = ?`, tx.source, keyOf(key)))
	if err == nil && latest == nil {
		err = errors.New("the state is corrupt: a queued message has no object; " + restoreAdvice)
	}
	return latest, err
}

// UUIDOf is the UUID that a version was published under.
func (tx *Tx) UUIDOf(version int64) (id uuid.UUID, err error) {
	err = tx.one("SELECT uuid FROM versions WHERE id = ?", version).Scan((*timeFirst)(&id))
	return id, err
}
