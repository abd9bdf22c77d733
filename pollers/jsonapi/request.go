package jsonapi

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/jsontree"
)

// request is a request in the making. Changing a copy leaves the original alone.
type request struct {
	method, address string
	// query holds escaped name=value pairs, so that those of url stay as written.
	query []string
	// body is JSON, and form is any other body.
	body any
	form string
}

// set gives a parameter its value, in the query or at a dotted path in the body.
func (r *request) set(name string, value any, inBody bool) {
	if inBody {
		r.body = withKey(r.body, name, value)
		return
	}
	r.query = slices.DeleteFunc(slices.Clone(r.query), func(pair string) bool { return pairName(pair) == name })
	r.query = append(r.query, escapeQuery(name)+"="+escapeQuery(asText(value)))
}

// get is a parameter's present value as text.
func (r *request) get(name string, inBody bool) string {
	if inBody {
		value := r.body
		for key := range strings.SplitSeq(name, ".") {
			object, _ := value.(map[string]any)
			value = object[key]
		}
		return asText(value)
	}
	for _, pair := range r.query {
		if pairName(pair) == name {
			_, value, _ := strings.Cut(pair, "=")
			value, _ = url.QueryUnescape(value)
			return value
		}
	}
	return ""
}

func pairName(pair string) string {
	name, _, _ := strings.Cut(pair, "=")
	name, _ = url.QueryUnescape(name)
	return name
}

func withKey(parent any, path string, value any) map[string]any {
	object := map[string]any{}
	if old, ok := parent.(map[string]any); ok {
		maps.Copy(object, old)
	}
	key, rest, nested := strings.Cut(path, ".")
	if nested {
		value = withKey(object[key], rest, value)
	}
	object[key] = value
	return object
}

// asText is a single value's text, or any other's JSON.
func asText(value any) string {
	if text, ok := jsontree.Text(value); ok {
		return text
	}
	data, _ := jsontree.Append(nil, value) // only a value nested too deeply fails, and any part of it will do
	return string(data)
}

func (r *request) build() httpclient.Request {
	built := get(r.address)
	if built.Method = r.method; len(r.query) > 0 {
		built.URL += "?" + strings.Join(r.query, "&")
	}
	switch {
	case r.body != nil:
		built.Body = []byte(asText(r.body))
		built.Header.Set("Content-Type", "application/json")
	case r.form != "":
		built.Body = []byte(r.form)
		built.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	return built
}

func get(address string) httpclient.Request {
	return httpclient.Request{Method: http.MethodGet, URL: address, Header: http.Header{"Accept": {"application/json"}}}
}
