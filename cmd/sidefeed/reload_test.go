package main

import (
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/internal/demo"
	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/consumer"
	"github.com/sidefeed/sidefeed/internal/rig/postgres"
)

const (
	reloaded = "reloaded the configuration"
	refused  = "the new configuration is refused"
	// quietSource is polled only at start, and when something asks for it.
	quietSource = `
sinks: [{name: audit, type: file, path: feed.jsonl}]
sources: [{name: repo, type: oai-pmh, url: %q, schedule: "@yearly", reconcile: never}]
`
)

func (p *process) logged(text string) int { return strings.Count(p.stderr.String(), text) }

// reload sends SIGHUP, and waits for one more of some text in the log.
func (p *process) reload(text string) {
	p.t.Helper()
	before := p.logged(text)
	p.signal(syscall.SIGHUP)
	rig.Eventually(p.t, "the log says "+text, func() bool { return p.logged(text) > before })
}

func (w *workspace) awaitFeed(repository *demo.Repository) {
	w.t.Helper()
	rig.Eventually(w.t, "the feed matches", func() bool { return w.replay("feed.jsonl").Check(repository.Titles()) == nil })
}

func TestARefusedReloadLeavesTheOldConfigurationInForce(t *testing.T) {
	t.Parallel()
	repository, source := serveRepository(t, 2)
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer func() { _ = taken.Close() }()
	w, port := newWorkspace(t), rig.FreeAddress(t)
	good := commonConfig + fmt.Sprintf(toFile+"admin: {listen: %q}\n", source, port)
	w.write("sidefeed.yaml", good)
	daemon := w.start("run")
	w.awaitFeed(repository)

	for reason, bad := range map[string]string{
		"line 1":        "sources: [",
		"ca_file":       strings.Replace(good, "type: oai-pmh", "type: oai-pmh, tls: {ca_file: absent.pem}", 1),
		"another state": good + "state: {path: second.db}",
		"admin.listen":  strings.Replace(good, port, taken.Addr().String(), 1),
		"sink live":     strings.Replace(good, "sinks: [", fmt.Sprintf("sinks: [{name: live, type: scrud, listen: %q}, ", taken.Addr()), 1),
	} {
		w.write("sidefeed.yaml", bad)
		daemon.reload(refused)
		daemon.says(reason)
		for path, want := range map[string][]string{"/": {"Needs attention", refused, reason}, "/status.json": {`"ok":false`}, "/metrics": {"sidefeed_configuration_refused 1"}} {
			_, body := get("http://" + port + path)
			wantIn(t, body, want...)
		}
		repository.Put(work(1, "After "+reason))
		w.awaitFeed(repository)
	}
	if w.read("second.db") != nil {
		t.Error("a second state was made")
	}

	moved := rig.FreeAddress(t)
	w.write("sidefeed.yaml", strings.Replace(good, port, moved, 1)+"state: {path: ./sidefeed.db}")
	daemon.reload(reloaded)
	if status, body := get("http://" + moved); status != http.StatusOK || strings.Contains(body, refused) {
		t.Errorf("status %d: %s", status, body)
	}
	if status, _ := get("http://" + port); status != 0 {
		t.Error("the old port is still open")
	}
	daemon.stop()
}

func TestReloadsLoseAndRepeatNothingAndFailNoProbe(t *testing.T) {
	t.Parallel()
	repository, source := serveRepository(t, 300)
	w, port := newWorkspace(t), rig.FreeAddress(t)
	w.configure(toFile+"admin: {listen: %q}", source, port)
	daemon := w.start("run")
	daemon.awaitLog("following")
	for n := 1; n <= 12; n++ {
		repository.Put(work(n, "Edited"))
		repository.Withdraw(workID(100 + n))
		daemon.signal(syscall.SIGHUP)
		for range n {
			if status, body := get("http://" + port + "/status.json"); status != http.StatusOK {
				t.Errorf("status %d during a reload: %s", status, body)
			}
			time.Sleep(5 * time.Millisecond)
		}
	}
	w.awaitFeed(repository)
	daemon.stop()
	if counts := w.replay("feed.jsonl").Counts(); counts.Duplicates > 0 || daemon.logged(reloaded) == 0 || daemon.logged(`"ERROR"`) > 0 {
		t.Errorf("%+v", counts)
	}
}

func TestAReloadRepeatsNeitherARemapNorADryRun(t *testing.T) {
	t.Parallel()
	_, source := serveRepository(t, 3)
	w := newWorkspace(t)
	w.configure(quietSource, source)
	daemon := w.start("run", "--dry-run", "--remap")
	daemon.awaitLog(`"polled"`)
	daemon.reload(`"polled"`)
	w.configure(strings.Replace(quietSource, "name: repo", "name: renamed", 1), source)
	daemon.reload(`"polled"`)
	daemon.stop()
	if full, printed := daemon.logged(`"full":true`), len(daemon.lines()); full != 1 || printed != 3 {
		t.Errorf("%d full passes and %d messages, want 1 and 3", full, printed)
	}
}

func TestWatchSeesFilesSwappedAsKubernetesSwapsThem(t *testing.T) {
	t.Parallel()
	repository, _ := serveRepository(t, 1)
	var token atomic.Value
	source := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("X-Api-Key") != token.Load() {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		repository.ServeHTTP(w, r)
	}))
	w := newWorkspace(t)
	in := func(name string) string { return filepath.Join(w.dir, name) }
	// The kubelet writes a new folder, and renames a link to it over ..data.
	mount := func(secret, moreSinks string) {
		token.Store(secret)
		folder := ".." + rig.UniqueName()
		must(t, os.Mkdir(in(folder), 0o700))
		w.write(folder+"/token", secret+"\n")
		w.write(folder+"/sidefeed.yaml", commonConfig+fmt.Sprintf(`
sources: [{name: repo, type: oai-pmh, url: %q, schedule: "@yearly", headers: {X-Api-Key: "${file:token}"}}]
sinks: [{name: audit, type: file, path: feed.jsonl}%s]`, source, moreSinks))
		must(t, os.Symlink(folder, in("..data_tmp")))
		must(t, os.Rename(in("..data_tmp"), in("..data")))
	}
	mount("first-secret", "")
	must(t, os.Symlink("..data/token", in("token")))
	must(t, os.Symlink("..data/sidefeed.yaml", in("sidefeed.yaml")))
	daemon := w.start("run", "--watch")
	w.awaitFeed(repository)

	repository.Put(work(2, "Seen with the second secret"))
	mount("second-secret", "")
	w.awaitFeed(repository)

	mount("second-secret", `, {name: more, type: file, path: "${file:later}"}`)
	daemon.awaitLog(refused)
	w.write("later", "more.jsonl")
	rig.Eventually(t, "the new sink has the catalogue", func() bool { return w.replay("more.jsonl").Check(repository.Titles()) == nil })
	daemon.stop()
	if got := w.replay("feed.jsonl").Counts(); got != (consumer.Counts{Creates: 2}) || daemon.logged(reloaded) != 2 {
		t.Errorf("%+v after %d reloads", got, daemon.logged(reloaded))
	}
}

func TestAReloadTakesANewLoginToPostgreSQLButNoOtherDatabase(t *testing.T) {
	t.Parallel()
	repository, source := serveRepository(t, 2)
	w, database := newWorkspace(t), postgres.Database(t)
	configure := func(state string) { w.configure(quietSource+"state: {url: %q}", source, state) }
	configure(database)
	daemon := w.start("run")
	w.awaitFeed(repository)
	configure(postgres.Database(t))
	daemon.reload("another state")

	// The same login, spelt another way, is connected to afresh.
	respelt, err := url.Parse(database)
	must(t, err)
	query := respelt.Query()
	query.Set("user", respelt.User.Username())
	respelt.RawQuery = query.Encode()
	configure(respelt.String())
	repository.Put(work(3, "After the reload"))
	daemon.reload(reloaded)
	w.awaitFeed(repository)
	daemon.stop()
	if got := w.replay("feed.jsonl").Counts(); got != (consumer.Counts{Creates: 3}) {
		t.Errorf("%+v", got)
	}
}
