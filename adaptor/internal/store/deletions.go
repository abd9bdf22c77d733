package store

import (
	"context"
	"slices"

	"github.com/sidefeed/sidefeed/adaptor/internal/lifecycle"
)

// The owner never writes approved, so it cannot undo an approval that it has not read.
const deletionConflict = `ON CONFLICT (source, key) DO UPDATE SET reason = excluded.reason, stage = excluded.stage, listing = excluded.listing`

func (tx *Tx) putDeletion(key string, d *lifecycle.Deletion) {
	if d == nil {
		tx.rows.deletions.remove(tx.source, key)
		return
	}
	tx.rows.deletions.put(row{tx.source, keyOf(key), string(d.Reason), string(d.Stage), d.Listing, d.Since})
}

func readDeletion(tx session, source int64, key string) (*lifecycle.Deletion, error) {
	return first(all(tx, func(d *lifecycle.Deletion) row { return row{&d.Reason, &d.Stage, &d.Listing, &d.Since, &d.Approved} },
		"SELECT reason, stage, listing, since, approved <> 0 FROM deletions WHERE source = ? AND key = ?", source, keyOf(key)))
}

// Deleting pages through the objects whose deletions are at one of the stages,
// and rest on a listing from the given one on.
func (s *Store) Deleting(ctx context.Context, source, listing int64, stages []lifecycle.Stage, after string, limit int) ([]*lifecycle.Object, error) {
	args := row{source, keyOf(after), listing}
	for _, stage := range stages {
		args = append(args, string(stage))
	}
	return s.objectsAt(ctx, source, "SELECT key FROM deletions WHERE source = ? AND key > ? AND listing >= ? AND stage IN "+list(len(stages))+" ORDER BY key LIMIT ?",
		append(args, limit)...)
}

// DeletionCounts count the deletions of live objects.
type DeletionCounts struct {
	// Stated are confirmed. Inferred are at any stage and not approved, and Held are those of them behind the brake.
	Stated, Inferred, Held int64
}

// CountDeletions counts a source's deletions.
func (s *Store) CountDeletions(ctx context.Context, source int64) (counts DeletionCounts, err error) {
	err = s.read(ctx).one(`SELECT count(CASE WHEN reason = ? AND stage = 'confirmed' THEN 1 END),
			count(CASE WHEN reason <> ? AND approved = 0 THEN 1 END), count(CASE WHEN stage = 'held' AND approved = 0 THEN 1 END)
		FROM deletions d WHERE source = ? AND (SELECT uuid FROM objects o WHERE o.source = d.source AND o.key = d.key) IS NOT NULL`,
		string(lifecycle.Stated), string(lifecycle.Stated), source).Scan(&counts.Stated, &counts.Inferred, &counts.Held)
	return counts, s.fault(err)
}

// Approve releases exactly the deletions that are held now, and counts them.
func (tx *Tx) Approve() (int64, error) {
	if err := tx.exec("UPDATE sources SET approvals = approvals + 1 WHERE id = ?", tx.source); err != nil {
		return 0, err
	}
	return tx.affect("UPDATE deletions SET approved = 1 WHERE source = ? AND stage = 'held' AND approved = 0", tx.source)
}

// HeldDeletion is the current version of an object whose deletion the brake holds.
type HeldDeletion struct {
	Version
	Reason lifecycle.Reason
}

// Held lists the deletions of all sources that wait for approval.
func (s *Store) Held(ctx context.Context, limit int) ([]HeldDeletion, error) {
	held, err := all(s.read(ctx), func(h *HeldDeletion) row { return slices.Concat(h.fields(), row{&h.Reason}) },
		"SELECT "+versionColumns+`, d.reason FROM deletions d JOIN objects o ON o.source = d.source AND o.key = d.key JOIN versions v ON v.id = o.version
		WHERE d.stage = 'held' AND d.approved = 0 ORDER BY d.source, d.key LIMIT ?`, limit)
	return held, s.fault(err)
}
