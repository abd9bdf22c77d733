package jsonapi

import (
	"context"
	"errors"
	"hash/maphash"
	"net/http"
	"regexp"
	"slices"

	"github.com/sidefeed/sidefeed/pollers"
)

// A sort with ties repeats some records and skips others where one page meets the
// next. Each further attempt at a listing therefore ends its pages elsewhere.

// sizeOfAttempt goes for larger pages first, since they meet in fewer places.
func sizeOfAttempt(paging Paging, attempt int) int {
	size := paging.Size
	switch {
	case attempt == 0 || paging.SizeParam == "":
		return size
	case attempt == 1:
		size = min(10*size, max(1000, size+size/2))
	case attempt == 2:
		size += size/2 + 1
	default:
		return smallerSize(size, attempt)
	}
	if paging.Depth > 0 {
		return min(size, paging.Depth)
	}
	return size
}

func smallerSize(size, attempt int) int {
	return max(size-max(size/7, 1)*((attempt-1)%5+1), (size+1)/2)
}

// refusesSize reports that a first page larger than configured has failed.
func (l *listing) refusesSize(ctx context.Context, r *reply, err error) bool {
	switch {
	case l.steps > 0 || l.paging.Size <= l.cfg.Paging.Size || ctx.Err() != nil:
		return false
	case err != nil:
		return !errors.Is(err, pollers.ErrUnreachable)
	}
	return r.Status != http.StatusNotModified && (!r.succeeded() || reportsError(r.Value))
}

func (l *listing) shrinkPages(below int) {
	l.paging.Size, l.shrunk = smallerSize(below, l.attempt), true
	l.beginAgain(l.since)
}

// capsSize begins again with smaller pages if the server has cut the first down to
// the usual size. Offsets need not: they can overlap.
func (l *listing) capsSize(pg *page) bool {
	if l.attempt == 0 || l.shrunk || l.paging.SizeParam == "" || l.paging.Type == pagingOffset ||
		l.steps != 1 || pg.size == 0 && l.longest != l.cfg.Paging.Size || pg.size > 0 && pg.first == l.opening || !l.hasUsualPages() {
		return false
	}
	l.shrinkPages(l.longest)
	return true
}

func (l *listing) hasUsualPages() bool {
	return l.paging.SizeParam == "" || l.longest != l.paging.Size && l.longest <= l.cfg.Paging.Size || l.longest == l.cfg.Paging.Size
}

// planOverlap has the next offset fall inside this page, where the size cannot be varied.
func (l *listing) planOverlap(pg *page) {
	if l.attempt > 0 && l.paging.Type == pagingOffset && pg.size == l.longest && l.hasUsualPages() {
		share := []int{3, 6, 9}[(l.attempt-1)%3]
		l.stepBack = min((pg.size*share+9)/10, pg.size-1, longestOverlap)
	}
}

const longestOverlap = 500

// overlaps tells the records that two pages share by design from those that a
// bad sort repeats, which the adaptor must see.
type overlaps struct {
	// stepBack is how far the next offset falls inside the last page.
	stepBack int
	// before and now are hashes of the last records of the previous page and of this one.
	before, now []uint64
	// spare is how many more repeats this page may hold by design, and dropped how many it did.
	spare, dropped int
	// leading is set if they can only be at its start, as after an inclusive cursor.
	leading bool
}

var (
	overlapSeed = maphash.MakeSeed()
	// A position that is a count is never inclusive by design.
	countedPosition = regexp.MustCompile(`(?i)(^|[?&_.$\[]|%24|%5B)(page|p|offset|skip|start|startindex|startat)(\]|%5D)?(=\d+(&|$)|$)`)
)

func (l *listing) turnPage(pg *page) {
	l.before, l.now, l.dropped = l.now, nil, 0
	l.leading = !l.numbered() && l.paging.Type != pagingKeyset && !countedPosition.MatchString(l.link) && !countedPosition.MatchString(l.paging.Param)
	if l.spare = pg.overlap; l.leading || l.spare > 0 && l.nested {
		l.spare = len(pg.entries)
	}
}

// isOverlap is asked of each record in turn, with the number that the page has left.
func (l *listing) isOverlap(record *pollers.Record, left int) bool {
	remember := left <= 2*longestOverlap && (l.leading || l.attempt > 0)
	if record.ID == "" || !remember && (l.spare == 0 || l.before == nil) {
		return false
	}
	hash := maphash.String(overlapSeed, record.ID) ^ maphash.Bytes(overlapSeed, record.Data) ^ uint64(record.Modified.UnixNano()) //nolint:gosec // only a hash
	if remember {
		l.now = append(l.now, hash)
	}
	if l.spare == 0 || !slices.Contains(l.before, hash) {
		if l.leading {
			l.spare = 0
		}
		return false
	}
	l.spare, l.dropped = l.spare-1, l.dropped+1
	if l.leading {
		l.seen, l.yielded, l.inclusive = l.seen-1, l.yielded-1, true
	}
	return true
}

// bringsNothing is true of an empty page, and of a short one that only repeats an inclusive cursor's records.
func (l *listing) bringsNothing(pg *page) bool {
	return pg.size == 0 || l.dropped == pg.size && pg.size < l.longest
}
