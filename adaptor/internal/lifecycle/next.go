package lifecycle

import (
	"bytes"
	"cmp"
	"time"
)

// Next is the one transition function.
func Next(o Object, event Event, rules *Rules, now time.Time) (Object, Change) {
	t := transition{o: o, was: o.Pending, rules: rules, now: now}
	switch event := event.(type) {
	case Listed:
		t.listed(&event)
	case Answered:
		t.answered(&event)
	case Undecided:
		t.undecided(event)
	case Missed:
		t.missed(event)
	case Unanswered:
		t.unanswered()
	case Completed:
		if !o.Deletion.ByAbsence() {
			t.confirm()
		}
	case MissedAgain:
		t.missedAgain(event)
	case Braked:
		t.advance(Held)
	case Released:
		t.release(event)
	case Downloaded:
		t.downloaded(&event)
	}
	return t.o, t.change
}

// transition is one call of Next.
type transition struct {
	o Object
	// was is the object's Pending before the event.
	was   *Pending
	rules *Rules
	now   time.Time
	// listing numbers the one that the event belongs to.
	listing int64
	change  Change
}

func (t *transition) answered(e *Answered) {
	o, record := &t.o, e.Record
	if t.listing = e.Listing; o.SeenIn > e.Listing {
		return // a listing that began after we asked knows better
	}
	record.Modified = cmp.Or(record.Modified, o.Modified)
	switch record.Status {
	case Present:
		if o.Deletion.ByAbsence() {
			o.Deletion = nil
		}
	case Whole, Gone:
		// An answer bears out what the listing said, which decides whether the brake applies.
		if o.Deletion != nil {
			record.Reason = o.Deletion.Reason
		} else if o.Dispute != nil {
			record.Reason = cmp.Or(o.Dispute.Entry.Gone, record.Reason)
		}
		t.endDispute()
		t.believe(&record)
		t.confirm()
	case Missing, Failed:
		t.endDispute()
		t.believe(&record)
	}
}

// believe takes a record as the truth.
func (t *transition) believe(record *Record) {
	o, entry := &t.o, t.rules.entryDigest(record.Entry)
	if record.Status != Present {
		o.Validators = record.Validators
	}
	if record.Entry != nil && (record.Status != Present || record.Validators != "") {
		o.FetchedIn = t.listing
	}
	if record.Ref != "" {
		o.Ref = []byte(record.Ref)
	}
	switch record.Status {
	case Whole:
		t.readWhole(record)
	case Gone:
		o.Modified = max(o.Modified, record.Modified)
		t.gone(record.Reason)
	case Missing:
		t.missing(record, entry)
	case Failed:
		t.failed(record)
	case Present:
	}
	if o.EntryDigest = entry; record.Status == Missing && o.Live() {
		o.EntryDigest = nil // so that it is fetched whenever it is listed
	}
}

func (t *transition) failed(record *Record) {
	if t.o.Pending != nil && t.o.State() != Unfetched {
		t.o.RecordDigest = nil // what it stood for was never published
	}
	t.tryLater(Unfetched, record.Problem, *record.Entry)
}

// missing deals with a listed record whose own address gives nothing. A wrong
// address would say that of every record, so it is fetched again meanwhile.
func (t *transition) missing(record *Record, entry []byte) {
	const detailsDelay = time.Hour // how long a new record's details may take to exist
	o := &t.o
	if !o.Live() && bytes.Equal(o.EntryDigest, entry) && (o.State() != Unfetched || t.now.Sub(o.Pending.Since.Time()) >= detailsDelay) {
		t.withdraw()
		return
	}
	if t.failed(record); o.Live() && o.Deletion == nil {
		t.suspect(NotFound)
	} else if d := o.Deletion; d != nil && d.Reason == NotFound && d.Stage == Unclear {
		t.confirm() // no one else can be asked
	}
}
