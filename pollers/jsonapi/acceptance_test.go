package jsonapi_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/pollers"
	"github.com/sidefeed/sidefeed/pollers/internal/acceptance"
	"github.com/sidefeed/sidefeed/pollers/jsonapi"
)

func TestAcceptance(t *testing.T) {
	for name, keys := range map[string]string{
		"pages":             `paging: {type: page, size_param: size, size: 50}, confirm: {url: "{base}/{id}"}`,
		"offsets":           `paging: {type: offset}, confirm: {url: "{base}/{id}"}`,
		"links and details": `query: {brief: yes}, paging: {type: link, next: .next}, detail: {url: "{base}/{id}", merge: false}`,
	} {
		t.Run(name, func(t *testing.T) {
			acceptance.Run(t, acceptance.Driver{
				Serve:      serveCatalogue,
				Tombstones: true,
				New: func(origin string, headers map[string]string, env pollers.Env) (pollers.Poller, error) {
					s, err := load("json", origin+"/items", `records: ".data[]", modified: .at, deleted: .withdrawn, since: {param: since}, `+keys)
					if err != nil {
						return nil, err
					}
					s.HTTP.Headers = headers
					return jsonapi.New(s.Config, env)
				},
			})
		})
	}
}

func serveCatalogue(catalogue *acceptance.Catalogue) http.Handler {
	render := func(entry acceptance.Entry) object {
		return object{"id": entry.ID, "at": entry.Modified, "title": entry.Title, "withdrawn": entry.Withdrawn}
	}
	mux := http.NewServeMux()
	mux.HandleFunc("/items", func(w http.ResponseWriter, r *http.Request) {
		since, _ := time.Parse(time.RFC3339, r.FormValue("since"))
		entries, page := catalogue.Since(since), max(number(r, "page"), 1)
		data, reply := []object{}, object{}
		for _, entry := range cut(entries, number(r, "offset")+(page-1)*acceptance.PageSize, acceptance.PageSize) {
			if data = append(data, render(entry)); r.FormValue("brief") != "" {
				delete(data[len(data)-1], "title")
			}
		}
		if reply["data"] = data; r.FormValue("offset") == "" && page*acceptance.PageSize < len(entries) {
			query := r.URL.Query()
			query.Set("page", upTo(page + 1)[page])
			reply["next"] = "?" + query.Encode()
		}
		send(w, reply)
	})
	mux.HandleFunc("/items/{id}", func(w http.ResponseWriter, r *http.Request) {
		if entry, found := catalogue.Get(r.PathValue("id")); found {
			send(w, render(entry))
		} else {
			http.NotFound(w, r)
		}
	})
	return mux
}
