package jsonapi

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/internal/envelopes"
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
	signs          envelopes.Signs
	// parents is the length of the list that records runs through, if each of its
	// elements may hold several records, and otherwise -1.
	parents int
	// partial is how the reply admits to being incomplete, and damaged tells
	// which entries may lack something for that.
	partial error
	damaged func(index int, entry any) bool
	// overlap is how many of its entries were asked for a second time on purpose.
	overlap int
}

func (p *poller) readPage(r *reply) (*page, error) {
	if err := r.failure(); err != nil {
		return nil, err
	}
	wrongShape := func(fault string) error {
		return r.errorf("records (%s) %s in %s", p.records, fault, jsontree.Describe(r.Value))
	}
	if p.cfg.Format == XML {
		if fault := p.settleElements(r.Value); fault != "" {
			return nil, r.errorf("records (%s) %s in %s, which holds %s", p.records, fault, jsontree.Describe(r.Value), jsontree.Describe(p.content(r)))
		}
	} else if p.cfg.Format == CSV && r.table == nil {
		return nil, r.errorf("the reply is not CSV, but %s in JSON", jsontree.Describe(r.Value))
	}
	entries, err := p.records.Append(nil, r.Value)
	if err != nil {
		return nil, wrongShape("finds no list")
	}
	holder := jsontree.At(r.Value, p.list.Keys)
	list, isArray := holder.([]any)
	if p.list.Plain && isArray {
		entries = list
	} else if len(entries) == 1 && !p.list.Plain {
		if array, ok := entries[0].([]any); ok {
			entries = array
		}
	}
	pg := &page{reply: r, entries: entries, size: len(entries), parents: -1}
	if p.list.Keys != nil && p.list.Selective {
		pg.size = max(pg.size, len(list))
	}
	if outer, ok := jsontree.At(r.Value, p.list.Outer).([]any); ok && p.list.Outer != nil && !p.list.Plain {
		pg.parents, list = len(outer), outer
	}
	if !slices.ContainsFunc(entries, p.hasID) && r.Deferred == nil {
		switch {
		case reportsError(r.Value):
			return nil, fmt.Errorf("%w; request that address to read the error, and check the source's auth and query", wrongShape("finds no record, only an error,"))
		case p.cfg.Format != XML && p.list.Keys != nil && !isArray && (p.list.Plain || len(entries) > 0 || isNotObject(holder)):
			return nil, wrongShape("finds no list")
		case slices.ContainsFunc(entries, isNotObject):
			return nil, wrongShape("gives " + jsontree.Describe(entries[slices.IndexFunc(entries, isNotObject)]) + ", not a record,")
		}
	}
	if ends := entries; pg.size > 0 || pg.parents > 0 {
		if len(ends) == 0 {
			ends = list
		}
		pg.first, pg.last = p.mark(ends[0]), p.mark(ends[len(ends)-1])
	}
	keys := p.listKeys(pg)
	around := envelopes.Of(r.Value, keys, p.cfg.Disregard)
	pg.signs = around.Signs(p.regarded(r.Header))
	p.readAdmission(pg, around, keys)
	return pg, p.readTotal(pg)
}

// listKeys leads to the records in a page, as nearly as can be told.
func (p *poller) listKeys(pg *page) []string {
	if p.list.Outer != nil {
		return p.list.Outer
	}
	if byID, ok := jsontree.At(pg.Value, p.list.Keys).(map[string]any); ok && p.list.Keys != nil && len(byID) == len(pg.entries) {
		return p.list.Keys
	}
	if keys := envelopes.FindList(pg.Value, p.list.Keys); len(keys) > len(p.list.Keys) || !isNotObject(pg.Value) && len(keys) > 0 {
		return keys
	}
	return nil
}

// regarded is the headers that disregard does not name.
func (p *poller) regarded(header http.Header) http.Header {
	if len(p.cfg.Disregard) > 0 {
		header = header.Clone()
	}
	for _, name := range p.cfg.Disregard {
		header.Del(name)
	}
	return header
}

func isNotObject(value any) bool {
	_, isObject := value.(map[string]any)
	return !isObject
}

// hasID allows a list of bare ids only where a detail request can complete them.
func (p *poller) hasID(entry any) bool {
	id, _ := p.id.Text(entry)
	return id != "" && (p.takesBareIDs || !isNotObject(entry))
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
	// A count is the total if it is more than the page holds, and not the size that was asked for.
	if n := pg.signs.Count.Count(); pg.signs.Total.Found() {
		pg.hinted = pg.signs.Total.Count()
	} else if n > max(pg.size, pg.parents) && !p.echoes(pg, n) {
		pg.hinted = n
	}
	return nil
}

// count reads a number of things, or gives -1.
func count(text string) int { return envelopes.Field{Value: text}.Count() }

func (p *poller) echoes(pg *page, number int) bool {
	path := pg.signs.Count.Path
	name := path[len(path)-1]
	return count(pg.URL.Query().Get(name)) == number || count(p.first.get(name, inBody)) == number || name == p.cfg.Paging.SizeParam
}

// linkText reads a link given as text or as {"href": …}.
func linkText(value any) string {
	if text := (envelopes.Field{Value: value}).Text(); text != "" || value == false || jqexpr.ElementText(value) == "" {
		return text
	}
	return strings.TrimSpace(asText(value))
}

func (pg *page) total() int {
	if pg.stated >= 0 {
		return pg.stated
	}
	return pg.hinted
}
