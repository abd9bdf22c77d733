package jsonapi_test

import (
	"encoding/json"
	"net/http"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/internal/rig/jsonserver"
	"github.com/sidefeed/sidefeed/pollers"
)

func TestOnJSONServer(t *testing.T) {
	db, _ := json.Marshal(object{"items": items(12)})
	server := jsonserver.Start(t, string(db))
	open := func(keys string) *source {
		s := &source{TB: t}
		s.open("json", server.URL+"/items", `modified: .at, since: {param: at_gte}, confirm: {url: "{base}/{id}"}, `+keys)
		return s
	}
	for _, keys := range []string{
		``,
		`query: {_page: 1, _limit: 5}`,
		`paging: {type: page, param: _page, size_param: _limit, size: 4}`,
		`paging: {type: offset, param: _start, size_param: _limit, size: 5}`,
		`query: {_sort: id}, paging: {type: keyset, param: id_gte, size_param: _limit, size: 5}`,
	} {
		s := open(keys)
		wantList(t, keys, s.all().ids(), upTo(12))
		wantList(t, keys+" since", s.mustList(pollers.Query{Since: epoch.Add(10 * time.Minute)}).ids(), []string{"11", "12"})
	}
	open(`paging: {type: page, param: wrong, size_param: _limit, size: 5}`).wantFailure("ignore the parameter")
	open(`query: {_limit: 5, _start: 0}`).wantFailure("only the first page")

	s := open(``)
	memo := s.all().Memo
	wantEqual(t, "records while unchanged", len(s.mustList(pollers.Query{Memo: memo}).records), 0)
	server.Send(http.MethodDelete, "/items/12", "")
	wantList(t, "after a delete", s.mustList(pollers.Query{Memo: memo}).ids(), upTo(11))
	s.wantConfirmed("12", "", pollers.Gone)
	s.wantConfirmed("11", "", pollers.Present)
}
