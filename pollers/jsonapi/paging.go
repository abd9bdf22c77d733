package jsonapi

import (
	"cmp"
	"context"
	"hash/fnv"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/internal/httpclient"
)

// numbered reports paging by number, unless the server has switched it to a cursor.
func (l *listing) numbered() bool {
	kind := l.paging.Type
	return (kind == pagingPage || kind == pagingOffset) && l.cursor == nil
}

func (l *listing) start() int {
	switch paging := l.paging; {
	case paging.Start != nil:
		return *paging.Start
	case paging.Type == pagingPage && l.numbering != fromZero:
		return 1
	}
	return 0
}

func (l *listing) sizedQuery() request {
	query := l.query
	if l.paging.SizeParam != "" {
		query.set(l.paging.SizeParam, l.paging.Size, l.paging.In)
	}
	return query
}

// request is the request for the next page.
func (l *listing) request() httpclient.Request {
	if l.link != "" {
		return l.requestAt(l.link)
	}
	paging, query := l.paging, l.sizedQuery()
	switch {
	case l.numbered() && paging.Type == pagingPage:
		query.set(paging.Param, l.start()+l.steps, paging.In)
	case l.numbered():
		query.set(paging.Param, l.start()+l.offset-l.stepBack, paging.In)
	case paging.Type == pagingParams:
		params, _ := l.cursor.(map[string]any)
		for _, name := range slices.Sorted(maps.Keys(params)) {
			if name != "#text" { // in XML they may be attributes
				query.set(strings.TrimPrefix(name, "@"), params[name], paging.In)
			}
		}
	case l.cursor != nil && paging.RequestHeader != "":
		request := query.build()
		request.Header[paging.RequestHeader] = []string{asText(l.cursor)}
		return request
	case l.cursor != nil && paging.Param != "":
		query.set(paging.Param, l.cursor, paging.In)
	}
	return query.build()
}

func (l *listing) requestAt(link string) httpclient.Request {
	if target, err := url.Parse(link); err != nil || !l.client.Owns(target) {
		return l.first.bare(link) // the body may hold credentials too
	}
	query := l.sizedQuery()
	query.address, query.query = link, nil
	return query.build()
}

// advance hands over a page and finds the way to the next. It returns errEnd after the last.
func (l *listing) advance(ctx context.Context, pg *page) error {
	if l.settleCounting(pg) || l.capsSize(pg) {
		return nil
	}
	if l.steps++; l.steps == 1 {
		l.opening = pg.first
	}
	if pg.overlap, l.stepBack = l.stepBack, 0; pg.size <= pg.overlap {
		pg.size = 0
	}
	l.offset += max(pg.size-pg.overlap, 0)
	l.noteTotal(pg)
	l.latest = &page{reply: &reply{Response: pg.Response}, size: pg.size, first: pg.first, last: pg.last, signs: pg.signs}
	repeat := pg.size > 0 && !l.isNew(pg.first, pg.last)
	if l.numbered() && pg.size > 0 && (repeat || pg.last == l.last) {
		l.repeats = true
		return l.repeated(ctx, pg)
	}
	if l.held != nil {
		// Records were added in front, and seeing these twice tells the adaptor so.
		if err := l.take(l.held); err != nil {
			return err
		}
		l.held = nil
	}
	longest := l.longest
	if err := l.take(pg); err != nil {
		return err
	}
	if l.empties++; len(pg.entries) > 0 && pg.size > 0 {
		l.empties = 0
	}
	err := l.findNext(pg, longest)
	switch depth := l.paging.Depth; {
	case err != nil:
		return err
	case repeat && l.paging.Type != pagingKeyset:
		return pg.errorf("the server sent the same page twice, and promises more; check paging")
	case l.empties >= l.cfg.Limits.EmptyPages:
		return pg.errorf("%d pages in a row were empty and promised more; set paging.more, or raise limits.empty_pages", l.empties)
	case depth > 0 && l.offset+max(l.paging.Size, l.longest) > depth:
		return errTooDeep
	}
	return nil
}

func (l *listing) noteTotal(pg *page) {
	total := pg.total()
	if total < 0 || l.paging.Type == pagingKeyset && l.steps > 1 {
		return
	}
	if total > 0 {
		// The adaptor sees to a total that falls, if it is given the total.
		l.shrank = l.shrank || total < l.leastTotal && l.numbered() && !l.totalCountsRecords()
		l.leastTotal = min(cmp.Or(l.leastTotal, total), total)
	}
	l.stated, l.hinted = pg.stated, pg.hinted
}

// isNew notes a page or a link, and reports whether it is the first of its kind.
func (l *listing) isNew(parts ...string) bool {
	hash := fnv.New64a()
	_, _ = hash.Write([]byte(strings.Join(parts, "\x00")))
	before := l.printed[hash.Sum64()]
	l.printed[hash.Sum64()] = true
	return !before
}

func (l *listing) take(pg *page) error {
	if pg.size > 0 {
		l.ragged = l.ragged || l.empties > 0 || l.pages > 0 && l.lastSize < max(l.longest, pg.size)
		l.pages++
		l.seen, l.yielded = l.seen+pg.size-pg.overlap, l.yielded+len(pg.entries)
		l.nested = l.nested || len(pg.entries) != pg.size
		l.longest, l.lastSize, l.last = max(l.longest, pg.size), pg.size, pg.last
		hasPrevious := strings.Contains(strings.Join(pg.Header.Values("Link"), ","), "prev")
		l.saidLast = pg.signs.Last.Found() || (pg.signs.NoNext.Found() || hasPrevious) && !pg.signs.Link.Found() && !pg.signs.Next.Found()
	}
	return l.hand(pg)
}
