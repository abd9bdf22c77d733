package main

import (
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/sidefeed/sidefeed/internal/rig"
)

// A limit on file sizes stands in for a full disk: writes fail, or are cut short.
func TestTheDaemonRidesOutAFullDisk(t *testing.T) {
	t.Parallel()
	e, w := newEstate(t, 1, 50), newWorkspace(t)
	w.configure("%ssinks: [{name: audit, type: file, path: feed.jsonl}]", e.sources)
	daemon := w.start("run")
	caughtUp := func() bool { return w.replay("feed.jsonl").Check(e.titles()) == nil }
	rig.Eventually(t, "the first harvest is delivered", caughtUp)

	limit := func(bytes uint64) {
		must(t, unix.Prlimit(daemon.command.Process.Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: bytes, Max: unix.RLIM_INFINITY}, nil))
	}
	stop := e.churn(5 * time.Millisecond)
	limit(uint64(len(w.read("sidefeed.db-wal"))) + 50_000)
	daemon.awaitLog("free some disk space")
	stop()
	limit(unix.RLIM_INFINITY)
	rig.Eventually(t, "it recovers by itself", caughtUp)
	daemon.stop()
	w.run(0, "run", "--once")
	w.run(0, "tail", "--sink", "audit", "--verify")
}
