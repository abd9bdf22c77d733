package jsonapi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/sidefeed/sidefeed/internal/jsontree"
	"github.com/sidefeed/sidefeed/pollers"
)

// errLeft leaves it to a second listing whether a record that is still public is gone.
var errLeft = fmt.Errorf("%w: it seems to have left the configured selection", pollers.ErrCannotConfirm)

// filter is a query parameter that may select records by their field of the same name.
type filter struct{ field, value string }

// filters tells parameters such as status=live, which select, from those such as
// view=full: every record of the last complete listing bore them out.
type filters struct {
	mu     sync.Mutex
	proven []filter
}

func (p *plan) possibleFilters() (possible []filter) {
	for _, pair := range p.first.query {
		name := pairName(pair)
		repeated := slices.ContainsFunc(p.first.query, func(other string) bool { return other != pair && pairName(other) == name })
		if !repeated {
			possible = append(possible, filter{name, p.first.get(name, inQuery)})
		}
	}
	return possible
}

// compare says whether a record has the filter's field as a single value, and if it is the filter's.
func (f filter) compare(record any) (equal, stated bool) {
	object, _ := record.(map[string]any)
	value, present := object[f.field]
	text, single := jsontree.Text(value)
	stated = present && single
	return stated && strings.EqualFold(text, f.value), stated
}

// borneOut drops the filters that a listed record does not match.
func borneOut(possible []filter, record any) []filter {
	return slices.DeleteFunc(possible, func(f filter) bool {
		equal, _ := f.compare(record)
		return !equal
	})
}

func (f *filters) prove(proven []filter) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.proven = proven
}

func (f *filters) exclude(record any) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.ContainsFunc(f.proven, func(f filter) bool {
		equal, stated := f.compare(record)
		return stated && !equal
	})
}

// hasLeft looks for a sign that a public record is outside the selection. Being
// unlisted is none, since an index may lag or be rebuilt: the record must fail a
// filter, or be found by the whole search and not by the narrowed one.
func (p *poller) hasLeft(ctx context.Context, known pollers.Record, value any) (bool, error) {
	if p.filters.exclude(value) {
		return true, nil
	}
	if p.locate == "" {
		return false, nil
	}
	wide := recordAddress(p.locate, known.ID, cmp.Or(known.Ref, known.ID))
	narrow := p.first
	_, query, _ := strings.Cut(wide, "?")
	search := request{query: queryPairs(query)}
	for _, pair := range search.query {
		name := pairName(pair)
		term := search.get(name, inQuery)
		if own := narrow.get(name, inQuery); own != "" && own != term {
			term = "(" + own + ") AND " + term
		}
		narrow.set(name, term, inQuery)
	}
	pg, err := p.glance(ctx, narrow.build())
	if pg != nil && !p.holds(pg, known.ID) {
		if pg, err = p.glance(ctx, p.first.bare(wide)); pg != nil {
			return p.holds(pg, known.ID), nil
		}
	}
	if errors.Is(err, pollers.ErrUnreachable) || ctx.Err() != nil {
		return false, err
	}
	return false, nil // a search that the server does not understand shows nothing
}

func (p *poller) holds(pg *page, id string) bool {
	return slices.ContainsFunc(pg.entries, func(entry any) bool {
		own, _ := p.id.Text(entry)
		return own == id
	})
}
