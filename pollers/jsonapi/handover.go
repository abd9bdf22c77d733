package jsonapi

import (
	"time"

	"github.com/sidefeed/sidefeed/internal/jsontree"
	"github.com/sidefeed/sidefeed/pollers"
)

// A huge reply is handed over in batches of about this many records and bytes.
const batchRecords, batchBytes = 500, 512 << 10

// hand gives a page's records to the adaptor, also when there are none, since
// the page's total may show that records moved.
func (l *listing) hand(pg *page) error {
	out := pollers.Page{ServerTime: pg.Date, Filtered: l.result.Filtered, Records: make([]pollers.Record, 0, min(len(pg.entries), batchRecords))}
	if l.totalCountsRecords() {
		out.Total = max(pg.total(), 0)
	}
	today, size := pg.today(), 0
	l.turnPage(pg)
	for i := range pg.entries {
		entry, err := l.entry(pg, i)
		if err != nil {
			return err
		}
		if pg.damaged != nil && pg.damaged(i, entry) {
			continue
		}
		if len(l.possible) > 0 {
			l.possible = borneOut(l.possible, entry)
		}
		if record := l.listed(entry, today); !l.boundary[record.ID] && !l.isOverlap(&record, len(pg.entries)-i) {
			if l.note(record); l.refIsParent {
				record.Ref = l.parent
			}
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

// totalCountsRecords is false where records leaves entries out or takes them
// apart, and for a keyset, whose total shrinks with each page.
func (l *listing) totalCountsRecords() bool {
	return l.paging.Type != pagingKeyset && !l.list.Selective && !l.nested && !l.result.RecentOnly
}

func (l *listing) entry(pg *page, i int) (any, error) {
	if pg.Deferred == nil {
		return pg.entries[i], nil
	}
	if pg.table != nil {
		return pg.table.Object(pg.Deferred[i]), nil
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
	err := l.each(out)
	l.stopped = err != nil
	return err
}

func (l *listing) note(record pollers.Record) {
	if record.ID == "" {
		l.nameless = record.Problem
		return
	}
	l.identified++
	// An index may sort by a coarser time than the records show.
	if at := record.Modified.Truncate(time.Second); at.After(l.newest) {
		if l.paging.Depth > 0 && l.plan.since != nil && l.plan.since.format(at) != l.plan.since.format(l.newest) {
			l.atNewest = 0
		}
		l.newest = at
	} else if !at.IsZero() && at.Before(l.newest) {
		l.unsorted = true
	}
	if !record.Modified.IsZero() {
		l.atNewest++
	}
}
