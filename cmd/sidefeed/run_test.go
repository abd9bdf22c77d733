package main

import (
	"bytes"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/consumer"
)

const toFile = `
sources: [{name: repo, type: oai-pmh, url: %q, schedule: "@every 1s"}]
sinks: [{name: audit, type: file, path: feed.jsonl}, {name: rejects, type: file, path: invalid.jsonl, channel: invalid}]
`

func (w *workspace) files() string {
	entries, err := os.ReadDir(w.dir)
	must(w.t, err)
	var listing strings.Builder
	for _, entry := range entries {
		fmt.Fprintf(&listing, "%s %x\n", entry.Name(), w.read(entry.Name()))
	}
	return listing.String()
}

func TestDemoNeedsNothingAndLeavesNothing(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	c := consumer.New()
	c.Feed(w.run(0, "demo").lines()...)
	must(t, c.Check(map[string]string{"oai:demo.example:2": "How bees choose a nest"}))
	if got, want := c.Counts(), (consumer.Counts{Creates: 3, Updates: 1, Deletes: 2}); got != want || w.files() != "" {
		t.Errorf("sent %+v, want %+v; left %.100s", got, want, w.files())
	}
}

func TestDryRunPrintsWhatARunWouldSendAndWritesNothing(t *testing.T) {
	t.Parallel()
	repository, url := serveRepository(t, 5)
	w := newWorkspace(t)
	w.configure(toFile, url)
	before := w.files()
	if got := len(w.run(0, "run", "--dry-run", "--once").lines()); got != 5 || w.files() != before {
		t.Fatalf("a first dry run printed %d messages, or wrote a file", got)
	}
	if got := len(w.run(0, "run", "--dry-run", "--limit", "2").lines()); got != 2 {
		t.Errorf("--limit 2 printed %d messages", got)
	}

	w.run(0, "run", "--once")
	repository.Put(work(1, "Edited"))
	repository.Withdraw(workID(2))
	before = w.files()
	c := w.replay("feed.jsonl")
	c.Feed(w.run(0, "run", "--dry-run", "--once").lines()...)
	must(t, c.Check(repository.Titles()))
	if got, want := c.Counts(), (consumer.Counts{Creates: 5, Updates: 1, Deletes: 1}); got != want || w.files() != before {
		t.Errorf("with the dry run's messages: %+v, want %+v and no file changed", got, want)
	}
}

func TestAnAddressIsEnoughToStart(t *testing.T) {
	t.Parallel()
	repository, url := serveRepository(t, 4)
	w := newWorkspace(t)
	if got := len(w.run(0, "run", "--dry-run", "--url", url+"/oai?verb=Identify", "--limit", "3").lines()); got != 3 || w.files() != "" {
		t.Errorf("printed %d messages, and left %.100s", got, w.files())
	}
	w.run(0, "init", url+"/oai", "--jisc-id", "7", "--name", `The "${HOME}" Institute`)
	w.run(2, "init", url+"/oai").says("exists already")
	w.run(0, "check")
	w.run(0, "run", "--once")
	must(t, w.replay("messages.jsonl").Check(repository.Titles()))
	wantIn(t, string(w.read("messages.jsonl")), `The \"${HOME}\" Institute`, `"tenantJiscID":7`)
}

func TestTheStandInTenantIsPointedOut(t *testing.T) {
	t.Parallel()
	_, url := serveRepository(t, 1)
	w := newWorkspace(t)
	w.run(0, "init", url+"/oai")
	w.run(0, "check", "--offline").says(fillInTenant)
	w.run(0, "run", "--once").says(fillInTenant)
}

func TestBadUsageAndConfigurationExitWithTwo(t *testing.T) {
	t.Parallel()
	unused := rig.FreeAddress(t)
	source := `sources: [{name: a, type: oai-pmh, url: "http://` + unused + `/oai"%s}]` + "\n"
	const sink = "sinks: [{name: b, type: stdout}]\n"
	for _, c := range []struct{ config, args, want string }{
		{fmt.Sprintf(source, ", shedule: 5m") + sink, "run", "sources[0].shedule"},
		{fmt.Sprintf(source, ", timeout: 30") + sink, "run", "sources[0].timeout"},
		{fmt.Sprintf(source, `, schedule: "0 0 30 2 *"`) + sink, "run", "sources[0].schedule"},
		{fmt.Sprintf(source, ", tls: {ca_file: absent.pem}") + sink, "run", "ca_file"},
		{fmt.Sprintf(source, ""), "run --once", "sinks"},
		{fmt.Sprintf(source, "") + `sinks: [{name: b, type: stdout}, {name: c, type: scrud, listen: "` + unused + `", channel: error}]`, "run", "sinks[1].channel"},
		{fmt.Sprintf(source, "") + sink, "run --source nope", `"nope"`},
		{"", "run --config absent.yaml", "absent.yaml"},
		{"", "run --url http://" + unused, "--dry-run"},
		{"", "run --bogus", "--bogus"},
		{"", "resync", "sink"},
		{"", "frobnicate", "frobnicate"},
	} {
		w := newWorkspace(t)
		w.configure("%s", c.config)
		w.run(2, strings.Fields(c.args)...).says(c.want)
	}
}

func TestTheLogIsJSONWithCodesAndNoSecrets(t *testing.T) {
	t.Parallel()
	const secret = "s3cr3t-t0ken"
	echo := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "text/html")
		_, _ = fmt.Fprintf(w, "<html><title>Denied: %s</title></html>", r.Header.Get("X-Api-Key"))
	}))
	_, url := serveRepository(t, 2)
	w := newWorkspace(t)
	w.env = append(w.env, "TOKEN="+secret)
	w.configure(`
sources:
  - {name: denied, type: oai-pmh, url: %q, headers: {X-Api-Key: "${TOKEN}"}}
  - {name: fine, type: oai-pmh, url: %q}
sinks:
  - {name: dead, type: rabbitmq, url: "amqp://user:${TOKEN}@%s/", queue: q}
  - {name: audit, type: file, path: feed.jsonl}
`, echo, url, rig.FreeAddress(t))
	run := w.run(1, "run", "--once").says("GENERR005", "GENERR010", "text/html")
	for _, line := range wholeLines([]byte(run.stderr.String())) {
		if entry := decode[struct{ Level, Code string }](t, line); entry.Level == "ERROR" && !strings.Contains(entry.Code, "ERR") {
			t.Errorf("an error has no code: %s", line)
		}
	}
	if got := w.replay("feed.jsonl").Counts().Creates; got != 2 {
		t.Errorf("beside a dead sink and a dead source, %d creates were sent, want 2", got)
	}
	status, check := w.run(0, "status", "--json").says("Denied"), w.run(1, "check").says("FAILED  source denied", "FAILED  sink dead")
	for _, text := range []string{run.stderr.String(), status.stdout.String(), check.stdout.String(), string(w.read("sidefeed.db"))} {
		if strings.Contains(text, secret) {
			t.Errorf("the secret shows in %.300q", text)
		}
	}
}

func TestDaemonWaitsQuietlyForItsApplicationAndRefusesATwin(t *testing.T) {
	t.Parallel()
	repository, _ := serveRepository(t, 3)
	up := make(chan struct{})
	url := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		select {
		case <-up:
			repository.ServeHTTP(w, r)
		default:
			w.WriteHeader(http.StatusBadGateway)
		}
	}))
	w := newWorkspace(t)
	w.configure(toFile, url)
	daemon := w.start("run")
	daemon.awaitLog("waiting for the application")
	w.run(1, "run", "--once").says("another sidefeed is running")
	close(up)
	repository.Put(work(4, "Late"))
	rig.Eventually(t, "the feed catches up", func() bool { return w.replay("feed.jsonl").Check(repository.Titles()) == nil })
	daemon.stop()
	// Before it starts, it says where it has created the state.
	if _, log, started := strings.Cut(daemon.stderr.String(), `"started"`); !started || strings.Contains(log, `"ERROR"`) || strings.Contains(log, `"WARN"`) {
		t.Errorf("it did not wait quietly:\n%s", log)
	}
}

func TestSIGTERMAbandonsAHungSourceAndAHungSink(t *testing.T) {
	t.Parallel()
	_, url := serveRepository(t, 1)
	reached, ended := make(chan struct{}, 10), t.Context().Done()
	hung := serve(t, http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		reached <- struct{}{}
		<-ended
	}))
	w := newWorkspace(t)
	w.configure(`
sources: [{name: fine, type: oai-pmh, url: %q}, {name: hung, type: oai-pmh, url: %q}]
sinks: [{name: hook, type: webhook, url: %[2]q}]
`, url, hung)
	daemon := w.start("run")
	<-reached
	<-reached
	daemon.stop()
	w.run(0, "status").says("1 message waiting")
}

func TestABadStateIsRefusedAndLeftUntouched(t *testing.T) {
	t.Parallel()
	_, url := serveRepository(t, 200)
	w := newWorkspace(t)
	w.configure(toFile, url)
	w.run(0, "run", "--once")
	good := w.read("sidefeed.db")
	for want, damage := range map[string]func([]byte) []byte{
		"is corrupt": func([]byte) []byte { return bytes.Repeat([]byte("not a database "), 999) },
		"corrupt":    func(state []byte) []byte { return state[:len(state)/2] },
		"backup": func(state []byte) []byte {
			copy(state[len(state)/2:], bytes.Repeat([]byte{0xff}, 20000))
			return state
		},
		"too short":       func([]byte) []byte { return []byte("x") },
		"newer sidefeed":  func(state []byte) []byte { state[63] = 99; return state },
		"other program's": func(state []byte) []byte { state[68] = 0; return state },
	} {
		must(t, os.WriteFile(filepath.Join(w.dir, "sidefeed.db"), damage(bytes.Clone(good)), 0o600))
		before := w.files()
		if w.run(1, "run", "--once").says("sidefeed.db", want); w.files() != before {
			t.Errorf("%s: a file was changed", want)
		}
	}
}
