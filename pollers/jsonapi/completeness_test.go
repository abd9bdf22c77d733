package jsonapi_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/pollers"
)

func listOf(list []object) string {
	text, _ := json.Marshal(list)
	return string(text)
}

// around serves the same ten records in an envelope, whatever is asked.
func around(members string) http.HandlerFunc {
	return always(`{"result":{"data":` + listOf(items(10)) + `},` + members + `}`)
}

const inResult = `records: ".result.data[]", `

func TestASignOfMoreFailsThePoll(t *testing.T) {
	for _, members := range []string{
		`"continue":{"apcontinue":"B"}`, `"exceededTransferLimit":true`, `"hydra:totalItems":25`, `"done":false`, `"last":false`,
		`"endOfRecords":false`, `"IsTruncated":"true"`, `"NextToken":"abc"`, `"LastEvaluatedKey":{"id":{"S":"a"}}`, `"offset":"itr1/rec2"`,
		`"response_metadata":{"next_cursor":"abc"}`, `"meta":{"pagination":{"total_pages":3}}`, `"paging":{"next":{"after":"10"}}`,
		`"info":{"more_records":true}`, `"pageInfo":{"hasNextPage":true}`, `"count":11`, `"@odata.count":"25"`, `"nbHits":25`, `"has_more":1`,
	} {
		serve(t, inResult, around(members)).wantFailure("only the first page")
		serve(t, inResult+`paging: {type: cursor, param: c, next: .nothing}`, around(members)).wantFailure("check paging")
	}
	serve(t, inResult+`paging: {type: none}`, around(`"has_more":true`)).wantFailure(`"has_more"`)
	serve(t, inResult+`paging: {type: page, more: ".hasMore // false"}`, around(`"has_more":true`)).wantFailure(`"has_more"`)
	serve(t, `paging: {type: page, param: p, end: [400]}`, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Total-Count", "12")
		refusingPastEnd(400, ``, false)(items(10), w, r)
	}).wantFailure("after 10 of 12")
}

func TestWhatOnlyResemblesASignDoesNot(t *testing.T) {
	for _, members := range []string{
		`"total":10,"next_cursor":"abc"`, `"pageInfo":{"hasNextPage":false,"endCursor":"abc"}`, `"next":null,"count":10`, `"nextRecord":0`,
		`"_shards":{"total":50,"failed":0},"timed_out":false`, `"facets":{"type":{"total":99,"more":true}}`, `"nextSyncToken":"abc"`,
		`"next_update":"2030-01-01"`, `"people":{"nodes":[{"id":1}],"pageInfo":{"hasNextPage":true}}`, `"owner":{"total":99,"next":"x"}`,
		`"recordsTotal":99,"recordsFiltered":10`, `"offset":0,"last":1,"pages":1`, `"errors":[],"error":{"code":0,"message":"fine"}`, `"error":"none"`,
	} {
		if h, err := serve(t, inResult, around(members)).list(pollers.Query{}); err != nil || len(h.records) != 10 {
			t.Errorf("%s: got %d records and the error %v", members, len(h.records), err)
		}
	}
	serve(t, inResult+`disregard: [has_more, meta.errors]`, around(`"has_more":true,"meta":{"errors":["old"]}`)).all()
	serve(t, inResult+`query: {count: 50}`, around(`"count":50`)).all()
	serve(t, `records: ".data | to_entries[] | .value"`, always(`{"data":{"a":{"id":1,"next_url":"/x"}}}`)).all()
}

func TestANextLinkIsFollowedOrLookedBehind(t *testing.T) {
	for _, link := range []string{
		`"__next":"%s"`, `"hydra:view":{"hydra:next":"%s"}`, `"link":[{"relation":"self","url":"/"},{"relation":"next","url":"%s"}]`,
		`"links":[{"rel":"next","href":"%s"}]`, `"nextRecordsUrl":"%s"`, `"odata.nextLink":"%s"`, `"meta":{"pagination":{"links":{"next":"%s"}}}`,
	} {
		linked := func(n int) http.HandlerFunc {
			return func(w http.ResponseWriter, r *http.Request) {
				page, rest := paged(items(n), r, 5), `"end":1`
				if len(page) == 5 {
					rest = fmt.Sprintf(link, fmt.Sprint("/items?o=", number(r, "o")+5))
				}
				answer(w, http.StatusOK, `{"data":`+listOf(page)+`,`+rest+`}`)
			}
		}
		wantList(t, link, serve(t, `records: ".data[]"`, linked(12)).all().ids(), upTo(12))
		serve(t, `records: ".data[]", paging: {type: link, next: .nxet}`, linked(12)).wantFailure("there are more")
		wantList(t, "a link to nothing", serve(t, `records: ".data[]", paging: {type: none}`, linked(5)).all().ids(), upTo(5))
	}
}

func TestAPartialReplyGivesWhatIsSoundAndFails(t *testing.T) {
	const graphQL = `body: {query: q}, records: ".data.works[]"`
	const works = `"data":{"works":[{"id":1,"by":"A"},{"id":2,"by":null},{"id":3,"by":"C"}]}`
	for _, test := range []struct{ keys, members, want string }{
		{graphQL, `"errors":[{"message":"x","path":["works",2,"by"]}]`, "1 2"},
		{graphQL, `"errors":[{"message":"x"}]`, "1 3"},
		{graphQL, `"errors":[{"message":"x","path":["viewer"]}]`, "1 2 3"},
		{`records: ".data.works[]"`, `"error":"the authors could not be loaded"`, ""},
		{graphQL, `"timed_out":true`, "1 2 3"},
		{graphQL, `"_shards":{"total":5,"failed":1}`, "1 2 3"},
		{graphQL, `"responseHeader":{"partialResults":true}`, "1 2 3"},
		{graphQL, `"incomplete_results":true`, "1 2 3"},
	} {
		h, err := serve(t, test.keys, always(`{`+works+`,`+test.members+`}`)).list(pollers.Query{})
		if got := strings.Join(h.ids(), " "); got != test.want || err == nil || !strings.Contains(err.Error(), "partial") {
			t.Errorf("%s: got %q and the error %v", test.members, got, err)
		}
	}
	h, err := serve(t, `records: ".data[]", `+byPage, func(w http.ResponseWriter, r *http.Request) {
		send(w, object{"data": paged(items(12), r, 5), "timed_out": number(r, "p") == 1})
	}).list(pollers.Query{})
	wantEqual(t, "failed after reading on", err != nil && len(h.records) == 12, true)
}

func TestAPartialOrBlockedReplyStripsNoRecord(t *testing.T) {
	const list, follow = `[{"id":1}]`, `follow: '"/by"', prepare: '.by = $replies["/by"]'`
	serve(t, `detail: {url: "{base}/{id}"}`, withDetail(list, 200, `{"data":{"id":1,"by":null},"errors":[{"message":"x"}]}`)).wantFailure("partial")
	serve(t, `detail: {url: "{base}/{id}"}`, withDetail(list, 200, `{"id":1,"errors":["a field of its own"]}`)).only()
	serve(t, follow, withDetail(list, 200, `{"hits":[],"timed_out":true}`)).wantFailure("partial")
	serve(t, follow, withDetail(list, 403, `<html>Too many requests</html>`)).wantFailure("HTTP 403")
	serve(t, follow, withDetail(list, 401, `{"error":"token expired"}`)).wantFailure("HTTP 401")
	for status, private := range map[int]string{401: `{"status":401,"message":"Authentication is required"}`, 403: `{"description":"This API key has no access"}`} {
		wantEqual(t, private, string(serve(t, follow, withDetail(list, status, private)).only().Data), `{"by":null,"id":1}`)
	}
}

func TestPagingCountsWhatTheServerPages(t *testing.T) {
	group := func(list []object, size int) (groups []object) {
		for works := range slices.Chunk(list, size) {
			groups = append(groups, object{"works": works})
		}
		return groups
	}
	for name, cutPage := range map[string]func(r *http.Request) object{
		"parents": func(r *http.Request) object { return object{"all": paged(group(items(31), 3), r, 2), "total": 11} },
		"childless parents": func(r *http.Request) object {
			return object{"all": paged(slices.Insert(group(items(31), 3), 2, object{"works": []int{}}, object{"works": []int{}}), r, 2)}
		},
		"grouped records": func(r *http.Request) object {
			return object{"all": append([]object{}, group(paged(items(31), r, 6), 2)...), "total": 31}
		},
		"a wrapper": func(r *http.Request) object { return object{"all": []object{{"works": paged(items(31), r, 6)}}} },
	} {
		for _, paging := range []string{`{type: offset, param: o}`, `{type: page, param: p, start: 1}`} {
			h := serve(t, `records: ".all[].works[]", paging: `+paging, func(w http.ResponseWriter, r *http.Request) { send(w, cutPage(r)) }).all()
			wantList(t, name+paging, h.ids(), upTo(31))
			wantEqual(t, name+" states the parents' total", h.pages[0].Total == 11, false)
		}
	}
}

func TestAnEmptyFirstCursorIsSent(t *testing.T) {
	s := serve(t, `records: ".data[]", paging: {type: cursor, param: c, next: .c, first: ""}`, always(`{"data":[]}`))
	s.all()
	wantEqual(t, "query", s.asked()[0].URL.RawQuery, "c=")
}

func TestLaterAttemptsEndTheirPagesElsewhere(t *testing.T) {
	// The records on either side of a multiple of 10 tie, and a page that ends there has the wrong one.
	tied := func(limit int, refuses bool) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			if refuses && number(r, "n") > limit {
				answer(w, http.StatusBadRequest, `{}`)
				return
			}
			list := items(35)
			page := paged(list, r, cmp.Or(limit, 1000))
			if last := len(page) - 1; last >= 0 && page[last]["id"].(int)%10 == 0 {
				page[last] = list[page[last]["id"].(int)]
			}
			send(w, page)
		}
	}
	const sized = `paging: {type: page, param: p, start: 1, size_param: n, size: 10}`
	for name, s := range map[string]*source{
		"larger pages":          serve(t, sized, tied(0, false)),
		"larger ones refused":   serve(t, sized, tied(10, true)),
		"larger ones cut down":  serve(t, sized, tied(10, false)),
		"offsets of fixed size": serve(t, `paging: {type: offset, param: o}`, tied(10, false)),
	} {
		first, second := s.all().ids(), s.mustList(pollers.Query{Attempt: 1}).ids()
		wantEqual(t, name+": the first attempt shows its repeats", len(first) == 35 && !slices.Contains(first, "10"), true)
		for _, id := range upTo(35) {
			wantEqual(t, name+": either attempt has "+id, slices.Contains(first, id) || slices.Contains(second, id), true)
		}
	}
}

func TestAnInclusiveCursorRepeatsNothing(t *testing.T) {
	for _, n := range []int{1, 9, 10, 11} {
		s := serve(t, `records: ".data[]", paging: {type: cursor, param: from, next: .from}`, func(w http.ResponseWriter, r *http.Request) {
			page := cut(items(n), number(r, "from")-1, 4)
			reply := object{"data": page, "from": nil}
			if n > 1 {
				reply["from"] = page[len(page)-1]["id"]
			}
			send(w, reply)
		})
		wantList(t, "ids", s.all().ids(), upTo(n))
	}
}

func TestAMovedBoundThatPassesOverRecordsFails(t *testing.T) {
	list := items(30)
	list = slices.Concat(list[3:], list[:3]) // the oldest are sorted last
	h, err := serve(t, `records: ".data[]", modified: .at, since: {param: since}, paging: {type: page, param: p, size_param: n, size: 5, depth: 10, total: .total}`,
		func(w http.ResponseWriter, r *http.Request) {
			since, _ := time.Parse(time.RFC3339, r.FormValue("since"))
			window := slices.DeleteFunc(slices.Clone(list), func(o object) bool { return o["at"].(time.Time).Before(since) })
			send(w, object{"data": paged(window, r, 5), "total": len(window)})
		}).list(pollers.Query{})
	if err == nil || !strings.Contains(err.Error(), "3 records older") || !slices.Contains(h.ids(), "30") {
		t.Errorf("got %q and the error %v", h.ids(), err)
	}
}

func TestAGoneRecordSaysWhy(t *testing.T) {
	h := serve(t, `public: .open, deleted: .binned, modified: .at`, always(`[{"id":1,"binned":true,"at":"2024-03-05"},{"id":2,"open":false},{"id":3}]`)).all()
	for i, want := range []pollers.Reason{pollers.Stated, pollers.NotPublic, pollers.NotPublic} {
		wantEqual(t, "reason", h.records[i].Reason, want)
	}
	wantEqual(t, "the tombstone has no time", h.records[0].Modified.IsZero(), false)
}

func TestAnUnlabelledCodePage(t *testing.T) {
	cyrillic := always("[{\"id\":\"\xd2\xee\xf0\xf4\"}]")
	guessed, told := serve(t, ``, cyrillic), serve(t, `encoding: windows-1251`, cyrillic)
	guessed.only()
	wantEqual(t, "warned", strings.Contains(guessed.log.String(), "set encoding"), true)
	wantEqual(t, "id", told.only().ID, "Торф")
	wantEqual(t, "log", told.log.String(), "")
}

func TestEveryBadExpressionIsNamed(t *testing.T) {
	_, err := load("json", "http://a.example/", `records: ".[", public: ".a |", encoding: klingon, paging: {total: "("}, confirm: {url: "/{id}", record: ")"}`)
	for _, key := range []string{"records:", "public:", "encoding:", "paging.total:", "confirm.record:"} {
		if err == nil || !strings.Contains(err.Error(), key) {
			t.Errorf("%s is not named in %v", key, err)
		}
	}
}

// A full listing is whole also where the server must be sent a lower bound.
func TestNoAnswerIsNotAnEmptyCatalogue(t *testing.T) {
	for _, test := range []struct {
		keys   string
		status int
		want   string
	}{
		{`lines: true, since: {param: s, earliest: "2005-01-01"}`, http.StatusOK, "empty"},
		{`lines: true, body: "from={since}"`, http.StatusOK, "empty"},
		{`paging: {end: [404]}, since: {param: from, until: to}`, http.StatusNotFound, "HTTP 404"},
		{`since: {param: If-Modified-Since, in: header, earliest: "2005-01-01"}`, http.StatusNotModified, "HTTP 304"},
	} {
		s := serve(t, `modified: .at, `+test.keys, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(test.status) })
		s.wantFailure(test.want)
		s.mustList(pollers.Query{Since: epoch}) // which may well find nothing
	}
	start := time.Now().AddDate(0, -2, 0).Format(time.DateOnly)
	spans := serve(t, `modified: .at, paging: {end: [404]}, since: {param: from, until: to, span: 30d, earliest: "`+start+`"}`, http.NotFound)
	wantEqual(t, "records in empty spans", len(spans.all().records), 0)
}
