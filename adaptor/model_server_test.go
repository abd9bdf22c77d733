package adaptor_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sidefeed/sidefeed/internal/demo"
)

// ServeHTTP changes the repository between any two requests, and spoils replies at random.
func (w *world) ServeHTTP(out http.ResponseWriter, r *http.Request) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for !w.calm && w.random.IntN(6) == 0 {
		w.change()
	}
	if w.sometimes(15) && !w.fieldBroken {
		w.approveSoon()
	}
	reply := httptest.NewRecorder()
	switch {
	case r.URL.Path == "/json":
		w.listJSON(reply, r)
	case strings.HasPrefix(r.URL.Path, "/json/"):
		w.getJSON(reply, strings.TrimPrefix(r.URL.Path, "/json/"))
	case r.FormValue("verb") == "ListRecords":
		w.listOAI(reply, r)
	default:
		w.repository.ServeHTTP(reply, r)
	}
	status, body := reply.Code, reply.Body.String()
	if w.fieldBroken { // by an upgrade: a crosswalk gives empty stubs, and a field is renamed
		body = strings.ReplaceAll(dublinCore.ReplaceAllString(body, ""), `"Status"`, `"State"`)
	}
	switch roll := w.random.IntN(70); {
	case w.calm:
	case roll == 0:
		status, body = http.StatusInternalServerError, ""
	case roll == 1:
		status, body = http.StatusOK, "<html><title>Checking your browser</title></html>"
	case roll == 2:
		body = body[:w.random.IntN(len(body)-1)]
	case roll == 3 && r.FormValue("verb") != "GetRecord": // there it would be no clear answer, and two listings that skip a record would decide
		body = `<OAI-PMH><error code="badResumptionToken"/></OAI-PMH>`
	case roll == 4:
		w.crash()
	}
	out.Header().Set("Date", w.now.Format(http.TimeFormat))
	out.Header().Set("Connection", "close")
	out.WriteHeader(status)
	_, _ = io.WriteString(out, body)
}

var dublinCore = regexp.MustCompile(`<dc:\w+>[^<]*</dc:\w+>`)

func (w *world) sometimes(oneIn int) bool { return !w.calm && w.random.IntN(oneIn) == 0 }

// page is one page of a listing, as this world's server gives it.
func (w *world) page(since string, offset, size int) (page []demo.Work, total int) {
	works := w.repository.Works()
	if w.askable && w.silent && w.sometimes(6) {
		works = slices.Clone(w.replica)
	} else if w.repeatsIDs {
		works = append(works, w.history...) // at the end, so that they come on other pages
	}
	from, _ := time.Parse(time.RFC3339, since) // absent at first
	works = slices.DeleteFunc(works, func(work demo.Work) bool { return work.Stamp.Before(from) })
	// The fourth and fifth rows tie, and a query that ends between them breaks the tie the other way.
	if w.tiedSort && offset+size == 4 && len(works) > 4 {
		works[3], works[4] = works[4], works[3]
	}
	return works[min(offset, len(works)):min(offset+size, len(works))], len(works)
}

func (w *world) listOAI(out io.Writer, r *http.Request) {
	from, position, _ := strings.Cut(cmp.Or(r.FormValue("resumptionToken"), r.FormValue("from")), "/")
	offset, _ := strconv.Atoi(position)
	page, total := w.page(from, offset, modelPage)
	if w.silent && len(page) > 1 && w.sometimes(8) {
		page = page[1:] // with no sign of it
	}
	var records, token string
	for _, work := range page {
		records += work.Record()
	}
	if offset+modelPage < total {
		token = fmt.Sprintf("%s/%d", from, offset+modelPage)
	}
	list := fmt.Sprintf(`<ListRecords>%s<resumptionToken completeListSize="%d">%s</resumptionToken></ListRecords>`, records, total, token)
	if len(page) == 0 {
		list = `<error code="noRecordsMatch"/>`
	}
	_, _ = fmt.Fprintf(out, `<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/"><responseDate>%s</responseDate>%s</OAI-PMH>`, w.now.Format(time.RFC3339), list)
}

type jsonWork struct {
	demo.Work
	Status string
}

func (w *world) listJSON(out io.Writer, r *http.Request) {
	offset, _ := strconv.Atoi(r.FormValue("offset"))
	size, _ := strconv.Atoi(r.FormValue("limit"))
	page, total := w.page(r.FormValue("since"), offset, size)
	reply := struct {
		Works    []jsonWork `json:"works"`
		Total    int        `json:"total"`
		TimedOut bool       `json:"timed_out"`
	}{Works: []jsonWork{}, Total: total}
	for _, work := range page {
		reply.Works = append(reply.Works, jsonWork{work, "live"})
	}
	// A search that runs out of time gives what it has, and says so.
	if reply.TimedOut = w.sometimes(12); reply.TimedOut {
		reply.Works = reply.Works[:len(page)/2]
		reply.Total = min(total, offset+len(reply.Works))
	}
	_ = json.NewEncoder(out).Encode(reply)
}

func (w *world) getJSON(out http.ResponseWriter, id string) {
	works := w.repository.Works()
	if i := slices.IndexFunc(works, func(work demo.Work) bool { return work.ID == id }); i >= 0 {
		_ = json.NewEncoder(out).Encode(jsonWork{works[i], "live"})
		return
	}
	out.WriteHeader(http.StatusNotFound)
	_, _ = io.WriteString(out, `{"error": "not found"}`)
}
