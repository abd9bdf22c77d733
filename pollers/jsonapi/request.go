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
	// body is JSON, and text is any other body.
	body              any
	text, contentType string
	// fill holds the values of the body's placeholders.
	fill    map[string]any
	accept  string
	headers map[string]any
}

// The places for a parameter.
const inQuery, inBody, inHeader = "query", "body", "header"

// set gives a parameter or a placeholder its value. In a JSON body, name is a dotted path.
func (r *request) set(name string, value any, in string) {
	switch {
	case isPlaceholder(name):
		r.fill = withKey(r.fill, name, value)
	case in == inHeader:
		r.headers = withKey(r.headers, name, value)
	case in == inBody && r.body != nil:
		r.body = withKey(r.body, name, value)
	case in == inBody && r.contentType == formType:
		r.text = strings.Join(withPair(queryPairs(r.text), name, value), "&")
	default:
		r.query = withPair(r.query, name, value)
	}
}

func withPair(pairs []string, name string, value any) []string {
	pairs = slices.DeleteFunc(slices.Clone(pairs), func(pair string) bool { return pairName(pair) == name })
	return append(pairs, escapeQuery(name)+"="+escapeQuery(asText(value)))
}

// get is a parameter's present value as text.
func (r *request) get(name, in string) string {
	pairs := r.query
	if in == inBody && r.body == nil {
		pairs = queryPairs(r.text)
	} else if in == inBody {
		return asText(jsontree.At(r.body, strings.Split(name, ".")))
	}
	for _, pair := range pairs {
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
	built := r.bare(r.address)
	if built.Method = r.method; len(r.query) > 0 {
		built.URL += "?" + strings.Join(r.query, "&")
	}
	if r.body != nil || r.text != "" {
		built.Body = []byte(r.encodedBody())
		built.Header.Set("Content-Type", r.contentType)
	}
	for name, value := range r.headers {
		built.Header[name] = []string{asText(value)}
	}
	return built
}

// bare is a GET of some address, with none of the listing's parameters.
func (r *request) bare(address string) httpclient.Request {
	return httpclient.Request{Method: http.MethodGet, URL: address, Header: http.Header{"Accept": {r.accept}}}
}
