package jsonapi_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/pollers"
)

func TestAReplyOfTheWrongShapeFails(t *testing.T) {
	bodies := []string{
		`{}`, `null`, `{"data":null}`, `{"data":{}}`, `{"data":"none"}`, `{"data":[1,2]}`, `{"data":[null]}`, `{"items":[]}`, `"ok"`,
		`{"error":"busy"}`, `{"error":{"code":5}}`, `{"data":[],"errors":[{"message":"timeout"}]}`, `{"success":false,"data":[]}`,
		`{"data":{"message":{"text":"down"}}}`, `{"data":[{"name":"no id"}]}`, `{"data":[]}{"error":1}`, `{"data":[`, ``,
		`<html><script>var data = []</script></html>`, "Fatal error: out of memory in a.php on line 3\n{\"data\":[]}",
	}
	for _, records := range []string{".data[]", ".data", ".data[]?", ".data | map(.)", ".data[] | select(.id != 0)"} {
		for _, body := range bodies {
			if h, err := serve(t, `records: "`+records+`"`, always(body)).list(pollers.Query{}); err == nil && (body != `{"data":{}}` || records == ".data[]") {
				t.Errorf("%s on %s: the listing completed with %q", records, body, h.ids())
			}
		}
		wantEqual(t, "records in an empty list", len(serve(t, `records: "`+records+`"`, always(`{"data":[],"error":null}`)).all().records), 0)
	}
	serve(t, ``, always(`{"data":[{"id":1}]}`)).wantFailure(`keys "data"`)
	serve(t, ``, always(`{}`)).wantFailure("finds no list")
}

func TestRecordsMayBeFoundInAnyWay(t *testing.T) {
	for keys, body := range map[string]string{
		`records: "."`:          `[{"id":1},{"id":2}]`,
		`records: ".data[]"`:    `{"data":{"a":{"id":1},"b":{"id":2}}}`,
		`records: ".e[].node"`:  `{"e":[{"node":{"id":1}},{"node":{"id":2}}]}`,
		`records: ".g[].all[]"`: `{"g":[{"all":[{"id":1}]},{"all":[{"id":2}]}]}`,
		`records: ".a[], .b[]"`: `{"a":[{"id":1}],"b":[{"id":2}]}`,
	} {
		wantList(t, keys, serve(t, keys, always(body)).all().ids(), upTo(2))
	}
}

func TestOneBadRecordBlocksNoOther(t *testing.T) {
	deep := strings.Repeat("[", 20) + strings.Repeat("]", 20)
	body := `[{"id":1},null,{"name":"x"},{"id":4,"deep":` + deep + `},{"id":5,"text":"` + strings.Repeat("x", 2000) + `"},{"id":6,"at":"soon"}]`
	for _, padding := range []int{0, 2 << 20} { // a huge reply is decoded in another way
		s := serve(t, `modified: .at, limits: {depth: 10, record_size: 1KB}`, always(body+strings.Repeat(" ", padding)))
		h := s.all()
		wantList(t, "ids", h.ids(), []string{"1", "", "", "4", "5", "6"})
		for i, problem := range []string{"", "finds nothing", "finds nothing", "limits.depth", "limits.record_size", ""} {
			record := h.records[i]
			if (problem == "") != (record.Status == pollers.Whole) || problem != "" && !strings.Contains(record.Problem.Error(), problem) {
				t.Errorf("entry %d has status %d and the problem %v; want %q", i, record.Status, record.Problem, problem)
			}
		}
		if !strings.Contains(s.log.String(), "soon") {
			t.Errorf("the unreadable time is not in the log: %s", &s.log)
		}
	}
	for _, size := range []int{1 << 10, 2 << 20} {
		serve(t, ``, always(strings.Repeat("[", size))).wantFailure("limits.depth")
	}
}

func TestAHugeListComesInBatches(t *testing.T) {
	body, _ := json.Marshal(object{"result": object{"data": items(30_000), "total": 30_000}})
	h := serve(t, `records: ".result.data[]"`, always(string(body))).all()
	if ids := h.ids(); len(ids) != 30_000 || ids[12_344] != "12345" || len(h.pages[0].Records) > 1000 {
		t.Errorf("got %d records in %d pages", len(ids), len(h.pages))
	}
}

func TestDataIsCanonicalAndExact(t *testing.T) {
	const want = `{"id":9007199254740993,"name":"é\n","price":1.10}`
	for _, body := range []string{
		`[{"id":9007199254740993,"name":"é\n","price":1.10,"stats":{"views":1}}]`,
		"\uFEFF[ {\"stats\":7, \"price\": 1.10,\r\n\"name\": \"\\u00e9\n\", \"id\": 9007199254740993} ]",
		"<br />\n<b>Warning</b>: Undefined array key [x] in <b>a.php</b> on line <b>3</b><br />\n[{\"id\":9007199254740993,\"name\":\"\xe9\\n\",\"price\":1.10}]",
	} {
		s := serve(t, `ignore: [stats, ".absent[].x"], confirm: {url: "/items/{id}"}`, always(body))
		record := s.only()
		wantEqual(t, "data", string(record.Data), want)
		s.wantConfirmed(record.ID, "", pollers.Present)
		wantEqual(t, "the address", s.asked()[1].URL.Path, "/items/9007199254740993")
	}
}

func TestModificationTimes(t *testing.T) {
	summer := time.Date(2024, time.July, 5, 9, 7, 3, 0, time.UTC)
	check := func(want time.Time, precision time.Duration, spellings ...any) {
		t.Helper()
		var list []object
		for i, spelling := range spellings {
			list = append(list, object{"id": i, "at": spelling})
		}
		s := serve(t, `modified: .at, timezone: Europe/London`, func(w http.ResponseWriter, _ *http.Request) { send(w, list) })
		for i, record := range s.all().records {
			if !record.Modified.Equal(want) || record.Precision != precision || record.Status != pollers.Whole {
				t.Errorf("%v: got %v to within %v, want %v", spellings[i], record.Modified, record.Precision, want)
			}
		}
	}
	check(summer, 0, "2024-07-05T09:07:03Z", "2024-07-05t09:07:03z", " 2024-07-05 11:07:03+02 ", "2024-07-05T04:07:03.000-0500",
		"2024-07-05T10:07:03", "2024-07-05 10:07:03", "2024-07-05 09:07:03 UTC", "2024-07-05 09:07:03 +0000 UTC", "2024/07/05 11:07:03 +0200",
		"2024-07-05T10:07:03+01:00[Europe/London]", "20240705T090703Z", "20240705100703", "Fri, 05 Jul 2024 09:07:03 GMT",
		"Fri, 5 Jul 2024 11:07:03 +0200", "Fri Jul 05 2024 10:07:03 GMT+0100 (British Summer Time)", "Fri Jul 05 09:07:03 UTC 2024", "July 5, 2024 10:07:03 AM",
		1720170423, "1720170423", 1720170423000, json.Number("1720170423000000"), json.Number("1.720170423e9"), "/Date(1720170423000+0100)/")
	check(summer.Add(250*time.Millisecond), 0, 1720170423.25, "2024-07-05 10:07:03,25", "2024-07-05T09:07:03.250+0000")
	check(summer.Truncate(time.Minute), time.Minute, "2024-07-05T09:07Z", "2024-07-05 10:07")
	check(time.Date(2024, time.July, 4, 23, 0, 0, 0, time.UTC), 24*time.Hour, "2024-07-05", "5 July 2024", 20240705)
	check(time.Time{}, 0, "05/07/2024", "2024-07-05 10:07:03 EST", "0000-00-00 00:00:00", nil, "", object{}, 7)
}

func TestSince(t *testing.T) {
	since := time.Date(2024, time.October, 27, 0, 30, 0, 5e8, time.UTC)
	for keys, want := range map[string]string{
		`{param: S}`:                                         "2024-10-27T00:30:00Z",
		`{param: S, exclusive: true}`:                        "2024-10-27T00:29:59Z",
		`{param: S, timezone: "+02:00"}`:                     "2024-10-27T02:30:00+02:00",
		`{param: S, format: rfc3339_ms}`:                     "2024-10-27T00:30:00.500Z",
		`{param: S, format: unix}`:                           "1729989000",
		`{param: S, format: unix_ms, exclusive: true}`:       "1729989000499",
		`{param: S, format: date, exclusive: true}`:          "2024-10-26",
		`{param: S, format: http}`:                           "Sun, 27 Oct 2024 00:30:00 GMT",
		`{param: S, format: "%d/%m/%Y %H:%M"}`:               "27/10/2024 00:30",
		`{param: S, format: "2006.01.02"}`:                   "2024.10.27",
		`{param: S, format: local, timezone: Asia/Tokyo}`:    "2024-10-27T09:30:00",
		`{param: S, format: local, timezone: Europe/Dublin}`: "2024-10-27T00:30:00", // 01:30 is about to become 01:00
	} {
		s := serve(t, `modified: .at, since: `+keys, always(`[]`))
		wantEqual(t, keys+" is filtered", s.mustList(pollers.Query{Since: since}).Filtered, true)
		wantEqual(t, keys, s.asked()[0].FormValue("S"), want)
		wantEqual(t, "a first poll is filtered", s.all().Filtered, false)
		wantEqual(t, "a first poll's query", s.asked()[0].URL.RawQuery, "")
	}
	s := serveAs(t, "json", "/items?q=a+OR+b&Tag=1&Tag=2", `query: {apiView: "Full & more"}, modified: .at, since: {param: q, format: date, template: "at:[{since} TO *]"}`, always(`[]`))
	s.mustList(pollers.Query{Since: since})
	wantEqual(t, "query", s.asked()[0].URL.RawQuery, "Tag=1&Tag=2&apiView=Full%20%26%20more&q=%28a%20OR%20b%29%20AND%20at%3A%5B2024-10-27%20TO%20%2A%5D")
	wantEqual(t, "filtered with no since", serve(t, ``, always(`[]`)).mustList(pollers.Query{Since: since}).Filtered, false)
}

func TestFaultsInTheSettingsNameTheirKey(t *testing.T) {
	for keys, want := range map[string]string{
		`records: ".data["`:         "records: is not a jq expression",
		`id: uuid`:                  "a field is written .name",
		`method: PUT`:               "method:",
		`method: GET, body: {a: 1}`: "body:",
		`since: {param: s}`:         "modified: is needed",
		`modified: .m, since: {param: s, format: YYYY-MM-DD}`: "since.format:",
		`modified: .m, since: {param: s, template: x}`:        "since.template:",
		`timezone: Mars/Olympus`:                              "timezone:",
		`paging: {type: cursor, param: c}`:                    "paging.next:",
		`paging: {param: page}`:                               "paging.type:",
		`paging: {type: page, in: body}`:                      "paging.in:",
		`confirm: {url: "http://a.example/items"}`:            "confirm.url: must say where",
		`detail: {url: "http://{id}.example/"}`:               "host name",
		`confirm: {url: "/{id}", gone: [500]}`:                "confirm.gone:",
		`key: abcdefgh`:                                       "key: would not be sent",
	} {
		if _, err := load("json", "http://a.example/items", keys); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", keys, err, want)
		}
	}
}
