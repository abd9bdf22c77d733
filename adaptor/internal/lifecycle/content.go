package lifecycle

import (
	"bytes"
	"errors"
	"time"

	"github.com/sidefeed/sidefeed/mappers/rdss"
)

// readWhole takes a record's content as the truth.
func (t *transition) readWhole(record *Record) {
	o, digest := &t.o, t.rules.recordDigest(record)
	same, touched := t.rules.isStored(o, record, digest), o.Modified != record.Modified
	stub := o.Deletion // stands if the record is still a stub, so that it stays held
	o.RecordDigest, o.Modified, o.Deletion = digest, record.Modified, nil
	if same && o.State() == Unfetched {
		o.Pending = nil
	}
	// An unchanged record is not mapped again, so a better mapper sends nothing.
	// But a file can change behind one, and an invalid one can only gain.
	lookAgain := t.rules.Downloads && (t.rules.Full || touched) || o.State() == Invalid && t.rules.Full
	if o.State() == AwaitingFiles {
		lookAgain = !t.rules.Downloads // a dry run shows what is waiting
	}
	if same && !lookAgain {
		return
	}
	mapped, unchanged := t.rules.Map(o.Key, record, o.Files), same && o.Pending == nil
	switch {
	case mapped.Empty && !unchanged:
		o.RecordDigest, o.Deletion = nil, stub
		t.gone(Empty)
	case mapped.NeedsFiles:
		saved := Saved{Ref: record.Ref, Modified: record.Modified, Data: record.Data, Extra: record.Extra, Unchanged: unchanged}
		if same && o.State() == Invalid {
			saved.Rejection = o.Pending.Reason
		}
		// New settings can give every file a new address, and must not take them all out of the feed for a while.
		if !unchanged && t.cannotWait(mapped) && (!t.rules.Remapping || !mapped.LacksFiles) {
			t.publish(mapped)
		}
		t.enter(Pending{State: AwaitingFiles, Record: &saved})
	case !unchanged:
		t.publish(mapped)
	}
}

// cannotWait reports a change to a live object, which may be a restriction, and so
// waits for no download. It is no such change that its files are now to be downloaded.
func (t *transition) cannotWait(mapped Mapped) bool {
	stated := mapped.AsStated.Digest()
	return t.o.Live() && !bytes.Equal(stated[:], t.o.ItemDigest)
}

func (t *transition) downloaded(e *Downloaded) {
	o, saved := &t.o, e.Record
	if o.State() != AwaitingFiles {
		return // it has gone or moved on meanwhile, and a late result never overwrites a newer one
	}
	if o.Files = e.Memo; !bytes.Equal(o.RecordDigest, e.RecordDigest) {
		return // the newer record is due in its turn, and has the files to hand
	}
	if e.Failure != nil {
		if (!saved.Unchanged || e.Changed) && e.Mapped.Problem == nil && (!e.Mapped.LacksFiles || t.cannotWait(e.Mapped)) {
			t.publish(e.Mapped)
			saved.Unchanged = true
		}
		t.tryLater(AwaitingFiles, e.Failure, saved)
		return
	}
	if saved.Rejection != "" {
		t.was = &Pending{State: Invalid, Reason: saved.Rejection, Since: At(t.now)}
	}
	if o.Pending = nil; !saved.Unchanged || e.Changed {
		t.publish(e.Mapped)
	}
	if o.Pending == nil && !e.Mapped.Empty && o.Modified != saved.Modified {
		// Its datestamp moved while we were at it, so a file may have been replaced.
		saved.Modified, saved.Unchanged = o.Modified, true
		t.enter(Pending{State: AwaitingFiles, Record: &saved})
	}
}

// publish makes a new version, unless the content is that of the current one.
func (t *transition) publish(mapped Mapped) {
	o := &t.o
	switch {
	case mapped.Empty:
		o.RecordDigest = nil
		t.gone(Empty)
	case mapped.Problem != nil:
		t.setAside(mapped)
	default:
		digest := mapped.Draft.Digest()
		if !o.Live() {
			t.change = Change{Kind: Create, Draft: mapped.Draft}
		} else if !bytes.Equal(digest[:], o.ItemDigest) {
			t.change = Change{Kind: Update, Draft: mapped.Draft}
		}
		o.ItemDigest, o.Pending = digest[:], nil
	}
}

func (t *transition) setAside(mapped Mapped) {
	code, reason := rdss.CodeBadBody, mapped.Problem.Error()
	if coded, ok := errors.AsType[*rdss.Error](mapped.Problem); ok {
		if reason = coded.Reason; coded.Code == rdss.CodeBadChecksum {
			code = coded.Code
		}
	}
	t.enter(Pending{State: Invalid, Code: string(code), Reason: reason})
	if t.was == nil || t.was.State != Invalid || t.was.Reason != t.o.Pending.Reason {
		t.change = Change{Kind: Reject, Draft: mapped.Draft}
	}
}

// tryLater records a passing failure. It is tried again at every poll at first,
// and then ever more seldom, so that one which is broken for good costs little.
func (t *transition) tryLater(state State, cause error, from Saved) {
	t.enter(Pending{State: state, Code: string(rdss.CodeSystem), Reason: cause.Error(), Record: &from})
	pending := t.o.Pending
	if pending.Due = At(t.now) + 1; t.now.Sub(pending.Since.Time()) > 15*time.Minute {
		pending.Due = At(t.now.Add(min(t.now.Sub(pending.Since.Time())/4, LongestWait)))
	}
}

// DueBy also holds of a record that a clock which was ahead put off for too long.
func (p *Pending) DueBy(by Instant, now time.Time) bool {
	return p.Due <= by || p.Due > At(now.Add(LongestWait))
}

// LongestWait is the most time between two tries of a record.
const LongestWait = 6 * time.Hour

func (t *transition) enter(pending Pending) {
	pending.Reason, pending.Since = t.rules.Brief(pending.Reason), At(t.now)
	if t.was != nil && t.was.State == pending.State {
		pending.Since = t.was.Since
	}
	t.o.Pending = &pending
}
