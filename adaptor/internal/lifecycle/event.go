package lifecycle

import "github.com/sidefeed/sidefeed/mappers"

// Event is something that was learnt about one object.
type Event interface{ event() }

// Read is a record as a listing or a request gave it.
type Read struct {
	Record
	// Listing numbers the latest listing. Listed says that the record came in it.
	Listing int64
	Listed  bool
}

// ConfirmedGone is the source's word that an object which a listing lacked is gone.
type ConfirmedGone struct{ Listing int64 }

// Held is the brake catching an object's deletion.
type Held struct{ Listing int64 }

// Downloaded is the outcome of fetching the files of a record that awaited them.
type Downloaded struct {
	// Record is the one that the files belong to, and RecordDigest its digest.
	Record       Saved
	RecordDigest []byte
	// Memo replaces Object.Files.
	Memo []byte
	// Mapped is the record with its files. Changed says that they are not as they were taken to be.
	Mapped  Mapped
	Changed bool
	// Failure is a passing one. A file that is wrong for good is in Mapped.Problem.
	Failure error
}

func (Read) event()          {}
func (ConfirmedGone) event() {}
func (Held) event()          {}
func (Downloaded) event()    {}

// Status says how much was learnt of a record.
type Status int

// The statuses.
const (
	// Whole records are public, and hold all that there is to map.
	Whole Status = iota
	// Present records exist, and are not known to have changed.
	Present
	// Gone records are deleted, not public, or not selected.
	Gone
	// NotFound records are listed, but asking for them finds nothing.
	NotFound
	// Failed records could not be read.
	Failed
)

// Record is one record of the application's.
type Record struct {
	Status      Status
	Ref         string
	Modified    Instant
	Data, Extra []byte
	// JSON is Data already decoded, if that is at hand.
	JSON any
	// Entry is the list entry that the record was fetched for, if it was. A
	// NotFound or Failed one is tried again from there, and Problem says why.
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
	// NeedsFiles is set when files must be downloaded before the Draft is final.
	NeedsFiles bool
}

// Rules are how one source is being read. Their functions are pure.
type Rules struct {
	// Salt goes into every digest of a record, so that a new one has them all mapped again.
	Salt []byte
	// Full is set during a full pass, and Downloads where files are fetched.
	Full, Downloads bool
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
	// Draft is the body, except of a Delete.
	Draft *mappers.Draft
}
