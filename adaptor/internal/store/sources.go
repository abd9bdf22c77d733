package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"
)

// Source is a source's row.
type Source struct {
	ID                           int64
	Name, FirstName, Fingerprint string
	// Commands and Passes count what commands have asked of the owner.
	Commands, Passes int64
	// Approved is the last listing whose held deletions may go.
	Approved int64
	Progress Progress
}

const sourceColumns = "id, name, first_name, fingerprint, nudges, passes, approved, progress"

func (s *Source) fields() row {
	return row{&s.ID, &s.Name, &s.FirstName, &s.Fingerprint, &s.Commands, &s.Passes, &s.Approved, &s.Progress}
}

// Phase is how far a full pass has got, so that an interrupted one is resumed.
type Phase string

// The phases.
const (
	// Idle is the time between full passes.
	Idle Phase = ""
	// Listing lasts until everything has been listed and fetched.
	Listing Phase = "listing"
	// Sweeping lasts until each object that the listing lacked has been looked into.
	Sweeping Phase = "sweeping"
)

// Progress is how far polling has got. Only a source's owner writes it.
type Progress struct {
	// Cursor is the newest modification time in a completed listing, and
	// Precision the length of the tick that it stands for.
	Cursor    time.Time     `json:"cursor,omitzero"`
	Precision time.Duration `json:"precision,omitzero"`
	// Settled is set once nothing more can turn up at or before the cursor.
	Settled bool   `json:"settled,omitzero"`
	Memo    string `json:"memo,omitzero"`
	// Unsteady counts the polls in a row whose records kept moving between pages.
	Unsteady int `json:"unsteady,omitzero"`

	Phase Phase `json:"phase,omitzero"`
	// Listing numbers the listings. Objects last seen before AbsentBefore were
	// missing from a listing of everything.
	Listing      int64 `json:"listing,omitzero"`
	AbsentBefore int64 `json:"absentBefore,omitzero"`
	// Held counts the deletions behind the brake.
	Held int64 `json:"held,omitzero"`

	LastFull time.Time `json:"lastFull,omitzero"`
	// Passes is Source.Passes as last acted on.
	Passes int64 `json:"passes,omitzero"`
	// Fingerprint and Remaps go into each record's digest, so that a change of
	// either has the record mapped again.
	Fingerprint string `json:"fingerprint,omitzero"`
	Remaps      int64  `json:"remaps,omitzero"`

	LastPoll    time.Time `json:"lastPoll,omitzero"`
	LastSuccess time.Time `json:"lastSuccess,omitzero"`
	LastError   string    `json:"lastError,omitzero"`
	Failures    int64     `json:"failures,omitzero"`
}

// Scan reads the stored JSON.
func (p *Progress) Scan(stored any) error {
	encoded, ok := stored.(string)
	if !ok {
		return fmt.Errorf("a source's progress is %T, not text", stored)
	}
	var former struct{ FullDue, SweepDue bool }
	err := errors.Join(json.Unmarshal([]byte(encoded), p), json.Unmarshal([]byte(encoded), &former))
	if former.FullDue {
		p.Phase = Listing
	} else if former.SweepDue {
		p.Phase = Sweeping
	}
	return err
}

// Sources lists every source that the state knows.
func (s *Store) Sources(ctx context.Context) ([]Source, error) {
	sources, err := readSources(s.read(ctx))
	return sources, s.fault(err)
}

func readSources(tx session) ([]Source, error) {
	return all(tx, (*Source).fields, "SELECT "+sourceColumns+" FROM sources ORDER BY id")
}

// Source reads one source.
func (s *Store) Source(ctx context.Context, id int64) (source Source, err error) {
	err = s.read(ctx).one("SELECT "+sourceColumns+" FROM sources WHERE id = ?", id).Scan(source.fields()...)
	return source, s.fault(err)
}

// Named is a source or sink as configured.
type Named struct{ Name, Channel, Fingerprint string }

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
	for table, column := range map[string]string{"objects": "source", "troubles": "source", "activity": "source", "sources": "id"} {
		if err := tx.exec("DELETE FROM "+table+" WHERE "+column+" = ?", tx.source); err != nil {
			return err
		}
	}
	return nil
}
