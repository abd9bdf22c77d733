package jsonapi_test

import (
	"errors"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/pollers"
)

// The outcomes of Confirm that are not a status.
const (
	fails pollers.Status = -1 - iota
	cannotTell
)

func TestOnlyPublicRecordsAreWhole(t *testing.T) {
	for want, flags := range map[pollers.Status][]string{
		pollers.Whole:      {`true`, `1`, `"1"`, `"Yes"`, `"2024-01-01 10:00:00"`},
		pollers.Gone:       {`false`, `null`, `0`, `"0"`, `"false"`, `""`, `"0000-00-00 00:00:00"`, `[]`, `[true,false]`},
		pollers.Unreadable: {`"private"`},
	} {
		for _, flag := range flags {
			wantEqual(t, flag, serve(t, `public: .p`, always(`[{"id":1,"p":`+flag+`}]`)).only().Status, want)
		}
	}
	wantEqual(t, "with no such field", serve(t, `public: .p`, always(`[{"id":1}]`)).only().Status, pollers.Gone)
	wantEqual(t, "deleted", serve(t, `deleted: .d`, always(`[{"id":1,"d":"2024-01-01"}]`)).only().Status, pollers.Gone)

	s := serve(t, `public: .p.q`, always(`[{"id":1,"p":"text"}]`))
	record := s.only()
	if _, err := s.Fetch(t.Context(), record); record.Status != pollers.Unreadable || err == nil {
		t.Errorf("a failing expression gave status %d, and Fetch the error %v", record.Status, err)
	}
}

func TestConfirm(t *testing.T) {
	const plain, flagged = `confirm: {url: "/i/{id}"}`, `confirm: {url: "/i/{id}"}, public: .open, deleted: .binned`
	for _, test := range []struct {
		keys   string
		status int
		body   string
		want   pollers.Status
	}{
		{``, 404, ``, cannotTell},
		{plain, 404, ``, pollers.Gone},
		{plain, 410, ``, pollers.Gone},
		{plain, 200, `{"id":7}`, pollers.Present},
		{plain, 200, `<html>Seven</html>`, pollers.Present},
		{plain, 200, `{"data":[]}`, cannotTell},
		{plain, 200, `{"id":8}`, cannotTell},
		{plain, 403, `{}`, cannotTell},
		{plain, 200, `{"error":{"code":404,"message":"No such item"}}`, cannotTell},
		{plain, 200, `{"message":"Nicht gefunden"}`, cannotTell},
		{plain, 200, `{"_id":"7","found":false}`, cannotTell},
		{plain, 200, `{"data":{"work":null},"errors":[{"message":"Work not found"}]}`, cannotTell},
		{plain, 200, `<html><title>Page not found</title></html>`, cannotTell},
		{plain, 200, `{}`, cannotTell},
		{plain, 200, ``, cannotTell},
		{plain, 204, ``, cannotTell},
		{plain, 401, ``, cannotTell},
		{plain, 400, `{"error":"invalid id"}`, cannotTell},
		{plain, 401, `{"error":"who are you?"}`, fails},
		{plain, 403, `{"error":"token expired"}`, fails},
		{plain, 403, `Blocked`, fails},
		{plain, 429, ``, fails},
		{plain, 200, `{"error":"database is busy"}`, fails},
		{plain, 200, `{"timed_out":true,"hits":[]}`, fails},
		{plain, 200, `<html><title>Just a moment</title></html>`, fails},
		{plain, 500, ``, fails},
		{`detail: {url: "/i/{id}"}`, 404, ``, pollers.Gone},
		{`detail: {url: "/i/{id}"}`, 200, `{"id":7}`, pollers.Present},
		{`detail: {url: "/i/{id}", merge: false}`, 200, `{"id":7}`, pollers.Whole},
		{`confirm: {url: "/i/{id}", gone: [403]}`, 403, `{"error":"no"}`, pollers.Gone},
		{`confirm: {url: "/i/{id}", gone: [403]}`, 403, `<title>Blocked</title>`, fails},
		{`confirm: {url: "/i/{id}", gone: [401]}`, 401, `{"error":"the token has expired"}`, fails},
		{`confirm: {url: "/i/{id}", gone: [403]}`, 404, ``, fails},
		{`confirm: {url: "/i?id={id}", record: ".hits[]?"}`, 200, `{"hits":[]}`, pollers.Gone},
		{`confirm: {url: "/i?id={id}", record: ".hits[]?"}`, 200, `{"error":"busy"}`, fails},
		{flagged, 200, `{"id":7,"open":true}`, pollers.Present},
		{flagged, 200, `{"data":{"item":{"id":7,"open":true}}}`, pollers.Present},
		{flagged, 200, `{"data":{"id":7,"open":false}}`, pollers.Gone},
		{flagged, 200, `{"id":7,"open":true,"binned":true}`, pollers.Gone},
		{flagged, 200, `{"binned":true}`, pollers.Gone},
		{flagged, 200, `{"id":7}`, cannotTell},
		{flagged, 200, `{"data":{"id":7,"open":null},"errors":[{"message":"timed out"}]}`, fails},
		{flagged, 200, `{"error":"busy"}`, fails},
		{flagged, 200, `<html>Sign in</html>`, fails},
	} {
		s := serve(t, test.keys, func(w http.ResponseWriter, _ *http.Request) { answer(w, test.status, test.body) })
		record, err := s.Confirm(t.Context(), pollers.Record{ID: "7"})
		if errors.Is(err, pollers.ErrCannotConfirm) {
			record.Status = cannotTell
		} else if err != nil {
			record.Status = fails
		}
		if record.Status != test.want {
			t.Errorf("%+v: got %d, %v", test, record.Status, err)
		}
	}
}

func TestAnIDStaysTextInAnAddress(t *testing.T) {
	for template, want := range map[string]string{
		"/i/{id}":      "/i/..%2Fa%20b%3F%23&%7Bref%7D",
		"/i/{+id}":     "/i/%2E%2E/a%20b%3F%23&%7Bref%7D",
		"/i?id={id}&x": "/i?id=..%2Fa%20b%3F%23%26%7Bref%7D&x",
	} {
		s := serve(t, `confirm: {url: "`+template+`"}`, http.NotFound)
		s.wantConfirmed("../a b?#&{ref}", "r", pollers.Gone)
		wantEqual(t, template, s.asked()[0].RequestURI, want)
	}
}

func withDetail(list string, status int, detail string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/items" {
			answer(w, http.StatusOK, list)
		} else {
			answer(w, status, detail)
		}
	}
}

func TestDetail(t *testing.T) {
	const keys, list = `detail: {url: "{base}/{id}"}, public: .open, ignore: [.views]`, `[{"id":1,"name":"old","only":"here"}]`
	record := serve(t, keys, withDetail(list, 200, `{"data":{"id":1,"name":"new","open":true,"views":3}}`)).only()
	wantEqual(t, "data", string(record.Data), `{"id":1,"name":"new","only":"here","open":true}`)
	wantEqual(t, "private by its details", serve(t, keys, withDetail(list, 200, `{"id":1,"open":false}`)).only().Status, pollers.Gone)
	wantEqual(t, "deleted since listed", serve(t, keys, withDetail(list, 404, ``)).only().Status, pollers.Gone)
	serve(t, keys, withDetail(list, 200, `{"message":"down"}`)).wantFailure("does not hold the record")
	serve(t, keys, withDetail(list, 200, `{"id":2,"open":true}`)).wantFailure("another record")
	serve(t, keys, withDetail(list, 401, `{}`)).wantFailure("HTTP 401")

	record = serve(t, `id: ., detail: {url: "{base}/{id}"}`, withDetail(`[5]`, 200, `{"objectID":5}`)).only()
	wantEqual(t, "from a list of ids", string(record.Data), `{"objectID":5}`)
}

func TestFollow(t *testing.T) {
	const keys = `follow: .owner, prepare: '.owner = $replies[.owner].name'`
	s := serve(t, keys, withDetail(`[{"id":1,"owner":"/people/1"},{"id":2,"owner":"/people/1"}]`, 200, `{"name":"Ada"}`))
	wantEqual(t, "data", string(s.all().records[1].Data), `{"id":2,"owner":"Ada"}`)
	wantEqual(t, "requests for two works of one person", len(s.asked()), 2)

	other := serve(t, ``, always(`{}`))
	serve(t, keys, always(`[{"id":1,"owner":"`+other.url+`/x"}]`)).wantFailure("not at the origin")
	wantEqual(t, "requests to another origin", len(other.asked()), 0)
}

func TestErrorsHoldNoSecret(t *testing.T) {
	s := serveAs(t, "json", "/items?token=s3cret", ``, always(`{"error":"bad token s3cret"}`))
	if _, err := s.list(pollers.Query{}); err == nil || strings.Contains(err.Error(), "s3cret") {
		t.Errorf("got %v", err)
	}
}

func TestOnlyADetailThatStatesItsTimeIsCurrent(t *testing.T) {
	for detail, want := range map[string]bool{`{"id": 1, "at": "2020-01-01"}`: true, `{"id": 1}`: false} {
		s := serve(t, `mapping: {title: .id}, modified: .at, detail: {url: "{base}/{id}"}`, func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, detail) })
		record, err := s.Fetch(t.Context(), pollers.Record{ID: "1", Status: pollers.Partial, Data: []byte(`{"id": 1, "at": "2020-01-01"}`)})
		if err != nil || record.Current != want {
			t.Errorf("%s: got %+v, %v", detail, record, err)
		}
	}
}
