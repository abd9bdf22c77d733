package jsonapi

import (
	"bytes"
	"cmp"
	"context"
	"net/http"
	"slices"

	"github.com/sidefeed/sidefeed/internal/envelopes"
)

// mostGaps is how many empty pages are looked past while the total promises more.
const mostGaps = 2

// pageSize is what the server puts on a page, as far as can be told.
func (l *listing) pageSize() int {
	if l.pages > 1 {
		return l.longest
	}
	return max(l.longest, l.paging.Size, 1)
}

// reached reports whether the server's total is accounted for. A server that
// hides records after cutting its pages still counts them.
func (l *listing) reached() bool {
	if l.stated < 0 {
		return l.hinted == l.seen || l.hinted == l.yielded
	}
	return l.seen >= l.stated || l.yielded == l.stated || l.ragged && l.steps*max(l.longest, l.paging.Size) >= l.stated
}

// ended accepts the end that a server shows, unless its total says that a page
// or more is missing.
func (l *listing) ended(pg *page) error {
	missing, page := pg.total()-l.seen, max(l.longest, 1)
	if pg.total() <= 0 || l.paging.Type == pagingKeyset { // an empty page may state no total, or 0
		missing = max(l.stated, l.hinted) - l.seen
	}
	if l.result.Filtered {
		page = max(l.pageSize(), 2)
	}
	switch paging := l.paging; {
	case missing <= 0 || l.reached() || l.result.RecentOnly:
		return errEnd
	case paging.Type == pagingPage && paging.Start == nil && l.numbering != fromZero && !l.result.Filtered && (l.seen == 0 || missing == max(l.longest, paging.Size) || missing == l.longest):
		return pg.errorf("%w by one page, after %d records; set paging.start to the first page's number", errShort, l.seen)
	case !l.lacksPage(missing >= page):
	case paging.Depth > 0 && l.seen > 0:
		return errTooDeep
	default:
		return pg.errorf("%w, after %d of %d records; check paging, set paging.depth if the server caps a query, or set paging.total to empty if its total is wrong", errShort, l.seen, l.seen+missing)
	}
	l.warnOnce("a listing ended short of the total that the server gives", "listed", l.seen, "missing", missing)
	return errEnd
}

// lacksPage tells a listing that was cut off from one whose total counts hidden
// records too. The first lacks many, or stops just where a page is full.
func (l *listing) lacksPage(lacksMany bool) bool {
	short := l.lastSize < l.longest
	full := l.pages > 1 && !short || l.pages == 1 && (l.lastSize == l.paging.Size || !l.numbered() && envelopes.LooksCut(l.lastSize))
	switch {
	case l.stated < 0 && (l.result.Filtered && !full || short && l.numbered()):
		return false // a field that only looks like the total may count the whole catalogue
	case lacksMany, l.inclusive && l.leastTotal > l.seen: // then the repeats took the place of others
		return true
	}
	return full && !l.ragged && l.leastTotal > l.seen && l.paging.Type != pagingKeyset
}

// contradiction is how the last reply shows more records, where paging has found the end.
func (l *listing) contradiction(ctx context.Context) error {
	pg := l.latest
	if pg == nil || l.result.RecentOnly {
		return nil
	}
	signs, sign := pg.signs, envelopes.Field{}
	switch {
	case signs.More.Found() && (pg.size > 0 && !l.repeats || !l.reached()):
		sign = signs.More
	case pg.size == 0, l.repeats, signs.Last.Found(), l.reached():
	case signs.Link.Found():
		// Some servers name a next page even on the last.
		if more, err := l.leadsToRecords(ctx, pg); err != nil || !more {
			return err
		}
		sign = signs.Link
	case l.saidLast && l.more != nil, l.numbered() && l.more == nil, l.paging.Type == pagingKeyset:
	case signs.Next.Found() && asText(signs.Next.Value) != asText(l.cursor):
		sign = signs.Next
	case signs.Pages.Count() > l.steps:
		sign = signs.Pages
	case l.steps == 1 && l.cursor == nil && !l.saidLast:
		sign = signs.Position
	}
	switch {
	case !sign.Found():
		return nil
	case l.paging.Type == pagingUnset && l.steps == 1, l.paging.Type == pagingNone:
		return pg.errorf("these %d records are only the first page, as %s shows; describe the paging, or add that field to disregard if it means something else", l.seen, sign)
	}
	return pg.errorf("paging finds nothing after %d records, though %s shows that there are more; check paging, or add that field to disregard if it means something else", l.seen, sign)
}

// leadsToRecords looks behind the next link of what should be the last page.
func (l *listing) leadsToRecords(ctx context.Context, last *page) (bool, error) {
	target, err := last.URL.Parse(last.signs.Link.Text())
	if err != nil {
		return true, nil
	}
	r, err := l.send(ctx, l.requestAt(target.String()), l.deferAt())
	if err != nil || !r.succeeded() {
		return err == nil && !mayMeanEnd(r.Status) && r.Status != http.StatusNoContent, err
	}
	pg, err := l.readPage(r)
	return err != nil || pg.size > 0 && pg.last != last.last && pg.first != l.opening, nil
}

// repeated judges a numbered page that brings nothing new. The server may answer
// every number past the end with the last page, or ignore the parameter; or a
// page's worth of records may have been added in front.
func (l *listing) repeated(ctx context.Context, pg *page) error {
	paging := l.paging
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
	paging, query := l.paging, l.query
	query.set(paging.SizeParam, 1, paging.In)
	query.set(paging.Param, l.start()+l.seen, paging.In)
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
	paging := l.paging
	switch {
	case l.opensWhole():
		return r.failure()
	case r.Status == http.StatusNotModified && l.steps == 0 && l.query.headers != nil: // nothing since the time in the header
		return errEnd
	case slices.Contains(paging.End, r.Status):
		return l.ended(&page{reply: r})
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
