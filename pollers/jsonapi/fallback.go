package jsonapi

import (
	"context"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/internal/httpclient"
)

// send makes a request, with query_fallback if the server needs it. The first
// listing that it answers settles that, so the order never changes between pages.
func (p *poller) send(ctx context.Context, request httpclient.Request, deferAt []string) (*reply, error) {
	other, applies := p.withFallback(request)
	switch needed := p.needsFallback.Load(); {
	case !applies, needed != nil && !*needed:
		return p.sendAsGiven(ctx, request, deferAt)
	case needed != nil:
		return p.sendAsGiven(ctx, other, deferAt)
	}
	r, err := p.sendAsGiven(ctx, request, deferAt)
	if err == nil && r.succeeded() {
		p.needsFallback.Store(new(false))
	}
	if err != nil || r.Status != http.StatusBadRequest {
		return r, err
	}
	second, err := p.sendAsGiven(ctx, other, deferAt)
	if err != nil || !second.succeeded() {
		return r, err
	}
	p.needsFallback.Store(new(true))
	p.log.Info("the server refuses the listing's query, so query_fallback is used", "reply", r.Describe())
	return second, nil
}

// withFallback replaces the parameters of a listing that has all of query_fallback's.
func (p *poller) withFallback(original httpclient.Request) (other httpclient.Request, applies bool) {
	address, query, _ := strings.Cut(original.URL, "?")
	if len(p.cfg.QueryFallback) == 0 || address != p.first.address {
		return original, false
	}
	changed := request{address: address, query: queryPairs(query)}
	for _, name := range slices.Sorted(maps.Keys(p.cfg.QueryFallback)) {
		if changed.get(name, inQuery) == "" {
			return original, false
		}
		changed.set(name, p.cfg.QueryFallback[name], inQuery)
	}
	other = original
	other.URL = changed.build().URL
	return other, other.URL != original.URL
}
