package jsonapi

import (
	"context"
	"errors"
	"fmt"

	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/pollers"
)

// numbering is what is known of a server's first page number, where paging.start does not say.
type numbering string

const (
	numberingUnknown numbering = ""
	fromZero         numbering = "0"
	fromOne          numbering = "1"
)

// mayHaveSkipped reports whether a listing that began at page 1, and ended with
// this outcome, may have left a page 0 unread.
func (l *listing) mayHaveSkipped(outcome error) bool {
	paging := l.paging
	return paging.Type == pagingPage && paging.Start == nil && l.numbering == numberingUnknown && !l.unchanged && !l.reached() &&
		(errors.Is(outcome, errEnd) || errors.Is(outcome, errShort) || errors.Is(outcome, errShrank))
}

// findNumbering looks for a page before page 1. Servers that count from 1 make
// all sorts of a 0, so it first leaves the number out, which gives the first page.
func (l *listing) findNumbering(ctx context.Context) (numbering, error) {
	// One page and its repeat would look the same on a server that counts from 0 and clamps.
	noPageZero := numberingUnknown
	if l.opening != "" && (l.pages > 1 || !l.repeats) {
		noPageZero = fromOne
	}
	if pg, _ := l.peek(ctx, nil); pg != nil && pg.first == l.opening {
		return noPageZero, nil
	}
	zero, err := l.peek(ctx, 0)
	switch {
	case errors.Is(err, pollers.ErrUnreachable), ctx.Err() != nil:
		return numberingUnknown, err
	case err != nil:
		return numberingUnknown, nil
	case zero == nil, zero.size == 0, zero.first == l.opening:
		return noPageZero, nil
	}
	// Page 1 may just have changed since it was read.
	one, err := l.peek(ctx, 1)
	if err != nil || one != nil && (one.first == zero.first || one.last == zero.last) {
		return numberingUnknown, err
	}
	return fromZero, nil
}

// peek reads the page with some number, or with none. A refused page is nil.
func (l *listing) peek(ctx context.Context, number any) (*page, error) {
	paging, query := l.paging, l.sizedQuery()
	if number != nil {
		query.set(paging.Param, number, paging.In)
	}
	pg, err := l.glance(ctx, query.build())
	if err != nil {
		return nil, fmt.Errorf("finding whether pages count from 0, which paging.start would say: %w", err)
	}
	return pg, nil
}

// glance reads a page that the server may well not understand the request for, so
// it is hardly retried, and a refusal or a reply of another shape gives nil.
func (p *poller) glance(ctx context.Context, request httpclient.Request) (*page, error) {
	request.MaxRetries = new(1)
	r, err := p.send(ctx, request, p.deferAt())
	if err != nil {
		return nil, err
	}
	pg, _ := p.readPage(r)
	return pg, nil
}
