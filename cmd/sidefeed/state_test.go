package main

import (
	"bytes"
	"database/sql"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig"
)

func TestAnotherFolderFindsTheStateBesideTheConfiguration(t *testing.T) {
	t.Parallel()
	f, elsewhere := startFollowed(t), newWorkspace(t)
	config := "--config=" + filepath.Join(f.dir, "sidefeed.yaml")
	f.repository.Put(work(1, "Edited"))
	elsewhere.run(0, "run", "--once", config)
	elsewhere.run(0, "status", config).says("5 objects")
	if must(t, f.replay("messages.jsonl").Check(f.repository.Titles())); elsewhere.files() != "" {
		t.Errorf("it left %.100s", elsewhere.files())
	}

	// With none, it is made in the working directory, and that one comes first from then on.
	f.shell("mv sidefeed.db first.db")
	elsewhere.run(1, "status", config).says(filepath.Join(elsewhere.dir, "sidefeed.db"), "if sidefeed has run before")
	f.repository.Erase(workID(5))
	elsewhere.run(0, "run", "--once", config).says("WARN", "a new state is created", filepath.Join(elsewhere.dir, "sidefeed.db"))
	f.shell("mv first.db sidefeed.db")
	elsewhere.run(0, "status", config).says("4 objects")
}

func (w *workspace) openState() *sql.DB {
	db, err := sql.Open("sqlite", filepath.Join(w.dir, "sidefeed.db"))
	must(w.t, err)
	return db
}

// storedBodies gives the ends of the bodies in the state, as stored. A long one is split between pages.
func (w *workspace) storedBodies() (pieces []string) {
	db := w.openState()
	rows, err := db.Query("SELECT body FROM bodies")
	for must(w.t, err); rows.Next(); {
		var body string
		must(w.t, rows.Scan(&body))
		pieces = append(pieces, body[:24], body[len(body)-64:])
	}
	must(w.t, rows.Err())
	must(w.t, db.Close())
	return pieces
}

func (w *workspace) countReadable(pieces []string) (count int) {
	disk := slices.Concat(w.read("sidefeed.db"), w.read("sidefeed.db-wal"))
	for _, piece := range pieces {
		if bytes.Contains(disk, []byte(piece)) {
			count++
		}
	}
	return count
}

func TestWithdrawnBodiesLeaveTheDiskWhileTheDaemonRuns(t *testing.T) {
	t.Parallel()
	f, random := startFollowed(t), rand.New(rand.NewPCG(1, 2))
	const works = 400
	for n := 1; n <= works; n++ {
		var title strings.Builder
		for range 1 + random.IntN(40)*random.IntN(40) {
			fmt.Fprintf(&title, "%x ", random.Uint64())
		}
		f.repository.Put(work(n, title.String()))
	}
	f.run(0, "run", "--once")
	published, sent := f.storedBodies(), len(wholeLines(f.read("messages.jsonl")))
	daemon := f.start("run")
	for _, withdrawn := range slices.Collect(slices.Chunk(random.Perm(works), 100))[:3] {
		for _, n := range withdrawn {
			f.repository.Withdraw(workID(n + 1))
		}
		sent += len(withdrawn)
		rig.Eventually(t, "the deletes are sent", func() bool { return len(wholeLines(f.read("messages.jsonl"))) == sent })
	}
	current := f.storedBodies()
	gone := slices.DeleteFunc(published, func(piece string) bool { return slices.Contains(current, piece) })
	if len(gone) < 300 {
		t.Fatalf("only %d pieces have gone", len(gone))
	}
	rig.Eventually(t, "no withdrawn body can be read", func() bool { return f.countReadable(gone) == 0 })
	f.wantPrivate("sidefeed.db", "sidefeed.db-wal", "sidefeed.db-shm")
	daemon.stop()
}

func TestAnUpgradeErasesWhatTheFirstFormatLeftReadable(t *testing.T) {
	t.Parallel()
	w, _ := openReleased(t, firstFormat)
	must(t, os.Chmod(filepath.Join(w.dir, "sidefeed.db"), 0o644))
	const withdrawn = "a body that was withdrawn"
	db := w.openState()
	_, err := db.Exec("INSERT INTO bodies VALUES (1, 0, ?); DELETE FROM bodies WHERE version = 1", strings.Repeat(withdrawn, 20_000))
	must(t, err)
	if must(t, db.Close()); w.countReadable([]string{withdrawn}) == 0 {
		t.Fatal("there is nothing to erase")
	}
	w.run(0, "backup", "before.db")
	w.run(1, "run", "--once").says("undelivered")
	if w.countReadable([]string{withdrawn}) > 0 || bytes.Contains(w.read("before.db"), []byte(withdrawn)) {
		t.Error("it can still be read")
	}
	w.wantPrivate("sidefeed.db")
}

func TestADryRunStopsAtItsMemoryLimitAndSaysSo(t *testing.T) {
	t.Parallel()
	_, url := serveRepository(t, 2000)
	w := newWorkspace(t)
	w.configure("state: {dry_run_memory: 512KiB}"+toFile, url)
	w.run(1, "run", "--once", "--dry-run").says("raise state.dry_run_memory")
	if printed := w.run(0, "run", "--dry-run", "--limit", "3").lines(); len(printed) != 3 {
		t.Errorf("with --limit 3 it printed %d", len(printed))
	}
}
