package lifecycle

import (
	"time"

	"github.com/sidefeed/sidefeed/mappers"
)

// Event is something that was learnt about one object.
type Event interface{ event() }

// Listed is what one listing, or a part of it, holds under the object's id.
// It is believed unless something else speaks against it.
type Listed struct {
	Listing int64
	Entries []Record
}

// Answered is the source's answer about this very record, which is always believed.
type Answered struct {
	Record Record
	// Listing numbers the latest listing at the time of asking.
	Listing int64
}

// Missed is a complete listing of everything that lacks the object.
type Missed struct{ Listing int64 }

// Unanswered is a source that cannot be asked whether the object is gone, or says neither yes nor no.
type Unanswered struct{}

// Completed is the end of a complete listing that gave the object as gone.
type Completed struct{}

// MissedAgain is a second listing that lacks an object about which the source gives no clear answer.
type MissedAgain struct {
	// RecentOnly says that it shows only the latest records, so that its silence means nothing.
	RecentOnly bool
}

// Braked is the gate holding the object's deletion.
type Braked struct{}

// Released is the gate letting the object's deletion go.
type Released struct {
	// Check, if set, is a fresh answer about the record, which may end the deletion instead.
	Check *Answered
}

// Undecided is the end of a listing whose entry is in dispute, where asking the source gave no whole record.
type Undecided struct {
	// Exists says that it did answer that the record is there, and Shown is as much as it showed of it.
	Exists bool
	Shown  []byte
	// Complete and Everything describe the listing, and ServerTime is when it began.
	Complete, Everything bool
	ServerTime           Instant
}

// Downloaded is the outcome of fetching the files of a record that awaited them.
type Downloaded struct {
	// Record is the one that the files belong to, and RecordDigest its digest.
	Record       Saved
	RecordDigest []byte
	// Memo replaces Object.Files.
	Memo []byte
	// Mapped is the record with its files, as far as they are known now. Changed says that this is news.
	Mapped  Mapped
	Changed bool
	// Failure is a passing one. A file that is wrong for good is in Mapped.Problem.
	Failure error
}

func (Listed) event()      {}
func (Answered) event()    {}
func (Missed) event()      {}
func (Unanswered) event()  {}
func (Completed) event()   {}
func (MissedAgain) event() {}
func (Braked) event()      {}
func (Released) event()    {}
func (Undecided) event()   {}
func (Downloaded) event()  {}

// Status says how much was learnt of a record.
type Status int

// The statuses.
const (
	// Whole records are public, and hold all that there is to map.
	Whole Status = iota
	// Present records exist, and are not known to have changed.
	Present
	// Gone records have a Reason.
	Gone
	// Missing records are listed, but asking for them finds nothing.
	Missing
	// Failed records could not be read.
	Failed
)

// Record is one record of the application's.
type Record struct {
	Status   Status
	Reason   Reason
	Ref      string
	Modified Instant
	// Current is set if the source stated Modified when asked for this very record.
	Current     bool
	Data, Extra []byte
	// Validators go with a Whole record. A Present one with them has been asked for, and has not changed.
	Validators string
	// Former is Data as an earlier release gave it, where that differs.
	Former []byte
	// JSON is Data already decoded, if that is at hand.
	JSON any
	// Entry is the list entry that the record was fetched for, if it was. A
	// Missing or Failed one is tried again from there, and Problem says why.
	Entry   *Saved
	Problem error
}

// Mapped is what a record maps to.
type Mapped struct {
	// Empty is set for a stub, which has no Draft.
	Empty bool
	// Draft is as much as could be mapped, and Problem why it cannot be published.
	Draft   *mappers.Draft
	Problem error
	// NeedsFiles is set when downloads are outstanding. The Draft then has the files as
	// far as they are known, and LacksFiles says that it leaves out a new one.
	NeedsFiles, LacksFiles bool
	// AsStated goes with NeedsFiles, and has the files as if none were to be downloaded.
	AsStated *mappers.Draft
}

// Rules are how one source is being read. Their functions are pure.
type Rules struct {
	// Salt goes into every digest of a record, so that a new one has them all mapped again.
	Salt []byte
	// Full is set during a full pass, and Downloads where files are fetched.
	Full, Downloads bool
	// Remapping is set during the pass that a new Salt calls for.
	Remapping bool
	// Lookback is how long the source may take to show a change everywhere.
	Lookback time.Duration
	// Map maps a record, given Object.Files.
	Map func(key string, record *Record, files []byte) Mapped
	// Brief makes a reason fit to store.
	Brief func(string) string
}

// Kind says what a Change does.
type Kind string

// The kinds of change.
const (
	None   Kind = ""
	Create Kind = "create"
	Update Kind = "update"
	Delete Kind = "delete"
	// Reject changes nothing for consumers: it reports an invalid record, once for each reason.
	Reject Kind = "reject"
)

// Change is what to publish.
type Change struct {
	Kind Kind
	// Draft is the body. A Delete has none, and a Reject may not.
	Draft *mappers.Draft
}
