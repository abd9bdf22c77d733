package main

import (
	"fmt"
	"html"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/sidefeed/sidefeed/adaptor/report"
	"github.com/sidefeed/sidefeed/internal/demo"
	"github.com/sidefeed/sidefeed/internal/rig"
)

func (w *workspace) status() report.Status {
	return decode[report.Status](w.t, w.run(0, "status", "--json").lines()[0])
}

// hostile is an id that would run as a script, and reverse the text around it.
const hostile = "<script>document.title='taken'</script>\u202e\u009b"

// ailing is a running daemon with a record set aside, a message refused and deletions held.
type ailing struct {
	*workspace
	repository *demo.Repository
	daemon     *process
	admin      string
	refusing   atomic.Bool
}

func startAiling(t *testing.T) *ailing {
	repository, url := serveRepository(t, 20)
	d := &ailing{workspace: newWorkspace(t), repository: repository, admin: "http://" + rig.FreeAddress(t)}
	d.refusing.Store(true)
	hook := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if body, _ := io.ReadAll(r.Body); d.refusing.Load() && strings.Contains(string(body), "Unwelcome") {
			w.WriteHeader(http.StatusUnprocessableEntity)
		}
	}))
	d.configure(`
admin: {listen: %q}
sources: [{name: repo, type: oai-pmh, url: %q, schedule: "@yearly"}]
sinks: [{name: audit, type: file, path: feed.jsonl}, {name: hook, type: webhook, url: %q}]
`, strings.TrimPrefix(d.admin, "http://"), url, hook)
	d.run(1, "status").says("no state yet")
	d.run(0, "run", "--once")
	repository.Put(demo.Work{ID: hostile, Creators: []string{"Example, Ann"}})
	repository.Put(work(20, "Unwelcome"))
	for n := 1; n <= 12; n++ {
		repository.Erase(workID(n))
	}
	d.daemon = d.start("run", "--reconcile")
	d.daemon.awaitLog("the brake is holding 12")
	rig.Eventually(t, "the refusal is stored", func() bool { return d.status().Sinks[1].Refused == 1 })
	return d
}

func TestCommandsWorkBesideARunningDaemon(t *testing.T) {
	t.Parallel()
	d := startAiling(t)
	d.run(0, "check").says("mapped 4 records", "1 would be set aside")
	d.run(0, "status").says("Needs attention: 20 objects published, 1 record set aside", "sidefeed approve", "sidefeed retry")
	failures := d.run(0, "failures").says("GENERR001", "422", "DELETION HELD", `</script>\u202e\u009b`)
	if strings.ContainsAny(failures.stdout.String(), "\u202e\u009b") {
		t.Error("a source's control characters reach the terminal")
	}
	if listed := decode[report.Failures](t, d.run(0, "failures", "--json").lines()[0]); listed.Records[0].SourceID != hostile || len(listed.Held) != 12 {
		t.Errorf("%+v", listed)
	}
	d.run(0, "show", d.replay("feed.jsonl").Object(workID(20)).UUID).says(workID(20), "Unwelcome", "create", "update", "SENT", "TO_SEND")
	d.run(1, "show", "unheard of")

	d.refusing.Store(false)
	d.run(0, "retry", "--sink", "hook").says("1 refused message queued")
	d.run(0, "approve").says("12 deletions")
	d.run(0, "resync", "--sink", "audit", "--json").says(`"daemon":true`)
	rig.Eventually(t, "all is well", func() bool {
		status := d.status()
		return status.OK && status.Sinks[0].Queued+status.Sinks[1].Queued == 0 && status.Sources[0].Objects == 8
	})
	d.repository.Erase(hostile)
	if c := d.replay("feed.jsonl"); c.Check(d.repository.Titles()) != nil || c.Counts().Creates < 28 {
		t.Errorf("%+v: %v", c.Counts(), c.Check(d.repository.Titles()))
	}
	d.daemon.stop()
}

func TestTheAdminPort(t *testing.T) {
	t.Parallel()
	d := startAiling(t)
	for path, want := range map[string][]string{
		"/healthz":     {"ok"},
		"/readyz":      {"ok"},
		"/status.json": {`"ok":false`, `"heldDeletions":12`},
		"/metrics": {
			`sidefeed_objects{source="repo"} 20`, `sidefeed_changes_total{kind="update",source="repo"} 1`, `sidefeed_held_deletions{source="repo"} 12`,
			`sidefeed_invalid_records{source="repo"} 1`, `sidefeed_outbox_messages{sink="hook"} 1`, `sidefeed_refused_messages{sink="hook"} 1`,
			`sidefeed_outbox_oldest_age_seconds{sink="audit"} 0`, `sidefeed_retries_total{component="sink",name="hook"} 0`,
			`sidefeed_last_successful_poll_timestamp_seconds{source="repo"} 1.`,
		},
	} {
		status, body := get(d.admin + path)
		if wantIn(t, body, want...); status != http.StatusOK {
			t.Errorf("%s: status %d", path, status)
		}
	}
	response, err := http.Post(d.admin+"/", "text/plain", nil)
	if must(t, err); response.Body.Close() != nil || response.StatusCode != http.StatusMethodNotAllowed {
		t.Errorf("POST: status %d", response.StatusCode)
	}

	page := renderInChromium(t, d.admin+"/")
	wantIn(t, page, "<title>Needs attention", "Records set aside", "GENERR001", "&lt;script&gt;", "Deletions held", `"Why">absent<`, "20 created, 1 updated")
	if strings.Contains(page, "<script") || strings.Contains(page, "src=") || strings.Contains(page, `href="http`) {
		t.Errorf("the page has a script or an outside asset:\n%s", page)
	}
}

func TestTheStatusPageFitsAPhone(t *testing.T) {
	t.Parallel()
	_, page := get(startAiling(t).admin)
	// The page allows no script, so a copy of it is measured in a frame.
	const measure = `<iframe width="320" srcdoc="%s" onload="
		const cells = [...this.contentDocument.querySelectorAll('td')];
		const hidden = cells.filter(cell => cell.getBoundingClientRect().right > 320 || !cell.offsetWidth);
		document.title = cells.length > 50 ? hidden.length + ' cells out of sight' : 'too few cells'"></iframe>`
	framed := serve(t, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = fmt.Fprintf(w, measure, html.EscapeString(page)) }))
	wantIn(t, renderInChromium(t, framed), "<title>0 cells out of sight")
}

// renderInChromium returns the page as the browser built it. SCREENSHOT names a file for a picture of it.
func renderInChromium(t *testing.T, url string) string {
	profile, err := os.MkdirTemp("", "sidefeed-chromium")
	must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(profile) }) // its helpers may still be writing
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync",
		"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--user-data-dir=" + profile, "--window-size=1100,1700", "--dump-dom",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox")
	}
	if picture := os.Getenv("SCREENSHOT"); picture != "" {
		args = append(args, "--screenshot="+filepath.Clean(picture))
	}
	page, err := exec.CommandContext(t.Context(), rig.Command(t, "chromium"), append(args, url)...).Output()
	must(t, err)
	return string(page)
}
