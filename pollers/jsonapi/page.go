package jsonapi

import (
	"slices"
	"strconv"
	"strings"

	"github.com/sidefeed/sidefeed/internal/jqexpr"
	"github.com/sidefeed/sidefeed/internal/jsontree"
)

// page is a reply of the right shape.
type page struct {
	*reply
	// entries are what records gave. In a huge reply they are nil but for the
	// first and last, and Deferred has their text.
	entries []any
	// size counts the server's entries, also those that records leaves out.
	size int
	// first and last tell one page from another.
	first, last string
	// stated is the total by paging.total or a header, and hinted is the total by
	// a field that only looks like one. Each is -1 if there is none.
	stated, hinted int
}

func (p *poller) readPage(r *reply) (*page, error) {
	if err := r.failure(); err != nil {
		return nil, err
	}
	wrongShape := func(fault string) error {
		return r.errorf("records (%s) %s in %s", p.records, fault, jsontree.Describe(r.Value))
	}
	entries, err := p.records.Append(nil, r.Value)
	if err != nil {
		return nil, wrongShape("finds no list")
	}
	list, isArray := p.list.In(r.Value).([]any)
	if p.list.Plain && isArray {
		entries = list
	} else if len(entries) == 1 && !p.list.Plain {
		if array, ok := entries[0].([]any); ok {
			entries = array
		}
	}
	pg := &page{reply: r, entries: entries, size: len(entries)}
	if p.list.Keys != nil && p.list.Selective {
		pg.size = max(pg.size, len(list))
	}
	if !slices.ContainsFunc(entries, p.hasID) && r.Deferred == nil {
		switch {
		case reportsError(r.Value):
			return nil, wrongShape("finds no record, only an error,")
		case p.list.Keys != nil && !isArray && (p.list.Plain || len(entries) > 0 || isNotObject(p.list.In(r.Value))):
			return nil, wrongShape("finds no list")
		case slices.ContainsFunc(entries, isNotObject):
			return nil, wrongShape("gives " + jsontree.Describe(entries[slices.IndexFunc(entries, isNotObject)]) + ", not a record,")
		}
	}
	if ends := entries; pg.size > 0 {
		if len(ends) == 0 {
			ends = list
		}
		pg.first, pg.last = p.mark(ends[0]), p.mark(ends[len(ends)-1])
	}
	return pg, p.readTotal(pg)
}

func isNotObject(value any) bool {
	_, isObject := value.(map[string]any)
	return !isObject
}

// hasID allows a list of bare ids only where a detail request can complete them.
func (p *poller) hasID(entry any) bool {
	id, _ := p.id.Text(entry)
	return id != "" && (p.detail != nil || !isNotObject(entry))
}

func (p *poller) mark(entry any) string {
	if id, _ := p.id.Text(entry); id != "" {
		return strings.Clone(id)
	}
	return strings.Clone(asText(entry))
}

func (p *poller) readTotal(pg *page) error {
	pg.stated, pg.hinted = -1, -1
	if p.total != nil {
		text, err := p.total.Text(pg.Value)
		if err != nil {
			return pg.errorf("paging.total: %w", err)
		}
		pg.stated = count(text)
		return nil
	}
	for _, name := range []string{"X-Total-Count", "X-Wp-Total", "X-Total", "Total-Count"} {
		pg.stated = max(pg.stated, count(pg.Header.Get(name)))
	}
	if value, ok := p.hint(pg.Value, "total", "total_count", "totalCount", "totalElements", "totalItems", "total_items", "totalResults", "total_results", "numFound", "@odata.count"); ok {
		pg.hinted = count(asText(value))
	}
	return nil
}

func count(text string) int {
	number, err := strconv.Atoi(strings.TrimSpace(text))
	if err != nil || number < 0 {
		return -1
	}
	return number
}

// hint looks for a field in the places where APIs say how their paging stands.
func (p *poller) hint(body any, names ...string) (any, bool) {
	places := []any{body}
	if keys := p.list.Keys; len(keys) > 1 {
		places = append(places, jqexpr.List{Keys: keys[:len(keys)-1]}.In(body))
	}
	for _, place := range slices.Clone(places) {
		object, _ := place.(map[string]any)
		for _, key := range []string{"meta", "pagination", "paging", "page", "pageInfo", "links", "_links"} {
			places = append(places, object[key])
		}
	}
	for _, place := range places {
		object, _ := place.(map[string]any)
		for _, name := range names {
			if value, ok := object[name]; ok {
				return value, true
			}
		}
	}
	return nil, false
}

// hintedNext is the cursor or link in a field that looks like one, and whether there is such a field.
func (p *poller) hintedNext(body any) (string, bool) {
	value, ok := p.hint(body, "next", "next_url", "nextUrl", "next_page_url", "nextLink", "@odata.nextLink",
		"next_page", "nextPage", "next_cursor", "nextCursor", "next_page_token", "nextPageToken")
	return linkText(value), ok
}

// linkText reads a link given as text or as {"href": …}.
func linkText(value any) string {
	if object, ok := value.(map[string]any); ok && object["href"] != nil {
		value = object["href"]
	}
	if value == false {
		return ""
	}
	return strings.TrimSpace(asText(value))
}

// nextLink finds rel="next" in Link headers, whose addresses may hold commas.
func nextLink(headers []string) string {
	for _, header := range headers {
		for _, link := range strings.Split(header, "<")[1:] {
			address, params, _ := strings.Cut(link, ">")
			for param := range strings.SplitSeq(params, ";") {
				name, value, _ := strings.Cut(strings.ToLower(param), "=")
				if strings.TrimSpace(name) == "rel" && slices.Contains(strings.Fields(strings.Trim(value, `"', `)), "next") {
					return strings.TrimSpace(address)
				}
			}
		}
	}
	return ""
}
