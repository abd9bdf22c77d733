package main

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"flag"
	"net/http"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/report"
	"github.com/sidefeed/sidefeed/internal/demo"
)

var saveState = flag.String("save-state", "", "write a state in this version's format to this zip `file`, for a release that changes the format")

// The addresses are part of each source's fingerprint, so they are fixed, and
// the test's server is reached as a proxy. The second sink's folder is missing
// at first, which leaves its messages undelivered.
const releasedConfig = `
sources:
  - {name: oai, type: oai-pmh, url: "http://repository.invalid/oai", reconcile: never}
  - {name: api, type: json, url: "http://repository.invalid/json", records: ".[]", id: '"api:" + .ID', deleted: .Withdrawn, mapping: {title: .Title, creators: .Creators}}
sinks:
  - {name: audit, type: file, path: feed.jsonl}
  - {name: late, type: file, path: late/feed.jsonl}
`

// releasedHistory takes a repository through the changes that every saved state
// has seen, calling poll between them. It is never edited.
func releasedHistory(w *workspace, poll func()) *demo.Repository {
	repository, now := demo.NewRepository(), time.Date(2024, 5, 1, 12, 0, 0, 0, time.UTC)
	repository.Now = func() time.Time { return now }
	routes := http.NewServeMux()
	routes.Handle("/oai", repository)
	routes.HandleFunc("/json", func(w http.ResponseWriter, _ *http.Request) { _ = json.NewEncoder(w).Encode(repository.Works()) })
	w.env = append(w.env, "HTTP_PROXY="+serve(w.t, routes), "NO_PROXY=", "no_proxy=")
	for _, id := range []string{"kept", "edited", "withdrawn"} {
		repository.Put(demo.Work{ID: id, Title: "A work to be " + id, Creators: []string{"Example, Ann"}, Date: "2020", Rights: "CC BY 4.0"})
	}
	poll()
	repository.Put(demo.Work{ID: "edited", Title: "Édité 書", Creators: []string{"Example, Ann"}})
	repository.Put(demo.Work{ID: "untitled", Creators: []string{"Example, Ann"}})
	repository.Withdraw("withdrawn")
	poll()
	return repository
}

// openReleased gives a workspace and a repository as they were when a state was saved.
func openReleased(t *testing.T, path string) (*workspace, *demo.Repository) {
	w, saved := newWorkspace(t), readProjectFile(t, path)
	archive, err := zip.NewReader(bytes.NewReader(saved), int64(len(saved)))
	must(t, err)
	must(t, os.CopyFS(w.dir, archive))
	return w, releasedHistory(w, func() {})
}

func TestEveryReleasedStateOpensWholeAndSendsNothingAgain(t *testing.T) {
	t.Parallel()
	if *saveState != "" {
		writeReleasedState(t, *saveState)
	}
	for _, path := range projectFiles(t, "cmd/sidefeed/testdata/state/*.zip") {
		t.Run(filepath.Base(path), func(t *testing.T) {
			w, repository := openReleased(t, path)
			must(t, os.Mkdir(filepath.Join(w.dir, "late"), 0o700))
			sent := w.read("feed.jsonl")

			w.run(0, "run", "--once")
			w.run(0, "run", "--once", "--reconcile")
			if !bytes.Equal(w.read("feed.jsonl"), sent) {
				t.Errorf("an upgrade sent:\n%s", w.read("feed.jsonl")[len(sent):])
			}
			for _, line := range wholeLines(sent) {
				wantIn(t, string(w.read("late/feed.jsonl")), string(line))
			}
			w.run(0, "tail", "--sink", "audit", "--verify").says("4 objects")
			w.run(0, "failures").says("api:untitled", "GENERR001")
			history := decode[report.Object](t, w.run(0, "show", "withdrawn", "--json").lines()[0]).Versions
			if len(history) != 2 || len(history[1].Deliveries) == 0 {
				t.Errorf("the history of a deleted object is %+v", history)
			}

			repository.Put(demo.Work{ID: "kept", Title: "Edited after the upgrade"})
			repository.Withdraw("edited")
			w.run(0, "run", "--once")
			must(t, w.replay("late/feed.jsonl").Check(map[string]string{"kept": "Edited after the upgrade", "api:kept": "Edited after the upgrade"}))
		})
	}
}

func writeReleasedState(t *testing.T, path string) {
	w := newWorkspace(t)
	w.configure(releasedConfig)
	releasedHistory(w, func() { w.run(1, "run", "--once").says("undelivered") })
	must(t, os.Remove(filepath.Join(w.dir, "sidefeed.db.lock")))
	var saved bytes.Buffer
	archive := zip.NewWriter(&saved)
	must(t, archive.AddFS(os.DirFS(w.dir)))
	must(t, archive.Close())
	must(t, os.WriteFile(path, saved.Bytes(), 0o644))
}
