package store

import (
	"context"
	"fmt"
	"time"
)

// A state is rewound when an older copy has taken its place. Its consumers may
// then hold objects and versions that it has never heard of.

const (
	// versionsMade counts every version in the state's life, so it never falls.
	versionsMade = "CAST(" + revisions + " + coalesce((SELECT value FROM lineage WHERE name = 'forgotten'), 0) AS BIGINT)"
	revisions    = "(SELECT coalesce(sum(revision), 0) FROM sources)"
)

// errRewound ends the owner's session, since all that it remembers is ahead of the state.
var errRewound = fmt.Errorf("it has gone back in time, or %w", ErrDeposed)

func countVersions(tx session, format int) (count int64, err error) {
	expression := versionsMade
	if format == 1 {
		expression = revisions
	}
	err = tx.one("SELECT " + expression).Scan(&count)
	return count, err
}

// keepVersionCount has the source's versions counted after it is dropped.
func (tx *Tx) keepVersionCount() error {
	return tx.exec(`INSERT INTO lineage (name, value) VALUES ('forgotten', ?)
		ON CONFLICT (name) DO UPDATE SET value = lineage.value + excluded.value`, tx.revision)
}

// origin says whether a state has come out of a backup since it was last run.
type origin struct {
	restored bool
	// adopt, if there is need, makes it the state that was last run here.
	adopt func(session) error
}

func sqliteOrigin(tx session) (o origin, err error) {
	err = tx.one("SELECT EXISTS (SELECT 1 FROM sqlite_schema WHERE name = ?)", backupMark).Scan(&o.restored)
	if o.restored {
		o.adopt = func(tx session) error { return tx.exec("DROP TABLE IF EXISTS " + backupMark) }
	}
	return o, err
}

// postgresOrigin goes by a table's OID, which changes when a dump is loaded.
// On another server that is as likely a move, which loses nothing.
func postgresOrigin(tx session) (o origin, err error) {
	var server, table, lastServer, lastTable int64
	_ = tx.one("SELECT system_identifier FROM pg_control_system()").Scan(&server) // a provider may forbid it
	err = tx.one(`SELECT 'sources'::regclass::oid::bigint, coalesce((SELECT value FROM lineage WHERE name = 'server'), 0),
		coalesce((SELECT value FROM lineage WHERE name = 'table'), 0)`).Scan(&table, &lastServer, &lastTable)
	o.restored = server != 0 && server == lastServer && table != lastTable
	if server != lastServer || table != lastTable {
		o.adopt = func(tx session) error {
			return tx.exec("INSERT INTO lineage (name, value) VALUES ('server', ?), ('table', ?) ON CONFLICT (name) DO UPDATE SET value = excluded.value", server, table)
		}
	}
	return o, err
}

// findRewind sets the state against its witness and its origin.
func (s *Store) findRewind(ctx context.Context, format int) (o origin, versions int64, err error) {
	seen, tx := s.witness.versions(), s.read(ctx)
	if s.postgres == nil {
		o, err = sqliteOrigin(tx)
	} else if format > 1 {
		o, err = postgresOrigin(tx)
	}
	if err == nil {
		versions, err = countVersions(tx, format)
	}
	o.restored = o.restored || versions < seen
	return o, versions, s.fault(err)
}

// recordRewind marks every feed of a state that has been rewound, and asks for
// a full pass, which finds what has been deleted since the copy was made.
func (s *Store) recordRewind(ctx context.Context) error {
	o, versions, err := s.findRewind(ctx, len(migrations))
	if err == nil && (o.restored || o.adopt != nil) {
		err = s.write(ctx, func(tx session) error {
			if err := tx.serialise(); err != nil {
				return err
			}
			if o.adopt != nil {
				if err := o.adopt(tx); err != nil {
					return err
				}
			}
			if !o.restored {
				return nil
			}
			if err := tx.exec("UPDATE sources SET passes = passes + 1, commands = commands + 1"); err != nil {
				return err
			}
			return tx.exec("UPDATE feeds SET rewound_at = ?", At(time.Now()))
		})
	}
	if err == nil {
		s.witness.update(func(seen *lastSeen) { seen.Versions = versions })
	}
	return err
}

// RewoundFeed is a feed whose consumer may be ahead of the state.
type RewoundFeed struct {
	Source string
	Sink   Named
}

// RewoundFeeds lists those that have been neither resynced nor dismissed.
func (s *Store) RewoundFeeds(ctx context.Context) ([]RewoundFeed, error) {
	feeds, err := all(s.read(ctx), func(f *RewoundFeed) row { return row{&f.Source, &f.Sink.Name, &f.Sink.Channel} },
		"SELECT s.name, f.sink, f.channel FROM feeds f JOIN sources s ON s.id = f.source WHERE f.rewound_at <> 0 OR ?", s.unrecordedRewind)
	return feeds, s.fault(err)
}

// ClearRewind says that a feed's consumer is in line with the state, and reports whether that was in doubt.
func (tx *Tx) ClearRewind(feed *Feed) (bool, error) {
	cleared, err := tx.affect("UPDATE feeds SET rewound_at = 0 WHERE id = ? AND rewound_at <> 0", feed.ID)
	return cleared > 0, err
}
