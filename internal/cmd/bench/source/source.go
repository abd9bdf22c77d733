// Package source serves a made-up catalogue of any size over OAI-PMH and as
// JSON, at next to no cost in CPU, for the benchmark to harvest.
package source

import (
	"net/http"
	"strconv"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// PageSize is the number of records on a full page.
	PageSize = 100
	// poolSize bounds what is rendered in advance. A larger catalogue combines
	// the same pieces in new ways, and assembles each page when it is asked for.
	poolSize = 50_000
	// firstID keeps the ids at a realistic length.
	firstID = 100_000

	epoch = 1_420_070_400 // 2015-01-01
	span  = 10 * 365 * 24 * 60 * 60
)

// Source is a catalogue that never changes, served at /oai and /items.
// Records are numbered from 0, in the order of their datestamps.
type Source struct {
	http.Handler
	// Requests and Served count the requests answered and the records sent.
	Requests, Served atomic.Int64
	// Latency is how long, in nanoseconds, a request for one record takes.
	Latency atomic.Int64

	size      int
	works     []work
	xml, json rendering
}

// work is the made-up content of a record.
type work struct {
	title, subtitle, abstract, issued, kind, licence string
	authors, subjects                                []string
}

// rendering is the catalogue in one format.
type rendering struct {
	// pieces holds the bulk of each work, ready to copy.
	pieces       [][]byte
	pages        [][]byte
	separator    string
	appendRecord func(dst []byte, n int) []byte
}

// New makes a catalogue. The same size and seed give the same records.
func New(size int, seed uint64) *Source {
	s := &Source{size: size}
	s.xml = rendering{separator: "\n", appendRecord: s.appendXML}
	s.json = rendering{separator: ",", appendRecord: s.appendJSON}
	w := newWriter(seed)
	for range min(size, poolSize) {
		made := newWork(w)
		s.works = append(s.works, made)
		s.xml.pieces = append(s.xml.pieces, xmlPiece(made))
		s.json.pieces = append(s.json.pieces, jsonPiece(made))
	}
	for first := 0; size <= poolSize && first < size; first += PageSize {
		for _, r := range []*rendering{&s.xml, &s.json} {
			r.pages = append(r.pages, r.appendRecords(nil, first, min(first+PageSize, size)))
		}
	}

	mux := http.NewServeMux()
	mux.HandleFunc("/oai", s.serveOAI)
	mux.HandleFunc("GET /items", s.serveItems)
	mux.HandleFunc("GET /items/{id}", s.serveItem)
	s.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.Requests.Add(1)
		mux.ServeHTTP(w, r)
	})
	return s
}

// Size is the number of records.
func (s *Source) Size() int { return s.size }

func newWork(w *writer) work {
	topic := w.topic()
	made := work{
		title:    capital(w.phrase(4+w.IntN(3), topic)),
		subtitle: w.phrase(3+w.IntN(3), topic) + " " + w.syllables(2),
		abstract: w.abstract(topic),
		issued:   time.Unix(epoch-w.Int64N(2*span), 0).UTC().Format(time.DateOnly),
		kind:     w.pick([]string{"Article", "Article", "Dataset", "Book", "Report"}),
		licence:  "https://creativecommons.org/licenses/" + w.pick([]string{"by", "by", "by-nc", "by-sa", "by-nc-nd"}) + "/4.0/",
	}
	for range 3 + w.IntN(2) {
		made.authors = append(made.authors, w.person())
	}
	for _, term := range topic[:2+w.IntN(2)] {
		made.subjects = append(made.subjects, capital(term)+" "+w.term())
	}
	return made
}

// appendTitle takes another subtitle on each lap of the pool, so that titles stay distinct.
func (s *Source) appendTitle(dst []byte, n int) []byte {
	pool := len(s.works)
	dst = append(dst, s.works[n%pool].title...)
	dst = append(dst, ": "...)
	return append(dst, s.works[(n+n/pool)%pool].subtitle...)
}

func (s *Source) appendStamp(dst []byte, n int) []byte {
	return time.Unix(epoch+int64(n)*s.step(), 0).UTC().AppendFormat(dst, time.RFC3339)
}

// step is the seconds between one datestamp and the next.
func (s *Source) step() int64 { return max(1, span/int64(s.size)) }

// firstFrom is the first record stamped at t or later, or the size if there is none.
func (s *Source) firstFrom(t time.Time) int {
	return int(min(max(0, (t.Unix()-epoch+s.step()-1)/s.step()), int64(s.size)))
}

func appendID(dst []byte, before string, n int) []byte {
	return strconv.AppendInt(append(dst, before...), int64(firstID+n), 10)
}

func (s *Source) find(id string) (n int, found bool) {
	number, err := strconv.Atoi(id)
	n = number - firstID
	return n, err == nil && n >= 0 && n < s.size
}

func (r *rendering) appendRecords(dst []byte, first, end int) []byte {
	for n := first; n < end; n++ {
		if n > first {
			dst = append(dst, r.separator...)
		}
		dst = r.appendRecord(dst, n)
	}
	return dst
}

var pageBuffers = sync.Pool{New: func() any { return new([]byte) }}

// writePage sends the page that starts at record first, between head and tail.
func (s *Source) writePage(w http.ResponseWriter, r *rendering, first int, head, tail string) {
	end := min(first+PageSize, s.size)
	var records []byte
	if first%PageSize == 0 && first/PageSize < len(r.pages) {
		records = r.pages[first/PageSize]
	} else {
		buffer := pageBuffers.Get().(*[]byte)
		defer pageBuffers.Put(buffer)
		*buffer = r.appendRecords((*buffer)[:0], first, end)
		records = *buffer
	}
	s.Served.Add(int64(end - first))
	w.Header().Set("Content-Length", strconv.Itoa(len(head)+len(records)+len(tail)))
	for _, part := range [][]byte{[]byte(head), records, []byte(tail)} {
		_, _ = w.Write(part) // a client that has left notices by itself
	}
}
