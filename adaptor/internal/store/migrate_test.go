package store

import (
	"reflect"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/sidefeed/sidefeed/adaptor/internal/lifecycle"
	"github.com/sidefeed/sidefeed/internal/rig/postgres"
)

func startInFormat1(t *testing.T, s *Store, tx session) {
	statements := []string{"DROP VIEW messages"}
	for _, table := range tables {
		statements = append(statements, "DROP TABLE "+table)
	}
	if s.postgres != nil {
		statements = append(statements, "DROP TABLE schema_version")
	} else {
		statements = append(statements, "PRAGMA user_version = 0")
	}
	for _, statement := range statements {
		must(t, tx.exec(statement))
	}
	must(t, migrate(tx, migrations[:1]))
}

func TestFormat1KeepsItsHeldDeletionsPendingRecordsAndPass(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *Store, _ opener) {
		must(t, s.write(t.Context(), func(tx session) error {
			startInFormat1(t, s, tx)
			must(t, tx.exec(`INSERT INTO sources (id, name, first_name, fingerprint, approved, progress) VALUES (1, 'a', 'a', '', 5, '{"fullDue": true, "held": 2}')`))
			const object = "INSERT INTO objects (source, key, version, uuid, modified, first_seen, seen_in, gone_in, held_in, trouble) VALUES (1, ?, 1, ?, 0, 0, 1, 9, ?, ?)"
			must(t, tx.repeat(object, []row{
				{keyOf("approved"), keyOf("u"), 5, nil}, {keyOf("held"), keyOf("u"), 6, "invalid"}, {keyOf("plain"), keyOf("u"), 0, nil},
			}))
			must(t, tx.exec("INSERT INTO troubles (source, key, kind, code, reason, since, due) VALUES (1, ?, 'invalid', 'GENERR001', 'no title', 1, 0)", keyOf("held")))
			return migrate(tx, migrations)
		}))
		objects, err := s.Objects(t.Context(), 1, []string{"approved", "held", "plain"})
		must(t, err)
		source, err := s.Source(t.Context(), 1)
		must(t, err)
		approved, held, plain := objects["approved"], objects["held"], objects["plain"]
		if !approved.Deletion.Approved || held.Deletion.Approved || held.Deletion.Stage != lifecycle.Held || held.Pending.Reason != "no title" ||
			held.Validators != "" || plain.Deletion != nil || plain.State() != lifecycle.Published || plain.FetchedIn != 0 || source.Progress.Phase != Listing {
			t.Errorf("got %+v, %+v, %+v and %+v", approved, held, plain, source.Progress)
		}
	})
}

func TestFormat1RefusalsGiveWayAndSayWhatIsHeld(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *Store, _ opener) {
		must(t, s.write(t.Context(), func(tx session) error {
			startInFormat1(t, s, tx)
			must(t, tx.exec("INSERT INTO sources (id, name, first_name, fingerprint) VALUES (1, 'a', 'a', '')"))
			// Each object had version n+2 refused, and is now at n+3.
			for i, m := range []struct {
				key, kind string
				queuedAt  int64
			}{{"new", "create", 1}, {"edited", "update", 1}, {"resynced", "create", 2}} {
				n, key, id := int64(10*i), keyOf(m.key), span(256).id(int64(i+1))
				must(t, tx.exec("INSERT INTO objects (source, key, version, modified, first_seen, seen_in, gone_in, held_in) VALUES (1, ?, ?, 0, 0, 0, 0, 0)", key, n+3))
				must(t, tx.exec("INSERT INTO versions (id, key, uuid, previous, kind, at) VALUES (?, ?, ?, ?, ?, 1)", n+2, key, key, n+1, m.kind))
				must(t, tx.exec("INSERT INTO outbox ("+messageColumns+") VALUES (?, ?, '', '', ?, 1, ?, ?, ?, ?, NULL, NULL, 0, ?, ?)", id, key, key, n+2, m.queuedAt, m.kind, key, key, key))
				must(t, tx.exec("INSERT INTO refusals (feed, key, message, reason, at) VALUES (256, ?, ?, '', 0)", key, id))
			}
			return migrate(tx, migrations)
		}))
		must(t, s.Assist(t.Context(), 1, func(tx *Tx) error {
			got, err := tx.DropOutdated(&Feed{ID: 256})
			if want := []Held{{"new", nil, false}, {"edited", []int64{11}, false}, {"resynced", []int64{22}, true}}; !reflect.DeepEqual(got, want) {
				t.Errorf("got %v, want %v", got, want)
			}
			return err
		}))
	})
}

func TestReplicasThatStartTogetherCreateOneState(t *testing.T) {
	t.Parallel()
	address := postgres.Database(t)
	var starting errgroup.Group
	for range 4 {
		starting.Go(func() error {
			s, err := Open(t.Context(), "", address, Own)
			if err != nil {
				return err
			}
			return s.Close()
		})
	}
	must(t, starting.Wait())
}
