package harvest

import (
	"cmp"
	"encoding/binary"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/sidefeed/sidefeed/adaptor/internal/lifecycle"
	"github.com/sidefeed/sidefeed/adaptor/internal/outbox"
	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/mappers"
)

// update is one event on its way through the lifecycle and into the state.
type update struct {
	key   string
	event lifecycle.Event

	was, now lifecycle.Object
	// kind is the change to publish, with its UUID and body.
	kind lifecycle.Kind
	uuid uuid.UUID
	body store.Body
}

func (u *update) publishes() bool { return u.kind != lifecycle.None && u.kind != lifecycle.Reject }

// entered is the pending state that the event put the object in, or nil.
func (u *update) entered() *lifecycle.Pending {
	if u.now.Pending == u.was.Pending {
		return nil
	}
	return u.now.Pending
}

var bodyBuffers = sync.Pool{New: func() any { return new([]byte) }}

// decide takes the object to its next state, and packs the body of its change.
func (u *update) decide(rules *lifecycle.Rules, now time.Time) {
	var change lifecycle.Change
	u.now, change = lifecycle.Next(u.was, u.event, rules, now)
	switch u.kind = change.Kind; u.kind {
	case lifecycle.None:
	case lifecycle.Delete:
		u.uuid = uuid.UUID(u.now.UUID)
		u.body = outbox.DeleteBody(u.uuid)
	default:
		if change.Draft == nil {
			u.body = store.Pack([]byte("{}"))
			return
		}
		u.uuid = newVersionUUID()
		version := mappers.Version{UUID: u.uuid.String(), Modified: cmp.Or(u.now.Modified, u.now.FirstSeen).Time()}
		if u.now.Live() {
			version.Previous = uuid.UUID(u.now.UUID).String()
		}
		buffer := bodyBuffers.Get().(*[]byte)
		defer bodyBuffers.Put(buffer)
		*buffer, _ = change.Draft.AppendBody((*buffer)[:0], version) // only a rejected draft has a fault, and that is known
		u.body = store.Pack(*buffer)
	}
}

// counts is what a poll did.
type counts struct {
	listed, fetched, answered, unidentified int
	created, updated, deleted               int
	invalid, unfetched, awaitingFiles       int
	// held is how many deletions it left behind the brake.
	held int64
}

func (c *counts) changes() int { return c.created + c.updated + c.deleted }

func (c *counts) add(u *update) {
	switch event := u.event.(type) {
	case lifecycle.Listed:
		c.listed += len(event.Entries)
	case lifecycle.Answered:
		c.answered++
	}
	switch pending := u.entered(); {
	case u.kind == lifecycle.Create:
		c.created++
	case u.kind == lifecycle.Update:
		c.updated++
	case u.kind == lifecycle.Delete:
		c.deleted++
	case pending == nil:
	case pending.State == lifecycle.Unfetched:
		c.unfetched++
	case pending.State == lifecycle.AwaitingFiles:
		c.awaitingFiles++
	default:
		c.invalid++
	}
}

// newVersionUUID is a version 1 UUID whose clock sequence and node are random.
// The time in it lets the state index it cheaply; the 61 random bits keep it
// unique even if the state is lost and the clock goes back.
func newVersionUUID() uuid.UUID {
	const ticksBefore1970 = 0x01B21DD213814000
	id, ticks := uuid.New(), uint64(time.Now().UnixNano()/100)+ticksBefore1970
	binary.BigEndian.PutUint32(id[0:], uint32(ticks))
	binary.BigEndian.PutUint16(id[4:], uint16(ticks>>32))
	binary.BigEndian.PutUint16(id[6:], uint16(ticks>>48)&0x0fff|0x1000)
	id[10] |= 1 // the multicast bit says that the node is no real address
	return id
}
