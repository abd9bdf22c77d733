package jsonapi

import (
	"cmp"
	"net/http"

	"github.com/sidefeed/sidefeed/internal/envelopes"
	"github.com/sidefeed/sidefeed/internal/jqexpr"
	"github.com/sidefeed/sidefeed/internal/jsontree"
)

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
