package jsonapi

import (
	"errors"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/jqexpr"
	"github.com/sidefeed/sidefeed/internal/setting"
)

// planAddress works out {base} and the listing's address, query and headers.
func (p *plan) planAddress() error {
	cfg := &p.cfg
	if err := httpclient.CheckURL(cfg.URL); err != nil {
		return setting.Under("url", err)
	}
	home, _ := url.Parse(strings.TrimSpace(cfg.URL)) // checked above
	p.first.query = queryPairs(home.RawQuery)
	values := cfg.withAccount(cfg.Query)
	for _, name := range slices.Sorted(maps.Keys(values)) {
		p.first.set(name, values[name], inQuery)
	}
	home.User, home.RawQuery, home.ForceQuery, home.Fragment = nil, "", false, ""
	p.first.address, p.base = home.String(), strings.TrimRight(home.String(), "/")
	if err := p.planBase(); err != nil {
		return err
	}
	if cfg.List != "" {
		list := p.absolute(cfg.List)
		if err := httpclient.CheckURL(list); err != nil {
			return setting.Under("list", err)
		}
		address, query, _ := strings.Cut(list, "?")
		p.first.address, p.first.query = address, append(queryPairs(query), p.first.query...)
	}
	if cfg.Key != "" && !mentions(cfg.Query, "{key}") && !mentions(cfg.HTTP.Headers, "{key}") {
		return setting.Errorf("key", "would not be sent, since no header or query says {key}; use auth.key or auth.token")
	}
	if cfg.Institution != "" && !mentions(cfg.Query, "{institution}") && !mentions(cfg.HTTP.Headers, "{institution}") {
		return setting.Errorf("institution", "would not be sent, since no query says {institution}; narrow the listing with query")
	}
	cfg.HTTP = cfg.ResolvedHTTP()
	return nil
}

func queryPairs(query string) []string {
	return strings.FieldsFunc(query, func(r rune) bool { return r == '&' })
}

func (p *plan) planBase() error {
	var c compiler
	base := c.compile("base", p.cfg.Base, jqexpr.Options{Variables: []string{"$query"}})
	if base == nil {
		return c.err
	}
	var err error
	if p.base, err = base.Text(p.base, p.first.parameters()); err != nil {
		// A preset raises an error to say what is wrong with the address.
		return setting.Errorf("url", "%s", strings.TrimPrefix(err.Error(), "error: "))
	}
	return setting.Under("base", httpclient.CheckURL(p.base))
}

// withAccount fills in {key} and {institution}, and drops entries that lack theirs.
func (c *Config) withAccount(entries map[string]string) map[string]string {
	key, institution := strings.TrimSpace(c.Key), strings.TrimSpace(c.Institution)
	fill := strings.NewReplacer("{key}", key, "{institution}", institution)
	filled := map[string]string{}
	for name, value := range entries {
		if (key != "" || !strings.Contains(value, "{key}")) && (institution != "" || !strings.Contains(value, "{institution}")) {
			filled[name] = fill.Replace(value)
		}
	}
	return filled
}

func mentions(entries map[string]string, placeholder string) bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(entries)), func(value string) bool { return strings.Contains(value, placeholder) })
}

// absolute completes an address that begins with {base} or a slash.
func (p *plan) absolute(address string) string {
	address = strings.TrimSpace(address)
	if strings.HasPrefix(address, "/") {
		base, _ := url.Parse(p.base) // checked by planAddress
		return base.Scheme + "://" + base.Host + address
	}
	return strings.ReplaceAll(address, "{base}", p.base)
}

// recordTemplate checks the address of one record, and makes it absolute.
func (p *plan) recordTemplate(template string) (string, error) {
	template = p.absolute(template)
	one, other := recordAddress(template, "1", "1"), recordAddress(template, "2", "2")
	if err := httpclient.CheckURL(one); err != nil {
		return "", err
	}
	first, _ := url.Parse(one) // checked above
	second, err := url.Parse(other)
	switch {
	case one == other:
		return "", errors.New("must say where the record's id goes, as in https://host/items/{id}")
	case err != nil || first.Host != second.Host:
		return "", errors.New("has the id in its host name; put it in the path or query")
	}
	return template, nil
}

// recordAddress fills in a template, so that an id is only ever data.
func recordAddress(template, id, ref string) string {
	path, query, hasQuery := strings.Cut(template, "?")
	address := strings.NewReplacer("{id}", escapeSegment(id), "{ref}", escapeSegment(ref), "{+id}", escapePath(id), "{+ref}", escapePath(ref)).Replace(path)
	if hasQuery {
		id, ref = escapeQuery(id), escapeQuery(ref)
		address += "?" + strings.NewReplacer("{id}", id, "{ref}", ref, "{+id}", id, "{+ref}", ref).Replace(query)
	}
	return address
}

func escapeSegment(text string) string {
	if text == "." || text == ".." {
		return strings.Repeat("%2E", len(text))
	}
	return url.PathEscape(text)
}

func escapePath(text string) string {
	segments := strings.Split(text, "/")
	for i, segment := range segments {
		segments[i] = escapeSegment(segment)
	}
	return strings.Join(segments, "/")
}

func escapeQuery(text string) string {
	return strings.ReplaceAll(url.QueryEscape(text), "+", "%20")
}
