package main

import (
	"net/http"
	"strings"
	"testing"
)

func TestCommandsThatSendNothingNeedNoSecretOfASink(t *testing.T) {
	t.Parallel()
	_, url := serveRepository(t, 2)
	w := newWorkspace(t)
	configure := func(sourceKeys, sinkName, sinkKeys string) {
		w.configure(`
sources: [{name: repo, type: oai-pmh, url: %q%s}]
sinks: [{name: %s, type: webhook, url: "${HOOK_URL}"%s}, {name: audit, type: file, path: feed.jsonl}]
`, url, sourceKeys, sinkName, sinkKeys)
	}
	configure("", "hook", "")
	lacking := w.env
	w.env = append(w.env, "HOOK_URL="+serve(t, http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})))
	w.run(0, "run", "--once")
	w.env = lacking

	for _, name := range []string{"hook", "renamed"} {
		configure("", name, "")
		if status := w.status(); !status.OK || len(status.Leftovers) > 0 || len(status.Sinks) != 2 || name == "hook" && status.Sinks[0].Sent != 2 {
			t.Errorf("%+v", status)
		}
		if dry := w.run(0, "run", "--dry-run", "--once"); len(dry.lines()) > 0 || dry.logged(`"sink"`) > 0 {
			t.Errorf("a dry run took the sink for another: %s", dry.stderr.String())
		}
	}
	configure("", "hook", "")
	rehearsal := w.start("run", "--dry-run")
	rehearsal.awaitLog(`"polled"`)
	configure("", "renamed", "")
	rehearsal.reload(`"polled"`)
	if rehearsal.stop(); len(rehearsal.lines()) > 0 {
		t.Errorf("after a reload, a dry run took the sink for another: %s", rehearsal.stderr.String())
	}
	if check := w.run(0, "check", "--dry-run").stdout.String(); strings.Contains(check, "forget") {
		t.Errorf("a sink that was not tried is taken for a leftover: %s", check)
	}
	w.run(0, "failures")
	w.run(0, "show", workID(1))
	w.run(0, "map", workID(1))
	w.run(0, "tail", "--sink", "audit", "--verify")
	for _, needsIt := range [][]string{{"run", "--once"}, {"retry"}, {"check"}, {"tail", "--sink", "renamed"}} {
		w.run(2, needsIt...).says("HOOK_URL is not set")
	}

	configure("", "hook", "")
	w.run(0, "backup", "copy.db")
	w.run(0, "restore", "copy.db")
	w.run(0, "dismiss", "--sink", "hook").says("Dismissed")

	configure(`, headers: {X-Api-Key: "${file:absent}"}`, "hook", "")
	w.run(0, "status")
	w.run(2, "map", workID(1)).says("absent")
	configure("", "hook", ", timeuot: 5s")
	w.run(2, "status").says("timeuot")
}
