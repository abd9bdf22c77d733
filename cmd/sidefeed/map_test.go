package main

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/sidefeed/sidefeed/internal/demo"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

func (w *workspace) mapped(args ...string) rdss.Object {
	w.t.Helper()
	return decode[rdss.Object](w.t, []byte(w.run(0, append([]string{"map"}, args...)...).stdout.String()))
}

func TestMapPrintsOneRecordAndWritesNothing(t *testing.T) {
	t.Parallel()
	repository, url := serveRepository(t, 3)
	repository.Put(demo.Work{ID: "untitled", Creators: []string{"Example, Ann"}})
	repository.Withdraw(workID(3))
	w := newWorkspace(t)
	w.configure(toFile, url)
	before := w.files()
	if got := w.mapped(workID(1)); got.Title != "Work 1" || got.Validate() != nil || w.files() != before {
		t.Errorf("with no state: %+v", got)
	}
	w.run(0, "run", "--once")
	repository.Put(work(2, "Edited"))
	feed, before := w.replay("feed.jsonl"), w.files()
	if same, edited := w.mapped(workID(1)), w.mapped(workID(2)); same.UUID != feed.Object(workID(1)).UUID || edited.UUID == feed.Object(workID(2)).UUID || edited.Title != "Edited" {
		t.Errorf("%+v\n%+v", same, edited)
	}
	w.run(1, "map", "untitled").says("no title", "--raw")
	w.run(0, "map", "untitled", "--raw").says("creator>Example, Ann<")
	w.run(1, "map", workID(3)).says("deleted")
	w.run(1, "map", "unheard of").says(`no record "unheard of"`)
	w.run(2, "map", workID(1), "--source", "nope")
	if w.files() != before {
		t.Error("a file was changed")
	}
}

func TestMapFindsARecordInEveryKindOfListing(t *testing.T) {
	t.Parallel()
	var listings atomic.Int64
	url := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		reply, found := map[string]string{
			"/items":       `[{"id": 1, "slug": "one", "name": "Listed one"}, {"id": 2, "slug": "two", "name": "Listed two"}]`,
			"/by-id/1":     `{"id": 1}`,
			"/by-id/2":     `{"id": 2}`,
			"/by-slug/one": `{"id": 1, "name": "One in detail"}`,
			"/by-slug/two": `{"id": 2, "name": "Two in detail"}`,
			"/items.xml":   `<works><work><id>2</id><name>Two in XML</name></work></works>`,
			"/items.csv":   "id,name\n2,Two in CSV\n",
		}[r.URL.Path]
		if !found {
			w.WriteHeader(http.StatusNotFound)
		} else if r.URL.Path == "/items" {
			listings.Add(1)
		}
		_, _ = io.WriteString(w, reply)
	}))
	w := newWorkspace(t)
	w.configure("%s", strings.ReplaceAll(`
x-common: &common {type: json, url: "URL/items", records: ".[]", id: .id, mapping: {title: .name}}
sources:
  - {<<: *common, name: cannot-ask}
  - {<<: *common, name: only-present, confirm: {url: "URL/by-id/{id}"}}
  - {<<: *common, name: by-ref, ref: .slug, detail: {url: "URL/by-slug/{ref}", merge: false}}
  - {<<: *common, name: xml, type: xml, url: "URL/items.xml", records: ".works.work[]"}
  - {<<: *common, name: csv, type: csv, url: "URL/items.csv"}
sinks: [{name: audit, type: file, path: feed.jsonl}]
`, "URL", url))
	for source, want := range map[string]string{"cannot-ask": "Listed two", "only-present": "Listed two", "by-ref": "Two in detail", "xml": "Two in XML", "csv": "Two in CSV"} {
		if got := w.mapped("2", "--source", source).Title; got != want {
			t.Errorf("%s: got %q, want %q", source, got, want)
		}
		w.run(0, "map", "2", "--source", source, "--raw").says(fmt.Sprintf(`"name":%q`, want))
	}
	w.run(0, "run", "--once")
	w.run(1, "map", "2").says("only-present", "--source")
	if before := listings.Load(); w.mapped("2", "--source", "by-ref").Title != "Two in detail" || listings.Load() != before {
		t.Error("the ref that the state keeps was not used")
	}
}

func TestEveryBadExpressionIsListedAtOnce(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.configure(`sources:
  - {name: a, type: json, url: "http://127.0.0.1/", records: ".data[", id: ".id |", modified: "nope(1)", public: "(", deleted: ")", ref: "|",
     paging: {type: cursor, param: c, next: ".[", total: "{"}, mapping: {title: ".name |", creators: ".authors[.name", keywords: "]"}}
  - {name: b, type: json, url: "http://127.0.0.1/", mapping: {title: "if"}}`)
	w.run(2, "map", "1").says("[0].records", "[0].id", "[0].modified", "[0].public", "[0].deleted", "[0].ref", "paging.next", "paging.total",
		"[0].mapping.title", "mapping.creators", "mapping.keywords", "[1].mapping.title")
}

func TestADryRunThatPrintsNothingSaysWhy(t *testing.T) {
	t.Parallel()
	repository, url := serveRepository(t, 0)
	w := newWorkspace(t)
	w.configure(toFile, url)
	w.run(0, "run", "--dry-run", "--once").says("nothing to print", "lists no public record")
	repository.Put(demo.Work{ID: "untitled", Creators: []string{"Example, Ann"}})
	w.run(0, "run", "--dry-run", "--limit", "1").says("nothing to print", "1 record set aside")
	repository.Put(work(1, "Work 1"))
	if w.run(0, "run", "--dry-run", "--once").logged("nothing to print") > 0 {
		t.Error("it printed a message, and said that there was none")
	}
	w.run(0, "run", "--once")
	w.run(0, "run", "--dry-run", "--once").says("1 object published already")
	w.start("run", "--dry-run").awaitLog("1 object published already")
}
