package jsonapi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/sidefeed/sidefeed/internal/csvtable"
	"github.com/sidefeed/sidefeed/pollers"
)

var (
	// errEnd is how the steps of a listing say that it is complete.
	errEnd = errors.New("the listing is complete")
	// errTooDeep asks for the lower bound to be moved up.
	errTooDeep = errors.New("the server lets one query reach no further")
	// errShrank means that records went away under the listing.
	errShrank = errors.New("the listing ended before its stated total")
	// errShort means that a page or more is missing.
	errShort = errors.New("the pages ended short of the total")
)

// listing is one call of List.
type listing struct {
	*poller
	// paging is the configuration's, with this attempt's page size.
	paging  Paging
	attempt int
	// shrunk is set once larger pages have been given up for smaller ones.
	shrunk    bool
	numbering numbering
	each      func(pollers.Page) error
	result    pollers.Listing
	// memo is the last listing's, and learnt is for the next.
	memo, learnt memo
	// requests counts pages asked for, and identified the records that had an id.
	requests, identified int
	nameless             error
	restart              bool
	// incomplete is the first reason not to believe the listing, which goes on all the same.
	incomplete error
	// countsRecords is set once the server has shown that it pages the records, and not their parents.
	countsRecords bool
	// owed is the least total that the window after a moved bound must have.
	owed int
	// opener is the request for this parent's records, and until the end of this span.
	opener request
	parent string
	until  time.Time
	// skew is how far the server's clock is ahead of ours.
	skew time.Duration
	// unchanged is set by a 304.
	unchanged bool
	// stopped is set by the callback's error.
	stopped bool
	// terminated is set if a table ends with a line break.
	terminated bool
	// possible are the filters that every record so far has matched.
	possible []filter
	window
}

// window is the progress of one query. Moving the lower bound begins another.
type window struct {
	since time.Time
	query request
	// steps counts the replies, and pages those that held new entries.
	steps, pages, empties int
	// offset counts every entry that came, and seen those of new pages.
	offset, seen      int
	longest, lastSize int
	ragged            bool // a short page was not the last
	stated, hinted    int
	// leastTotal is the smallest total that any page gave, and shrank says that it fell.
	leastTotal int
	shrank     bool
	// yielded counts the records in the pages, which differs from seen if they have parents.
	yielded int
	// nested is set once a page has held another number of records than of entries.
	nested   bool
	saidLast bool
	// latest is the last page, without its records.
	latest *page
	overlaps
	// inclusive is set once a cursor has repeated the records that it stands on.
	inclusive bool
	// beyondParents marks the first page's records from the offset that its parents lead to.
	beyondParents []string
	// opening marks the first entry, and last the latest.
	opening, last string
	repeats       bool
	printed       map[uint64]bool
	// held is a repeated page, kept back until the next shows whether records moved.
	held *page

	link     string
	cursor   any
	boundary map[string]bool // keyset: the ids that have the key in cursor
	newest   time.Time
	// atNewest counts the records that a bound of newest would list again.
	atNewest int
	unsorted bool
}

// List walks the pages. Every one is asked for with the same lower bound.
func (p *poller) List(ctx context.Context, q pollers.Query, each func(pollers.Page) error) (pollers.Listing, error) {
	p.followed.clear()
	l := &listing{poller: p, paging: p.cfg.Paging, attempt: q.Attempt, each: each, memo: parseMemo(q.Memo), possible: p.possibleFilters()}
	l.terminated = l.memo.terminated
	known, _ := p.knownNumbering.Load().(numbering)
	l.numbering, l.paging.Size = cmp.Or(known, l.memo.numbering), sizeOfAttempt(l.paging, q.Attempt)
	if p.since == nil {
		q.Since = time.Time{}
	}
	l.result.Filtered = !q.Since.IsZero()
	since, err := p.probed(ctx, q.Since)
	if err != nil {
		return pollers.Listing{}, err
	}
	l.result.RecentOnly, l.opener = p.cfg.Listing == "recent", p.first
	switch err := l.walkParents(ctx, since); {
	case err != nil && l.incomplete != nil:
		return pollers.Listing{}, fmt.Errorf("%w; then %w", l.incomplete, err)
	case err != nil, l.incomplete != nil:
		return pollers.Listing{}, cmp.Or(err, l.incomplete)
	case l.identified == 0 && l.nameless != nil && !l.result.Filtered:
		return pollers.Listing{}, fmt.Errorf("no listed record has an id; check records and id: %w", l.nameless)
	}
	return l.completed(), nil
}

// walk reads pages to the end, and begins again where it has to.
func (l *listing) walk(ctx context.Context, since time.Time) error {
	l.begin(since)
	for retried := false; ; {
		err := l.step(ctx)
		if errors.Is(err, errEnd) {
			err = cmp.Or(l.contradiction(ctx), err)
		}
		if l.mayHaveSkipped(err) {
			var failure error
			if l.numbering, failure = l.findNumbering(ctx); failure != nil {
				return failure
			}
			if l.knownNumbering.Store(l.numbering); l.numbering != fromOne {
				l.learnt = memo{} // the validators of page 1 say nothing of a page 0
			}
			if l.numbering == fromZero {
				l.warnOnce("the server counts pages from 0, so the listing begins again; set paging.start to 0 to save that")
				l.beginAgain(since)
				continue
			}
		}
		switch {
		case err == nil:
		case errors.Is(err, errTooDeep):
			if err := l.moveBound(); err != nil {
				return err
			}
		case !retried && (errors.Is(err, errShrank) || errors.Is(err, errEnd) && l.shrank):
			retried = true
			l.beginAgain(l.since)
		case errors.Is(err, errEnd):
			return nil
		default:
			return err
		}
	}
}

func (l *listing) beginAgain(since time.Time) {
	l.restart = l.restart || l.steps > 0
	l.begin(since)
}

// completed keeps what the listing has shown of the server.
func (l *listing) completed() pollers.Listing {
	if l.result.Filtered = l.result.Filtered || l.result.RecentOnly; !l.result.Filtered && l.identified > 0 {
		l.filters.prove(l.possible)
	}
	l.learnt.numbering, l.learnt.terminated = l.numbering, l.terminated
	l.result.Memo = l.learnt.String()
	return l.result
}

func (l *listing) begin(since time.Time) {
	l.window = window{since: since, query: l.opener, stated: -1, hinted: -1, printed: map[uint64]bool{}}
	if !since.IsZero() {
		l.plan.since.apply(&l.query, since, l.until)
	}
	if first := l.paging.FirstCursor; first != nil {
		l.cursor = *first
	}
}

// step reads one page and prepares the next request.
func (l *listing) step(ctx context.Context) error {
	request := l.request()
	if l.requests++; l.isConditional() {
		l.memo.ask(&request)
	}
	r, err := l.send(ctx, request, l.deferAt())
	if l.refusesSize(ctx, r, err) {
		l.shrinkPages(l.cfg.Paging.Size)
		return nil
	}
	if err != nil {
		return err
	}
	if !r.Date.IsZero() {
		l.result.Began, l.skew = cmp.Or(l.result.Began, r.Date), time.Until(r.Date)
	}
	switch {
	case r.Status == http.StatusNotModified && l.isConditional() && l.memo.covers(request):
		l.result.Filtered, l.unchanged, l.learnt = true, true, l.memo
		return errEnd
	case !r.succeeded():
		return l.refused(ctx, r)
	}
	pg, err := l.readPage(r)
	if err != nil {
		return err
	}
	if pg, err = l.completeBatch(ctx, pg); err != nil {
		return err
	}
	if r.isBlank() && l.opensWhole() {
		return r.errorf("%w, which is not believed of a whole listing", errEmpty)
	}
	l.incomplete = cmp.Or(l.incomplete, pg.partial, l.checkLastRow(pg))
	l.checkMovedBound(pg)
	if err = l.advance(ctx, pg); errors.Is(err, errEnd) && l.isConditional() {
		l.learnt = newMemo(request, r)
	}
	return err
}

// opensWhole reports the first request of a query for everything, whose answer must be a list.
// One parent, one span or the time since a poll may be answered with nothing at all.
func (l *listing) opensWhole() bool {
	bound := l.plan.since
	return l.steps == 0 && l.parents == nil && (l.since.IsZero() || bound.Span == 0 && l.since.Equal(bound.earliest))
}

// isConditional reports a request that may be the whole listing, since a validator speaks for one reply only.
func (l *listing) isConditional() bool {
	return l.requests == 1 && l.parents == nil && l.until.IsZero() && l.query.headers == nil
}

// checkLastRow notices a table that was cut in its last cell, by how the last one ended.
func (l *listing) checkLastRow(pg *page) error {
	if pg.table == nil || len(pg.entries) == 0 {
		return nil
	}
	if l.terminated = pg.table.Terminated; l.memo.terminated && !l.terminated {
		return pg.errorf("%w: its last row lacks the line break that it used to have; if the export has changed so, make a full pass with sidefeed reconcile", csvtable.ErrCut)
	}
	return nil
}
