// Package lifecycle decides what to publish. Next takes what is stored of an
// object, what was just learnt and the time, and gives the object's next state
// and the change to publish. It does no I/O and reads no clock.
//
// The scripts in testdata are its specification.
package lifecycle

import "time"

// State says how an object stands.
type State string

// The states. In all but the first two, consumers keep whichever version they have.
const (
	// Unpublished objects are not held by consumers, and should not be.
	Unpublished State = "unpublished"
	// Published objects are held by consumers as they were last read.
	Published State = "published"
	// Invalid records are set aside until they change.
	Invalid State = "invalid"
	// Unfetched records could not be read, and are asked for again.
	Unfetched State = "unfetched"
	// AwaitingFiles records are published once their files are dealt with.
	AwaitingFiles State = "files"
)

// Object is what is stored of one record, published or not.
type Object struct {
	Key string
	// Version is the latest version, which may be a delete, or 0. UUID is that
	// version's, and nil unless consumers hold it. Whoever publishes a Change sets both.
	Version int64
	UUID    []byte
	// The digests are of the last list entry, of the last whole record, and of
	// the item that was last published.
	EntryDigest, RecordDigest, ItemDigest []byte
	Modified, FirstSeen                   Instant
	// SeenIn and FetchedIn number the listing that last held the record, and that
	// in which its details were last asked for.
	SeenIn, FetchedIn int64
	// Validators, Ref and Files are kept for the poller and the file resolver.
	Validators string
	Ref, Files []byte
	// These are replaced, never edited, so that a caller can tell what to store.
	Pending  *Pending
	Deletion *Deletion
	Dispute  *Dispute
}

// Pending says why a record's latest content is not published.
type Pending struct {
	State        State
	Code, Reason string
	// Since is when it entered this state, and Due when to try again.
	Since, Due Instant
	// Record is what the next try starts from.
	Record *Saved
}

// Saved is a record as it waits to be fetched, for its files, or to be believed.
type Saved struct {
	// Gone is why the record is gone, if it is.
	Gone     Reason  `json:"gone,omitzero"`
	Partial  bool    `json:"partial,omitzero"`
	Ref      string  `json:"ref,omitzero"`
	Modified Instant `json:"modified,omitzero"`
	Data     []byte  `json:"data,omitzero"`
	Extra    []byte  `json:"extra,omitzero"`
	// Unchanged says that the record is as published, and only its files may differ.
	Unchanged bool `json:"unchanged,omitzero"`
	// Rejection is why the same record was set aside before, so that it is not reported twice.
	Rejection string `json:"complaint,omitzero"`
}

// Live reports whether consumers hold the object now.
func (o *Object) Live() bool { return o.UUID != nil }

// State names how the object stands.
func (o *Object) State() State {
	switch {
	case o.Pending != nil:
		return o.Pending.State
	case o.Live():
		return Published
	default:
		return Unpublished
	}
}

// Instant is a time as stored: microseconds since 1970, and 0 for none.
type Instant int64

// At converts a time.
func At(t time.Time) Instant {
	if t.IsZero() {
		return 0
	}
	return Instant(t.UnixMicro())
}

// Time converts back, to UTC.
func (i Instant) Time() time.Time {
	if i == 0 {
		return time.Time{}
	}
	return time.UnixMicro(int64(i)).UTC()
}
