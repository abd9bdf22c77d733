package lifecycle

import (
	"bytes"
	"cmp"
	"errors"
)

// Dispute is a list entry that is not believed until its listing is over. A later
// entry may end it; otherwise the source is asked.
type Dispute struct {
	// Listing numbers the one that gave the entry. It is 0 once that has been
	// dealt with, and the rest is only remembered.
	Listing int64   `json:"-"`
	Since   Instant `json:"since"`
	// Entry is the record in doubt. Outcomes has a digest of what it would publish,
	// and one for each other entry that is equally new and differs.
	Entry    Saved    `json:"entry,omitzero"`
	Outcomes outcomes `json:"outcomes,omitzero"`
	// Stale entries are older than what is stored. Sightings counts the complete
	// listings of everything that had nothing newer.
	Stale     bool `json:"stale,omitzero"`
	Sightings int  `json:"sightings,omitzero"`
	// Tied is set when a listing holds the id twice, equally new and with different
	// content. Contested is set when an earlier one did.
	Tied      bool `json:"tied,omitzero"`
	Contested bool `json:"contested,omitzero"`
}

var errTie = errors.New("the source lists this id twice, equally new and with different content; give the source an id that is unique, or a way to confirm")

// order compares two modification times. An unknown one is neither older nor newer.
func order(a, b Instant) int {
	if a == 0 || b == 0 {
		return 0
	}
	return cmp.Compare(a, b)
}

func (t *transition) listed(e *Listed) {
	o, seenIn := &t.o, t.o.SeenIn
	t.listing, o.SeenIn = e.Listing, max(seenIn, e.Listing)
	if o.Deletion != nil && o.Deletion.Reason == Absent {
		o.Deletion = t.absenceAfter(e)
	}
	entry, rivals := t.newest(e.Entries)
	if earlier, found := t.earlierEntry(seenIn); found && order(entry.Modified, earlier.Entry.Modified) < 0 {
		return
	} else if found && order(entry.Modified, earlier.Entry.Modified) == 0 && entry.readable() {
		rivals = rivals.with(t.outcome(&entry)).with(earlier.Outcomes...)
		if len(rivals) > 1 && entry.Status != Whole && earlier.Entry.Data != nil {
			entry = earlier.Entry.record() // of a tie, the one with content is kept
		}
	}

	age, contested := order(entry.Modified, o.Modified), o.Dispute != nil && (o.Dispute.Tied || o.Dispute.Contested)
	overtaken := seenIn > e.Listing // a listing that began later has read it
	switch {
	case len(rivals) > 1:
		t.dispute(&entry, Dispute{Outcomes: rivals, Tied: age >= 0, Stale: age < 0})
	case !entry.readable() && age < 0 && bytes.Equal(t.standing(), goneOutcome):
		// Fetched later from so old an entry, a record that has been closed could come back.
	case entry.Status != Whole && entry.Status != Gone:
		if !contested {
			o.Dispute = nil
		}
		t.believe(&entry)
	case entry.Current && age < 0 && !overtaken: // as when its latest version is withdrawn
		t.endDispute()
		t.believe(&entry)
	case age == 0 && contested:
		t.dispute(&entry, Dispute{})
	case (age < 0 || age == 0 && overtaken || seenIn != 0 && t.mayBeStale(&entry)) && !bytes.Equal(t.outcome(&entry), t.standing()):
		t.dispute(&entry, Dispute{Stale: age < 0 || age == 0 && overtaken})
	default:
		if age < 0 {
			entry.Modified = o.Modified // it says the same, and what lies between is older still
		}
		if age >= 0 || !contested {
			o.Dispute = nil
		}
		t.believe(&entry)
	}
}

// mayBeStale picks out the entries that would do most harm if they came from a
// replica that lags: a return to the feed, and an exit that is no newer than what we have.
func (t *transition) mayBeStale(entry *Record) bool {
	o := &t.o
	if entry.Status == Gone {
		return entry.Modified != 0 && entry.Modified == o.Modified
	}
	return o.State() == Unpublished && (o.Version != 0 || order(entry.Modified, o.Modified) == 0)
}

// absenceAfter is what is left of a deletion by absence once the object is
// listed: nothing, unless it is held and the entry says that it is gone.
func (t *transition) absenceAfter(e *Listed) *Deletion {
	if t.o.Deletion.Stage == Held && len(e.Entries) == 1 && e.Entries[0].Status == Gone {
		return t.o.Deletion
	}
	return nil
}

func (r *Record) readable() bool { return r.Status != Failed && r.Status != Missing }

// newest picks the entry that stands. If others are as new, it gives the outcomes of them all.
func (t *transition) newest(entries []Record) (newest Record, rivals outcomes) {
	newest = entries[0]
	for _, entry := range entries[1:] {
		switch age := order(entry.Modified, newest.Modified); {
		case age > 0, age == 0 && !entry.readable():
			newest, rivals = entry, nil
		case age == 0 && newest.readable():
			if rivals = rivals.with(t.outcome(&newest), t.outcome(&entry)); newest.Status != Whole {
				newest = entry
			}
		}
	}
	return newest, rivals
}

// earlierEntry describes the newest entry that this listing has given before, if any.
func (t *transition) earlierEntry(seenIn int64) (earlier Dispute, found bool) {
	switch d := t.o.Dispute; {
	case d != nil && d.Listing == t.listing:
		return *d, true
	case seenIn == t.listing && t.o.State() != Unfetched:
		return Dispute{Entry: Saved{Modified: t.o.Modified}, Outcomes: outcomes{t.standing()}}, true
	default:
		return earlier, false
	}
}

func (t *transition) dispute(entry *Record, d Dispute) {
	o := &t.o
	d.Listing, d.Since, d.Outcomes = t.listing, At(t.now), d.Outcomes.with(t.outcome(entry))
	d.Entry = Saved{Ref: entry.Ref, Modified: entry.Modified, Data: entry.Data, Extra: entry.Extra}
	if entry.Status == Gone {
		d.Entry.Gone = entry.Reason
	}
	if was := o.Dispute; was != nil {
		if d.Contested = was.Tied || was.Contested; was.Outcomes.has(d.Outcomes[0]) {
			d.Since, d.Sightings = was.Since, was.Sightings
		}
	}
	if o.Dispute = &d; d.Tied && o.Deletion != nil && o.Deletion.Stage == Suspected {
		o.Deletion = nil // the other entry says otherwise
	}
}

// endDispute remembers only a tie, so that the first entry of the next listing is not believed by itself.
func (t *transition) endDispute() {
	if d := t.o.Dispute; d != nil && d.Tied {
		t.o.Dispute = &Dispute{Tied: true, Since: d.Since}
	} else {
		t.o.Dispute = nil
	}
}

func (t *transition) undecided(e Undecided) {
	o := &t.o
	if o.Dispute == nil || o.Dispute.Listing == 0 {
		return
	}
	d := *o.Dispute
	t.listing = d.Listing
	entry := d.Entry.record()
	// A listing that says gone, of a record that the source says is there, is behind it.
	if d.Stale = d.Stale || e.Exists && entry.Status == Gone; e.Complete && e.Everything {
		d.Sightings++
	}
	switch {
	case e.Shown != nil && d.Outcomes.has(t.outcome(&Record{Data: e.Shown})):
		t.endDispute()
		t.believe(&Record{Data: e.Shown, Modified: entry.Modified})
	case e.Shown != nil && !d.Tied && entry.Status == Whole && bytes.Equal(t.outcome(&Record{Data: e.Shown}), t.standing()):
		o.Dispute = nil
	case d.Tied && e.Exists && len(d.Outcomes) == 2 && d.Outcomes.has(goneOutcome):
		if t.endDispute(); entry.Data != nil { // otherwise the live entry has been believed already
			t.believe(&entry)
		}
	case d.Tied:
		t.endDispute()
		t.setAsideTie(&entry)
	case d.Stale && !t.outlasted(&d, e), d.Contested && !e.Complete:
		d.Listing, d.Entry = 0, Saved{}
		o.Dispute = &d
	default:
		o.Dispute = nil
		t.believe(&entry)
	}
}

func (s *Saved) record() Record {
	record := Record{Reason: s.Gone, Ref: s.Ref, Modified: s.Modified, Data: s.Data, Extra: s.Extra}
	if s.Gone != "" {
		record.Status = Gone
	}
	return record
}

// outlasted reports a stale entry that is the truth after all: the application
// was restored from a backup, or its clock was set back.
func (t *transition) outlasted(d *Dispute, e Undecided) bool {
	return e.Complete && (t.o.Modified > e.ServerTime ||
		e.Everything && d.Sightings > 1 && (t.rules.Full || t.now.Sub(d.Since.Time()) > t.rules.Lookback))
}

func (t *transition) setAsideTie(entry *Record) {
	o, mapped := &t.o, Mapped{}
	if entry.Data != nil {
		mapped = t.rules.Map(o.Key, entry, o.Files)
	}
	mapped.Problem = errTie
	o.EntryDigest, o.RecordDigest, o.Modified = nil, nil, max(o.Modified, entry.Modified)
	t.setAside(mapped)
}
