package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"time"
)

// Tx is one transaction on one source, whose row it holds locked. Methods that
// return no error only collect rows, which are written together at the end.
type Tx struct {
	session
	scratch  bool
	source   int64
	revision int64
	// Now is the time of everything that the transaction records.
	Now time.Time

	feeds    []Feed
	progress *Progress
	rows     collectedRows
}

type collectedRows struct {
	objects, versions, bodies, outbox, superseded []row
	pending, deletions, disputes                  keyedRows
	creates, updates, deletes                     int64
}

// keyedRows are the changes to a table that has at most one row for each object.
type keyedRows struct{ puts, removals []row }

func (k *keyedRows) put(values row) { k.puts = append(k.puts, values) }

func (k *keyedRows) remove(source int64, key string) {
	k.removals = append(k.removals, row{source, keyOf(key)})
}

// Write runs a transaction as the source's owner, or fails with ErrDeposed.
func (l *Lease) Write(ctx context.Context, work func(*Tx) error) error {
	return l.store.writeSource(ctx, l.source, work,
		"UPDATE sources SET epoch = epoch WHERE id = ? AND epoch = ?", l.source, l.epoch)
}

// Assist runs a command's transaction beside the source's owner, and lets it know.
func (s *Store) Assist(ctx context.Context, source int64, work func(*Tx) error) error {
	return s.writeSource(ctx, source, work, "UPDATE sources SET commands = commands + 1 WHERE id = ?", source)
}

func (s *Store) writeSource(ctx context.Context, source int64, work func(*Tx) error, lock string, args ...any) error {
	var (
		tx = &Tx{scratch: s.scratch, source: source}
		// elsewhere counts the versions of all other sources.
		seen, elsewhere = s.witness.versions(), int64(0)
	)
	err := s.write(ctx, func(inner session) error {
		tx.session, tx.Now = inner, time.Now()
		err := tx.one(lock+" RETURNING revision, "+versionsMade+" - revision", args...).Scan(&tx.revision, &elsewhere)
		switch {
		case errors.Is(err, sql.ErrNoRows):
			return ErrDeposed
		case err != nil:
			return err
		case elsewhere+tx.revision < seen:
			return errRewound
		}
		if tx.feeds, err = all(inner, (*Feed).fields, "SELECT "+feedColumns+" FROM feeds WHERE source = ? ORDER BY id", source); err != nil {
			return err
		}
		if err := work(tx); err != nil {
			return err
		}
		return tx.finish()
	})
	if errors.Is(err, errRewound) {
		return errors.Join(err, s.recordRewind(ctx))
	} else if err == nil {
		s.witness.update(func(seen *lastSeen) { seen.Versions = max(seen.Versions, elsewhere+tx.revision) })
	}
	return err
}

// SaveProgress records how far polling has got.
func (tx *Tx) SaveProgress(progress Progress) { tx.progress = &progress }

// RequestFullPass has the owner make its next poll a full pass, at once.
func (tx *Tx) RequestFullPass() error {
	return tx.exec("UPDATE sources SET passes = passes + 1 WHERE id = ?", tx.source)
}

// RequestRemap has that pass map every record again.
func (tx *Tx) RequestRemap() error {
	return tx.exec("UPDATE sources SET remaps = remaps + 1 WHERE id = ?", tx.source)
}

// flush writes the collected rows.
func (tx *Tx) flush() error {
	p := tx.rows
	tx.rows = collectedRows{}
	for _, step := range []struct {
		head, tail string
		rows       []row
	}{
		{"INSERT INTO objects (source, " + objectColumns + ")", objectConflict, p.objects},
		{"INSERT INTO versions (id, key, uuid, previous, kind, at)", "", p.versions},
		{"INSERT INTO bodies (version, size, body)", "", p.bodies},
		{"INSERT INTO pending (source, " + pendingColumns + ")", pendingConflict, p.pending.puts},
		{"INSERT INTO deletions (source, key, reason, stage, listing, since)", deletionConflict, p.deletions.puts},
		{"INSERT INTO disputes (source, key, listing, dispute)", disputeConflict, p.disputes.puts},
		{"INSERT INTO outbox (" + messageColumns + ", base, unsure)", "", p.outbox},
	} {
		if err := tx.insert(step.head, step.rows, step.tail); err != nil {
			return err
		}
	}
	for table, rows := range map[string]keyedRows{"pending": p.pending, "deletions": p.deletions, "disputes": p.disputes} {
		if err := tx.repeat("DELETE FROM "+table+" WHERE source = ? AND key = ?", rows.removals); err != nil {
			return err
		}
	}
	if err := tx.repeat("DELETE FROM bodies WHERE version = ?", p.superseded); err != nil || len(p.versions) == 0 {
		return err
	}
	if tx.scratch {
		// A dry run needs a body only to supersede a refused message, and has no room for them all.
		if err := tx.exec("DELETE FROM bodies WHERE version NOT IN (SELECT version FROM outbox)"); err != nil {
			return err
		}
	}
	if err := tx.exec("UPDATE sources SET revision = ? WHERE id = ?", tx.revision, tx.source); err != nil {
		return err
	}
	return tx.exec(`INSERT INTO activity (source, day, creates, updates, deletes) VALUES (?, ?, ?, ?, ?)
		ON CONFLICT (source, day) DO UPDATE SET creates = activity.creates + excluded.creates,
		updates = activity.updates + excluded.updates, deletes = activity.deletes + excluded.deletes`,
		tx.source, At(tx.Now.Truncate(24*time.Hour)), p.creates, p.updates, p.deletes)
}

func (tx *Tx) finish() error {
	if err := tx.flush(); err != nil {
		return err
	}
	if err := tx.saveFeeds(); err != nil || tx.progress == nil {
		return err
	}
	encoded, err := json.Marshal(tx.progress)
	if err != nil {
		return err
	}
	return tx.exec("UPDATE sources SET progress = ? WHERE id = ?", string(encoded), tx.source)
}
