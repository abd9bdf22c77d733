package jsonapi_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/pollers"
)

const (
	byPage   = `paging: {type: page, param: p, size_param: n, size: 5}`
	byOffset = `paging: {type: offset, param: o, size_param: n, size: 5}`
)

type server func(list []object, w http.ResponseWriter, r *http.Request)

// paged cuts a page of at most limit records.
func paged(list []object, r *http.Request, limit int) []object {
	size := min(cmp.Or(number(r, "n"), limit), limit)
	return cut(list, number(r, "o")+max(number(r, "p")-1, 0)*size, size)
}

func refusingPastEnd(status int, body string, total bool) server {
	return func(list []object, w http.ResponseWriter, r *http.Request) {
		page := paged(list, r, 5)
		if len(page) == 0 && number(r, "p") > 1 {
			answer(w, status, body)
			return
		}
		if total {
			w.Header().Set("X-WP-Total", strconv.Itoa(len(list)))
		}
		send(w, page)
	}
}

// Every way of paging gives each record once, wherever the last page ends.
func TestPagingReachesTheEnd(t *testing.T) {
	capped := func(list []object, w http.ResponseWriter, r *http.Request) { send(w, paged(list, r, 3)) }
	linked := func(list []object, w http.ResponseWriter, r *http.Request) {
		if next := number(r, "o") + 3; next < len(list) {
			w.Header().Set("Link", fmt.Sprintf(`</items?o=0>; rel="first", </items?f=a,b&o=%d>; title="x"; rel="next last"`, next))
		}
		capped(list, w, r)
	}
	inBody := func(list []object, w http.ResponseWriter, r *http.Request) {
		reply := object{"data": paged(list, r, 3), "links": object{"next": nil}}
		if next := number(r, "o") + 3; next < len(list) {
			reply["links"], reply["cursor"] = object{"next": object{"href": fmt.Sprint("?o=", next)}}, next
		}
		send(w, reply)
	}
	for name, test := range map[string]struct {
		keys  string
		serve server
	}{
		"page, silently capped":   {byPage, capped},
		"offset, silently capped": {byOffset, capped},
		"page, counted from 0": {`paging: {type: page, start: 0}`, func(list []object, w http.ResponseWriter, r *http.Request) {
			send(w, cut(list, number(r, "page")*4, 4))
		}},
		"400 past the end, with a total": {byPage, refusingPastEnd(400, `{}`, true)},
		"400 past the end, in words":     {byPage, refusingPastEnd(400, `{"code":"rest_post_invalid_page_number"}`, false)},
		"404 past the end, as told":      {`paging: {type: page, param: p, end: [404]}`, refusingPastEnd(404, ``, false)},
		"page clamped to the last": {byPage, func(list []object, w http.ResponseWriter, r *http.Request) {
			size := number(r, "n")
			send(w, cut(list, min(number(r, "p")-1, (len(list)-1)/size)*size, size))
		}},
		"offset clamped to the last": {byOffset, func(list []object, w http.ResponseWriter, r *http.Request) {
			offset, size := number(r, "o"), number(r, "n")
			if offset >= len(list) {
				offset = len(list) - size
			}
			send(w, cut(list, offset, size))
		}},
		"Link header":                {`paging: {type: link}`, linked},
		"Link header, with no hint":  {``, linked},
		"link in body":               {`records: .data, paging: {type: link, next: .links.next}`, inBody},
		"link in body, with no hint": {`records: ".data[]"`, inBody},
		"cursor in body":             {`records: ".data[]", paging: {type: cursor, param: o, next: .cursor}`, inBody},
		"cursor that rests at the end": {`records: ".data[]", paging: {type: cursor, param: o, next: .mark, first: "0"}`, func(list []object, w http.ResponseWriter, r *http.Request) {
			page := paged(list, r, 3)
			send(w, object{"data": page, "mark": number(r, "o") + len(page)})
		}},
		"cursor in headers": {`paging: {type: cursor, header: X-Next}`, func(list []object, w http.ResponseWriter, r *http.Request) {
			offset, _ := strconv.Atoi(r.Header.Get("X-Next"))
			if offset+3 < len(list) {
				w.Header().Set("X-Next", strconv.Itoa(offset+3))
			}
			send(w, cut(list, offset, 3))
		}},
		"cursor in a POST body": {`body: {variables: {Kind: All}}, records: ".data[]", paging: {type: cursor, param: variables.after, next: .end, more: .more}`,
			func(list []object, w http.ResponseWriter, r *http.Request) {
				var body struct{ Variables map[string]any }
				if json.NewDecoder(r.Body).Decode(&body) != nil || body.Variables["Kind"] != "All" || r.Method != http.MethodPost {
					answer(w, 400, "")
					return
				}
				after, _ := body.Variables["after"].(float64)
				send(w, object{"data": cut(list, int(after), 3), "end": after + 3, "more": int(after)+3 < len(list)})
			}},
		"keyset": {`paging: {type: keyset, param: o}`, capped},
		"keyset, inclusive": {`paging: {type: keyset, param: from}`, func(list []object, w http.ResponseWriter, r *http.Request) {
			send(w, cut(list, number(r, "from")-1, 3))
		}},
	} {
		t.Run(name, func(t *testing.T) {
			for _, n := range []int{0, 1, 2, 3, 5, 6, 10, 11, 15} {
				s := serve(t, test.keys, func(w http.ResponseWriter, r *http.Request) { test.serve(items(n), w, r) })
				h, err := s.list(pollers.Query{})
				if err != nil || !slices.Equal(h.ids(), upTo(n)) {
					t.Errorf("with %d records: got %q, %v", n, h.ids(), err)
				}
			}
		})
	}
}

func TestTruncatedListingsFail(t *testing.T) {
	firstPage := func(extra object) server {
		return func(list []object, w http.ResponseWriter, _ *http.Request) {
			extra["data"] = list[:3]
			send(w, extra)
		}
	}
	for name, test := range map[string]struct {
		keys, want string
		serve      server
	}{
		"the page number is ignored": {byPage, "ignore the parameter", func(list []object, w http.ResponseWriter, r *http.Request) {
			send(w, list[:number(r, "n")])
		}},
		"all parameters are ignored": {`records: ".data[]", ` + byOffset, "ignore the parameter", firstPage(object{})},
		"the key is ignored":         {`records: ".data[]", paging: {type: keyset, param: k}`, "ignores the parameter", firstPage(object{})},
		"the cursor is ignored":      {`records: ".data[]", paging: {type: cursor, param: c, next: .c}`, "same page twice", firstPage(object{"c": "x"})},
		"the cursor is misspelt":     {`records: ".data[]", paging: {type: cursor, param: c, next: .nxet}`, "finds nothing", firstPage(object{"next": "x"})},
		"the link goes round":        {`records: ".data[]"`, "leads back", firstPage(object{"next": "/items?again"})},
		"no paging, but a total":     {`records: ".data[]"`, "only the first page", firstPage(object{"meta": object{"total": 20}})},
		"no paging, but a cursor":    {`records: ".data[]"`, "only the first page", firstPage(object{"next_cursor": "abc"})},
		"no paging, but has_more":    {`records: ".data[]"`, "only the first page", firstPage(object{"has_more": true})},
		"deep pages are clamped": {byPage, "same page again", func(list []object, w http.ResponseWriter, r *http.Request) {
			send(w, cut(list, (min(number(r, "p"), 2)-1)*number(r, "n"), number(r, "n")))
		}},
		"deep pages are refused": {byPage, "paging.depth", func(list []object, w http.ResponseWriter, r *http.Request) {
			refusingPastEnd(400, `{}`, false)(list[:10], w, r)
		}},
		"deep pages are empty": {byPage, "after 10 of 20", func(list []object, w http.ResponseWriter, r *http.Request) {
			w.Header().Set("X-Total-Count", "20")
			send(w, paged(list[:10], r, 5))
		}},
		"a 404 after a capped page": {byPage, "HTTP 404", func(list []object, w http.ResponseWriter, r *http.Request) {
			if number(r, "p") == 2 {
				http.NotFound(w, r)
			} else {
				send(w, paged(list, r, 3))
			}
		}},
		"the first page cannot be found": {`records: ".data[]", ` + byPage, "paging.start", func(list []object, w http.ResponseWriter, r *http.Request) {
			send(w, object{"data": cut(list, max(number(r, "p"), 1)*5, 5), "totalElements": len(list)})
		}},
		"empty pages for ever": {`records: ".data[]", paging: {type: cursor, param: c, next: .c}, limits: {empty_pages: 7}`, "7 pages in a row",
			func(_ []object, w http.ResponseWriter, r *http.Request) {
				send(w, object{"data": []object{}, "c": number(r, "c") + 1})
			}},
	} {
		t.Run(name, func(t *testing.T) {
			serve(t, test.keys, func(w http.ResponseWriter, r *http.Request) { test.serve(items(20), w, r) }).wantFailure(test.want)
		})
	}
}

func TestAPageThatIsFilteredEmptyIsNotTheEnd(t *testing.T) {
	s := serve(t, `records: ".[] | select(.id < 3 or .id > 10)", `+byOffset, func(w http.ResponseWriter, r *http.Request) {
		send(w, paged(items(12), r, 5))
	})
	wantList(t, "left out by records", s.all().ids(), []string{"1", "2", "11", "12"})

	s = serve(t, byPage, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Total-Count", "12")
		send(w, slices.DeleteFunc(paged(items(12), r, 5), func(o object) bool { return o["id"].(int) >= 3 && o["id"].(int) <= 10 }))
	})
	wantList(t, "left out by the server", s.all().ids(), []string{"1", "2", "11", "12"})
}

func TestRecordsAddedInFrontShowAsRepeats(t *testing.T) {
	s := serve(t, byPage, func(w http.ResponseWriter, r *http.Request) {
		list := items(12)
		if number(r, "p") > 1 {
			list = append(items(17)[12:], list...)
		}
		send(w, paged(list, r, 5))
	})
	wantList(t, "ids", s.all().ids(), append(upTo(5), upTo(12)...))
}

func TestAListingThatShrinksPastItsEndBeginsAgain(t *testing.T) {
	list := items(6)
	s := serve(t, byPage, func(w http.ResponseWriter, r *http.Request) {
		refusingPastEnd(400, `{"code":"rest_post_invalid_page_number"}`, true)(list, w, r)
		list = items(6)[1:]
	})
	h := s.all()
	if !slices.Contains(h.ids(), "6") || !h.pages[1].Restart {
		t.Errorf("got %q, want the record that moved to the first page, after a restart", h.ids())
	}
}

func TestAQuietPollIsOneRequest(t *testing.T) {
	for n, want := range map[int]int{0: 1, 2: 1} {
		s := serve(t, byPage, func(w http.ResponseWriter, r *http.Request) { refusingPastEnd(400, "", true)(items(n), w, r) })
		s.all()
		wantEqual(t, "requests", len(s.asked()), want)
	}
}

func TestDepthCapIsPassedByMovingTheBound(t *testing.T) {
	capped := func(list []object) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			since, _ := time.Parse(time.RFC3339, r.FormValue("since"))
			if number(r, "p") > 2 {
				answer(w, 400, `{"message":"too deep"}`)
				return
			}
			send(w, paged(slices.DeleteFunc(slices.Clone(list), func(o object) bool { return o["at"].(time.Time).Before(since) }), r, 5))
		}
	}
	keys := `modified: .at, since: {param: since}, paging: {type: page, param: p, size_param: n, size: 5, depth: %d}`
	for _, depth := range []int{10, 1000} { // the server's cap may be lower than stated
		h := serve(t, fmt.Sprintf(keys, depth), capped(items(33))).all()
		wantList(t, "ids", slices.Compact(h.ids()), upTo(33))
		if h.Filtered || !h.pages[2].Restart || h.pages[3].Restart {
			t.Errorf("want an unfiltered listing that restarts at its third page, got %+v", h.Listing)
		}
	}
	unsorted := items(33)
	slices.Reverse(unsorted)
	serve(t, fmt.Sprintf(keys, 10), capped(unsorted)).wantFailure("sorted by modification time")
	bulk := items(33)
	for _, record := range bulk {
		record["at"] = epoch
	}
	serve(t, fmt.Sprintf(keys, 10), capped(bulk)).wantFailure("all modified at")
}

func TestANextLinkToAnotherOriginGetsNoCredentials(t *testing.T) {
	elsewhere := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if seen := fmt.Sprint(r.URL, r.Header); strings.Contains(seen, "s3cret") || r.ContentLength > 0 {
			t.Errorf("another origin was sent %s and %d bytes", seen, r.ContentLength)
		}
		send(w, items(2)[1:])
	}))
	defer elsewhere.Close()
	s := serve(t, `key: s3cret, headers: {X-Key: "{key}"}, query: {token: "{key}"}, body: {password: s3cret}`, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Link", "<"+elsewhere.URL+">; rel=next")
		send(w, items(1))
	})
	wantList(t, "ids", s.all().ids(), upTo(2))
	wantEqual(t, "the origin's key", s.asked()[0].Header.Get("X-Key"), "s3cret")
}

func TestConditionalRequests(t *testing.T) {
	list := items(2)
	handler := func(w http.ResponseWriter, r *http.Request) {
		body, _ := json.Marshal(paged(list, r, 5))
		w.Header().Set("ETag", fmt.Sprintf(`"%d"`, len(body)))
		http.ServeContent(w, r, "", time.Time{}, strings.NewReader(string(body)))
	}
	s := serve(t, ``, handler)
	memo := s.all().Memo
	if h := s.mustList(pollers.Query{Memo: memo}); len(h.records) != 0 || !h.Filtered || h.Memo != memo {
		t.Errorf("unchanged: got %q and %+v", h.ids(), h.Listing)
	}
	list = items(3)
	if h := s.mustList(pollers.Query{Memo: memo}); len(h.records) != 3 || h.Filtered {
		t.Errorf("changed: got %q and %+v", h.ids(), h.Listing)
	}
	list = items(7)
	s = serve(t, byPage, handler)
	wantList(t, "several pages, asked for again", s.mustList(pollers.Query{Memo: s.all().Memo}).ids(), upTo(7))
}
