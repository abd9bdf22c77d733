package oaipmh

import (
	"errors"
	"net/url"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/pollers"
)

func outcome(record pollers.Record, err error) string {
	switch {
	case errors.Is(err, pollers.ErrCannotConfirm):
		return "cannot"
	case err != nil:
		return "error"
	}
	return summary([]pollers.Record{record})
}

func TestConfirm(t *testing.T) {
	echoing := func(id string) string {
		return strings.Replace(oaiError(idDoesNotExist), "<request>", `<request identifier="`+id+`">`, 1)
	}
	for body, want := range map[string]string{
		answer(getRecord, record("a")):                                 "a",
		answer(getRecord, recordOf(deleted(header("a", stamp)))):       "-a",
		answer(getRecord, recordOf(deleted(header("b", stamp)))):       "cannot",
		answer(getRecord, record("b")):                                 "cannot",
		answer(getRecord):                                              "cannot",
		answer(getRecord, recordOf(header("a", stamp), "<p>Oops</p>")): "?a",
		oaiError(idDoesNotExist):                                       "-a",
		echoing("a"):                                                   "-a",
		echoing("b"):                                                   "cannot",
		oaiError(cannotDisseminateFormat):                              "-a",
		withStatus(404, oaiError(idDoesNotExist)):                      "-a",
		withStatus(422, oaiError(idDoesNotExist)):                      "-a",
		withStatus(500, oaiError(idDoesNotExist)):                      "error",
		withStatus(404, "<html><title>Not Found</title></html>"):       "cannot",
		withStatus(410, ""):                                            "cannot",
		oaiError(noRecordsMatch):                                       "cannot",
		"":                                                             "cannot",
		envelope(""):                                                   "cannot",
		withStatus(429, ""):                                            "error",
		withStatus(401, ""):                                            "error",
		"<html><title>Just a moment</title></html>":                    "error",
		answer(getRecord, recordOf(deleted(header("a", stamp))), record("a")): "a",
		oaiError(badVerb):   "cannot",
		withStatus(501, ""): "cannot",
		page(record("b")):   "cannot",
		strings.TrimSuffix(oaiError(idDoesNotExist), "</error></OAI-PMH>"): "error",
	} {
		if got := outcome(newTrial(t, Config{}, always(body)).Confirm(t.Context(), pollers.Record{ID: "a"})); got != want {
			t.Errorf("got %s, want %s, for %s", got, want, body)
		}
	}
}

func TestConfirmWithinASet(t *testing.T) {
	for name, c := range map[string]struct {
		// The setSpecs of x when last listed and now, and of another member in the listing and in GetRecord.
		was, is, otherListed, otherFetched, want string
	}{
		"still there":                   {"s", "t s", "s", "s", "x"},
		"moved to a subset":             {"s", "s:sub", "s", "s", "x"},
		"moved out":                     {"s", "t", "s", "s", "-x"},
		"moved to a lookalike":          {"s", "s2", "s", "s", "-x"},
		"left its only set":             {"s", "", "s", "s", "-x"},
		"GetRecord gives no setSpecs":   {"s", "", "s", "", "cannot"},
		"the server gives no setSpecs":  {"", "", "", "", "cannot"},
		"a virtual set":                 {"t", "t", "u", "u", "cannot"},
		"headers name only one set":     {"s", "t", "u", "u", "cannot"},
		"only this header never had it": {"t", "t", "s", "s", "cannot"},
	} {
		t.Run(name, func(t *testing.T) {
			earlier := newTrial(t, Config{Set: "s"}, always(page(record("x", strings.Fields(c.was)...)))).wantListed(everything, "x")
			tr := newTrial(t, Config{Set: "s"}, func(q url.Values) string {
				switch q.Get("identifier") {
				case "x":
					return answer(getRecord, record("x", strings.Fields(c.is)...))
				case "other":
					return answer(getRecord, record("other", strings.Fields(c.otherFetched)...))
				}
				return page(record("other", strings.Fields(c.otherListed)...))
			})
			tr.wantListed(everything, "other")
			if got := outcome(tr.Confirm(t.Context(), pollers.Record{ID: "x", Ref: earlier.records[0].Ref})); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
			if got := outcome(tr.Fetch(t.Context(), pollers.Record{ID: "x", Status: pollers.Unreadable})); got != "x" {
				t.Errorf("Fetch of a listed record gave %s", got)
			}
		})
	}
}

func TestFilesFromAnotherFormat(t *testing.T) {
	const files, later = "<metadata><atom:entry/></metadata>", "2024-03-06T00:00:00Z"
	listed, edited := answer(getRecord, record("a")), answer(getRecord, recordOf(header("a", later), metadata("Edited")))
	for name, c := range map[string]struct {
		ore, dc, want, title, extra string
		requests                    []string
	}{
		"both":              {answer(getRecord, recordOf(header("a", stamp), files)), listed, "a", "Title a", files, []string{"ore"}},
		"edited meanwhile":  {answer(getRecord, recordOf(header("a", later), files)), edited, "a", "Edited", files, []string{"ore", "oai_dc"}},
		"not in the format": {oaiError(cannotDisseminateFormat), listed, "a", "Title a", "", []string{"ore", "oai_dc"}},
		"gone meanwhile":    {oaiError(idDoesNotExist), oaiError(idDoesNotExist), "-a", "", "", []string{"ore", "oai_dc"}},
		"a passing failure": {withStatus(500, ""), listed, "error", "", "", []string{"ore", "ore", "ore"}},
	} {
		t.Run(name, func(t *testing.T) {
			tr := newTrial(t, Config{FilesPrefix: "ore"}, func(q url.Values) string {
				if q.Get("verb") == listRecords {
					return page(record("a"), recordOf(deleted(header("b", stamp))))
				}
				return map[string]string{"ore": c.ore, "oai_dc": c.dc}[q.Get("metadataPrefix")]
			})
			got, err := tr.Fetch(t.Context(), tr.wantListed(everything, "~a -b").records[0])
			if outcome(got, err) != c.want || !strings.Contains(string(got.Data), c.title) || string(got.Extra) != c.extra {
				t.Errorf("got %s with %q and %q", outcome(got, err), got.Data, got.Extra)
			}
			tr.wantSent(getRecord, "metadataPrefix", c.requests...)
			if confirmed, _ := tr.Confirm(t.Context(), pollers.Record{ID: "a"}); string(confirmed.Extra) != c.extra || c.want == "error" && confirmed.Status != pollers.Present {
				t.Errorf("Confirm gave status %d with %q", confirmed.Status, confirmed.Extra)
			}
		})
	}
}

func TestAListedRecordThatGetRecordCallsDeletedIsLogged(t *testing.T) {
	tr := newTrial(t, Config{FilesPrefix: "ore"}, func(q url.Values) string {
		if q.Get("verb") == listRecords {
			return page(record("lost"), recordOf(deleted(header("lost", stamp))))
		}
		return answer(getRecord, recordOf(deleted(header("lost", stamp))))
	})
	got, err := tr.Fetch(t.Context(), tr.wantListed(everything, "~lost -lost").records[0])
	if outcome(got, err) != "-lost" || got.Modified.IsZero() || !strings.Contains(tr.log.String(), "id=lost") {
		t.Errorf("got %s of %v, and the log %s", outcome(got, err), got.Modified, &tr.log)
	}
}
