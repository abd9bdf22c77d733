package jsonapi

import (
	"bytes"
	"cmp"
	"context"
	"net/http"
	"slices"
)

// mostGaps is how many empty pages are looked past while the total promises more.
const mostGaps = 2

// pageSize is what the server puts on a page, as far as can be told.
func (l *listing) pageSize() int {
	if l.pages > 1 {
		return l.longest
	}
	return max(l.longest, l.cfg.Paging.Size, 1)
}

// reached reports whether the server's total is accounted for. A server that
// hides records after cutting its pages still counts them.
func (l *listing) reached() bool {
	if l.stated < 0 {
		return l.hinted == l.seen
	}
	return l.seen >= l.stated || l.ragged && l.steps*max(l.longest, l.cfg.Paging.Size) >= l.stated
}

// ended accepts the end that a server shows, unless its total says that a page
// or more is missing.
func (l *listing) ended(pg *page) error {
	missing, page := pg.total()-l.seen, max(l.longest, 1)
	if pg.total() <= 0 { // an empty page may state no total, or 0
		missing = max(l.stated, l.hinted) - l.seen
	}
	if l.result.Filtered {
		page = max(l.pageSize(), 2)
	}
	switch paging := l.cfg.Paging; {
	case missing <= 0 || l.reached():
		return errEnd
	case paging.Type == pagingPage && paging.Start == nil && l.numbering != fromZero && !l.result.Filtered && (l.seen == 0 || missing == max(l.longest, paging.Size) || missing == l.longest):
		return pg.errorf("%w by one page, after %d records; set paging.start to the first page's number", errShort, l.seen)
	case l.stated >= 0 && missing >= page && paging.Depth > 0 && l.seen > 0:
		return errTooDeep
	case l.stated >= 0 && missing >= page:
		return pg.errorf("%w, after %d of %d records; set paging.depth if the server caps a query, or paging.total to empty if its total is wrong", errShort, l.seen, l.stated)
	}
	l.warnOnce("a listing ended short of the total that the server gives", "listed", l.seen, "missing", missing)
	return errEnd
}

// repeated judges a numbered page that brings nothing new. The server may answer
// every number past the end with the last page, or ignore the parameter; or a
// page's worth of records may have been added in front.
func (l *listing) repeated(ctx context.Context, pg *page) error {
	paging := l.cfg.Paging
	short := l.lastSize < paging.Size || l.lastSize == 1 && paging.Size == 0
	switch {
	case l.reached():
		return errEnd
	case l.lastSize < l.longest:
		return l.ended(pg)
	case l.held == nil && (!short || l.stated > l.seen || l.pages > 1):
		l.held = pg
		return nil
	case l.stated > l.seen, pg.last != l.last:
	case paging.SizeParam == "" && (short || l.pages > 1), l.lastSize == 1 && (short || l.pages > 1):
		return errEnd
	case paging.SizeParam != "" && l.lastSize > 1:
		if end, err := l.probeEnd(ctx); end || err != nil {
			return cmp.Or(err, errEnd)
		}
	}
	return pg.errorf("the server sent the same page again after %d records, so it seems to ignore the parameter %q; check paging.param, or set paging.type to none if that is all of them", l.seen, paging.Param)
}

// probeEnd asks for a page of one record, just past those seen. At the true end
// that is nothing, or the last record again.
func (l *listing) probeEnd(ctx context.Context) (bool, error) {
	paging, query := l.cfg.Paging, l.query
	query.set(paging.SizeParam, 1, paging.In == "body")
	query.set(paging.Param, l.start()+l.seen, paging.In == "body")
	r, err := l.send(ctx, query.build(), nil)
	if err != nil || !r.succeeded() {
		return err == nil && mayMeanEnd(r.Status), err
	}
	pg, err := l.readPage(r)
	if err != nil {
		return false, err
	}
	return pg.size == 0 || pg.last == l.last && (pg.size == 1 || l.pages > 1), nil
}

func mayMeanEnd(status int) bool {
	return slices.Contains([]int{http.StatusBadRequest, http.StatusNotFound, http.StatusRequestedRangeNotSatisfiable, http.StatusUnprocessableEntity}, status)
}

// refused judges a status in place of a page. Some servers answer so past the
// last page, but the same statuses mean a depth cap or a fault, so it takes
// another sign to call it the end.
func (l *listing) refused(ctx context.Context, r *reply) error {
	paging := l.cfg.Paging
	switch {
	case slices.Contains(paging.End, r.Status) && (l.steps > 0 || !l.since.IsZero()):
		return errEnd
	case l.steps == 0:
		return r.failure()
	case l.reached() && l.numbered() && (mayMeanEnd(r.Status) || r.Status == http.StatusNoContent):
		return errEnd
	case !mayMeanEnd(r.Status):
		return r.failure()
	case paging.Depth > 0 && r.Status != http.StatusNotFound:
		return errTooDeep
	case !l.numbered():
		return r.failure()
	}
	// WordPress and Django REST framework say it in so many words.
	pastEnd := bytes.Contains(r.Body, []byte("_invalid_page_number")) || bytes.Contains(r.Body, []byte(`"Invalid page."`))
	short := l.lastSize < l.longest || l.pages <= 1 && l.lastSize < paging.Size
	switch {
	case l.stated > l.seen && pastEnd && short && l.stated <= l.steps*max(paging.Size, l.longest):
		return errEnd // the total counts records that the last page hid
	case l.stated > l.seen:
		return r.errorf("%w, after %d of %d records; if the server caps a query, set paging.depth", errShrank, l.seen, l.stated)
	case pastEnd, l.saidLast, short && (l.pages > 1 || paging.SizeParam == ""):
		return errEnd
	case short:
		if end, err := l.probeEnd(ctx); end || err != nil {
			return cmp.Or(err, errEnd)
		}
	}
	return r.errorf("the server refused the page after %d records; add %d to paging.end if that is how it ends a listing, or set paging.depth if it caps a query", l.seen, r.Status)
}
