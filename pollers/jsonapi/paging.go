package jsonapi

import (
	"cmp"
	"context"
	"hash/fnv"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/internal/envelopes"
	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/jqexpr"
	"github.com/sidefeed/sidefeed/internal/jsontree"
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

// request is the request for the next page.
func (l *listing) request() httpclient.Request {
	if l.link != "" {
		return l.requestAt(l.link)
	}
	paging, query := l.paging, l.query
	if paging.SizeParam != "" {
		query.set(paging.SizeParam, paging.Size, paging.In)
	}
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
	query := l.query
	if l.paging.SizeParam != "" {
		query.set(l.paging.SizeParam, l.paging.Size, l.paging.In)
	}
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

func (l *listing) findNext(pg *page, longestBefore int) error {
	if l.more != nil {
		value, err := l.more.First(pg.Value)
		said, known := truth(jqexpr.ElementText(value))
		if err != nil || !known || value == nil && l.more.Lacks(pg.Value) && l.steps == 1 && pg.size > 0 {
			return pg.errorf("paging.more (%s) gives neither true nor false", l.more)
		}
		if !said {
			l.saidLast = l.saidLast || !l.more.Lacks(pg.Value)
			return l.ended(pg)
		}
	}
	switch paging := l.paging; paging.Type {
	case pagingNone:
		return errEnd
	case pagingUnset:
		return l.guessNext(pg)
	case pagingLink:
		link, err := l.nextValue(pg)
		if err != nil {
			return err
		}
		return l.goTo(pg, linkText(link))
	case pagingCursor, pagingParams:
		return l.nextCursor(pg)
	case pagingKeyset:
		return l.nextKey(pg, longestBefore)
	default:
		return l.nextNumber(pg)
	}
}

// nextValue is the cursor or link that a reply gives.
func (l *listing) nextValue(pg *page) (any, error) {
	switch header := l.paging.Header; {
	case l.next != nil:
		value, err := l.next.First(pg.Value)
		if err != nil {
			return nil, pg.errorf("paging.next: %w", err)
		}
		return value, nil
	case header != "" && http.CanonicalHeaderKey(header) != "Link":
		return pg.Header.Get(header), nil
	}
	return envelopes.NextLink(pg.Header.Values("Link")), nil
}

func (l *listing) goTo(pg *page, link string) error {
	if link == "" {
		return l.ended(pg)
	}
	target, err := pg.URL.Parse(link)
	switch {
	case err != nil:
		return pg.errorf("the next link is not a URL")
	case l.isNew(target.String()):
		l.link = target.String()
		return nil
	case l.bringsNothing(pg) && target.String() == l.link: // a feed that rests at its end
		return l.ended(pg)
	}
	return pg.errorf("the next link leads back to a page that was read already")
}

// guessNext follows what is plainly a next link. Any other sign of more will fail the listing.
func (l *listing) guessNext(pg *page) error {
	link, err := l.nextValue(pg)
	if err != nil {
		return err
	}
	if l.next == nil && l.paging.Header == "" {
		link = nil // the signs have the Link header, unless it is disregarded
	}
	switch link := cmp.Or(linkText(link), pg.signs.Link.Text()); {
	case link != "", l.steps > 1, l.result.RecentOnly:
		return l.goTo(pg, link)
	case l.stated > l.seen && l.stated != l.yielded, l.hinted > l.seen && l.hinted != l.yielded && (!l.result.Filtered || envelopes.LooksCut(l.seen)):
		return pg.errorf("these %d records are only the first page of %d; describe the paging, or set paging.total to empty if that total is wrong", l.seen, pg.total())
	}
	return errEnd
}

func (l *listing) nextCursor(pg *page) error {
	cursor, err := l.nextValue(pg)
	switch {
	case err != nil:
		return err
	case linkText(cursor) == "", asText(cursor) == "{}", linkText(cursor) == "0" && pg.signs.NoNext.Found():
		return l.ended(pg)
	case l.paging.Type == pagingParams && isNotObject(cursor):
		return pg.errorf("paging.next (%s) gives %s, not an object of parameters", l.next, jsontree.Describe(cursor))
	case l.bringsNothing(pg) && l.more == nil && asText(cursor) == asText(l.cursor): // Solr's end, and a scroll's
		return l.ended(pg)
	}
	if l.cursor = cursor; l.paging.Type == pagingCursor && l.cfg.Format == XML {
		l.cursor = jqexpr.ElementText(cursor)
	}
	return nil
}

func (l *listing) nextNumber(pg *page) error {
	paging := l.paging
	short := pg.size < max(paging.Size, l.longest)
	cursor := pg.Header.Get(paging.Header)
	switch {
	case l.stated == l.seen && short && !pg.signs.More.Found():
		return errEnd
	case pg.size > 0 && cursor != "":
		l.cursor = cursor
	case l.cursor != nil:
		return l.ended(pg)
	case pg.size > 0:
		l.planOverlap(pg)
	case l.empties <= mostGaps && l.pages > 0 && !l.reached() && !pg.signs.Last.Found() && (pg.signs.Link.Found() || pg.signs.Next.Found()):
		l.saidLast = true // some servers always name a next page, so a refusal now is the end
		l.offset += l.pageSize()
	case l.more != nil, pg.signs.More.Found(), l.empties <= mostGaps && l.stated > l.seen && l.stated > (l.steps-1)*l.pageSize():
		// The server filters each page after cutting it, so one may be empty.
		l.offset += l.pageSize()
	default:
		return l.ended(pg)
	}
	return nil
}

// nextKey goes on from the last record's key. The server's bound may be inclusive.
func (l *listing) nextKey(pg *page, longestBefore int) error {
	if pg.size == 0 {
		return l.ended(pg)
	}
	var key any
	boundary := map[string]bool{}
	for i := len(pg.entries) - 1; i >= 0; i-- {
		entry, err := l.entry(pg, i)
		if err != nil {
			return err
		}
		own, _ := l.next.First(entry)
		if l.cfg.Format == XML {
			own = jqexpr.ElementText(own)
		}
		if key == nil {
			key = own
		} else if asText(own) != asText(key) {
			break
		}
		if id, _ := l.id.Text(entry); id != "" {
			boundary[id] = true
		}
	}
	switch stuck := l.cursor != nil && asText(key) == asText(l.cursor); {
	case key == nil:
		return pg.errorf("paging.next (%s) finds no key in the page's records", l.next)
	case !stuck && !l.isNew(asText(key)):
		return pg.errorf("the keys go round in a circle; have query sort the records by the key")
	case !stuck:
		if len(l.boundary) > 1 && !l.boundary[pg.first] {
			l.warnOnce("records share a paging key and the server's bound leaves out equal keys, so some may be missed; page by a unique key")
		}
		l.cursor, l.boundary = key, boundary
		return nil
	case len(boundary) < len(pg.entries):
		return pg.errorf("the server ignores the parameter %q; check paging.param", l.paging.Param)
	case pg.size < longestBefore, pg.size == pg.stated, pg.stated < 0 && pg.size < max(l.paging.Size, 2):
		return errEnd
	}
	return pg.errorf("a whole page of records has the same key; page by a unique key, or raise paging.size")
}
