package jsonapi_test

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/pollers"
)

func sample(t *testing.T, name ...string) string {
	t.Helper()
	text, err := os.ReadFile(rig.Shared(t, append([]string{"corpus"}, name...)...))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestTheShapeOfXML(t *testing.T) {
	s := serveAs(t, "xml", "/", `records: ".works.work[]", mapping: {title: .title, creators: .by, files: .file, description: .note}`, always(
		`<m:works xmlns:m="urn:m"><m:work><id type="n">1</id><title lang="en">Oak</title><by>A</by><by role="x">B</by><end nil="true"/>`+
			`<note>Very <i>old</i></note><file url="http://a.example/f"/></m:work></m:works>`))
	record := s.only()
	wantEqual(t, "data", string(record.Data), `{"by":["A",{"#text":"B","@role":"x"}],"end":null,"file":{"#text":"","@url":"http://a.example/f"},`+
		`"id":{"#text":"1","@type":"n"},"note":{"#text":"Very old","i":"old"},"title":{"#text":"Oak","@lang":"en"}}`)
	item := s.item(record)
	wantEqual(t, "mapped", fmt.Sprint(record.ID, item.Title, item.Agents[1].Name, item.Descriptions[0].Text, item.Files[0].URL), "1OakBVery oldhttp://a.example/f")
}

func TestXMLWithNoRecordsIsAnEmptyListOrAFailure(t *testing.T) {
	const keys = `records: ".r.works.work[]"`
	for _, body := range []string{`<r><works/></r>`, `<r><works total="0"> </works></r>`, `<r><works><more>false</more></works></r>`} {
		wantEqual(t, body, len(serveAs(t, "xml", "/", keys, always(body)).all().records), 0)
	}
	for body, want := range map[string]string{
		`<r/>`: "no parent", `<other><works/></other>`: "no parent", `<r><works>down</works></r>`: "no parent",
		`<r><works><item><id>1</id></item></works></r>`:                                     "though there is <item>",
		`<r><works/><error>busy</error></r>`:                                                "partial",
		`<r><works total="9"><work><id>1</id></work></works></r>`:                           "only the first page",
		`<r><works><work><id>1</id></work>`:                                                 "ends before",
		`<r status="error"><works/></r>`:                                                    "fault",
		`<Envelope><Body><Fault><faultstring>busy</faultstring></Fault></Body></Envelope>`:  `"busy"`,
		`<ows:ExceptionReport><ows:Exception>bad CQL</ows:Exception></ows:ExceptionReport>`: "bad CQL",
		`<!DOCTYPE html><html><title>Sign in</title>`:                                       "web page",
	} {
		serveAs(t, "xml", "/", keys, always(body)).wantFailure(want)
	}
}

func TestAtomAndRSS(t *testing.T) {
	first := sample(t, "legacy", "atom-feed.xml")
	h := serveAs(t, "xml", "/", `records: ".feed.entry[]", modified: .updated, listing: recent`, func(w http.ResponseWriter, r *http.Request) {
		answer(w, http.StatusOK, map[string]string{"": first, "2": `<feed><entry><id>older</id></entry></feed>`}[r.FormValue("page")])
	}).all()
	wantList(t, "ids", h.ids(), []string{"urn:example:work:1", "urn:example:work:2", "urn:example:work:3", "older"})
	wantEqual(t, "a dated tombstone", h.records[2].Status == pollers.Gone && !h.records[2].Modified.IsZero(), true)
	wantEqual(t, "recent only", h.Filtered && h.RecentOnly && !h.pages[0].Filtered, true)

	rss := `<rss><channel><link>/</link><openSearch:totalResults>90</openSearch:totalResults><item><link>/a</link><atom:link href="/b"/></item></channel></rss>`
	wantEqual(t, "id", serveAs(t, "xml", "/", `records: ".rss.channel.item[]", id: .guid // .link, listing: recent`, always(rss)).only().ID, "/a")
}

func TestPlaceholdersAreEscapedForTheBody(t *testing.T) {
	for body, want := range map[string]string{
		`'<q from="{cursor}" n="{size}" t="{since}"/>'`: `text/xml; charset=utf-8 <q from="&lt;&#34;&amp; {size}" n="100" t="1970-01-01T00:00:00Z"/>`,
		`'from={cursor}&n={size}'`:                      `application/x-www-form-urlencoded from=%3C%22%26+%7Bsize%7D&n=100`,
		`'{"from": "{cursor}", "n": {size}}'`:           `application/json {"from": "\u003c\"\u0026 {size}", "n": 100}`,
		`{from: "at {cursor}", n: "{size}"}`:            `application/json {"from":"at <\"& {size}","n":100}`,
	} {
		var got string
		serve(t, `modified: .at, paging: {type: cursor, header: X-Next, first: '<"& {size}'}, body: `+body, func(w http.ResponseWriter, r *http.Request) {
			sent, _ := io.ReadAll(r.Body)
			got = r.URL.RawQuery + r.Header.Get("Content-Type") + " " + string(sent)
			send(w, []object{})
		}).all()
		wantEqual(t, body, got, want)
	}
	s := serve(t, `body: "action=list", paging: {type: page, param: p, in: body}`, func(w http.ResponseWriter, r *http.Request) {
		wantEqual(t, "query", r.URL.RawQuery, "")
		send(w, paged(items(7), r, 3))
	})
	wantList(t, "paged in a form", s.all().ids(), upTo(7))
	if _, err := load("json", "http://a.example/", `body: "p={page}"`); err == nil || !strings.Contains(err.Error(), "nothing fills in") {
		t.Errorf("got %v", err)
	}
}

func TestCSW(t *testing.T) {
	first := sample(t, "legacy", "csw-post-reply.xml")
	last := regexp.MustCompile(`(?s)<csw:Record>.*</csw:Record>`).ReplaceAllString(strings.ReplaceAll(first, `nextRecord="3"`, `nextRecord="0"`),
		`<csw:Record><dc:identifier>w-3</dc:identifier></csw:Record>`)
	const keys = `body: '<GetRecords startPosition="{cursor}"/>', records: ".GetRecordsResponse.SearchResults.Record[]", id: .identifier, ` +
		`paging: {type: cursor, first: "1", next: '.GetRecordsResponse.SearchResults["@nextRecord"]'}`
	h := serveAs(t, "xml", "/", keys, func(w http.ResponseWriter, r *http.Request) {
		sent, _ := io.ReadAll(r.Body)
		answer(w, http.StatusOK, map[string]string{`<GetRecords startPosition="1"/>`: first, `<GetRecords startPosition="3"/>`: last}[string(sent)])
	}).all()
	wantList(t, "ids", h.ids(), []string{"w-1", "w-2", "w-3"})
}

func TestTables(t *testing.T) {
	var large strings.Builder
	large.WriteString("id;name\n")
	for _, id := range upTo(30_000) {
		large.WriteString(id + ";" + strings.Repeat("x", 40) + "\n")
	}
	h := serveAs(t, "csv", "/", ``, always(large.String())).all()
	wantEqual(t, "a large one comes in batches", len(h.records) == 30_000 && len(h.pages) > 10, true)
	wantEqual(t, "data", string(h.records[777].Data), `{"id":"778","name":"`+strings.Repeat("x", 40)+`"}`)

	wantEqual(t, "a misaligned row", serveAs(t, "csv", "/", ``, always("id,name\n1,Pegs, oak\n")).only().Status, pollers.Unreadable)
	for body, want := range map[string]string{"id,name\n1,\"Pe": "cut short", "<html><title>id</title>": "web page", `[]`: "not CSV", "": "empty"} {
		serveAs(t, "csv", "/", ``, always(body)).wantFailure(want)
	}
	memo := serveAs(t, "csv", "/", ``, always("id,name\n1,Pegs\n2,Oak\n")).all().Memo
	if _, err := serveAs(t, "csv", "/", ``, always("id,name\n1,Pe")).list(pollers.Query{Memo: memo}); err == nil {
		t.Error("a table that was cut in its last cell was believed")
	}
}

func TestJSONLinesAndJSONP(t *testing.T) {
	const lines = "{\"id\":1}\r\n\n{\"id\":2}\n"
	for _, body := range []string{lines, lines + strings.Repeat(" ", 2<<20), `/**/ a.b_1([{"id":1},{"id":2}]);`} {
		wantList(t, "ids", serve(t, ``, always(body)).all().ids(), upTo(2))
	}
	serveAs(t, "json", "/all.ndjson", ``, always(`{"id":1}`)).only()
	serve(t, ``, always(lines+`{"id":`)).wantFailure("cut short")
	serve(t, ``, always(lines+`{"error":"timeout"}`)).wantFailure("partial")
	serve(t, ``, always(`f([{"id":1}]`)).wantFailure("cut short")
	s := serve(t, `lines: true, modified: .at, since: {param: s}`, always(``))
	s.mustList(pollers.Query{Since: epoch})
	s.wantFailure("empty")
}

func TestAWikisBatchIsJoined(t *testing.T) {
	replies := map[string]string{
		"":  `{"continue":{"clcontinue":"a","continue":"||"},"query":{"pages":[{"id":1,"in":["A"]},{"id":2}]}}`,
		"a": `{"batchcomplete":true,"continue":{"gapcontinue":"b","continue":"gapcontinue||"},"query":{"pages":[{"id":1,"in":["B"]},{"id":2,"in":["C"]}]}}`,
		"b": `{"batchcomplete":true,"query":{"pages":[{"id":3}]}}`,
	}
	h := serve(t, `records: ".query.pages[]", paging: {type: params, next: .continue}`, func(w http.ResponseWriter, r *http.Request) {
		answer(w, http.StatusOK, replies[r.FormValue("clcontinue")+r.FormValue("gapcontinue")])
	}).all()
	wantList(t, "ids", h.ids(), upTo(3))
	wantEqual(t, "data", string(h.records[0].Data)+string(h.records[1].Data), `{"id":1,"in":["A","B"]}{"id":2,"in":["C"]}`)
}

func TestSinceInAHeaderOrAnODataFilter(t *testing.T) {
	s := serve(t, `modified: .at, since: {param: If-Modified-Since, in: header}`, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNotModified) })
	wantEqual(t, "filtered", s.mustList(pollers.Query{Since: epoch}).Filtered, true)
	wantEqual(t, "header", s.asked()[0].Header.Get("If-Modified-Since"), "2024-03-05T09:00:00Z")
	s.wantFailure("HTTP 304")

	s = serve(t, `query: {$filter: a eq 1}, modified: .at, since: {param: $filter, format: date, template: "at ge {since}"}`, always(`[]`))
	s.mustList(pollers.Query{Since: epoch})
	wantEqual(t, "filter", s.asked()[0].FormValue("$filter"), "(a eq 1) and at ge 2024-03-05")
}

func TestSpansCoverAllTime(t *testing.T) {
	list := items(100)
	for i, record := range list {
		record["at"] = time.Now().AddDate(0, 0, -i)
	}
	keys := `modified: .at, since: {param: from, until: to, span: 30d, format: date, earliest: "` + time.Now().AddDate(0, -4, 0).Format(time.DateOnly) + `"}`
	s := serve(t, keys, func(w http.ResponseWriter, r *http.Request) {
		from, bad := time.Parse(time.DateOnly, r.FormValue("from"))
		to, worse := time.Parse(time.DateOnly, r.FormValue("to"))
		if errors.Join(bad, worse) != nil || to.Sub(from) > 30*24*time.Hour {
			answer(w, http.StatusBadRequest, `{}`)
			return
		}
		send(w, slices.DeleteFunc(slices.Clone(list), func(o object) bool { return o["at"].(time.Time).Before(from) || !o["at"].(time.Time).Before(to) }))
	})
	h := s.all()
	wantEqual(t, "a whole listing", len(h.records) == 100 && !h.Filtered, true)
	s.asked()
	s.mustList(pollers.Query{Since: time.Now().Add(-time.Hour)})
	wantEqual(t, "requests of a poll", len(s.asked()), 1)
}

func TestRecordsUnderEachParent(t *testing.T) {
	const keys = `parents: {url: /collections, id: .}, paging: {type: offset, param: o}, confirm: {url: "{base}/{id}"}`
	serveFrom := func(parents string) *source {
		return serveAs(t, "json", "/collections/{parent}/works", keys, func(w http.ResponseWriter, r *http.Request) {
			switch r.URL.EscapedPath() {
			case "/collections":
				answer(w, http.StatusOK, parents)
			case "/collections/a%2Fb/works":
				send(w, paged(items(5), r, 2))
			case "/collections/fens/works":
				send(w, paged(items(7)[5:], r, 2))
			case "/collections/fens/works/7":
				send(w, items(7)[6])
			default:
				http.NotFound(w, r)
			}
		})
	}
	s := serveFrom(`["a/b","fens"]`)
	h := s.all()
	wantList(t, "ids", h.ids(), upTo(7))
	s.wantConfirmed("7", h.records[6].Ref, pollers.Present)
	h, err := serveFrom(`["lost","fens"]`).list(pollers.Query{})
	wantEqual(t, "fails, after the other parent's records", err != nil && len(h.records) == 2, true)
}
