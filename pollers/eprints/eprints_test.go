package eprints

import (
	"bytes"
	"errors"
	"fmt"
	"html"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/pollers"
	"github.com/sidefeed/sidefeed/pollers/internal/acceptance"
)

func envelope(content string) string {
	return "<OAI-PMH><responseDate>2024-04-01T00:00:00Z</responseDate>" + content + "</OAI-PMH>"
}

func oaiRecord(entry acceptance.Entry) string {
	header := "<identifier>" + html.EscapeString(entry.ID) + "</identifier><datestamp>" + entry.Modified.Format(time.RFC3339) + "</datestamp></header>"
	if entry.Withdrawn {
		return `<record><header status="deleted">` + header + "</record>"
	}
	return "<record><header>" + header + "<metadata><dc><title>" + entry.Title + "</title></dc></metadata></record>"
}

func oaiAnswer(catalogue *acceptance.Catalogue, r *http.Request) string {
	switch r.FormValue("verb") {
	case "Identify":
		return "<Identify><granularity>YYYY-MM-DDThh:mm:ssZ</granularity></Identify>"
	case "GetRecord":
		if entry, ok := catalogue.Get(r.FormValue("identifier")); ok {
			return "<GetRecord>" + oaiRecord(entry) + "</GetRecord>"
		}
		return `<error code="idDoesNotExist"/>`
	}
	offsetText, from, _ := strings.Cut(r.FormValue("resumptionToken"), " ")
	from += r.FormValue("from")
	offset, _ := strconv.Atoi(offsetText)
	since, _ := time.Parse(time.RFC3339, from)
	entries := catalogue.Since(since)[offset:]
	if len(entries) == 0 {
		return `<error code="noRecordsMatch"/>`
	}
	list := ""
	for _, entry := range entries[:min(len(entries), acceptance.PageSize)] {
		list += oaiRecord(entry)
	}
	if len(entries) > acceptance.PageSize {
		list += fmt.Sprintf("<resumptionToken>%d %s</resumptionToken>", offset+acceptance.PageSize, from)
	}
	return "<ListRecords>" + list + "</ListRecords>"
}

func TestAcceptance(t *testing.T) {
	acceptance.Run(t, acceptance.Driver{
		Tombstones: true,
		Serve: func(catalogue *acceptance.Catalogue) http.Handler {
			return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				var number int
				if _, err := fmt.Sscanf(r.URL.Path, "/rest/eprint/%d.xml", &number); err != nil {
					_, _ = fmt.Fprint(w, envelope(oaiAnswer(catalogue, r)))
					return
				}
				_, _ = fmt.Fprintf(w, "<eprints><eprint><eprintid>%d</eprintid><eprint_status>archive</eprint_status></eprint></eprints>", number)
			})
		},
		New: func(origin string, headers map[string]string, env pollers.Env) (pollers.Poller, error) {
			return New(Config{URL: origin, HTTP: pollers.HTTP{Headers: headers}}, env)
		},
	})
}

func capture(t *testing.T, name string) string {
	content, err := os.ReadFile(rig.Shared(t, "corpus", "running", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func answer(status int, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Location", "https://login.invalid/")
		w.WriteHeader(status)
		_, _ = fmt.Fprint(w, body)
	}
}

// The captured thesis has one open document, and one for staff only.
var thesis = pollers.Record{ID: "oai:eprints.example.test:103", Status: pollers.Partial, Data: []byte("<metadata/>")}

func pollerOf(t *testing.T, log *bytes.Buffer, oai, rest http.HandlerFunc) pollers.Poller {
	site := http.NewServeMux()
	site.Handle("/repo/cgi/oai2", oai)
	site.Handle("/repo/rest/eprint/103.xml", rest)
	site.Handle("/repo/id/eprint/103/2/", answer(http.StatusUnauthorized, ""))
	site.HandleFunc("/repo/id/eprint/103/1/thesis.pdf", func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-MD5", "qLIP6a7EsbdAEZbN+JIZTA==")
		http.ServeContent(w, r, "thesis.pdf", time.Time{}, strings.NewReader("%PDF-1.4 bells"))
	})
	server := httptest.NewServer(site)
	t.Cleanup(server.Close)
	p, err := New(Config{URL: server.URL + "/repo/cgi/oai2?verb=Identify"}, pollers.Env{Log: slog.New(slog.NewTextHandler(log, nil))})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestWhatEachAnswerMeans(t *testing.T) {
	live, export := answer(http.StatusOK, capture(t, "eprints-103-oai_dc.xml")), capture(t, "eprints-103-rest.xml")
	retired := answer(http.StatusOK, envelope("<GetRecord>"+oaiRecord(acceptance.Entry{ID: thesis.ID, Withdrawn: true})+"</GetRecord>"))
	const whole, fallback, gone, later = "whole", "fallback", "gone", "later"
	for name, c := range map[string]struct {
		oai, rest http.HandlerFunc
		want      string
	}{
		"served":                   {live, answer(200, export), whole},
		"retired":                  {retired, answer(401, ""), gone},
		"retired, seen by staff":   {live, answer(200, strings.Replace(export, ">archive<", ">deletion<", 1)), gone},
		"destroyed":                {answer(200, envelope(`<error code="idDoesNotExist"/>`)), answer(404, ""), gone},
		"with no status":           {live, answer(200, strings.Replace(export, "<eprint_status>archive</eprint_status>", "", 1)), fallback},
		"closed by EPrints":        {live, answer(401, ""), fallback},
		"closed by the web server": {live, answer(404, ""), fallback},
		"behind single sign-on":    {live, answer(302, ""), fallback},
		"behind a login page":      {live, answer(200, "<html><title>Log in</title></html>"), fallback},
		"all is refused":           {answer(403, ""), answer(403, ""), later},
		"failing":                  {live, answer(500, ""), later},
		"cut short":                {live, answer(200, export[:len(export)/2]), later},
		"another eprint":           {live, answer(200, capture(t, "eprints-101-rest.xml")), later},
	} {
		var log bytes.Buffer
		record, err := pollerOf(t, &log, c.oai, c.rest).Fetch(t.Context(), thesis)
		got := fallback
		switch {
		case err != nil:
			got = later
		case record.Status == pollers.Gone:
			got = gone
		case bytes.Contains(record.Extra, []byte("<eprintid>103<")):
			got = whole
		}
		if got != c.want || strings.Contains(log.String(), "falling back") != (got == fallback) {
			t.Errorf("%s: got %s (%v), want %s; logged %q", name, got, err, c.want, log.String())
		}
	}
}

func TestFallbackAsksEachDocument(t *testing.T) {
	p := pollerOf(t, new(bytes.Buffer), answer(200, capture(t, "eprints-103-oai_dc.xml")), answer(403, ""))
	fetched, fetchErr := p.Fetch(t.Context(), thesis)
	confirmed, err := p.Confirm(t.Context(), pollers.Record{ID: thesis.ID})
	if err := errors.Join(fetchErr, err); err != nil || !bytes.Equal(fetched.Extra, confirmed.Extra) {
		t.Fatalf("fetched %s, and confirmed %s: %v", fetched.Extra, confirmed.Extra, err)
	}
	const files = "</security><files><file><url>http://eprints.example.test:59077/id/eprint/103/"
	for _, want := range []string{"public" + files + "1/thesis.pdf", "<filesize>14</filesize><hash>qLIP", "staffonly" + files + "2/"} {
		if !bytes.Contains(fetched.Extra, []byte(want)) {
			t.Errorf("%s is missing from %s", want, fetched.Extra)
		}
	}
}

func TestBothInterfacesShareOneRequestAtATime(t *testing.T) {
	var underWay atomic.Int32
	alone := func(body string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			if underWay.Add(1) > 1 {
				t.Error("two requests were under way at once")
			}
			time.Sleep(5 * time.Millisecond)
			underWay.Add(-1)
			_, _ = fmt.Fprint(w, body)
		}
	}
	p := pollerOf(t, new(bytes.Buffer), alone(capture(t, "eprints-103-oai_dc.xml")), alone(capture(t, "eprints-103-rest.xml")))
	var asking sync.WaitGroup
	for range 4 {
		asking.Go(func() {
			if record, err := p.Confirm(t.Context(), thesis); err != nil || record.Status != pollers.Whole {
				t.Errorf("got status %d, and %v", record.Status, err)
			}
		})
	}
	asking.Wait()
}
