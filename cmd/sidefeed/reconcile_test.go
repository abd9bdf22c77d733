package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/postgres"
)

func TestReconcileWorksBesideADaemonAndWithoutOne(t *testing.T) {
	t.Parallel()
	for name, state := range map[string]func(*testing.T) string{
		"SQLite":     func(*testing.T) string { return "" },
		"PostgreSQL": func(t *testing.T) string { return fmt.Sprintf("state: {url: %q}", postgres.Database(t)) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			repository, url := serveRepository(t, 4)
			w, state := newWorkspace(t), state(t)
			w.configure(quietSource+state, url)
			w.run(1, "reconcile").says("no state")
			daemon := w.start("run")
			daemon.awaitLog(`"polled"`)

			// Only a full pass finds a deletion that leaves no tombstone.
			repository.Erase(workID(1))
			w.run(1, "run", "--once", "--reconcile").says("run sidefeed reconcile")
			w.run(1, "run", "--once", "--remap", "--source", "repo").says("run sidefeed reconcile --source repo --remap")
			w.run(0, "reconcile", "--source", "repo").says("running daemon")
			w.awaitFeed(repository)
			w.run(0, "reconcile", "--remap", "--json").says(`{"daemon":true}`)
			rig.Eventually(t, "a third full pass ends", func() bool { return daemon.logged(`"full":true`) == 3 })

			w.configure(strings.Replace(quietSource, "name: repo", "name: unheard-of", 1)+state, url)
			w.run(1, "reconcile").says("unheard-of is not in the state yet")
			w.configure(quietSource+state, url)
			daemon.stop()

			repository.Erase(workID(2))
			w.run(0, "reconcile", "--json").says(`{"daemon":false}`)
			if feed := w.replay("feed.jsonl"); feed.Check(repository.Titles()) != nil || feed.Counts().Updates+feed.Counts().Duplicates > 0 {
				t.Errorf("%+v: %v", feed.Counts(), feed.Check(repository.Titles()))
			}
		})
	}
}
