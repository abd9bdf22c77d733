package oaipmh

import (
	"encoding/pem"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/pollers"
)

// byToken serves pages by resumption token, "" being the first.
func byToken(pages map[string]string) func(url.Values) string {
	return func(q url.Values) string {
		if body, found := pages[q.Get("resumptionToken")]; found {
			return body
		}
		return oaiError(badResumptionToken)
	}
}

func TestForgottenTokenRestartsTheListing(t *testing.T) {
	for name, refusal := range map[string]string{
		"by the protocol":  oaiError(badResumptionToken),
		"with HTTP 422":    withStatus(422, oaiError(badResumptionToken)),
		"with HTTP 500":    withStatus(500, oaiError(badResumptionToken)),
		"as badArgument":   oaiError(badArgument),
		"with a plain 400": withStatus(400, "expired"),
	} {
		t.Run(name, func(t *testing.T) {
			correct, forgot := stocked("abcd"), false
			r := newTrial(t, Config{}, func(q url.Values) string {
				if q.Has("resumptionToken") && (!forgot || q.Has("metadataPrefix")) {
					forgot = true
					return refusal
				}
				return correct(q)
			}).wantListed(everything, "a b c a b c d")
			if r.pages[0].Restart || !r.pages[1].Restart || r.pages[2].Restart {
				t.Errorf("want Restart on the second page only: %+v", r.pages)
			}
		})
	}
}

func TestTokenThatIsAlwaysForgotten(t *testing.T) {
	tr := newTrial(t, Config{}, byToken(map[string]string{"": page(record("a"), token("t"))}))
	tr.wantFailure("lost its place", badResumptionToken)
	if n := len(tr.sent(listRecords, "")); n != 2*(mostFutileRestarts+1) {
		t.Errorf("made %d requests", n)
	}
}

func TestLoopsFail(t *testing.T) {
	for name, next := range map[string]func(n int) string{
		"the same token and page": func(int) string { return page(record("a"), token("0")) },
		"the same token, empty":   func(int) string { return page(token("0")) },
		"a longer cycle":          func(n int) string { return page(record(strconv.Itoa(n)), token(strconv.Itoa((n+1)%7))) },
		"fresh tokens, one page":  func(n int) string { return page(record("a"), token(strconv.Itoa(n+1))) },
		"fresh tokens, a cycle":   func(n int) string { return page(record(strconv.Itoa(n%5)), token(strconv.Itoa(n+1))) },
		"fresh datestamps too": func(n int) string {
			return page(recordOf(header("a", time.Unix(int64(n), 0).Format(time.RFC3339)), metadata("A")), token(strconv.Itoa(n+1)))
		},
	} {
		t.Run(name, func(t *testing.T) {
			tr := newTrial(t, Config{}, func(q url.Values) string {
				n, _ := strconv.Atoi(q.Get("resumptionToken"))
				return next(n)
			})
			if err := collect(t, tr, everything).err; !errors.Is(err, errLoop) || len(tr.requests) > 10 {
				t.Errorf("got %v after %d requests", err, len(tr.requests))
			}
		})
	}
}

func TestOneTokenForEveryPageIsNoLoop(t *testing.T) {
	pages := []string{page(record("a"), token("scroll")), page(record("b"), token("scroll")), page(record("c"), token("scroll")), page()}
	newTrial(t, Config{}, func(url.Values) (body string) {
		body, pages = pages[0], pages[1:]
		return body
	}).wantListed(everything, "a b c")
}

func TestEmptyPagesAreLimited(t *testing.T) {
	respond := func(q url.Values) string {
		if n, _ := strconv.Atoi(q.Get("resumptionToken")); n < 5 {
			return page(token(strconv.Itoa(n + 1)))
		}
		return page(record("a"))
	}
	newTrial(t, Config{Limits: httpclient.Limits{EmptyPages: 5}}, respond).wantListed(everything, "a")
	newTrial(t, Config{Limits: httpclient.Limits{EmptyPages: 4}}, respond).wantFailure("limits.empty_pages")
}

func TestLastTokenThatLeadsToNothing(t *testing.T) {
	for _, last := range []string{oaiError(noRecordsMatch), withStatus(422, oaiError(noRecordsMatch)), page(), page("<resumptionToken>\n </resumptionToken>"), page("<record/>")} {
		newTrial(t, Config{}, byToken(map[string]string{"": page(record("a"), token("t")), "t": last})).wantListed(everything, "a")
	}
}

func TestEndFarShortOfTheTotalIsDoubtedOnce(t *testing.T) {
	first := page(record("a"), `<resumptionToken completeListSize="90">t</resumptionToken>`)
	r := newTrial(t, Config{}, byToken(map[string]string{"": first, "t": oaiError(noRecordsMatch)})).wantListed(everything, "a a")
	if r.pages[0].Total != 90 {
		t.Errorf("total is %d", r.pages[0].Total)
	}
}

func TestTokensAreOpaque(t *testing.T) {
	for _, opaque := range []string{"a+b", "a%2Fb", "set=x&from=2020 01;é#<1>", "0"} {
		tr := newTrial(t, Config{Set: "s"}, byToken(map[string]string{"": page(record("a"), token(opaque)), opaque: page(record("b"))}))
		tr.wantListed(everything, "a b")
		if q := tr.requests[1]; len(q) != 2 {
			t.Errorf("a token must come with no other argument: %v", q)
		}
	}
}

func TestRepliesThatFailThePoll(t *testing.T) {
	for body, want := range map[string]string{
		"<html><title>Sign in</title><p>Hello": `titled "Sign in"`,
		"":                                     "body is empty",
		"Too many connections":                 `begins "Too many connections"`,
		`{"ok":true}`:                          "JSON",
		"<rss><record/></rss>":                 `first element is "rss"`,
		envelope(""):                           "neither an answer nor an error",
		answer(identify):                       "answer to Identify",
		oaiError(cannotDisseminateFormat):      "set metadata_prefix",
		oaiError(noSetHierarchy):               "remove the set key",
		oaiError(badResumptionToken):           badResumptionToken,
		oaiError("outOfCheese"):                "outOfCheese",
		oaiError(""):                           "OAI-PMH error",
		withStatus(404, "Not here"):            "HTTP 404",
		withStatus(404, page()):                "HTTP 404",

		withStatus(422, oaiError(badArgument)):                                badArgument,
		withStatus(500, oaiError(noRecordsMatch)):                             "HTTP 500",
		withStatus(403, oaiError(noRecordsMatch)):                             "check auth",
		envelope(`<error code="badArgument"/><error code="noRecordsMatch"/>`): badArgument,
		envelope("<ListRecords>" + record("a")):                               "never closed",
		page(record("a"), `<error code="internal"/>`):                         "internal",
	} {
		newTrial(t, Config{}, always(body)).wantFailure(want)
	}
}

func TestBeganIsTheServersClock(t *testing.T) {
	r := newTrial(t, Config{}, always(oaiError(noRecordsMatch))).wantListed(everything, "")
	if want := time.Date(2024, 4, 1, 12, 0, 0, 0, time.UTC); !r.Began.Equal(want) {
		t.Errorf("began at %v, want the responseDate", r.Began)
	}
	before := time.Now().Add(-time.Second)
	r = newTrial(t, Config{}, always(strings.Replace(page(record("a")), "2024-04-01T12:00:00Z", "soon", 1))).wantListed(everything, "a")
	if r.Began.Before(before) || !r.pages[0].ServerTime.Equal(r.Began) {
		t.Errorf("began at %v, want the Date header", r.Began)
	}
}

func TestPastedURL(t *testing.T) {
	for pasted, want := range map[string]string{
		" https://r.example/oai?verb=Identify#top\n":                                 "https://r.example/oai",
		"https://r.example/oai?":                                                     "https://r.example/oai",
		"https://r.example/oai?verb=ListRecords&amp;metadataPrefix=oai_dc&from=2020": "https://r.example/oai",
		"https://r.example/index.php?page=oai&Verb=Identify&key=a%2Bb":               "https://r.example/index.php?page=oai&key=a%2Bb",
	} {
		cfg := Config{URL: pasted}
		if cfg.Normalise(); cfg.URL != want {
			t.Errorf("%q became %q, want %q", pasted, cfg.URL, want)
		}
	}
	tr := newTrial(t, Config{URL: "?verb=Identify&key=hush&from=2020"}, stocked("abcd"))
	tr.wantListed(everything, "a b c d")
	tr.wantSent(listRecords, "key", "hush", "hush")
	tr.wantSent(listRecords, "from", "", "")
}

func TestPastedSetIsFollowed(t *testing.T) {
	for key, agrees := range map[string]bool{"": true, "a:b": true, "other": false} {
		cfg := Config{URL: "https://r.example/oai?verb=ListRecords&set=a%3Ab", Set: key}
		setting.FillDefaults(&cfg)
		cfg.Normalise()
		if err := cfg.Validate(); (err == nil) != agrees || agrees && (cfg.Set != "a:b" || cfg.URL != "https://r.example/oai") {
			t.Errorf("with set %q: got %q, %q, %v", key, cfg.URL, cfg.Set, err)
		}
	}
}

func TestPHPFatalErrorMayBeOneRecord(t *testing.T) {
	var cfg Config
	setting.FillDefaults(&cfg)
	for body, want := range map[string]bool{
		"<br />\n<b>Fatal error</b>:  Uncaught Error in <b>/a.php</b>": true, "\nFatal error: out of memory": true, "<html><title>Just a moment</title></html>": false,
	} {
		if _, err := readReply([]byte(body), "", &cfg); mayBeOneRecord(err) != want {
			t.Errorf("%q gave %v", body, err)
		}
	}
}

func TestErrorsHoldNoQuery(t *testing.T) {
	for _, body := range []string{"Cannot GET /oai?key=hush", withStatus(404, ""), withStatus(500, ""), oaiError(badVerb), envelope("")} {
		if err := collect(t, newTrial(t, Config{URL: "?key=hush"}, always(body)), everything).err; err == nil || strings.Contains(err.Error(), "hush") {
			t.Errorf("got %v", err)
		}
	}
}

func TestBadSettingsNameTheirKey(t *testing.T) {
	for key, cfg := range map[string]Config{
		"url:":             {URL: "repo.example/oai"},
		"metadata_prefix:": {URL: "http://repo.example", MetadataPrefix: "Dublin Core"},
		"files_prefix:":    {URL: "http://repo.example", FilesPrefix: "ore,mets"},
		"limits.depth:":    {URL: "http://repo.example", Limits: httpclient.Limits{Depth: -1}},
	} {
		_, err := New(cfg, pollers.Env{})
		wantError(t, err, key)
	}
}

func TestRedirectToHTTPS(t *testing.T) {
	secure := httptest.NewTLSServer(serve(stocked("abcd")))
	defer secure.Close()
	plain := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, secure.URL+r.URL.RequestURI(), http.StatusMovedPermanently)
	}))
	defer plain.Close()
	cfg := Config{URL: plain.URL}
	cfg.HTTP.TLS.CAFile = filepath.Join(t.TempDir(), "ca.pem")
	if err := os.WriteFile(cfg.HTTP.TLS.CAFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: secure.Certificate().Raw}), 0o600); err != nil {
		t.Fatal(err)
	}
	p, err := New(cfg, pollers.Env{})
	if err != nil {
		t.Fatal(err)
	}
	(&trial{T: t, Poller: p}).wantListed(everything, "a b c d")
}

func TestAnOutageGetsAllItsRetries(t *testing.T) {
	for _, status := range []int{429, 500, 503} {
		tr := newTrial(t, Config{}, always(withStatus(status, "")))
		tr.wantFailure(fmt.Sprint("HTTP ", status))
		if n := len(tr.sent(listRecords, "")); n != 11 {
			t.Errorf("HTTP %d: tried %d times, want 11", status, n)
		}
	}
}

func TestAnEmptyPageThatRepeatsItsToken(t *testing.T) {
	resting := func(total string) *trial {
		end := `<resumptionToken completeListSize="` + total + `">end</resumptionToken>`
		return newTrial(t, Config{}, func(q url.Values) string {
			if q.Has("resumptionToken") {
				return page(end)
			}
			return page(record("a"), record("b"), end)
		})
	}
	resting("2").wantListed(everything, "a b")
	resting("").wantListed(everything, "a b")
	resting("40").wantFailure("loop")
}

func TestAResponseDateInLocalTimeIsNotTheServersClock(t *testing.T) {
	ahead := time.Now().UTC().Add(time.Hour).Format(time.RFC3339)
	r := newTrial(t, Config{}, always(strings.Replace(page(record("a")), "2024-04-01T12:00:00Z", ahead, 1))).wantListed(everything, "a")
	if r.Began.After(time.Now()) || r.pages[0].ServerTime.After(time.Now()) {
		t.Errorf("the listing began at %v", r.Began)
	}
}

func TestAnUnlabelledCodePage(t *testing.T) {
	serveCyrillic := always(page(recordOf(header("a", stamp), metadata("\xd2\xee\xf0\xf4"))))
	guessed := newTrial(t, Config{}, serveCyrillic)
	if guessed.wantListed(everything, "a"); !strings.Contains(guessed.log.String(), "set encoding") {
		t.Errorf("the log has %s", &guessed.log)
	}
	told := newTrial(t, Config{Encoding: "cp1251"}, serveCyrillic)
	if data := told.wantListed(everything, "a").records[0].Data; !strings.Contains(string(data), "Торф") || told.log.Len() > 0 {
		t.Errorf("got %s, and the log %s", data, &told.log)
	}
}

func TestAServerThatWantsThePrefixBesideTheToken(t *testing.T) {
	correct := stocked("abcdefg")
	tr := newTrial(t, Config{}, func(q url.Values) string {
		if !q.Has("metadataPrefix") {
			return oaiError(badArgument)
		}
		return correct(q)
	})
	tr.wantListed(everything, "a b c d e f g")
	tr.wantSent(listRecords, "metadataPrefix", "oai_dc", "", "oai_dc", "oai_dc")
}
