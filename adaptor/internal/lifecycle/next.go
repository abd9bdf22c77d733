package lifecycle

import (
	"bytes"
	"time"
)

// Next is the one transition function.
func Next(o Object, event Event, rules *Rules, now time.Time) (Object, Change) {
	t := transition{o: o, was: o.Pending, rules: rules, now: now}
	switch event := event.(type) {
	case Read:
		t.read(&event)
	case ConfirmedGone:
		t.o.GoneIn = event.Listing
	case Held:
		t.o.HeldIn = event.Listing
	case Downloaded:
		t.downloaded(&event)
	}
	return t.o, t.change
}

// transition is one call of Next.
type transition struct {
	o Object
	// was is the object's Pending before the event.
	was    *Pending
	rules  *Rules
	now    time.Time
	change Change
}

func (t *transition) read(e *Read) {
	o, status, entry := &t.o, e.Status, t.rules.entryDigest(e.Entry)
	switch {
	case status == Failed && !e.Listed:
		// A failed try says nothing either way.
	case status == NotFound && o.Live():
		// A wrong detail address would say this of every record, so it is left to the
		// sweep and the brake, and fetched again in case they find it there.
		status, entry, o.SeenIn = Failed, nil, 0
	default:
		o.SeenIn, o.GoneIn, o.HeldIn = e.Listing, 0, 0
	}
	if status == NotFound && t.mayYetAppear(entry) {
		status = Failed
	}
	if o.EntryDigest = entry; e.Ref != "" {
		o.Ref = []byte(e.Ref)
	}
	switch status {
	case Gone, NotFound:
		o.Modified = max(o.Modified, e.Modified)
		t.withdraw()
	case Failed:
		if o.Pending != nil && o.State() != Unfetched {
			o.RecordDigest = nil // what it stood for was never published
		}
		t.tryLater(Unfetched, e.Problem, *e.Entry)
	case Whole:
		t.readWhole(&e.Record)
	case Present:
	}
}

// mayYetAppear allows a newly listed record some time for its details to exist,
// since the cursor will not come back to it.
func (t *transition) mayYetAppear(entry []byte) bool {
	return !bytes.Equal(t.o.EntryDigest, entry) || t.o.State() == Unfetched && t.now.Sub(t.was.Since.Time()) < time.Hour
}

// SameEntry reports whether the object was last fetched for this list entry.
func (r *Rules) SameEntry(o *Object, entry *Saved) bool {
	return bytes.Equal(o.EntryDigest, r.entryDigest(entry))
}

// MayBeStale reports a listed record that differs from ours and is dated before
// it. That is a stale cache more often than a restored backup.
func (r *Rules) MayBeStale(o *Object, record *Record) bool {
	return record.Entry == nil && record.Modified != 0 && record.Modified < o.Modified &&
		(record.Status == Whole && !bytes.Equal(r.recordDigest(record), o.RecordDigest) || record.Status == Gone && o.Live())
}
