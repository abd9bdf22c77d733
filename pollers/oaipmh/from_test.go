package oaipmh

import (
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/pollers"
)

var changes = pollers.Query{Since: time.Date(2024, 3, 5, 10, 30, 15, 900e6, time.FixedZone("", 2*3600))}

const inSeconds, inDays = "2024-03-05T08:30:15Z", "2024-03-05"

// strict answers Identify as told, and takes only one spelling of from.
func strict(identity, takes string) func(url.Values) string {
	return func(q url.Values) string {
		switch {
		case q.Get("verb") == identify:
			return identity
		case q.Has("until") || q.Has("from") && len(q.Get("from")) != len(takes):
			return oaiError(badArgument)
		}
		return page(record("a"))
	}
}

func TestGranularity(t *testing.T) {
	seconds := answer(identify, "<granularity>YYYY-MM-DDThh:mm:ssZ</granularity>")
	days := answer(identify, "<granularity>YYYY-MM-DD</granularity>")
	for name, c := range map[string]struct {
		identity, takes string
		identifies      int
		sent            []string
	}{
		"seconds":                 {seconds, inSeconds, 1, []string{inSeconds, inSeconds}},
		"days":                    {days, inDays, 1, []string{inDays, inDays}},
		"claims seconds":          {seconds, inDays, 1, []string{inSeconds, inDays, inDays}},
		"claims days":             {days, inSeconds, 1, []string{inDays, inSeconds, inSeconds}},
		"Identify is a web page":  {"<html>Welcome</html>", inDays, 2, []string{inDays, inDays}},
		"Identify is not offered": {oaiError(badVerb), inDays, 2, []string{inDays, inDays}},
	} {
		t.Run(name, func(t *testing.T) {
			tr := newTrial(t, Config{}, strict(c.identity, c.takes))
			tr.wantListed(changes, "a")
			if r := tr.wantListed(changes, "a"); !r.Filtered || !r.pages[0].Filtered {
				t.Error("the listing or its page is not marked Filtered")
			}
			tr.wantSent(listRecords, "from", c.sent...)
			if n := len(tr.sent(identify, "")); n != c.identifies {
				t.Errorf("sent Identify %d times, want %d", n, c.identifies)
			}
		})
	}
}

func TestEarliestDatestampBoundsNothing(t *testing.T) {
	late := answer(identify, "<earliestDatestamp>2030-01-01</earliestDatestamp>")
	tr := newTrial(t, Config{}, strict(late, inDays))
	tr.wantListed(everything, "a")
	tr.wantListed(changes, "a")
	tr.wantSent(listRecords, "from", "", inDays)

	tr = newTrial(t, Config{}, strict(late, "no time at all"))
	if r := tr.wantListed(changes, "a"); r.Filtered {
		t.Error("a listing with no lower bound is marked Filtered")
	}
}

func TestRepeatedBoundIsVariedOnlyWhileThatIsCheap(t *testing.T) {
	fromsSent := func(since time.Time) string {
		tr, q := newTrial(t, Config{}, stocked("a")), pollers.Query{Since: since}
		for range 3 {
			q.Memo = collect(t, tr, q).Memo
		}
		return strings.ReplaceAll(strings.Join(tr.sent(listRecords, "from"), " "), "2024-03-05T", "")
	}
	newest := time.Date(2024, 3, 5, 9, 1, 7, 0, time.UTC)
	if got := fromsSent(newest.Add(-time.Minute)); got != "09:00:07Z 09:00:06Z 09:00:05Z" {
		t.Errorf("while looking back, sent %s", got)
	}
	if got := fromsSent(newest.Add(time.Second)); got != "09:01:08Z 09:01:08Z 09:01:08Z" {
		t.Errorf("past the newest record, sent %s", got)
	}
}

func TestDatestamps(t *testing.T) {
	instant := time.Date(2024, 3, 5, 9, 8, 7, 0, time.UTC)
	for precision, spellings := range map[time.Duration][]string{
		0: {
			"2024-03-05T09:08:07Z", "2024-03-05T09:08:07", "2024-03-05 09:08:07", "2024-03-05t09:08:07z", "2024-03-05T09:08:07.000Z",
			"2024-03-05T11:08:07+02:00", "2024-03-05T04:08:07-0500", "2024-03-05 10:08:07 +01", "2024-03-05T09:08:07+00:00Z",
			"2024-03-05 09:08:07 UTC", "2024-03-05T10:08:07+01:00[Europe/Paris]", "20240305T090807Z", "20240305090807",
			"2024/3/5 9:08:07", "Tue, 05 Mar 2024 09:08:07 GMT",
		},
		time.Minute: {"2024-03-05T09:08Z", "2024-03-05 09:08", "2024-03-05T10:08+01:00"},
		day:         {"2024-03-05", "2024-03-05Z", "2024-3-5", "20240305", "2024/03/05", "2024-03-05+11:00"},
	} {
		for _, text := range spellings {
			if got, p := parseDatestamp(text); !got.Equal(instant.Truncate(precision)) || p != precision {
				t.Errorf("%q read as %v to within %v", text, got, p)
			}
		}
	}
	for _, text := range []string{"", "yesterday", "05/03/2024", "0000-00-00", "0001-01-01T00:00:00Z", "2024-02-30"} {
		if got, p := parseDatestamp(text); !got.IsZero() || p != 0 {
			t.Errorf("%q read as %v", text, got)
		}
	}
}
