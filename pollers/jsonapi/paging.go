package jsonapi

import (
	"context"
	"hash/fnv"
	"net/http"
	"net/url"
	"strings"

	"github.com/sidefeed/sidefeed/internal/httpclient"
)

// numbered reports paging by number, unless the server has switched it to a cursor.
func (l *listing) numbered() bool {
	kind := l.cfg.Paging.Type
	return (kind == pagingPage || kind == pagingOffset) && l.cursor == nil
}

func (l *listing) start() int {
	switch paging := l.cfg.Paging; {
	case paging.Start != nil:
		return *paging.Start
	case paging.Type == pagingPage && l.numbering != fromZero:
		return 1
	}
	return 0
}

// request is the request for the next page.
func (l *listing) request() httpclient.Request {
	paging, query := l.cfg.Paging, l.query
	if paging.SizeParam != "" {
		query.set(paging.SizeParam, paging.Size, paging.In == "body")
	}
	switch {
	case l.link != "":
		query.address, query.query = l.link, nil
		if target, err := url.Parse(l.link); err != nil || !l.client.Owns(target) {
			return get(l.link) // the body may hold credentials too
		}
	case l.numbered() && paging.Type == pagingPage:
		query.set(paging.Param, l.start()+l.steps, paging.In == "body")
	case l.numbered():
		query.set(paging.Param, l.start()+l.offset, paging.In == "body")
	case l.cursor != nil && paging.RequestHeader != "":
		request := query.build()
		request.Header[paging.RequestHeader] = []string{asText(l.cursor)}
		return request
	case l.cursor != nil && paging.Param != "":
		query.set(paging.Param, l.cursor, paging.In == "body")
	}
	return query.build()
}

// advance hands over a page and finds the way to the next. It returns errEnd after the last.
func (l *listing) advance(ctx context.Context, pg *page) error {
	if l.steps++; l.steps == 1 {
		l.opening = pg.first
	}
	l.offset += pg.size
	if pg.stated >= 0 || pg.hinted >= 0 {
		l.stated, l.hinted = pg.stated, pg.hinted
	}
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
	if l.empties++; len(pg.entries) > 0 {
		l.empties = 0
	}
	err := l.findNext(pg, longest)
	switch depth := l.cfg.Paging.Depth; {
	case err != nil:
		return err
	case repeat && l.cfg.Paging.Type != pagingKeyset:
		return pg.errorf("the server sent the same page twice, and promises more; check paging")
	case l.empties >= l.cfg.Limits.EmptyPages:
		return pg.errorf("%d pages in a row were empty and promised more; set paging.more, or raise limits.empty_pages", l.empties)
	case depth > 0 && l.offset+max(l.cfg.Paging.Size, l.longest) > depth:
		return errTooDeep
	}
	return nil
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
		l.seen += pg.size
		l.longest, l.lastSize, l.last = max(l.longest, pg.size), pg.size, pg.last
		next, hasField := l.hintedNext(pg.Value)
		links := strings.Join(pg.Header.Values("Link"), ",")
		l.saidLast = hasField && next == "" || strings.Contains(links, "prev") && nextLink([]string{links}) == ""
	}
	return l.hand(pg)
}

func (l *listing) findNext(pg *page, longestBefore int) error {
	if l.more != nil {
		value, err := l.more.First(pg.Value)
		said, known := truth(value)
		if err != nil || !known || value == nil && l.more.Lacks(pg.Value) && l.steps == 1 && pg.size > 0 {
			return pg.errorf("paging.more (%s) gives neither true nor false", l.more)
		}
		if !said {
			return l.ended(pg)
		}
	}
	switch paging := l.cfg.Paging; paging.Type {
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
	case pagingCursor:
		return l.nextCursor(pg)
	case pagingKeyset:
		return l.nextKey(pg, longestBefore)
	default:
		return l.nextNumber(pg)
	}
}

// nextValue is the cursor or link that a reply gives.
func (l *listing) nextValue(pg *page) (any, error) {
	switch header := l.cfg.Paging.Header; {
	case l.next != nil:
		value, err := l.next.First(pg.Value)
		if err != nil {
			return nil, pg.errorf("paging.next: %w", err)
		}
		if hinted, _ := l.hintedNext(pg.Value); hinted != "" && pg.size > 0 && l.next.Lacks(pg.Value) {
			return nil, pg.errorf("paging.next (%s) finds nothing, though the reply names a next page", l.next)
		}
		return value, nil
	case header != "" && http.CanonicalHeaderKey(header) != "Link":
		return pg.Header.Get(header), nil
	}
	return nextLink(pg.Header.Values("Link")), nil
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
	case pg.size == 0 && target.String() == l.link: // a feed that rests at its end
		return l.ended(pg)
	}
	return pg.errorf("the next link leads back to a page that was read already")
}

// guessNext follows what is plainly a next link, and refuses any other first page.
func (l *listing) guessNext(pg *page) error {
	link, err := l.nextValue(pg)
	if err != nil {
		return err
	}
	hinted, _ := l.hintedNext(pg.Value)
	isLink := strings.HasPrefix(hinted, "http") || strings.HasPrefix(hinted, "/") || strings.Contains(hinted, "?")
	more, _ := l.hint(pg.Value, "has_more", "hasMore", "has_next", "hasNext", "hasNextPage", "more")
	pages, _ := l.hint(pg.Value, "total_pages", "totalPages", "last_page", "pageCount", "page_count", "pages")
	switch {
	case linkText(link) != "":
		return l.goTo(pg, linkText(link))
	case isLink:
		return l.goTo(pg, hinted)
	case l.steps > 1:
		return l.ended(pg)
	case pg.size > 0 && (hinted != "" && hinted != "0" || more == true || count(asText(pages)) > 1),
		l.stated > l.seen, l.hinted > l.seen && !l.result.Filtered:
		return pg.errorf("these %d records are only the first page; describe the paging, or set paging.type to none if there is no more", pg.size)
	}
	return errEnd
}

func (l *listing) nextCursor(pg *page) error {
	cursor, err := l.nextValue(pg)
	switch {
	case err != nil:
		return err
	case linkText(cursor) == "":
		return l.ended(pg)
	case pg.size == 0 && l.more == nil && asText(cursor) == asText(l.cursor): // Solr's end, and a scroll's
		return l.ended(pg)
	}
	l.cursor = cursor
	return nil
}

func (l *listing) nextNumber(pg *page) error {
	paging := l.cfg.Paging
	short := pg.size < max(paging.Size, l.longest)
	cursor := pg.Header.Get(paging.Header)
	switch {
	case l.stated == l.seen && short:
		return errEnd
	case pg.size > 0 && cursor != "":
		l.cursor = cursor
	case l.cursor != nil:
		return l.ended(pg)
	case pg.size > 0:
	case l.more != nil, l.empties <= mostGaps && l.stated > l.seen && l.stated > (l.steps-1)*l.pageSize():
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
		return errEnd
	}
	var key any
	boundary := map[string]bool{}
	for i := len(pg.entries) - 1; i >= 0; i-- {
		entry, err := l.entry(pg, i)
		if err != nil {
			return err
		}
		own, _ := l.next.First(entry)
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
		return pg.errorf("the server ignores the parameter %q; check paging.param", l.cfg.Paging.Param)
	case pg.size < longestBefore, pg.size == pg.stated, pg.stated < 0 && pg.size < max(l.cfg.Paging.Size, 2):
		return errEnd
	}
	return pg.errorf("a whole page of records has the same key; page by a unique key, or raise paging.size")
}
