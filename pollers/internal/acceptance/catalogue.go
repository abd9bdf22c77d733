package acceptance

import (
	"maps"
	"slices"
	"strings"
	"sync"
	"time"
)

// PageSize is the most entries that a driver's handler puts in one reply.
const PageSize = 3

// Entry is one record of the fake application.
type Entry struct {
	ID, Title string
	// Modified is in whole seconds, UTC.
	Modified  time.Time
	Withdrawn bool
}

// Catalogue is what the fake application holds. The zero value is empty, and
// its clock moves on a minute with each change.
type Catalogue struct {
	mu      sync.Mutex
	entries map[string]Entry
	changes int
}

// Put creates, edits or republishes a record, and returns its new time.
func (c *Catalogue) Put(id, title string) time.Time {
	return c.change(Entry{ID: id, Title: title})
}

// Withdraw leaves a tombstone in place of a record.
func (c *Catalogue) Withdraw(id string) time.Time {
	return c.change(Entry{ID: id, Withdrawn: true})
}

func (c *Catalogue) change(entry Entry) time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.entries == nil {
		c.entries = map[string]Entry{}
	}
	c.changes++
	entry.Modified = time.Date(2024, time.March, 5, 9, c.changes, 7, 0, time.UTC)
	c.entries[entry.ID] = entry
	return entry.Modified
}

// Erase removes a record without trace.
func (c *Catalogue) Erase(id string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.entries, id)
}

// Since gives the entries modified at or after a time, tombstones included, by id.
func (c *Catalogue) Since(since time.Time) []Entry {
	c.mu.Lock()
	defer c.mu.Unlock()
	entries := slices.SortedFunc(maps.Values(c.entries), func(a, b Entry) int { return strings.Compare(a.ID, b.ID) })
	return slices.DeleteFunc(entries, func(entry Entry) bool { return entry.Modified.Before(since) })
}

// Get finds an entry, which may be a tombstone.
func (c *Catalogue) Get(id string) (Entry, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	entry, found := c.entries[id]
	return entry, found
}
