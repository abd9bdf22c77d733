package store

import (
	"bytes"
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/sidefeed/sidefeed/adaptor/internal/lifecycle"
	"github.com/sidefeed/sidefeed/internal/rig/postgres"
	"github.com/sidefeed/sidefeed/sinks"
)

// What the store does for a poll is tested through the adaptor, on both databases.

type opener func(Access) (*Store, error)

func onBothStores(t *testing.T, test func(t *testing.T, s *Store, reopen opener)) {
	t.Parallel()
	for _, name := range []string{"sqlite", "postgres"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path, url := filepath.Join(t.TempDir(), "odd ?#% name", "state.db"), ""
			if name == "postgres" {
				url = postgres.Database(t)
			}
			open := func(access Access) (*Store, error) { return Open(t.Context(), path, url, access) }
			if _, err := open(Read); !errors.Is(err, ErrNoState) {
				t.Fatalf("reading before there is a state: %v", err)
			}
			s, err := open(Own)
			must(t, err)
			t.Cleanup(func() { must(t, s.Close()) })
			_, err = s.Enrol(t.Context(), []Named{{Name: "app"}})
			must(t, err)
			test(t, s, open)
		})
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func join(t *testing.T, s *Store) *Membership {
	member, err := s.Join(t.Context())
	must(t, err)
	t.Cleanup(member.Leave)
	return member
}

func take(t *testing.T, member *Membership) *Lease {
	lease, _, err := member.Take(t.Context(), 1)
	must(t, err)
	return lease
}

// publish stores an object and queues a message about it.
func publish(key string) func(*Tx) error {
	return func(tx *Tx) error {
		sink, body, object := Named{Name: "bus"}, Pack([]byte(`{}`)), &lifecycle.Object{Key: key}
		err := tx.Attach([]Named{sink}, func(*Feed, int64) error { return nil })
		tx.AddVersion(object, sinks.Create, uuid.New(), body)
		tx.PutObject(object, object)
		tx.Queue(tx.Feed(sink), &Message{Key: key, Header: []byte("header"), Body: body})
		return errors.Join(err, tx.flush())
	}
}

func statuses(t *testing.T, s *Store) []string {
	found, err := all(s.read(t.Context()), func(status *string) row { return row{status} }, "SELECT status FROM messages ORDER BY status")
	must(t, err)
	return found
}

func TestATransactionIsAllOrNothing(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *Store, _ opener) {
		lease, failure := take(t, join(t, s)), errors.New("cut off")
		err := lease.Write(t.Context(), func(tx *Tx) error { return errors.Join(publish("lost")(tx), failure) })
		must(t, lease.Write(t.Context(), publish("kept")))
		known, _ := s.Objects(t.Context(), 1, []string{"lost", "kept"})
		if !errors.Is(err, failure) || known["lost"] != nil || known["kept"] == nil || !slices.Equal(statuses(t, s), []string{"TO_SEND"}) {
			t.Fatalf("%v; objects %v; messages %q", err, known, statuses(t, s))
		}

		feeds, _ := s.Feeds(t.Context())
		batch, err := s.Next(t.Context(), feeds[0].ID, 10, 1000, nil)
		must(t, err)
		for range 2 { // as after a commit whose answer was lost
			must(t, lease.Write(t.Context(), func(tx *Tx) error { return tx.MarkSent(tx.Feed(feeds[0].Named), []*Message{&batch[0]}) }))
		}
		if feeds, _ = s.Feeds(t.Context()); feeds[0].Depth != 0 || feeds[0].Bytes != 0 || !slices.Equal(statuses(t, s), []string{"SENT"}) {
			t.Errorf("feed %+v; messages %q", feeds[0], statuses(t, s))
		}
	})
}

func TestADeposedOwnerCannotCommit(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *Store, _ opener) {
		member := join(t, s)
		old, current := take(t, member), take(t, member)
		if err := old.Write(t.Context(), publish("stale")); !errors.Is(err, ErrDeposed) {
			t.Errorf("the old owner got %v", err)
		}
		must(t, current.Write(t.Context(), publish("fresh")))
	})
}

func TestASourceHasOneOwnerEvenIfTheLastFrozeInATransaction(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *Store, reopen opener) {
		other, err := reopen(Own)
		if s.postgres == nil {
			if !errors.Is(err, ErrLocked) {
				t.Errorf("a second owner of the file got %v", err)
			}
			return
		}
		must(t, err)
		defer func() { must(t, other.Close()) }()
		first, second := join(t, s), join(t, other)
		won, _ := first.Lock(1)
		alsoWon, _ := second.Lock(1)
		if members, _ := second.Members(); !won || alsoWon || members != 2 {
			t.Fatalf("locks %t and %t among %d members", won, alsoWon, members)
		}
		err = take(t, first).Write(t.Context(), func(tx *Tx) error {
			must(t, publish("stale")(tx))
			first.Leave()
			for !alsoWon || sessionsOf(t, other, s) > 0 {
				alsoWon, _ = second.Lock(1)
			}
			return take(t, second).Write(t.Context(), publish("fresh"))
		})
		if known, _ := other.Objects(t.Context(), 1, []string{"stale", "fresh"}); err == nil || known["stale"] != nil || known["fresh"] == nil {
			t.Errorf("the frozen commit gave %v, leaving %v", err, known)
		}
	})
}

func sessionsOf(t *testing.T, asking, whose *Store) (count int) {
	name := whose.postgres.RuntimeParams["application_name"] + lockSessionSuffix
	must(t, asking.read(t.Context()).one("SELECT count(*) FROM pg_stat_activity WHERE application_name = ?", name).Scan(&count))
	return count
}

func TestMigrationsApplyWholeOrNotAtAll(t *testing.T) {
	onBothStores(t, func(t *testing.T, s *Store, reopen opener) {
		upgrade := func(steps ...string) error {
			return s.write(t.Context(), func(tx session) error { return migrate(tx, slices.Concat(migrations, steps)) })
		}
		const addColumn = "ALTER TABLE sources ADD COLUMN note {BYTES}"
		if err := upgrade(addColumn, "NOT SQL"); err == nil {
			t.Fatal("a broken migration passed")
		}
		must(t, upgrade(addColumn)) // it would fail had the first try left its column
		must(t, upgrade(addColumn))
		if _, err := reopen(Assist); err == nil || !strings.Contains(err.Error(), "newer sidefeed") {
			t.Errorf("opening a newer state: %v", err)
		}
	})
}

func TestEveryTableIsCopied(t *testing.T) {
	s, err := OpenScratch(t.Context(), 0)
	must(t, err)
	defer func() { must(t, s.Close()) }()
	created, err := all(s.read(t.Context()), func(name *string) row { return row{name} }, "SELECT name FROM sqlite_schema WHERE type = 'table' ORDER BY name")
	if must(t, err); !slices.Equal(created, slices.Sorted(slices.Values(tables))) {
		t.Errorf("the schema has %q, and a move copies %q", created, tables)
	}
}

func TestADamagedBodyIsNeverSent(t *testing.T) {
	text := bytes.Repeat([]byte(`{"objectTitle":"A title"}`), 100)
	body := Pack(text)
	if got, err := body.AppendTo(nil); err != nil || !bytes.Equal(got, text) || len(body.packed) > len(text)/10 {
		t.Fatalf("%d packed bytes gave %.50q, %v", len(body.packed), got, err)
	}
	for i := range body.packed {
		damaged := Body{Size: body.Size, packed: bytes.Clone(body.packed)}
		damaged.packed[i] ^= 0x04
		if got, err := damaged.AppendTo(nil); err == nil && !bytes.Equal(got, text) {
			t.Errorf("damage at byte %d went unnoticed", i)
		}
	}
}

func TestTakingASourceEndsNoOtherProgramsSession(t *testing.T) {
	url := postgres.Database(t)
	s, err := Open(t.Context(), "", url, Own)
	must(t, err)
	defer func() { must(t, s.Close()) }()
	_, err = s.Enrol(t.Context(), []Named{{Name: "app"}})
	must(t, err)

	bystander, err := pgx.Connect(t.Context(), url)
	must(t, err)
	defer func() { _ = bystander.Close(t.Context()) }()
	tx, err := bystander.Begin(t.Context())
	must(t, err)
	take(t, join(t, s))
	_, err = tx.Exec(t.Context(), "SELECT pg_sleep(0.1)")
	must(t, err)
}
