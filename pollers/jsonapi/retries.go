package jsonapi

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/pollers"
)

// A record gets only shortBudget if another was given up within shortBudgetFor.
const shortBudget, shortBudgetFor = time.Second, time.Minute

// mostFailedInARow unanswered records are their own fault; more mean that part of the application is down.
const mostFailedInARow = 3

// sendAbout is send for a GET about one record. A fault of that record's gets few
// retries, and one of the whole application's gets them all.
func (p *poller) sendAbout(ctx context.Context, address string, unless validator) (*reply, error) {
	limit := backoff.RecordBudget
	if last := p.gaveUp.Load(); last != nil && time.Since(*last) < shortBudgetFor {
		limit = shortBudget
	}
	request := p.first.bare(address)
	unless.condition(request.Header)
	request.MaxRetries = new(backoff.RetriesWithin(limit, p.env.RetryBase, p.env.MaxRetries))
	r, err := p.send(ctx, request, nil)
	status, answered := errors.AsType[*httpclient.StatusError](err)
	switch {
	case err == nil:
		p.failedInARow.Store(0)
		return r, nil
	case ctx.Err() != nil, *request.MaxRetries == p.env.MaxRetries,
		errors.Is(err, httpclient.ErrTooSlow), answered && status.Response.RetryAfter() > 0:
		return r, err
	case answered && status.Response.Status == http.StatusTooManyRequests:
		request.MaxRetries = nil
		return p.send(ctx, request, nil)
	case errors.Is(err, pollers.ErrUnreachable):
		if err := p.awaitApplication(ctx); err != nil {
			return nil, err
		}
		request.MaxRetries = new(0)
		if r, err = p.send(ctx, request, nil); err == nil {
			return r, nil
		}
		if p.failedInARow.Add(1) <= mostFailedInARow {
			// Not wrapped, since it must no longer count as the application being down.
			err = errors.New("the listing answers, but " + strings.TrimPrefix(err.Error(), pollers.ErrUnreachable.Error()+": "))
		}
	}
	p.gaveUp.Store(new(time.Now()))
	return nil, err
}

// awaitApplication asks for a short listing, with every retry.
func (p *poller) awaitApplication(ctx context.Context) error {
	if p.parentPoller != nil {
		return p.parentPoller.awaitApplication(ctx)
	}
	query := p.first
	if paging := p.cfg.Paging; paging.SizeParam != "" {
		query.set(paging.SizeParam, 1, paging.In)
	}
	_, err := p.send(ctx, query.build(), p.deferAt())
	return err
}
