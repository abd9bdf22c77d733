package harvest

import (
	"context"
	"errors"
	"hash/maphash"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/sidefeed/sidefeed/pollers"
)

const (
	// readAhead bounds the bytes that have been listed and not yet stored. Half
	// are being mapped, for one transaction, while the other half are fetched.
	readAhead = 2 << 20
	// recordOverhead stands for what a record costs beyond its data.
	recordOverhead = 512
	// maxUnsteady is how many polls in a row may keep the cursor back because records kept moving.
	maxUnsteady = 2
)

// listing is one reading of a window, from its first page to its last.
type listing struct {
	result pollers.Listing
	since  time.Time
	// began is the server's clock at the start. The cursor never passes it, since
	// a later edit may be to a page that had already been read.
	began time.Time
	// newest is the latest modification time that may become the cursor.
	newest    time.Time
	precision time.Duration

	count, total int
	// These are the signs that records moved between pages.
	repeated, grew, shrank bool
	// shape is the same for two listings of the same ids.
	shape uint64

	// complete says that nothing suggests a record was skipped. trusted is weaker:
	// records may have been, but listing again has stopped finding any.
	complete, trusted bool
}

var shapeSeed = maphash.MakeSeed()

// listWindow lists a window, and once more if records moved under it.
func (p *poll) listWindow(ctx context.Context, query pollers.Query) (*listing, error) {
	first, err := p.list(ctx, query)
	if err != nil || first.complete {
		return first, err
	}
	p.log.Info("records moved under the listing, so it is read once more")
	changes := p.counts.changes()
	second, err := p.list(ctx, query)
	if err != nil {
		return nil, err
	}
	// A server that repeats the same records every time is odd, but not moving.
	second.complete = second.complete || second.shape == first.shape && second.count == first.count
	// Growth alone hides nothing, and a repeat that came with no news was no move.
	// A source too busy ever to hold still must not be listed without end.
	second.trusted = second.complete || !second.shrank && (!second.repeated || p.counts.changes() == changes) || p.progress.Unsteady >= maxUnsteady
	return second, nil
}

// list stores one listing's records while the poller fetches the next ones.
func (p *poll) list(ctx context.Context, query pollers.Query) (*listing, error) {
	l := &listing{since: query.Since}
	ourStart := time.Now()
	p.progress.Listing++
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
	go func() {
		defer close(pages)
		result, listErr = p.poller.List(fetching, query, func(page pollers.Page) error {
			if err := room.Acquire(fetching, weigh(page)); err != nil {
				return err
			}
			// A run that is to stop early has no use for reading ahead either.
			if pages <- page; p.capacity.listings.Load() <= crowd && !p.limited {
				return nil
			}
			err := room.Acquire(fetching, readAhead)
			if err == nil {
				room.Release(readAhead)
			}
			return err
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
		if l.began.IsZero() {
			l.began = firstTime(page.ServerTime, ourStart)
		}
		if storeErr = p.takePages(ctx, l, group); storeErr != nil {
			stopFetching()
		} else {
			room.Release(weight)
		}
	}
	if storeErr = errors.Join(storeErr, p.flush()); storeErr != nil {
		return nil, storeErr
	}
	l.result, l.began = result, firstTime(l.began, result.Began, ourStart)
	l.complete = !l.repeated && !l.grew && !l.shrank
	l.trusted = l.complete
	return l, listErr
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
			entries, l.total, l.count = nil, 0, 0
			p.progress.Listing++
		}
		if page.Total > 0 {
			l.grew, l.shrank = l.grew || l.total > 0 && page.Total > l.total, l.shrank || page.Total < l.total
			l.total = page.Total
		}
		l.count += len(page.Records)
		for _, record := range page.Records {
			l.shape += maphash.String(shapeSeed, record.ID)
			l.note(record)
			recent := page.Filtered
			if !record.Modified.IsZero() {
				recent = !l.since.IsZero() && !record.Modified.Before(l.since)
			}
			entries = append(entries, entry{record: record, recent: recent})
		}
	}
	if err := p.take(ctx, l, entries); err != nil {
		return err
	}
	if p.onProgress != nil {
		p.onProgress(p.settings.Name, l.count, l.total)
	}
	return nil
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
