package jsonapi

import "slices"

// settleCounting gives a page the size that the server would. With records such as
// .issues[].works[] that is usually the number of issues, but they may be a mere
// wrapper or grouping of the works. Stepping by issues skips nothing either way,
// and the second page then shows which it is. It reports whether that page is
// to be asked for again.
func (l *listing) settleCounting(pg *page) bool {
	if pg.parents < 0 || l.countsRecords {
		return false
	}
	byOffset := l.numbered() && l.paging.Type == pagingOffset
	switch {
	case l.steps == 0 && !byOffset && pg.parents == 1 && l.paging.Size != 1 && len(pg.entries) > 0:
		l.countsRecords = true
		return false
	case l.steps == 0 && byOffset && len(pg.entries) > pg.parents:
		l.beyondParents = l.marks(pg.entries[pg.parents:])
	case l.steps == 1 && byOffset && len(l.beyondParents) > 0:
		if marks := l.marks(pg.entries); slices.Equal(marks[:min(len(marks), len(l.beyondParents))], l.beyondParents) {
			l.countsRecords, l.stepBack = true, 0
			l.offset, l.seen, l.longest, l.lastSize = l.yielded, l.yielded, l.yielded, l.yielded
			return true
		}
	}
	// A wrapper stays when its records have run out.
	if pg.size = pg.parents; pg.parents == 1 && len(pg.entries) == 0 && !l.list.Selective && l.longest <= 1 && l.paging.Size != 1 && !pg.signs.More.Found() {
		pg.size = 0
	}
	return false
}

func (p *poller) marks(entries []any) []string {
	marks := make([]string, len(entries))
	for i, entry := range entries {
		marks[i] = p.mark(entry)
	}
	return marks
}
