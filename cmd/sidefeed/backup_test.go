package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/internal/demo"
	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/postgres"
)

const restoredWarning = "restored from an earlier copy"

// followed is a repository of five works that has been published once.
type followed struct {
	*workspace
	repository *demo.Repository
}

func startFollowed(t *testing.T, env ...string) followed {
	repository, url := serveRepository(t, 5)
	f := followed{newWorkspace(t), repository}
	f.env = append(f.env, env...)
	f.configure(`
sources: [{name: repo, type: oai-pmh, url: %q, schedule: "@every 1s"}]
sinks: [{name: audit, type: file, path: messages.jsonl}]
`, url)
	f.run(0, "run", "--once")
	return f
}

// moveOn gives the consumer an object and a version that no earlier backup knows, and then takes objects away without a trace.
func (f followed) moveOn() {
	f.repository.Put(work(9, "Deposited after the backup"))
	f.repository.Put(work(1, "Edited after the backup"))
	f.run(0, "run", "--once")
	f.repository.Erase(workID(9))
	f.repository.Erase(workID(2))
}

func (w *workspace) wantRestoredWarning(want bool) {
	w.t.Helper()
	if status := w.status(); strings.Contains(strings.Join(status.Problems, "\n"), restoredWarning) != want || status.OK == want {
		w.t.Fatalf("warning wanted: %t; ok: %t; problems: %q", want, status.OK, status.Problems)
	}
}

// shell runs a script in which sidefeed is a command.
func (w *workspace) shell(script string) *process {
	w.t.Helper()
	self, err := os.Executable()
	must(w.t, err)
	p := w.startCommand(exec.Command(rig.Command(w.t, "sh"), "-ec", `sidefeed() { "$0" "$@"; }`+"\n"+script, self))
	if code := p.wait(); code != 0 {
		w.t.Fatalf("exit %d from %s\n%s", code, script, p.stderr.String())
	}
	return p
}

// asDocumented runs the block of docs/backup.md that begins with the given words.
func (w *workspace) asDocumented(opening string) *process {
	w.t.Helper()
	block := regexp.MustCompile("(?s)```sh\\s+(" + regexp.QuoteMeta(opening) + ".*?)```").FindSubmatch(readProjectFile(w.t, "docs/backup.md"))
	if block == nil {
		w.t.Fatalf("no block begins with %q", opening)
	}
	return w.shell(string(block[1]))
}

func (w *workspace) wantPrivate(names ...string) {
	w.t.Helper()
	for _, name := range names {
		if info, err := os.Stat(filepath.Join(w.dir, name)); err != nil {
			w.t.Error(err)
		} else if info.Mode().Perm() != 0o600 {
			w.t.Errorf("%s has mode %s", name, info.Mode())
		}
	}
}

func TestTheDocumentedRestoreBringsAConsumerBackInLine(t *testing.T) {
	t.Parallel()
	for name, steps := range map[string]struct{ backUp, restore string }{"sqlite": {"sidefeed backup", "sidefeed restore"}, "postgres": {"pg_dump", "pg_restore"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var env []string
			if name == "postgres" {
				rig.Command(t, "pg_dump")
				env = append(env, "SIDEFEED_STATE_URL="+postgres.Database(t))
			}
			f := startFollowed(t, env...)
			daemon := f.start("run")
			daemon.awaitLog("following")
			f.asDocumented(steps.backUp)
			daemon.stop()
			f.moveOn()
			f.wantRestoredWarning(false)

			f.asDocumented(steps.restore).says(restoredWarning)
			f.wantRestoredWarning(true)
			f.run(1, "tail", "--sink", "audit", "--verify").says(workID(9))
			f.asDocumented("mv ")
			f.asDocumented("sidefeed resync").says("Working")
			must(t, f.replay("messages.jsonl").Check(f.repository.Titles()))
			f.repository.Put(work(1, "Edited after the restore"))
			f.run(0, "run", "--once")
			must(t, f.replay("messages.jsonl").Check(f.repository.Titles()))
			f.wantRestoredWarning(false)
		})
	}
}

func TestAStateCopiedBackByHandNeedsAttention(t *testing.T) {
	t.Parallel()
	f := startFollowed(t)
	f.shell("cp sidefeed.db old.db; cp old.db sidefeed.db")
	f.wantRestoredWarning(false)
	f.moveOn()
	f.shell("cp old.db sidefeed.db")
	f.wantRestoredWarning(true)
	f.run(0, "run", "--once")
	f.run(0, "approve")
	f.wantRestoredWarning(true)
	f.asDocumented("sidefeed dismiss").says("Dismissed")
	f.run(0, "run", "--once")
	f.wantRestoredWarning(false)

	// A backup is known with no lock file to go by, and a move is no restore.
	f.shell("sidefeed backup new.db; rm sidefeed.db.lock")
	f.wantRestoredWarning(false)
	f.shell("cp new.db sidefeed.db")
	f.wantRestoredWarning(true)
}

func TestForgettingASourceIsNoRestore(t *testing.T) {
	t.Parallel()
	f := startFollowed(t)
	_, url := serveRepository(t, 1)
	f.configure("sources: [{name: other, type: oai-pmh, url: %q}]\nsinks: [{name: audit, type: file, path: messages.jsonl}]", url)
	daemon := f.start("run")
	rig.Eventually(t, "the other source is published", func() bool { return len(wholeLines(f.read("messages.jsonl"))) == 6 })
	f.run(0, "forget", "--source", "repo")
	daemon.kill()
	f.run(0, "run", "--once")
	f.wantRestoredWarning(false)
}

func TestADaemonNoticesPostgreSQLGoingBackBeneathIt(t *testing.T) {
	t.Parallel()
	url := postgres.Database(t)
	f := startFollowed(t, "SIDEFEED_STATE_URL="+url)
	daemon := f.start("run")
	daemon.awaitLog("following")
	// The tables stay the same ones, as on a standby that lacks the last commit.
	must(t, postgres.Exec(url, "UPDATE sidefeed.sources SET revision = revision - 1"))
	daemon.awaitLog("gone back in time")
	wantIn(t, strings.Join(f.status().Problems, "\n"), restoredWarning)
}

func TestALogLeftByACrashIsNeverMixedWithABackup(t *testing.T) {
	t.Parallel()
	f := startFollowed(t)
	f.shell("cp sidefeed.db old.db")
	f.moveOn()
	// The daemon empties its log within seconds, so it may take more than one try to leave one.
	rig.Eventually(t, "a crash leaves a log", func() bool {
		daemon := f.start("run")
		daemon.awaitLog("following")
		daemon.kill()
		return len(f.read("sidefeed.db-wal")) > 0
	})
	f.wantRestoredWarning(false)
	f.shell("cp old.db sidefeed.db")
	f.run(1, "run", "--once").says("remove", "sidefeed.db-wal")
	f.run(1, "retry").says("sidefeed.db-wal")
	if !bytes.Equal(f.read("sidefeed.db"), f.read("old.db")) {
		t.Error("the backup was changed")
	}
	f.shell("sidefeed restore - < old.db").says("sidefeed.db.replaced")
	f.run(0, "run", "--once").says(restoredWarning)
}

func TestBadBackupsAndTargetsLoseNothing(t *testing.T) {
	t.Parallel()
	f := startFollowed(t)
	f.shell("sidefeed backup - > piped.db; sidefeed backup good.db")
	f.wantPrivate("good.db")
	good := f.read("piped.db")
	f.write("empty.db", "")
	f.write("short.db", string(good[:len(good)/2]))
	before := f.files()
	for _, bad := range []string{"empty.db", "short.db", "sidefeed.yaml", "absent.db", "."} {
		f.run(1, "restore", bad)
	}
	for _, target := range []string{"sidefeed.db", "./sidefeed.db-wal", ".", "absent/copy.db"} {
		f.run(1, "backup", target)
	}
	if f.files() != before {
		t.Error("a refused command changed the folder")
	}
	daemon := f.start("run")
	daemon.awaitLog("following")
	f.run(1, "restore", "good.db").says("another sidefeed is running")
	daemon.stop()
	f.write("sidefeed.db", "spoilt")
	f.run(0, "restore", "piped.db")
	f.wantPrivate("sidefeed.db")
	f.run(0, "tail", "--sink", "audit", "--verify")
}

const firstFormat = "cmd/sidefeed/testdata/state/1.zip"

func TestAnOlderFormatIsBackedUpAndReadWithoutAnUpgrade(t *testing.T) {
	t.Parallel()
	w, repository := openReleased(t, firstFormat)
	before := w.files()
	w.run(0, "status").says("4 objects")
	w.run(0, "failures").says("api:untitled")
	repository.Put(demo.Work{ID: "kept", Title: "Edited before the upgrade"})
	w.run(0, "run", "--once", "--dry-run").says("MetadataUpdate", "Edited before the upgrade")
	if w.files() != before {
		t.Error("reading changed the folder")
	}
	state := w.read("sidefeed.db")
	w.run(0, "backup", "before.db")
	w.run(0, "restore", "before.db")
	const formatAt = 63 // the last byte of user_version
	if !bytes.Equal(w.read("sidefeed.db.replaced"), state) || w.read("sidefeed.db")[formatAt] != 1 {
		t.Error("the state or its backup was upgraded")
	}
	w.run(0, "status").says("4 objects", restoredWarning)
}
