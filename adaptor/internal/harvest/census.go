package harvest

import (
	"hash/maphash"
	"slices"

	"github.com/sidefeed/sidefeed/pollers"
)

var hashSeed = maphash.MakeSeed()

// census tells the entries of a listing that come twice from different ones
// with the same id. It costs eight bytes an entry, so a first listing does without.
type census struct {
	// entries has a hash for each distinct entry of each page.
	entries []uint64
}

func (c *census) addPage(records []pollers.Record) {
	type version struct {
		id       string
		modified int64
		content  uint64
	}
	from := len(c.entries)
	for i := range records {
		r := &records[i]
		hash := maphash.Comparable(hashSeed, version{r.ID, r.Modified.UnixMicro(), maphash.Bytes(hashSeed, r.Data)})
		if r.ID == "" {
			hash = uint64(len(c.entries)) // nothing says that it is the same as another
		}
		c.entries = append(c.entries, hash)
	}
	slices.Sort(c.entries[from:])
	c.entries = c.entries[:from+len(slices.Compact(c.entries[from:]))]
}

// count gives the number of distinct entries, and whether any came on two pages.
func (c *census) count() (distinct int, spansPages bool) {
	slices.Sort(c.entries)
	all := len(c.entries)
	distinct = len(slices.Compact(c.entries))
	return distinct, distinct < all
}
