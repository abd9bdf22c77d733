package jsonapi

import (
	"cmp"
	"encoding/json"
	"html"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/internal/jsontree"
	"github.com/sidefeed/sidefeed/internal/setting"
)

const (
	formType = "application/x-www-form-urlencoded"
	jsonType = "application/json"
)

func (p *plan) planBody() error {
	method := strings.ToUpper(p.cfg.Method)
	switch {
	case method != "" && method != http.MethodGet && method != http.MethodPost:
		return setting.Errorf("method", "%q is not GET or POST", p.cfg.Method)
	case p.cfg.Body == nil:
		p.first.method = cmp.Or(method, http.MethodGet)
		return nil
	case method == http.MethodGet:
		return setting.Errorf("body", "cannot be sent with GET; set method to POST, or use query")
	}
	p.first.method = http.MethodPost
	text, isText := p.cfg.Body.(string)
	if !isText {
		encoded, err := json.Marshal(p.cfg.Body)
		if err != nil {
			return setting.Errorf("body", "cannot be written as JSON; its keys must be text")
		}
		text = string(encoded)
	}
	declared := ""
	for name, value := range p.cfg.HTTP.Headers {
		if strings.EqualFold(name, "Content-Type") {
			declared = strings.ToLower(value)
		}
	}
	if doc, err := jsontree.Decode(text, jsontree.Options{}); err == nil {
		p.first.body, p.first.contentType = doc.Value, jsonType
		if !isText && strings.HasPrefix(declared, formType) {
			p.first.contentType = formType
		}
		return nil
	}
	p.first.text, p.first.contentType = text, typeOfText(strings.TrimSpace(text), declared)
	return nil
}

func typeOfText(text, declared string) string {
	switch {
	case strings.Contains(text, "http://www.w3.org/2003/05/soap-envelope"):
		return "application/soap+xml; charset=utf-8"
	case strings.HasPrefix(text, "<"):
		return "text/xml; charset=utf-8"
	case strings.HasPrefix(text, `{"`), strings.HasPrefix(text, "[") || strings.HasPrefix(text, "{") && strings.Contains(text, `":`):
		return jsonType
	case declared != "" && !strings.HasPrefix(declared, formType):
		return "text/plain"
	}
	return formType
}

// slot gives the placeholder in the body that takes a parameter's place, or else
// the parameter. In JSON a named parameter wins, since GraphQL has braces of its own.
func (p *plan) slot(param, placeholder string) string {
	if strings.Contains(p.first.text, placeholder) || param == "" && p.first.body != nil && strings.Contains(asText(p.first.body), placeholder) {
		p.first.set(placeholder, "", inQuery)
		return placeholder
	}
	return param
}

var placeholder = regexp.MustCompile(`\{(page|offset|cursor|size|since|until|parent)\}`)

func isPlaceholder(name string) bool { return name != "" && placeholder.FindString(name) == name }

// checkPlaceholders refuses a body that would be sent with one left in it.
func (p *plan) checkPlaceholders() error {
	for _, name := range placeholder.FindAllString(p.first.text, -1) {
		if _, filled := p.first.fill[name]; !filled {
			needs := map[string]string{
				"{page}": "paging.type: page", "{offset}": "paging.type: offset", "{cursor}": "paging.type: cursor or keyset", "{parent}": "parents", "{until}": "since",
			}[name]
			return setting.Errorf("body", "has %s, which nothing fills in; set %s", name, needs)
		}
	}
	return nil
}

// filledIn gives text with its placeholders replaced in one pass, so that a value is only ever data.
func (r *request) filledIn(text string, escape func(string) string) string {
	return placeholder.ReplaceAllStringFunc(text, func(name string) string {
		if value, ok := r.fill[name]; ok {
			return escape(asText(value))
		}
		return name
	})
}

// filledJSON puts a number in the place of a string that is only its placeholder.
func (r *request) filledJSON(value any) any {
	switch value := value.(type) {
	case string:
		if own, ok := r.fill[value]; ok {
			return own
		}
		return r.filledIn(value, func(text string) string { return text })
	case []any:
		filled := make([]any, len(value))
		for i, element := range value {
			filled[i] = r.filledJSON(element)
		}
		return filled
	case map[string]any:
		filled := make(map[string]any, len(value))
		for key, field := range value {
			filled[key] = r.filledJSON(field)
		}
		return filled
	}
	return value
}

func (r *request) encodedBody() string {
	if r.body != nil {
		body := r.filledJSON(r.body)
		fields, _ := body.(map[string]any)
		if r.contentType != formType {
			return asText(body)
		}
		var pairs []string
		for _, name := range slices.Sorted(maps.Keys(fields)) {
			pairs = withPair(pairs, name, fields[name])
		}
		return strings.Join(pairs, "&")
	}
	return r.filledIn(r.text, func(text string) string {
		switch {
		case r.contentType == formType:
			return url.QueryEscape(text)
		case r.contentType == jsonType:
			quoted, _ := json.Marshal(text) // a string always encodes
			return string(quoted[1 : len(quoted)-1])
		case strings.Contains(r.contentType, "xml"):
			return html.EscapeString(text)
		}
		return text
	})
}
