package lifecycle

// Reason says why an object is to be deleted.
type Reason string

// The reasons. All but Stated are inferred, and so are subject to the brake.
const (
	// Stated is a tombstone, or an entry that says it is deleted.
	Stated Reason = "deleted at the source"
	// Absent is missing from a complete listing of everything.
	Absent Reason = "absent"
	// NotFound is listed, but asking for it finds nothing.
	NotFound Reason = "not found"
	// NotPublic fails the test of being public.
	NotPublic Reason = "not public"
	// NotSelected is outside the configured set or selection.
	NotSelected Reason = "outside the selection"
	// Empty is a stub with nothing in it.
	Empty Reason = "an empty stub"
)

// Stage is how far a deletion has got.
type Stage string

// The stages, in order. Until it is released, any sign of life ends a deletion.
const (
	// Suspected deletions rest on one listing's word.
	Suspected Stage = "suspected"
	// Unclear deletions could not be asked about, and wait for a second listing, or a second fetch.
	Unclear Stage = "unclear"
	// Confirmed deletions are at the gate.
	Confirmed Stage = "confirmed"
	// Held deletions are behind the brake.
	Held Stage = "held"
)

// Deletion is an object's way out of the feed. Only Released publishes one.
type Deletion struct {
	Reason Reason
	Stage  Stage
	// Listing numbers the one that gave grounds for it, and Since is when the first did.
	Listing int64
	Since   Instant
	// Approved is set by an operator, and never by Next.
	Approved bool
}

// ByAbsence reports a deletion that no record, but only the lack of one, speaks for.
func (d *Deletion) ByAbsence() bool { return d != nil && (d.Reason == Absent || d.Reason == NotFound) }

func (t *transition) suspect(reason Reason) {
	next := Deletion{Reason: reason, Stage: Suspected, Listing: t.listing, Since: At(t.now)}
	if was := t.o.Deletion; was != nil {
		next.Since, next.Approved = was.Since, was.Approved
	}
	t.o.Deletion = &next
}

// gone deals with a record that says the object should not be public.
func (t *transition) gone(reason Reason) {
	o, was := &t.o, t.o.Deletion
	if !o.Live() {
		t.withdraw()
		return
	}
	switch {
	case was == nil, was.Stage == Suspected, was.Stage == Unclear, reason == Stated && was.Reason != Stated:
		t.suspect(reason)
	default: // it has got further than that already
	}
	if o.Pending != nil && reason != NotFound {
		o.RecordDigest, o.Pending = nil, nil // what was waiting must not be published now
	}
}

func (t *transition) missed(e Missed) {
	o := &t.o
	if t.listing = e.Listing; o.SeenIn < e.Listing && (o.Deletion == nil || o.Deletion.Reason != Absent && o.Deletion.Stage != Confirmed) {
		t.suspect(Absent)
	}
}

func (t *transition) missedAgain(e MissedAgain) {
	switch d := t.o.Deletion; {
	case d == nil || d.Reason != Absent || d.Stage != Unclear:
	case e.RecentOnly:
		t.o.Deletion = nil
	default:
		t.confirm()
	}
}

func (t *transition) unanswered() {
	if d := t.o.Deletion; d.ByAbsence() && d.Stage == Suspected {
		t.advance(Unclear)
	}
}

func (t *transition) confirm() {
	switch d := t.o.Deletion; {
	case d == nil:
	case !t.o.Live():
		t.withdraw() // consumers lose nothing, so there is no need of the gate
	case d.Stage != Held:
		t.advance(Confirmed)
	}
}

func (t *transition) advance(stage Stage) {
	if d := t.o.Deletion; d != nil && d.Stage != stage {
		next := *d
		next.Stage = stage
		t.o.Deletion = &next
	}
}

func (t *transition) release(e Released) {
	if t.o.Deletion != nil && e.Check != nil {
		t.answered(e.Check)
	}
	if d := t.o.Deletion; d != nil && (d.Stage == Confirmed || d.Stage == Held) {
		t.change = Change{Kind: Delete}
		t.withdraw()
	}
}

func (t *transition) withdraw() {
	o := &t.o
	if o.Deletion.ByAbsence() {
		o.EntryDigest = nil // so that it is fetched if it comes back as it was
	}
	o.RecordDigest, o.ItemDigest, o.Files, o.Pending, o.Deletion = nil, nil, nil, nil, nil
}
