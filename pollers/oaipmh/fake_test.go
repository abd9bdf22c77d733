package oaipmh

import (
	"bytes"
	"cmp"
	"fmt"
	"html"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/pollers"
	"github.com/sidefeed/sidefeed/pollers/internal/acceptance"
)

const stamp = "2024-03-05T09:00:00Z"

func envelope(content string) string {
	return `<?xml version="1.0" encoding="UTF-8"?>` + "\n" + `<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/">` +
		`<responseDate>2024-04-01T12:00:00Z</responseDate><request>http://repo.example/oai</request>` + content + `</OAI-PMH>`
}

func oaiError(code string) string { return envelope(`<error code="` + code + `">No.</error>`) }

func answer(verb string, parts ...string) string {
	return envelope("<" + verb + ">" + strings.Join(parts, "\n") + "</" + verb + ">")
}

func page(parts ...string) string { return answer(listRecords, parts...) }

func token(text string) string {
	return "<resumptionToken>" + html.EscapeString(text) + "</resumptionToken>"
}

func header(id, datestamp string, sets ...string) string {
	text := "<header><identifier>" + html.EscapeString(id) + "</identifier><datestamp>" + datestamp + "</datestamp>"
	for _, set := range sets {
		text += "<setSpec>" + set + "</setSpec>"
	}
	return text + "</header>"
}

func deleted(header string) string {
	return strings.Replace(header, "<header>", `<header status="deleted">`, 1)
}

func metadata(title string) string {
	return `<metadata><oai_dc:dc><dc:title>` + title + `</dc:title></oai_dc:dc></metadata>`
}

func recordOf(parts ...string) string { return "<record>" + strings.Join(parts, "") + "</record>" }

func record(id string, sets ...string) string {
	return recordOf(header(id, stamp, sets...), metadata("Title "+id))
}

// repository is a correct server of a catalogue.
func repository(c *acceptance.Catalogue) func(url.Values) string {
	render := func(entry acceptance.Entry, verb string) string {
		head, body := header(entry.ID, entry.Modified.Format(time.RFC3339)), metadata(entry.Title)
		if entry.Withdrawn {
			head, body = deleted(head), ""
		}
		if verb == listIdentifiers {
			return head
		}
		return recordOf(head, body)
	}
	return func(q url.Values) string {
		verb := q.Get("verb")
		switch verb {
		case identify:
			return answer(verb, "<granularity>YYYY-MM-DDThh:mm:ssZ</granularity>")
		case getRecord:
			if entry, found := c.Get(q.Get("identifier")); found {
				return answer(verb, render(entry, verb))
			}
			return oaiError(idDoesNotExist)
		}
		from, position, _ := strings.Cut(cmp.Or(q.Get("resumptionToken"), q.Get("from")), "/")
		since, _ := parseDatestamp(from)
		offset, _ := strconv.Atoi(position)
		entries := c.Since(since)
		if offset >= len(entries) {
			return oaiError(noRecordsMatch)
		}
		var parts []string
		for _, entry := range entries[offset:min(offset+acceptance.PageSize, len(entries))] {
			parts = append(parts, render(entry, verb))
		}
		if offset += len(parts); offset < len(entries) {
			parts = append(parts, token(fmt.Sprintf("%s/%d", from, offset)))
		}
		return answer(verb, parts...)
	}
}

// stocked is a correct server of records named by single letters.
func stocked(ids string) func(url.Values) string {
	var c acceptance.Catalogue
	for _, id := range ids {
		c.Put(string(id), "Title "+string(id))
	}
	return repository(&c)
}

func always(body string) func(url.Values) string { return func(url.Values) string { return body } }

// withStatus is a body that serve sends with another status than 200.
func withStatus(status int, body string) string { return fmt.Sprintf("HTTP %d %s", status, body) }

func serve(respond func(url.Values) string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body := respond(r.URL.Query())
		w.Header().Set("Content-Type", "text/xml")
		if rest, ok := strings.CutPrefix(body, "HTTP "); ok {
			status, _ := strconv.Atoi(rest[:3])
			w.WriteHeader(status)
			body = rest[4:]
		}
		_, _ = w.Write([]byte(body))
	})
}

// trial is a poller with its own server.
type trial struct {
	*testing.T
	pollers.Poller
	log bytes.Buffer

	mu       sync.Mutex
	requests []url.Values
}

func newTrial(t *testing.T, cfg Config, respond func(url.Values) string) *trial {
	t.Helper()
	tr := &trial{T: t}
	server := httptest.NewServer(serve(func(q url.Values) string {
		tr.mu.Lock()
		defer tr.mu.Unlock()
		tr.requests = append(tr.requests, q)
		return respond(q)
	}))
	t.Cleanup(server.Close)
	cfg.URL = server.URL + "/oai" + cfg.URL
	var err error
	tr.Poller, err = New(cfg, pollers.Env{Log: slog.New(slog.NewTextHandler(&tr.log, nil)), RetryBase: time.Microsecond, MaxRetries: 10})
	if err != nil {
		t.Fatal(err)
	}
	return tr
}

// sent gives one argument of each request with this verb so far.
func (tr *trial) sent(verb, argument string) (values []string) {
	tr.mu.Lock()
	defer tr.mu.Unlock()
	for _, q := range tr.requests {
		if q.Get("verb") == verb {
			values = append(values, q.Get(argument))
		}
	}
	return values
}

type result struct {
	pollers.Listing
	pages   []pollers.Page
	records []pollers.Record
	err     error
}

func collect(t *testing.T, p pollers.Poller, q pollers.Query) (r result) {
	r.Listing, r.err = p.List(t.Context(), q, func(page pollers.Page) error {
		r.pages, r.records = append(r.pages, page), append(r.records, page.Records...)
		return nil
	})
	return r
}

// summary marks records that are not whole: - gone, ! unreadable, ~ partial.
func summary(records []pollers.Record) string {
	marks := map[pollers.Status]string{pollers.Gone: "-", pollers.Unreadable: "!", pollers.Partial: "~", pollers.Present: "?"}
	var words []string
	for _, record := range records {
		words = append(words, marks[record.Status]+record.ID)
	}
	return strings.Join(words, " ")
}

func (tr *trial) wantListed(q pollers.Query, want string) result {
	tr.Helper()
	r := collect(tr.T, tr, q)
	if got := summary(r.records); r.err != nil || got != want {
		tr.Fatalf("listed %q with error %v, want %q", got, r.err, want)
	}
	return r
}

func (tr *trial) wantFailure(words ...string) {
	tr.Helper()
	wantError(tr.T, collect(tr.T, tr, pollers.Query{}).err, words...)
}

func wantError(t *testing.T, err error, words ...string) {
	t.Helper()
	for _, word := range words {
		if err == nil || !strings.Contains(err.Error(), word) {
			t.Errorf("got error %v, want one that says %q", err, word)
		}
	}
}

func (tr *trial) wantSent(verb, argument string, want ...string) {
	tr.Helper()
	if got := tr.sent(verb, argument); !slices.Equal(got, want) {
		tr.Errorf("%s was sent with %s %q, want %q", verb, argument, got, want)
	}
}

var everything pollers.Query

func TestAcceptance(t *testing.T) {
	acceptance.Run(t, acceptance.Driver{
		Serve: func(c *acceptance.Catalogue) http.Handler { return serve(repository(c)) },
		New: func(origin string, headers map[string]string, env pollers.Env) (pollers.Poller, error) {
			cfg := Config{URL: origin + "/oai"}
			cfg.HTTP.Headers = headers
			return New(cfg, env)
		},
		Tombstones: true,
	})
}
