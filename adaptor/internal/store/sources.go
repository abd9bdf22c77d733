package store

import (
	"context"
	"slices"
)

// Source is a source's row.
type Source struct {
	ID                           int64
	Name, FirstName, Fingerprint string
	// These count what operators have asked of the owner: commands of any kind,
	// full passes, remaps and approvals.
	Commands, Passes, Remaps, Approvals int64
	Progress                            Progress
}

const sourceColumns = "id, name, first_name, fingerprint, commands, passes, remaps, approvals, progress"

func (s *Source) fields() row {
	return row{&s.ID, &s.Name, &s.FirstName, &s.Fingerprint, &s.Commands, &s.Passes, &s.Remaps, &s.Approvals, &s.Progress}
}

// Sources lists every source that the state knows.
func (s *Store) Sources(ctx context.Context) ([]Source, error) {
	sources, err := all(s.read(ctx), (*Source).fields, "SELECT "+sourceColumns+" FROM sources ORDER BY id")
	return sources, s.fault(err)
}

// Source reads one source.
func (s *Store) Source(ctx context.Context, id int64) (source Source, err error) {
	err = s.read(ctx).one("SELECT "+sourceColumns+" FROM sources WHERE id = ?", id).Scan(source.fields()...)
	return source, s.fault(err)
}

// Named is a source or sink as configured.
type Named struct{ Name, Channel, Fingerprint string }

// Matches reports whether two are the same source or sink, whatever their settings.
func (n Named) Matches(other Named) bool { return n.Name == other.Name && n.Channel == other.Channel }

// Rename is a source or sink that turned up under a new name.
type Rename struct{ From, To string }

// Enrol makes sure that each configured source has a row. One that was renamed keeps its own.
func (s *Store) Enrol(ctx context.Context, sources []Named) (renames []Rename, err error) {
	err = s.write(ctx, func(tx session) error {
		if err := tx.serialise(); err != nil {
			return err
		}
		stored, err := all(tx, func(n *Named) row { return row{&n.Name, &n.Fingerprint} }, "SELECT name, fingerprint FROM sources")
		if err != nil {
			return err
		}
		renames = FindRenames(stored, sources)
		for _, rename := range renames {
			if err := tx.exec("UPDATE sources SET name = ? WHERE name = ?", rename.To, rename.From); err != nil {
				return err
			}
		}
		for _, source := range sources {
			if slices.Contains(stored, source) {
				continue
			}
			err := tx.exec(`INSERT INTO sources (id, name, first_name, fingerprint)
				VALUES ((SELECT coalesce(max(id), 0) + 1 FROM sources), ?, ?, ?)
				ON CONFLICT (name) DO UPDATE SET fingerprint = excluded.fingerprint`, source.Name, source.Name, source.Fingerprint)
			if err != nil {
				return err
			}
		}
		return nil
	})
	return renames, err
}

// FindRenames pairs each name that is new with a stored one that has the same
// settings, which are no longer configured under the stored name.
func FindRenames(stored, configured []Named) (renames []Rename) {
	lacks := func(list []Named, name string) bool {
		return !slices.ContainsFunc(list, func(n Named) bool { return n.Name == name })
	}
	stored = slices.Clone(stored)
	for _, now := range configured {
		if now.Fingerprint == "" || !lacks(stored, now.Name) {
			continue
		}
		was := slices.IndexFunc(stored, func(n Named) bool {
			return n.Fingerprint == now.Fingerprint && n.Channel == now.Channel && !slices.Contains(configured, n)
		})
		if was >= 0 {
			renames = append(renames, Rename{From: stored[was].Name, To: now.Name})
			stored[was].Name = now.Name
		}
	}
	return renames
}

// DropSource forgets the source and everything about it.
func (tx *Tx) DropSource() error {
	if err := tx.keepVersionCount(); err != nil {
		return err
	}
	for i := range tx.feeds {
		if err := tx.DropFeed(&tx.feeds[i]); err != nil {
			return err
		}
	}
	for table, column := range map[string]string{"versions": "id", "bodies": "version", "preservation": "version"} {
		if err := tx.exec("DELETE FROM "+table+" WHERE "+column+" BETWEEN ? AND ?", span(tx.source).first(), span(tx.source).last()); err != nil {
			return err
		}
	}
	for table, column := range map[string]string{"objects": "source", "pending": "source", "deletions": "source", "disputes": "source", "activity": "source", "sources": "id"} {
		if err := tx.exec("DELETE FROM "+table+" WHERE "+column+" = ?", tx.source); err != nil {
			return err
		}
	}
	return nil
}
