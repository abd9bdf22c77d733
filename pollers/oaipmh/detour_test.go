package oaipmh

import (
	"net/url"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/pollers"
)

// poisoned spoils every reply that holds record e's metadata.
func poisoned(spoil func(before, after string) string) func(url.Values) string {
	correct := stocked("abcdefgh")
	return func(q url.Values) string {
		body := correct(q)
		if before, after, found := strings.Cut(body, "Title e"); found {
			return spoil(before, after)
		}
		return body
	}
}

func TestPageThatOneRecordBreaks(t *testing.T) {
	for name, spoil := range map[string]func(before, after string) string{
		"cut":       func(before, _ string) string { return before },
		"empty":     func(_, _ string) string { return "" },
		"a 500":     func(_, _ string) string { return withStatus(500, "NullPointerException") },
		"a 502":     func(_, _ string) string { return withStatus(502, "") },
		"a trace":   func(before, _ string) string { return before + "<html><body><h1>Error</h1></body></html>" },
		"closed up": func(before, _ string) string { return before + "</ListRecords></OAI-PMH>" },
		"too large": func(before, after string) string { return before + strings.Repeat("x", 9000) + after },
		"an entity bomb": func(before, after string) string {
			return `<!DOCTYPE OAI-PMH [<!ENTITY a "&a;&a;">]>` + before + "&a;" + after
		},
	} {
		t.Run(name, func(t *testing.T) {
			tr := newTrial(t, Config{Limits: httpclient.Limits{ResponseSize: 8000}}, poisoned(spoil))
			r := tr.wantListed(everything, "a b c d !e f g h")
			if !r.pages[1].Restart || string(r.records[3].Data) != metadata("Title d") || r.records[4].Modified.IsZero() {
				t.Errorf("got %+v", r.pages[1])
			}
			wantError(t, r.records[4].Problem, `record "e"`)
			if fetched := strings.Join(tr.sent(getRecord, "identifier"), ""); fetched != "deeefgh" && fetched != "defgh" {
				t.Errorf("fetched %q", fetched)
			}
			if n := len(tr.sent(listRecords, "")); n > 6 {
				t.Errorf("sent ListRecords %d times before going round", n)
			}
			if _, err := tr.Fetch(t.Context(), r.records[4]); err == nil {
				t.Error("Fetch of the broken record succeeded")
			}
		})
	}
}

func TestDetourKeepsTheQuery(t *testing.T) {
	tr := newTrial(t, Config{Set: "s", MetadataPrefix: "dim"}, poisoned(func(before, _ string) string { return before }))
	tr.wantListed(changes, "a b c d !e f g h")
	tr.wantSent(listIdentifiers, "from", inSeconds, "", "")
	tr.wantSent(listIdentifiers, "set", "s", "", "")
	tr.wantSent(listIdentifiers, "metadataPrefix", "dim", "", "")
}

func TestNoDetourOnceThePageRecovers(t *testing.T) {
	for _, offered := range []bool{true, false} {
		correct, failures := stocked("abcd"), 0
		tr := newTrial(t, Config{}, func(q url.Values) string {
			if q.Get("verb") == listIdentifiers && !offered {
				return oaiError(badVerb)
			}
			if q.Has("resumptionToken") && failures <= quickRetries {
				failures++
				return withStatus(500, "")
			}
			return correct(q)
		})
		tr.wantListed(everything, "a b c d")
		tr.wantSent(getRecord, "identifier")
	}
}

func TestDetourThatLeadsNowhereFailsThePoll(t *testing.T) {
	for _, c := range []struct{ verb, body, want string }{
		{listIdentifiers, oaiError(noRecordsMatch), "cut short"},
		{listIdentifiers, answer(listIdentifiers), "cut short"},
		{getRecord, oaiError(badVerb), "the way round"},
		{getRecord, withStatus(503, ""), "not answering"},
	} {
		broken := poisoned(func(before, _ string) string { return before })
		newTrial(t, Config{}, func(q url.Values) string {
			if q.Get("verb") == c.verb {
				return c.body
			}
			return broken(q)
		}).wantFailure(c.want)
	}
}

func TestDetourSurvivesAForgottenToken(t *testing.T) {
	broken, forgot := poisoned(func(before, _ string) string { return before }), false
	tr := newTrial(t, Config{}, func(q url.Values) string {
		if q.Get("verb") == listIdentifiers && q.Get("resumptionToken") == "/6" && !forgot {
			forgot = true
			return oaiError(badResumptionToken)
		}
		return broken(q)
	})
	tr.wantListed(pollers.Query{}, "a b c d !e f !e g h")
}
