package oaipmh

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/sidefeed/sidefeed/pollers"
)

// A listing begins again at most so often, and gives up sooner if it gets no further.
const (
	mostRestarts       = 20
	mostFutileRestarts = 3
)

// harvest is one call of List.
type harvest struct {
	*poller
	each    func(pollers.Page) error
	listing pollers.Listing
	memo    memo

	// opening is the request that begins the listing, and next the one to make now.
	opening, next request
	// otherBounds are spellings of from to try if the server refuses this one.
	otherBounds []string
	told        identity
	switched    bool
	// repeatsArguments is set for a server that wants them beside a token, as pycsw does.
	repeatsArguments bool

	progress progress
	total    int
	given    given
	// restarted is owed to the next page handed over.
	restarted                      bool
	restarts, futile, furthestPage int
	doubtedEnd                     bool
	// failures counts the GetRecord requests that have failed in a row.
	failures int
}

// List follows ListRecords to its end.
func (p *poller) List(ctx context.Context, q pollers.Query, each func(pollers.Page) error) (pollers.Listing, error) {
	h := harvest{poller: p, each: each, opening: request{verb: listRecords, prefix: p.cfg.MetadataPrefix, set: p.cfg.Set}}
	if !q.Since.IsZero() {
		since, memo := vary(q)
		h.memo, h.told = memo, p.identify(ctx)
		bounds := h.told.lowerBounds(since)
		h.opening.from, h.otherBounds = bounds[0], bounds[1:]
	}
	h.next = h.opening
	for done := false; !done; {
		var err error
		if done, err = h.step(ctx); err != nil {
			return pollers.Listing{}, err
		}
	}
	// Too many servers count records that they cannot give for this to fail the poll.
	if h.progress.records+h.progress.longestPage <= h.total && h.total > 0 {
		h.env.Logger().Warn("a listing ended a page or more short of its completeListSize; if records are missing, see the server's log", "listed", h.progress.records, "stated", h.total)
	}
	if h.listing.Filtered = h.opening.from != ""; h.listing.Filtered {
		h.listing.Memo = h.memo.String()
	}
	return h.listing, nil
}

// step makes the next request and acts on its answer.
func (h *harvest) step(ctx context.Context) (done bool, err error) {
	page, err := h.askForPage(ctx)
	if refusesArguments(err) && h.progress.pages == 1 && h.next.prefix == "" {
		page, err = h.retryWithArguments(ctx, err)
	}
	if page != nil && h.listing.Began.IsZero() {
		h.listing.Began = page.date
	}
	if h.switched && (err == nil || hasCode(err, noRecordsMatch)) {
		h.switched = false
		h.learnGranularity(h.told, h.opening.from)
	}
	if err != nil {
		return h.recoverFrom(err)
	}
	if h.progress.restsAtEnd(page, h.next.token, max(h.total, page.total)) {
		return true, nil
	}
	if err := h.progress.advance(page, h.cfg.Limits.EmptyPages); err != nil {
		return false, h.failure(h.next, err)
	}
	h.total = max(h.total, page.total)
	h.set.observe(h.cfg.Set, page.records)
	if h.next.verb == listIdentifiers {
		err = h.fetchListed(ctx, page)
	} else {
		err = h.handOver(page, page.records)
	}
	if h.next = (request{verb: h.next.verb, token: page.token}); h.repeatsArguments {
		h.next = h.withArguments()
	}
	return page.token == "", err
}

func (h *harvest) withArguments() request {
	r := h.opening
	r.token = h.next.token
	return r
}

// retryWithArguments is for a first token that was refused. The protocol forbids
// other arguments beside it, so they count only if they bring a new page.
func (h *harvest) retryWithArguments(ctx context.Context, refusal error) (*reply, error) {
	page, err := h.ask(ctx, h.withArguments(), quickRetries)
	if err != nil || h.progress.hasHad(page) {
		return nil, refusal
	}
	h.repeatsArguments = true
	return page, nil
}

// recoverFrom decides what follows a request that gave no page.
func (h *harvest) recoverFrom(err error) (done bool, _ error) {
	resuming := h.next.token != ""
	switch {
	case hasCode(err, noRecordsMatch):
		if !resuming && h.opening.from == "" && h.cfg.Set != "" {
			h.env.Logger().Warn("the set is empty or does not exist; the server lists its sets at ?verb=ListSets", "set", h.cfg.Set)
		}
		// Some servers also say this of an expired token, so an early end is tried once more.
		if !resuming || h.doubtedEnd || h.progress.records+h.progress.longestPage >= h.total {
			return true, nil
		}
		h.doubtedEnd = true
		return false, h.restart(err)
	case resuming && (hasCode(err, badResumptionToken) || refusesArguments(err) || statusOf(err) == http.StatusGone):
		return false, h.restart(err)
	case refusesArguments(err) && h.progress.pages == 0 && len(h.otherBounds) > 0:
		h.opening.from, h.otherBounds, h.switched = h.otherBounds[0], h.otherBounds[1:], true
		h.next = h.opening
		return false, nil
	case resuming && !errors.Is(err, context.Canceled):
		return false, fmt.Errorf("page %d: %w", h.progress.pages+1, err)
	}
	return false, err
}

func (h *harvest) restart(cause error) error {
	if h.futile++; h.progress.pages > h.furthestPage {
		h.furthestPage, h.futile = h.progress.pages, 0
	}
	if h.restarts++; h.restarts > mostRestarts || h.futile >= mostFutileRestarts {
		return fmt.Errorf("the server lost its place in the listing %d times, the last after page %d: %w", h.restarts, h.progress.pages, cause)
	}
	h.env.Logger().Warn("the server has lost its place in the listing, which begins again", "pages", h.progress.pages, "cause", cause)
	h.beginAgain()
	return nil
}

func (h *harvest) beginAgain() {
	h.next, h.progress, h.total, h.restarted = h.opening, progress{}, 0, true
	h.repeatsArguments = false
	if h.opening.verb == listIdentifiers {
		h.given.seal()
	}
}

func (h *harvest) handOver(page *reply, records []pollers.Record) error {
	if len(records) == 0 {
		return nil
	}
	for i := range records {
		record := &records[i]
		if record.Status != pollers.Unreadable {
			h.given.add(record)
		}
		if !record.Modified.IsZero() {
			h.memo.newest = max(h.memo.newest, record.Modified.Unix())
		}
		if record.Status == pollers.Whole && h.cfg.FilesPrefix != "" {
			record.Status = pollers.Partial
		}
	}
	restart := h.restarted
	h.restarted = false
	total := page.total
	if h.given.sealed > 0 { // those records are not handed over again
		total = 0
	}
	return h.each(pollers.Page{Records: records, Total: total, Restart: restart, Filtered: h.opening.from != "", ServerTime: page.date})
}
