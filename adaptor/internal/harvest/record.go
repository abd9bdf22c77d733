package harvest

import (
	"cmp"

	"github.com/sidefeed/sidefeed/adaptor/internal/lifecycle"
	"github.com/sidefeed/sidefeed/pollers"
)

// learnt is what a poller's record tells the lifecycle.
func learnt(r pollers.Record) lifecycle.Record {
	record := lifecycle.Record{Status: lifecycle.Present, Ref: r.Ref, Modified: lifecycle.At(r.Modified), Current: r.Current, Validators: r.Validators}
	switch r.Status {
	case pollers.Whole:
		record.Status, record.Data, record.Extra, record.Former, record.JSON = lifecycle.Whole, r.Data, r.Extra, r.Former, r.JSON
	case pollers.Gone:
		record.Status, record.Reason = lifecycle.Gone, cmp.Or(lifecycle.Reason(r.Reason), lifecycle.Stated)
	default:
	}
	return record
}

// save keeps a list entry, to be fetched later.
func save(r pollers.Record) *lifecycle.Saved {
	return &lifecycle.Saved{Partial: r.Status == pollers.Partial, Ref: r.Ref, Modified: lifecycle.At(r.Modified), Data: r.Data, Extra: r.Extra}
}

// restore gives an entry back as it was listed.
func restore(id string, s *lifecycle.Saved) pollers.Record {
	record := pollers.Record{ID: id, Ref: s.Ref, Status: pollers.Unreadable, Modified: s.Modified.Time(), Data: s.Data, Extra: s.Extra}
	if s.Partial {
		record.Status = pollers.Partial
	}
	return record
}
