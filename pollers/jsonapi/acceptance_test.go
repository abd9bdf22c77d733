package jsonapi_test

import (
	"fmt"
	"html"
	"net/http"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/pollers"
	"github.com/sidefeed/sidefeed/pollers/internal/acceptance"
	"github.com/sidefeed/sidefeed/pollers/jsonapi"
)

func TestAcceptance(t *testing.T) {
	t.Parallel()
	const inJSON, confirm = `records: ".data[]", deleted: .withdrawn, `, `, confirm: {url: "{base}/{id}"}`
	for name, test := range map[string]struct {
		kind  string
		serve func(*acceptance.Catalogue) http.Handler
		keys  string
	}{
		"pages":             {"json", serveJSON, inJSON + `paging: {type: page, size_param: size, size: 50}` + confirm},
		"offsets":           {"json", serveJSON, inJSON + `paging: {type: offset}` + confirm},
		"links and details": {"json", serveJSON, inJSON + `query: {brief: yes}, paging: {type: link, next: .next}, detail: {url: "{base}/{id}", merge: false}`},
		"XML":               {"xml", serveXML, `records: ".works.work[]", id: '.["@id"]', deleted: '.["@withdrawn"]', paging: {type: offset}` + confirm},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			acceptance.Run(t, acceptance.Driver{
				Serve:      test.serve,
				Tombstones: true,
				New: func(origin string, headers map[string]string, env pollers.Env) (pollers.Poller, error) {
					s, err := load(test.kind, origin+"/items", `modified: .at, since: {param: since}, `+test.keys)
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

func serveJSON(catalogue *acceptance.Catalogue) http.Handler {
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

func serveXML(catalogue *acceptance.Catalogue) http.Handler {
	render := func(entry acceptance.Entry) string {
		return fmt.Sprintf(`<work id="%s" withdrawn="%t"><at>%s</at><title>%s</title></work>`,
			html.EscapeString(entry.ID), entry.Withdrawn, entry.Modified.Format(time.RFC3339), entry.Title)
	}
	mux := http.NewServeMux()
	mux.HandleFunc("/items", func(w http.ResponseWriter, r *http.Request) {
		since, _ := time.Parse(time.RFC3339, r.FormValue("since"))
		works := ""
		for _, entry := range cut(catalogue.Since(since), number(r, "offset"), acceptance.PageSize) {
			works += render(entry)
		}
		answer(w, http.StatusOK, "<works>"+works+"</works>")
	})
	mux.HandleFunc("/items/{id}", func(w http.ResponseWriter, r *http.Request) {
		if entry, found := catalogue.Get(r.PathValue("id")); found {
			answer(w, http.StatusOK, render(entry))
		} else {
			http.NotFound(w, r)
		}
	})
	return mux
}
