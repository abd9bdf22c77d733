package jsonapi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/sidefeed/sidefeed/internal/jsontree"
	"github.com/sidefeed/sidefeed/pollers"
)

// A huge reply is handed over in batches of about this many records and bytes.
const batchRecords, batchBytes = 500, 512 << 10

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
	each   func(pollers.Page) error
	result pollers.Listing
	// memo is the last listing's, and learnt is for the next.
	memo, learnt memo
	// requests counts pages asked for, and identified the records that had an id.
	requests, identified int
	nameless             error
	restart              bool
	// unchanged is set by a 304.
	unchanged bool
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
	saidLast          bool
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
	unsorted bool
}

// List walks the pages. Every one is asked for with the same lower bound.
func (p *poller) List(ctx context.Context, q pollers.Query, each func(pollers.Page) error) (pollers.Listing, error) {
	p.followed.clear()
	l := &listing{poller: p, each: each, memo: parseMemo(q.Memo), possible: p.possibleFilters()}
	p.numbering = cmp.Or(p.numbering, l.memo.numbering)
	if p.since == nil {
		q.Since = time.Time{}
	}
	l.result.Filtered = !q.Since.IsZero()
	l.begin(q.Since)
	for retried := false; ; {
		err := l.step(ctx)
		if l.mayHaveSkipped(err) {
			var failure error
			if p.numbering, failure = l.findNumbering(ctx); failure != nil {
				return pollers.Listing{}, failure
			}
			if p.numbering != fromOne {
				l.learnt = memo{} // the validators of page 1 say nothing of a page 0
			}
			if p.numbering == fromZero {
				l.warnOnce("the server counts pages from 0, so the listing begins again; set paging.start to 0 to save that")
				l.restart = true
				l.begin(q.Since)
				continue
			}
		}
		switch {
		case err == nil:
		case errors.Is(err, errTooDeep):
			if err := l.moveBound(); err != nil {
				return pollers.Listing{}, err
			}
		case errors.Is(err, errShrank) && !retried:
			retried, l.restart = true, true
			l.begin(l.since)
		case !errors.Is(err, errEnd):
			return pollers.Listing{}, err
		case l.identified == 0 && l.nameless != nil && !l.result.Filtered:
			return pollers.Listing{}, fmt.Errorf("no listed record has an id; check records and id: %w", l.nameless)
		default:
			return l.completed(), nil
		}
	}
}

// completed keeps what the listing has shown of the server.
func (l *listing) completed() pollers.Listing {
	if !l.result.Filtered && l.identified > 0 {
		l.filters.prove(l.possible)
	}
	l.learnt.numbering = l.numbering
	l.result.Memo = l.learnt.String()
	return l.result
}

func (l *listing) begin(since time.Time) {
	l.window = window{since: since, query: l.first, stated: -1, hinted: -1, printed: map[uint64]bool{}}
	if !since.IsZero() {
		l.plan.since.apply(&l.query, since)
	}
	if first := l.cfg.Paging.First; first != "" {
		l.cursor = first
	}
}

// moveBound passes a depth cap by asking again from the newest time seen.
func (l *listing) moveBound() error {
	bound := l.plan.since
	switch {
	case bound == nil:
		return fmt.Errorf("%w than %d records (paging.depth), and there is no since to go on from", errTooDeep, l.seen)
	case l.unsorted || l.newest.IsZero():
		return fmt.Errorf("%w than %d records, and they do not come sorted by modification time; have query sort them, oldest first", errTooDeep, l.seen)
	case !l.newest.After(l.since) || bound.format(l.newest) == bound.format(l.since):
		return fmt.Errorf("%w than %d records, and they were all modified at %s; split the source with query", errTooDeep, l.seen, bound.format(l.newest))
	}
	l.restart = true
	l.begin(l.newest)
	return nil
}

// step reads one page and prepares the next request.
func (l *listing) step(ctx context.Context) error {
	request := l.request()
	if l.requests++; l.requests == 1 {
		l.memo.ask(&request)
	}
	r, err := l.send(ctx, request, l.deferAt())
	if err != nil {
		return err
	}
	if l.requests == 1 {
		l.result.Began = r.Date
	}
	switch {
	case r.Status == http.StatusNotModified && l.requests == 1 && l.memo.covers(request):
		l.result.Filtered, l.unchanged, l.learnt = true, true, l.memo
		return errEnd
	case !r.succeeded():
		return l.refused(ctx, r)
	}
	pg, err := l.readPage(r)
	if err != nil {
		return err
	}
	if err = l.advance(ctx, pg); errors.Is(err, errEnd) && l.requests == 1 {
		l.learnt = newMemo(request, r) // a validator speaks for one page only
	}
	return err
}

// hand gives a page's records to the adaptor, also when there are none, since
// the page's total may show that records moved.
func (l *listing) hand(pg *page) error {
	out := pollers.Page{ServerTime: pg.Date, Filtered: l.result.Filtered, Records: make([]pollers.Record, 0, min(len(pg.entries), batchRecords))}
	if l.cfg.Paging.Type != pagingKeyset { // there the total shrinks with each page
		out.Total = max(pg.total(), 0)
	}
	today, size := pg.today(), 0
	for i := range pg.entries {
		entry, err := l.entry(pg, i)
		if err != nil {
			return err
		}
		if len(l.possible) > 0 {
			l.possible = borneOut(l.possible, entry)
		}
		if record := l.listed(entry, today); !l.boundary[record.ID] {
			l.note(record)
			out.Records = append(out.Records, record)
			size += len(record.Data)
		}
		if pg.Deferred != nil && i < len(pg.entries)-1 && (len(out.Records) >= batchRecords || size >= batchBytes) {
			if err := l.deliver(out); err != nil {
				return err
			}
			out.Records, size = make([]pollers.Record, 0, batchRecords), 0
		}
	}
	return l.deliver(out)
}

func (pg *page) total() int {
	if pg.stated >= 0 {
		return pg.stated
	}
	return pg.hinted
}

func (l *listing) entry(pg *page, i int) (any, error) {
	if pg.Deferred == nil {
		return pg.entries[i], nil
	}
	options := l.decoding()
	options.Depth = max(options.Depth-len(l.list.Keys)-1, 1)
	entry, err := jsontree.DecodeElement(pg.Deferred[i], options)
	if err != nil {
		return nil, pg.errorf("entry %d: %w", i+1, l.explain(err))
	}
	return entry, nil
}

func (l *listing) deliver(out pollers.Page) error {
	out.Restart, l.restart = l.restart, false
	return l.each(out)
}

func (l *listing) note(record pollers.Record) {
	if record.ID == "" {
		l.nameless = record.Problem
		return
	}
	l.identified++
	// An index may sort by a coarser time than the records show.
	if at := record.Modified.Truncate(time.Second); at.After(l.newest) {
		l.newest = at
	} else if !at.IsZero() && at.Before(l.newest) {
		l.unsorted = true
	}
}
