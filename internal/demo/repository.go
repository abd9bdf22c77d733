// Package demo is a small OAI-PMH repository in memory, for the demo command and
// for tests. Like DSpace it pages by offset in id order, so records can slip
// between its pages.
package demo

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

// Work is one record.
type Work struct {
	ID, Title, Description, Date, Type, Rights string
	Creators, Identifiers                      []string
	// Stamp and Withdrawn are set by the repository.
	Stamp     time.Time
	Withdrawn bool
}

// Repository serves OAI-PMH at any path. Set its fields before it serves.
type Repository struct {
	PageSize int
	// Now is the repository's clock.
	Now func() time.Time

	mu    sync.Mutex
	works map[string]Work
}

// NewRepository returns an empty repository.
func NewRepository() *Repository {
	return &Repository{PageSize: 100, Now: time.Now, works: map[string]Work{}}
}

// Put creates, edits or republishes a work, and moves its datestamp.
func (r *Repository) Put(work Work) {
	r.mu.Lock()
	defer r.mu.Unlock()
	work.Stamp, work.Withdrawn = r.Now().UTC().Truncate(time.Second), false
	r.works[work.ID] = work
}

// Retitle edits a work without moving its datestamp.
func (r *Repository) Retitle(id, title string) {
	r.edit(id, func(work *Work) { work.Title = title })
}

// Withdraw leaves a tombstone.
func (r *Repository) Withdraw(id string) {
	r.edit(id, func(work *Work) { work.Stamp, work.Withdrawn = r.Now().UTC().Truncate(time.Second), true })
}

func (r *Repository) edit(id string, change func(*Work)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if work, ok := r.works[id]; ok {
		change(&work)
		r.works[id] = work
	}
}

// Erase removes a work without a trace.
func (r *Repository) Erase(id string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	delete(r.works, id)
}

// Works lists everything in id order, tombstones included.
func (r *Repository) Works() []Work {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.SortedFunc(maps.Values(r.works), func(a, b Work) int { return cmp.Compare(a.ID, b.ID) })
}

// Titles is the public catalogue, by id.
func (r *Repository) Titles() map[string]string {
	titles := map[string]string{}
	for _, work := range r.Works() {
		if !work.Withdrawn {
			titles[work.ID] = work.Title
		}
	}
	return titles
}

func (r *Repository) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	var out strings.Builder
	out.WriteString(xml.Header + `<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/">`)
	element(&out, "responseDate", r.Now().UTC().Format(time.RFC3339))
	element(&out, "request", "http://"+request.Host+request.URL.Path)
	switch verb := request.FormValue("verb"); verb {
	case "Identify":
		out.WriteString(`<Identify><repositoryName>Demo repository</repositoryName><protocolVersion>2.0</protocolVersion>` +
			`<deletedRecord>transient</deletedRecord><granularity>YYYY-MM-DDThh:mm:ssZ</granularity></Identify>`)
	case "ListMetadataFormats":
		out.WriteString(`<ListMetadataFormats><metadataFormat><metadataPrefix>oai_dc</metadataPrefix></metadataFormat></ListMetadataFormats>`)
	case "ListRecords", "ListIdentifiers":
		r.list(&out, verb, request)
	case "GetRecord":
		r.mu.Lock()
		work, ok := r.works[request.FormValue("identifier")]
		r.mu.Unlock()
		if ok {
			out.WriteString("<GetRecord>" + work.Record() + "</GetRecord>")
		} else {
			out.WriteString(`<error code="idDoesNotExist"/>`)
		}
	default:
		out.WriteString(`<error code="badVerb"/>`)
	}
	w.Header().Set("Content-Type", "text/xml; charset=utf-8")
	_, _ = io.WriteString(w, out.String()+"</OAI-PMH>\n") // the client may have gone
}

func (r *Repository) list(out *strings.Builder, verb string, request *http.Request) {
	from, offset := request.FormValue("from"), 0
	if token := request.FormValue("resumptionToken"); token != "" {
		var position string
		from, position, _ = strings.Cut(token, "/")
		offset, _ = strconv.Atoi(position)
	}
	// In UTC, these times sort as text.
	works := slices.DeleteFunc(r.Works(), func(work Work) bool { return work.Stamp.Format(time.RFC3339) < from })
	if offset < 0 || offset >= len(works) {
		out.WriteString(`<error code="noRecordsMatch"/>`)
		return
	}
	end := min(offset+r.PageSize, len(works))
	out.WriteString("<" + verb + ">")
	for _, work := range works[offset:end] {
		if verb == "ListRecords" {
			out.WriteString(work.Record())
		} else {
			work.header(out)
		}
	}
	fmt.Fprintf(out, `<resumptionToken completeListSize="%d">`, len(works))
	if end < len(works) {
		_ = xml.EscapeText(out, fmt.Appendf(nil, "%s/%d", from, end))
	}
	out.WriteString("</resumptionToken></" + verb + ">")
}

func (w Work) header(out *strings.Builder) {
	if w.Withdrawn {
		out.WriteString(`<header status="deleted">`)
	} else {
		out.WriteString("<header>")
	}
	element(out, "identifier", w.ID)
	element(out, "datestamp", w.Stamp.Format(time.RFC3339))
	out.WriteString("</header>")
}

// Record is the work's record element, in oai_dc.
func (w Work) Record() string {
	var out strings.Builder
	out.WriteString("<record>")
	if w.header(&out); !w.Withdrawn {
		out.WriteString(`<metadata><oai_dc:dc xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/" xmlns:dc="http://purl.org/dc/elements/1.1/">`)
		element(&out, "dc:title", w.Title)
		element(&out, "dc:creator", w.Creators...)
		element(&out, "dc:description", w.Description)
		element(&out, "dc:date", w.Date)
		element(&out, "dc:type", w.Type)
		element(&out, "dc:identifier", w.Identifiers...)
		element(&out, "dc:rights", w.Rights)
		out.WriteString("</oai_dc:dc></metadata>")
	}
	return out.String() + "</record>"
}

func element(out *strings.Builder, name string, values ...string) {
	for _, value := range values {
		if value != "" {
			out.WriteString("<" + name + ">")
			_ = xml.EscapeText(out, []byte(value)) // a Builder never fails
			out.WriteString("</" + name + ">")
		}
	}
}
