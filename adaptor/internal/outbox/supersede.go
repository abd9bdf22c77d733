package outbox

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/mappers/rdss"
	"github.com/sidefeed/sidefeed/sinks"
)

// Supersede replaces each refused message whose object has changed since, and
// those behind it, with what takes the consumer from the last version that it
// accepted to the current one. It counts those objects.
func (o *Outbox) Supersede(tx *store.Tx, feed *store.Feed) (int, error) {
	objects, err := tx.DropOutdated(feed)
	for i := 0; i < len(objects) && err == nil; i++ {
		err = o.bringUpToDate(tx, feed, objects[i])
	}
	return len(objects), err
}

func (o *Outbox) bringUpToDate(tx *store.Tx, feed *store.Feed, held store.Held) error {
	latest, err := tx.Latest(held.Key)
	if err != nil {
		return err
	}
	sink := o.Sink(feed.Named)
	m := o.change(tx, sinks.Create, held.Key, latest.ID, latest.Body)
	switch gone := latest.Kind == sinks.Delete; {
	case gone || held.Unsure || sink.Archivematica:
		if err = o.deleteOlder(tx, feed, held, latest.ID); gone {
			return err
		}
	case len(held.Versions) == 0:
		m.Body, err = succeeding(latest, "")
	default:
		accepted, err := tx.UUIDOf(held.Versions[0])
		if err != nil {
			return err
		}
		body, err := succeeding(latest, accepted.String())
		if err != nil {
			return err
		}
		m = o.change(tx, sinks.Update, held.Key, latest.ID, body)
		m.base = held.Versions[0]
	}
	if err != nil {
		return err
	}
	return m.queue(tx, feed, sink)
}

// deleteOlder deletes whatever the consumer may hold other than the latest version.
func (o *Outbox) deleteOlder(tx *store.Tx, feed *store.Feed, held store.Held, latest int64) error {
	for _, version := range held.Versions {
		if version == latest {
			continue
		}
		id, err := tx.UUIDOf(version)
		if err != nil {
			return err
		}
		m := o.change(tx, sinks.Delete, held.Key, latest, DeleteBody(id))
		m.base, m.unsure = version, held.Unsure
		if err := m.queue(tx, feed, o.Sink(feed.Named)); err != nil {
			return err
		}
	}
	return nil
}

// succeeding is a version's body as the successor of another than its own
// predecessor, or with "" of none.
func succeeding(current *store.Current, previous string) (store.Body, error) {
	data, err := current.Body.AppendTo(nil)
	if err != nil {
		return store.Body{}, err
	}
	var object rdss.Object
	if err := json.Unmarshal(data, &object); err != nil {
		return store.Body{}, fmt.Errorf("the stored body of %q: %w", current.Key, err)
	}
	var related []rdss.RelatedIdentifier
	if previous != "" {
		related = append(related, rdss.RelatedIdentifier{Identifier: rdss.Identifier{Value: previous, Type: "UUID"}, Type: "isNewVersionOf"})
	}
	if current.Kind == sinks.Update {
		object.Related = object.Related[1:]
	}
	object.Related = append(related, object.Related...)
	return store.Pack(object.AppendJSON(data[:0])), nil
}

// Resync replaces all that a feed has not delivered with a create for each
// current object, and counts the creates. Unless the consumer is known to have
// been emptied, an older version that it may hold is deleted first: an update
// would fail on a consumer that lacks that version, but a delete does no harm.
func (o *Outbox) Resync(tx *store.Tx, feed *store.Feed, emptied bool) (queued int64, err error) {
	if feed.LeftAt.Valid {
		// The sink has been away, and what it missed counts as undelivered.
		if err := o.catchUp(tx, feed, feed.LeftAt.V); err != nil {
			return 0, err
		}
		tx.LeaveNow(feed)
	}
	sink := o.Sink(feed.Named)
	var behind []store.Held
	// A server's consumers start from a snapshot, and take only one message for each revision.
	if _, serves := sink.Driver.(sinks.Server); !serves {
		if behind, err = tx.DropUndelivered(feed); err != nil {
			return 0, err
		}
	}
	lacksLatest := map[string]bool{}
	for i := 0; i < len(behind) && !emptied; i++ {
		held := behind[i]
		latest, err := tx.Latest(held.Key)
		if err != nil {
			return 0, err
		}
		held.Unsure, lacksLatest[held.Key] = true, !slices.Contains(held.Versions, latest.ID)
		if err := o.deleteOlder(tx, feed, held, latest.ID); err != nil {
			return 0, err
		}
	}
	err = tx.EachCurrent(0, func(current *store.Current) error {
		m := o.change(tx, sinks.Create, current.Key, current.ID, current.Body)
		if !emptied && !lacksLatest[current.Key] {
			m.base, m.unsure = current.ID, true
		}
		before := feed.Depth
		err := m.queue(tx, feed, sink)
		queued += min(feed.Depth-before, 1) // it may go in parts, or not at all
		return err
	})
	return queued, err
}
