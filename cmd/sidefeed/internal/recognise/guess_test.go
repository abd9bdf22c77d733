package recognise

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/itchyny/gojq"
	"pgregory.net/rapid"
)

func TestGuesses(t *testing.T) {
	for sample, want := range map[string]string{
		`[{"id":1,"name":"A","author":{"title":"Dr","updated":"2020-01-01"}}]`:                                                                "records: .[]; id: .id; title: .name; no modified; no paging",
		`[{"id":7,"modified":"2024-01-01T10:00:00","modified_gmt":"2024-01-01T09:00:00","guid":{"rendered":"x"},"title":{"rendered":"A"}}]`:   "id: .id; modified: .modified_gmt; title: .title.rendered",
		`{"data":[{"id":"1","attributes":{"title":"A","updated-at":"2024-01-01T09:00:00Z"}}],"links":{"next":"/items?page=2"}}`:               `records: .data[]; title: .attributes.title; modified: ".attributes.\"updated-at\""; type: link; next: .links.next`,
		`{"facets":[{"id":1,"name":"x"},{"id":2,"name":"y"}],"page":0,"body":{"books":[{"bookId":"b","title":"A","lastChange":1700000000}]}}`: "records: .body.books[]; id: .bookId; modified: .lastChange; type: page; param: page; start: 0",
		`{"products":[{"id":1,"sku":"a","title":"A","updatedBy":"ada"},{"id":1,"sku":"b","title":null}],"skip":0}`:                            "id: .sku; title: .title; no modified; type: offset; param: skip",
		`{"items":[{"uuid":"a","size":3}],"meta":{"next_cursor":"abc"}}`:                                                                      `title: ".uuid | tostring"; type: cursor; next: .meta.next_cursor`,
		`{"continue":{"apcontinue":"B","continue":"-||"},"query":{"allpages":[{"pageid":1,"title":"A"}]}}`:                                    "id: .pageid; type: params; next: .continue",
		`{"hits":{"hits":[{"_id":"a","_source":{"title":"A"}}]}}`:                                                                             "records: .hits.hits[]; id: ._id; title: ._source.title",
	} {
		lines := strings.Split(want, "; ")
		s := newSite(t, routes{"/items": sample})
		p, _ := s.want("/items", "json", append(lines, "url: ~/items")...)
		if s.requests.Load() != 1 || !strings.Contains(p.Source, "# a guess") {
			t.Errorf("after %d requests:\n%s", s.requests.Load(), p.Source)
		}
	}
}

func TestPagingFromTheRequestAndHeaders(t *testing.T) {
	newSite(t, routes{"/items": `[{"id":1,"name":"A"}]`}).want("/items?kind=a&_page=3", "json", `url: "~/items?kind=a"`, "type: page", "param: _page")
	if got := guessPaging(&url.URL{}, http.Header{"Link": {`</items?p=2>; rel="next"`}}, nil); got.kind != "link" {
		t.Errorf("got %+v from a Link header", got)
	}
}

// Whatever a server calls its list, the name reaches jq through YAML as that key and no more.
func TestAServersKeysStayKeys(t *testing.T) {
	pieces := strings.Fields(`${HOME} $${HOME} ${file:x} $ { } " ' \ \(env) # : - [ ] . | *a &a null true 1 1e3 .inf é 😀 a`)
	pieces = append(pieces, " ", "\n", "\n  - name: x\n", "\u2028", "\u0085", "\x00", "\x7f", "\uFEFF")
	rapid.Check(t, func(rt *rapid.T) {
		key := strings.Join(rapid.SliceOfN(rapid.SampledFrom(pieces), 0, 4).Draw(rt, "key"), "")
		sample := map[string]any{key: []any{map[string]any{"id": json.Number("1"), "title": "Found"}}}
		p, err := guessSource(&url.URL{Scheme: "http", Host: "localhost"}, listing{format: "json", value: sample}, paging{})
		if err != nil {
			rt.Fatal(err)
		}
		cfg := load(t, p).Settings.(*jsonSettings)
		query, err := gojq.Parse(cfg.Records + " | .title")
		if err != nil {
			rt.Fatal(err)
		}
		if got, _ := query.Run(sample).Next(); got != "Found" {
			rt.Fatalf("%s found %v", cfg.Records, got)
		}
	})
}

func TestPagingThatNoReplyShowsIsTriedOut(t *testing.T) {
	var records []string
	for id := range 10 {
		records = append(records, fmt.Sprintf(`{"id":%d,"name":"A"}`, id+10))
	}
	full := "[" + strings.Join(records, ",") + "]"
	const rest = `[{"id":3,"name":"C"}]`
	newSite(t, routes{"/items": full, "/items?page=2": rest}).want("/items", "json", "type: page", "param: page")
	newSite(t, routes{"/items": full, "/items?offset=10": rest}).want("/items", "json", "type: offset", "param: offset")
	newSite(t, routes{"/items": full}).want("/items", "json", "no paging")
}

func TestAFirstPageIsNotTakenForTheCatalogue(t *testing.T) {
	const cut = `{"exceededTransferLimit":true,"features":[{"id":1,"name":"A"}]}`
	newSite(t, routes{"/items": cut, "/items?resultOffset=1": `{"features":[{"id":2,"name":"B"}]}`}).want("/items", "json", "type: offset", "param: resultOffset")
	if p, _ := newSite(t, routes{"/items": cut}).want("/items", "json"); !strings.Contains(p.Source, `only a first page, as "exceededTransferLimit" shows`) {
		t.Errorf("got\n%s", p.Source)
	}
}
