package main

import (
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/postgres"
	"github.com/sidefeed/sidefeed/internal/rig/rabbit"
)

const onPostgres = "%sstate: {url: %q}\nsinks: [{name: bus, type: rabbitmq, url: %q, queue: %q}]"

// following counts the sources that a daemon's log says it has now.
func (p *process) following() int {
	log := p.stderr.String()
	return strings.Count(log, `"msg":"following"`) - strings.Count(log, `"msg":"no longer following"`)
}

func TestReplicasShareSourcesAndSurviveADeathAndAFreeze(t *testing.T) {
	e, queue, w := newEstate(t, 30, 4), rabbit.Queue(t), newWorkspace(t)
	w.configure(onPostgres, e.sources, postgres.Database(t), queue.URL, queue.Name)
	killed, frozen, survivor := w.start("run"), w.start("run"), w.start("run")
	shares := func(each int, replicas ...*process) {
		t.Helper()
		began := time.Now()
		rig.Eventually(t, "the sources are shared out", func() bool {
			return !slices.ContainsFunc(replicas, func(p *process) bool { return p.following() != each })
		})
		t.Logf("%d replicas had %d sources each after %s", len(replicas), each, time.Since(began).Round(100*time.Millisecond))
	}
	stop := e.churn(10 * time.Millisecond)
	shares(10, killed, frozen, survivor)
	w.run(1, "run", "--once").says("being followed by another sidefeed")

	killed.kill()
	shares(15, frozen, survivor)
	frozen.signal(syscall.SIGSTOP)
	shares(30, survivor)
	stop()
	e.editAll("While one is dead and one is frozen")
	e.converge(queue)

	stop = e.churn(10 * time.Millisecond)
	frozen.signal(syscall.SIGCONT)
	frozen.awaitLog("work stopped")
	shares(15, frozen, survivor)
	stop()
	e.editAll("After the thaw")
	e.converge(queue)
	frozen.stop()
	survivor.stop()
}

func TestACrashOfPostgreSQLLosesNothing(t *testing.T) {
	t.Parallel()
	server, e, queue, w := postgres.StartPrivate(t), newEstate(t, 3, 20), rabbit.Queue(t), newWorkspace(t)
	admin := rig.FreeAddress(t)
	w.configure(onPostgres+"\nadmin: {listen: %q}", e.sources, server.URL, queue.URL, queue.Name, admin)
	daemon := w.start("run")
	e.converge(queue)

	stop := e.churn(5 * time.Millisecond)
	server.Crash()
	daemon.awaitLog("work stopped")
	for path, want := range map[string]string{"/healthz": "ok", "/readyz": "ok", "/metrics": "sidefeed_state_up 0", "/": "cannot be read"} {
		_, body := get("http://" + admin + path)
		wantIn(t, body, want)
	}
	server.Start()
	stop()
	e.converge(queue)
	daemon.stop()
}

func TestMigrateMovesTheStateWithoutResending(t *testing.T) {
	t.Parallel()
	repository, url := serveRepository(t, 5)
	w := newWorkspace(t)
	w.configure(toFile, url)
	w.run(0, "run", "--once")
	w.run(2, "migrate", "--from", "sidefeed.db").says("state.url")
	w.configure(toFile+"state: {url: %q}", url, postgres.Database(t))
	w.run(1, "migrate", "--from", "absent.db").says("no state")
	w.run(0, "migrate", "--from", "sidefeed.db")
	repository.Put(work(1, "Edited"))
	w.run(0, "run", "--once", "--reconcile")
	if c := w.replay("feed.jsonl"); c.Check(repository.Titles()) != nil || c.Counts().Creates != 5 {
		t.Errorf("%+v: %v", c.Counts(), c.Check(repository.Titles()))
	}
}
