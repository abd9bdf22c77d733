package source

import (
	"cmp"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"
)

// jsonPiece escapes nothing: made-up text holds no quotes.
func jsonPiece(made work) []byte {
	return fmt.Appendf(nil, `"authors":[{"name":"%s"}],"subjects":["%s"],"abstract":"%s","issued":"%s","type":"%s","licence":"%s"`,
		strings.Join(made.authors, `"},{"name":"`), strings.Join(made.subjects, `","`), made.abstract, made.issued, made.kind, made.licence)
}

func (s *Source) appendJSON(dst []byte, n int) []byte {
	dst = appendID(dst, `{"id":"`, n)
	dst = s.appendStamp(append(dst, `","modified":"`...), n)
	dst = s.appendTitle(append(dst, `","title":"`...), n)
	dst = append(dst, `",`...)
	dst = append(dst, s.json.pieces[n%len(s.works)]...)
	dst = appendID(dst, `,"doi":"10.5555/example.`, n)
	dst = appendID(dst, `","handle":"https://hdl.handle.net/123456789/`, n)
	return append(dst, `"}`...)
}

// serveItems answers /items?page=1&since=TIME, where both are optional.
func (s *Source) serveItems(w http.ResponseWriter, r *http.Request) {
	page, pageErr := strconv.Atoi(cmp.Or(r.FormValue("page"), "1"))
	start, sinceErr := s.parseFrom(cmp.Or(r.FormValue("since"), "1970-01-01"))
	if pageErr != nil || page < 1 || sinceErr != nil {
		http.Error(w, "page counts from 1, and since is an RFC 3339 time", http.StatusBadRequest)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	first := min(start+min(page-1, s.size)*PageSize, s.size)
	s.writePage(w, &s.json, first, fmt.Sprintf(`{"total":%d,"data":[`, s.size-start), "]}")
}

func (s *Source) serveItem(w http.ResponseWriter, r *http.Request) {
	n, found := s.find(r.PathValue("id"))
	if !found {
		http.NotFound(w, r)
		return
	}
	time.Sleep(time.Duration(s.Latency.Load()))
	const tag = `"1"` // no record ever changes
	if w.Header().Set("ETag", tag); r.Header.Get("If-None-Match") == tag {
		w.WriteHeader(http.StatusNotModified)
		return
	}
	s.Served.Add(1)
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write(s.appendJSON(nil, n)) // a client that has left notices by itself
}
