package harvest

import (
	"cmp"
	"context"
	"errors"
	"hash/maphash"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/sidefeed/sidefeed/adaptor/internal/lifecycle"
	"github.com/sidefeed/sidefeed/adaptor/report"
	"github.com/sidefeed/sidefeed/pollers"
)

const (
	// readAhead bounds the bytes that have been listed and not yet stored. Half
	// are being mapped, for one transaction, while the other half are fetched.
	readAhead = 2 << 20
	// recordOverhead stands for what a record costs beyond its data.
	recordOverhead = 512
)

// listing is one reading of a window, from its first page to its last.
type listing struct {
	result pollers.Listing
	window *window
	number int64
	since  time.Time
	// turn is held while the poller is at work, and by an ordinary poll that goes ahead meanwhile.
	turn chan struct{}
	// began is the server's clock at the start. The cursor never passes it, since
	// a later edit may be to a page that had already been read.
	began time.Time
	// fromTheFuture is set if it asked from a time that, as the clock now stands, may be yet to come.
	fromTheFuture bool
	// newest is the latest modification time that may become the cursor.
	newest    time.Time
	precision time.Duration

	// total is the latest that a page has stated, and leastTotal the smallest.
	taken, total, leastTotal int
	unidentified             int64
	// These are the signs that records moved between pages.
	repeated, grew, shrank bool
	// ids counts the distinct ones, and shape is the same for two listings of the same.
	ids   int
	shape uint64
	// restarted is set if the poller began again, or went on to another part, with a total of its own.
	restarted bool
	// census, if there is one, gives shortfall and spansPages.
	census     *census
	shortfall  *shortfall
	spansPages bool
}

// list commits one listing's records while the poller fetches the next ones.
// If the poller fails, it gives what there is of the listing as well.
func (p *poll) list(ctx context.Context, w *window, query pollers.Query, withCensus bool) (*listing, error) {
	p.progress.Listing++
	l := &listing{window: w, number: p.progress.Listing, since: query.Since, turn: make(chan struct{}, 1)}
	if withCensus {
		l.census = &census{}
	}
	ourStart := time.Now()
	defer func() { p.listing = nil }()
	if p.listing = l; p.ownFrom == 0 {
		p.progress.Harvest = report.Harvest{Began: ourStart.UTC(), At: ourStart.UTC()}
		defer func() { p.progress.Harvest = report.Harvest{} }()
	}
	// So that status can tell an application that never answers from a sidefeed that is not running.
	if p.progress.LastPoll.IsZero() {
		if err := p.saveProgress(ctx); err != nil {
			return nil, err
		}
	}
	p.capacity.listings.Add(1)
	defer p.capacity.listings.Add(-1)
	if p.onProgress != nil {
		defer p.onProgress(p.settings.Name, -1, 0)
	}

	fetching, stopFetching := context.WithCancel(ctx)
	defer stopFetching()
	pages, room := make(chan pollers.Page, 256), semaphore.NewWeighted(readAhead)
	var (
		result  pollers.Listing
		listErr error
	)
	l.turn <- struct{}{}
	go func() {
		defer close(pages)
		defer func() { <-l.turn }()
		result, listErr = p.poller.List(fetching, query, func(page pollers.Page) error {
			<-l.turn
			defer func() { l.turn <- struct{}{} }()
			return p.queuePage(fetching, page, pages, room)
		})
	}()

	var storeErr error
	for page := range pages { // read to the end even after a failure, to see the poller out
		if storeErr != nil {
			continue
		}
		group, weight := []pollers.Page{page}, weigh(page)
		for len(pages) > 0 && weight < readAhead/2 {
			next := <-pages
			group, weight = append(group, next), weight+weigh(next)
		}
		p.begin(l, page.ServerTime, ourStart)
		if storeErr = p.takePages(ctx, l, group); storeErr == nil {
			storeErr = p.makeWay(ctx)
		}
		if storeErr != nil {
			stopFetching()
		} else {
			room.Release(weight)
		}
	}
	if storeErr = errors.Join(storeErr, p.flush()); storeErr != nil {
		return nil, storeErr
	}
	if l.result = result; listErr == nil {
		p.begin(l, result.Began, ourStart)
	}
	l.endPart(true)
	return l, listErr
}

// queuePage waits while too much has been read ahead.
func (p *poll) queuePage(ctx context.Context, page pollers.Page, pages chan<- pollers.Page, room *semaphore.Weighted) error {
	if err := room.Acquire(ctx, weigh(page)); err != nil {
		return err
	}
	// A run that is to stop early has no use for reading ahead either.
	if pages <- page; p.capacity.listings.Load() <= crowd && !p.limited {
		return nil
	}
	err := room.Acquire(ctx, readAhead)
	if err == nil {
		room.Release(readAhead)
	}
	return err
}

// begin notes the server's clock at a listing's first reply.
func (p *poll) begin(l *listing, serverTime, ourStart time.Time) {
	if !l.began.IsZero() {
		return
	}
	l.began = firstTime(serverTime, ourStart)
	if watchClock(p.progress, l.began, ourStart, time.Now(), p.rules.Lookback) {
		l.fromTheFuture = !l.since.IsZero()
		p.log.Warn("a clock has been set back, which could hide edits, so everything is listed again")
	}
}

func weigh(page pollers.Page) int64 {
	var bytes int
	for i := range page.Records {
		record := &page.Records[i]
		bytes += recordOverhead + len(record.Data) + len(record.Extra)
		if record.JSON != nil {
			bytes += len(record.Data) // decoded, it is as large again
		}
	}
	return int64(min(bytes, readAhead))
}

func (p *poll) takePages(ctx context.Context, l *listing, pages []pollers.Page) error {
	entries := make([]entry, 0, len(pages)*len(pages[0].Records))
	for _, page := range pages {
		if page.Restart {
			if err := p.take(ctx, l, entries); err != nil {
				return err
			}
			// A new number keeps the records that now come again from counting as repeats.
			l.endPart(false)
			p.progress.Listing++
			entries, l.number, l.total, l.leastTotal, l.taken = nil, p.progress.Listing, 0, 0, 0
			l.ids, l.restarted = 0, true
		}
		if page.Total > 0 {
			l.grew, l.shrank = l.grew || l.total > 0 && page.Total > l.total, l.shrank || page.Total < l.total
			l.total, l.leastTotal = page.Total, min(cmp.Or(l.leastTotal, page.Total), page.Total)
		}
		if l.census != nil {
			l.census.addPage(page.Records)
		}
		for _, record := range page.Records {
			l.note(record)
			recent := page.Filtered
			if !record.Modified.IsZero() {
				recent = !l.since.IsZero() && !record.Modified.Before(l.since)
			}
			entries = append(entries, entry{record: record, recent: recent})
		}
	}
	return p.take(ctx, l, entries)
}

type shortfall struct{ distinct, total int }

// endPart holds the entries since the last restart to their total. A part that is
// not the last may have been broken off, so it counts only if entries came twice.
func (l *listing) endPart(last bool) {
	if l.census == nil {
		return
	}
	distinct, spansPages := l.census.count()
	if l.spansPages = l.spansPages || spansPages; distinct < l.leastTotal && (last && !l.restarted || spansPages) {
		l.shortfall = &shortfall{distinct, l.total}
	}
	l.census = &census{}
}

// sighted counts an id that the lifecycle has been given.
func (l *listing) sighted(u *update) {
	if u.was.SeenIn < l.window.from {
		l.window.ids++
	}
	if u.was.SeenIn != l.number {
		l.ids++
		l.shape += maphash.String(hashSeed, u.key)
	}
	l.repeated = l.repeated || u.was.SeenIn == l.number || len(u.event.(lifecycle.Listed).Entries) > 1
}

// note offers a record's time for the cursor.
func (l *listing) note(record pollers.Record) {
	if record.Modified.After(l.newest) && !record.Modified.After(l.began) {
		l.newest, l.precision = record.Modified, record.Precision
	}
}

// firstTime is the first of the times that is set.
func firstTime(times ...time.Time) time.Time {
	for _, t := range times {
		if !t.IsZero() {
			return t
		}
	}
	return time.Time{}
}
