// Package pollers is the contract between the adaptor and an application's
// API. Each protocol is one package below this one, and exports its Config and New.
package pollers

import (
	"context"
	"errors"
	"time"
)

// Poller asks an application what it holds. It keeps no record of what it has
// seen: cursors, comparison and deletion by absence belong to the adaptor.
// A driver's New checks its settings and makes no request.
//
// List calls never overlap, unless it is Pausable. Fetch and Confirm may run while
// List does, and from inside its callback. All three return promptly when ctx ends.
type Poller interface {
	// List hands over the records that q selects, a page at a time, and stops at
	// the callback's first error. The callback may block, and may keep the page.
	// List returns nil only if it reached the end of the listing: a reply that
	// it cannot understand is an error, never an empty list. So is a reply that
	// shows there to be more, or admits to being partial: List hands over what it
	// can, and then returns the reason and the cure. It hands over every entry,
	// even of an id that it has given before.
	List(ctx context.Context, q Query, each func(Page) error) (Listing, error)

	// Fetch completes a record that List gave as Partial or Unreadable, perhaps
	// in an earlier run. The result is Whole or Gone, or Unchanged if it was given
	// Validators. An error means "try later".
	Fetch(ctx context.Context, listed Record) (Record, error)

	// Confirm asks about one record, of which only ID and Ref are set. The result
	// is Gone only if the application says so; Whole if the answer holds all that
	// a listing and Fetch would give; else Present. Its error wraps
	// ErrCannotConfirm if this application cannot be asked, or if its answer is
	// no outage and yet says neither yes nor no.
	Confirm(ctx context.Context, known Record) (Record, error)
}

// Pausable is a Poller that allows another List while one waits in its callback,
// so that a long full pass can make way for an ordinary poll.
type Pausable interface {
	Poller
	// ListsMayPause marks the type, and does nothing.
	ListsMayPause()
}

var (
	// ErrCannotConfirm is Confirm's answer where there is no way to ask, or no clear reply.
	ErrCannotConfirm = errors.New("the source cannot be asked about one record")
	// ErrUnreachable is wrapped by an error that means the application is not
	// up: no connection, or a gateway's 502, 503 or 504.
	ErrUnreachable = errors.New("the application is not answering")
)

// Query selects records.
type Query struct {
	// Since asks for records modified at or after it; zero asks for all. A poller
	// rounds it down to what the server understands, and may return more.
	Since time.Time
	// Memo is Listing.Memo from the last completed listing, or empty when the
	// adaptor wants everything read afresh.
	Memo string
	// Attempt counts the listings of this window just before, which were in doubt.
	// A sort with ties skips the same rows each time, so a poller that can should
	// end its pages at other places in each attempt.
	Attempt int
}

// Page is one reply's worth of records.
type Page struct {
	Records []Record
	// Total is how many Records the whole listing holds, as this reply states it.
	// It is 0 if that is unknown, as when the server counts something else.
	Total int
	// Restart is set on the first page after the poller had to begin again or
	// move its lower bound: earlier records may now repeat and Total may differ,
	// and neither means that records moved.
	Restart bool
	// Filtered is set when the server was asked only for records modified since
	// Query.Since, so that these are recent even if they state no time.
	Filtered bool
	// ServerTime is the server's clock at this reply, or zero if it gave none.
	ServerTime time.Time
}

// Listing describes a completed listing.
type Listing struct {
	// Began is the server's clock at the first reply, or zero if it gave none.
	Began time.Time
	// Filtered is set when records were left out because of Query.Since or
	// Query.Memo, so that a record's absence means nothing.
	Filtered bool
	// RecentOnly is set, with Filtered, by a source that only ever lists its latest
	// records. A full pass then asks about each known record that it lacks.
	RecentOnly bool
	// Memo is kept for the next Query, for conditional requests.
	Memo string
}

// Status says how much is known of a record.
type Status int

// The states of a record.
const (
	// Whole records are public, and Data holds all that there is to map.
	Whole Status = iota
	// Partial records need Fetch. Data holds the list entry.
	Partial
	// Gone records are deleted, not public, or outside the configured set.
	Gone
	// Unreadable records were listed but could not be read. Problem says why.
	// ID is empty if even that could not be read.
	Unreadable
	// Present records exist. Only Confirm returns this, perhaps with Data that
	// need not hold all that a listing would give.
	Present
	// Unchanged records are as they were when Fetch gave their Validators, which it gives again.
	Unchanged
)

// Reason says why a record is Gone.
type Reason string

// The reasons. All but Stated are inferred, and so are subject to the brake.
const (
	// Stated is a tombstone, or an entry that says it is deleted.
	Stated Reason = ""
	// NotFound is a request for the record that finds nothing, or is refused.
	NotFound Reason = "not found"
	// NotPublic is a record that fails the test of being public.
	NotPublic Reason = "not public"
	// NotSelected is a record outside the configured set or selection.
	NotSelected Reason = "outside the selection"
)

// Record is one record of the application's.
type Record struct {
	// ID is the application's own id, verbatim and the same for every version.
	ID string
	// Ref is anything short that Confirm needs besides ID. The adaptor keeps it.
	Ref    string
	Status Status
	// Reason goes with Gone.
	Reason Reason
	// Unconfirmed marks a Gone from Fetch that rests only on a listed record's own
	// address giving nothing. The adaptor treats it as an absence, not a tombstone.
	Unconfirmed bool
	// Modified is the application's modification time, or zero.
	Modified time.Time
	// Current is set by Fetch if an answer about this very record stated Modified.
	// It is then believed even if it is older than the last, as a list entry is not.
	Current bool
	// Precision is 24 hours if Modified was stated as a day, a minute if it had
	// no seconds, and otherwise 0.
	Precision time.Duration
	// Data is the record's content, in UTF-8. The same content gives the same
	// bytes, so that the adaptor can skip mapping it.
	Data []byte
	// Former is Data as an earlier release gave it, where this one gives more. A
	// record that was stored as Former is unchanged, so an upgrade sends nothing.
	Former []byte
	// Validators is anything short that Fetch needs to ask for a Whole record only
	// if it has changed. The adaptor keeps it, and may give it back with the same list entry.
	Validators string
	// Extra is a second document about the same record, if there is one.
	Extra []byte
	// JSON is Data already decoded, if the poller has it at hand. It only saves
	// time, and is not kept.
	JSON    any
	Problem error
}
