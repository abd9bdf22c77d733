package main

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/internal/rig"
)

// startOnTerminal gives sidefeed a pseudo-terminal, whose output becomes the process's stdout.
func (w *workspace) startOnTerminal(args string) *process {
	if runtime.GOOS != "linux" {
		w.t.Skip("this needs the script command of util-linux")
	}
	self, err := os.Executable()
	must(w.t, err)
	return w.startCommand(exec.Command(rig.Command(w.t, "script"), "-qec", fmt.Sprintf("exec %q %s", self, args), os.DevNull))
}

func TestOnATerminalTheDemoShowsALineForEachChangeAndOneMessage(t *testing.T) {
	t.Parallel()
	demo := newWorkspace(t).startOnTerminal("demo")
	code := demo.wait()
	shown := demo.says("create  How bees chose a nest", "update  How bees choose a nest", "delete  Parish maps of the fens", "delete  Tide gauge").stdout.String()
	if code != 0 || strings.Count(shown, "messageHeader") != 1 || strings.Count(shown, " version ") != 6 {
		t.Fatalf("exit %d:\n%s", code, shown)
	}
	decode[struct{}](t, []byte(shown[strings.Index(shown, "{"):strings.LastIndex(shown, "}")+1]))
}

func TestALongHarvestShowsItsRateAndTheTimeLeft(t *testing.T) {
	t.Parallel()
	slow := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		time.Sleep(100 * time.Millisecond)
		page, _ := strconv.Atoi(r.URL.Query().Get("page"))
		_, _ = fmt.Fprintf(w, `{"total": 100000, "data": [{"id": %d, "name": "Work"}]}`, page)
	}))
	w, port := newWorkspace(t), rig.FreeAddress(t)
	w.configure(`
admin: {listen: %q}
sources: [{name: slow, type: json, url: %q, records: ".data[]", paging: {type: page, total: .total}, mapping: {title: .name}}]
sinks: [{name: audit, type: file, path: feed.jsonl}]
`, port, slow)
	daemon := w.startOnTerminal("run")
	pace := regexp.MustCompile(`\d+ of 100,000 records \(0%\), \d+ a \w+, about \d+ \w+ left`)
	rig.Eventually(t, "the terminal shows it", func() bool { return pace.MatchString(daemon.stdout.String()) })
	rig.Eventually(t, "the page shows it", func() bool {
		_, page := get("http://" + port)
		return pace.MatchString(page)
	})
	if status := w.run(0, "status").stdout.String(); !pace.MatchString(status) {
		t.Errorf("status lacks it:\n%s", status)
	}
	daemon.kill()
	rig.Eventually(t, "closing the terminal ends the daemon", func() bool {
		status, _ := get("http://" + port + "/healthz")
		return status == 0 && len(w.read("sidefeed.db.lock")) > 0
	})
}
