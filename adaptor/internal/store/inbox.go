package store

import (
	"context"
	"database/sql"
	"time"

	"github.com/google/uuid"

	"github.com/sidefeed/sidefeed/mappers/rdss"
)

// Remember notes a message as RECEIVED, and reports whether it was new.
func (tx *Tx) Remember(id uuid.UUID, header rdss.Header) (bool, error) {
	sequence, _ := uuid.Parse(header.Sequence.ID) // a broken header is remembered all the same
	short := func(s string) string { return text(s[:min(len(s), 64)]) }
	added, err := tx.affect("INSERT INTO received (message_id, class, type, sequence, position, at) VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING",
		id[:], short(string(header.Class)), short(string(header.Type)), sequence[:], header.Sequence.Position, At(tx.Now))
	return added > 0, err
}

// PruneReceived forgets the messages received before a time.
func (s *Store) PruneReceived(ctx context.Context, before time.Time) error {
	return s.write(ctx, func(tx session) error { return tx.exec("DELETE FROM received WHERE at < ?", At(before)) })
}

// AddPart keeps a part, and returns how many of its sequence are held and their size.
func (tx *Tx) AddPart(sequence uuid.UUID, position int, data []byte) (count int, size int64, err error) {
	err = tx.exec("INSERT INTO parts (sequence, position, at, size, message) VALUES (?, ?, ?, ?, ?) ON CONFLICT DO NOTHING",
		sequence[:], position, At(tx.Now), len(data), data)
	if err != nil {
		return 0, 0, err
	}
	err = tx.one("SELECT count(*), CAST(sum(size) AS BIGINT) FROM parts WHERE sequence = ?", sequence[:]).Scan(&count, &size)
	return count, size, err
}

// TakeParts returns a sequence's parts, and forgets them.
func (tx *Tx) TakeParts(sequence uuid.UUID) ([][]byte, error) {
	parts, err := all(tx.session, func(data *[]byte) row { return row{data} }, "SELECT message FROM parts WHERE sequence = ? ORDER BY position", sequence[:])
	if err != nil {
		return nil, err
	}
	return parts, tx.exec("DELETE FROM parts WHERE sequence = ?", sequence[:])
}

// StaleSequences lists those whose first part came before a time.
func (s *Store) StaleSequences(ctx context.Context, before time.Time) ([]uuid.UUID, error) {
	stale, err := all(s.read(ctx), func(id *uuid.UUID) row { return row{id} }, "SELECT DISTINCT sequence FROM parts WHERE at < ?", At(before))
	return stale, s.fault(err)
}

// Checkpoints gives the last position read in each shard of a stream.
func (s *Store) Checkpoints(ctx context.Context, stream string) (map[string]string, error) {
	checkpoints, err := pairs[string](s.read(ctx), "SELECT shard, position FROM checkpoints WHERE stream = ?", stream)
	return checkpoints, s.fault(err)
}

// SaveCheckpoint records the last position read in a shard.
func (tx *Tx) SaveCheckpoint(stream, shard, position string) error {
	return tx.exec(`INSERT INTO checkpoints (stream, shard, position) VALUES (?, ?, ?)
		ON CONFLICT (stream, shard) DO UPDATE SET position = excluded.position`, stream, shard, position)
}

// CountReceipt adds one to the messages that met an outcome.
func (tx *Tx) CountReceipt(outcome string) error {
	return tx.exec("INSERT INTO receipts (outcome, count) VALUES (?, 1) ON CONFLICT (outcome) DO UPDATE SET count = receipts.count + 1", outcome)
}

// Receipts counts received messages by outcome.
func (s *Store) Receipts(ctx context.Context) (map[string]int64, error) {
	receipts, err := pairs[int64](s.read(ctx), "SELECT outcome, count FROM receipts")
	return receipts, s.fault(err)
}

func pairs[V any](tx session, query string, args ...any) (map[string]V, error) {
	found := map[string]V{}
	return found, tx.each(query, args, func(rows *sql.Rows) error {
		var (
			key   string
			value V
		)
		err := rows.Scan(&key, &value)
		found[key] = value
		return err
	})
}

// CurrentOf finds the published version of the object that has, or once had, a
// UUID. It returns nil for an unknown or deleted object.
func (tx *Tx) CurrentOf(id uuid.UUID) (*Current, error) {
	version, err := findVersion(tx.session, id)
	if err != nil || version == nil {
		return nil, err
	}
	return findCurrent(tx.session, version.Source(), version.Key)
}

// Published reports whether a version was ever published under a UUID.
func (tx *Tx) Published(id uuid.UUID) (bool, error) {
	version, err := findVersion(tx.session, id)
	return version != nil, err
}

// RecordPreservation files an event under the version that it names, and
// reports whether there is one.
func (tx *Tx) RecordPreservation(id, message uuid.UUID, event rdss.InformationPackage) (bool, error) {
	version, err := findVersion(tx.session, id)
	if err != nil || version == nil {
		return false, err
	}
	return true, tx.exec(`INSERT INTO preservation (version, message_id, package, package_type, event, detail, at)
		VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`,
		version.ID, message[:], event.PackageUUID, string(event.Type), string(event.Event.Type), text(event.Event.Detail),
		At(time.Now())) // not tx.Now, so that the events of one batch keep their order
}
