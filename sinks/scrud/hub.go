package scrud

import (
	"sync"
	"sync/atomic"

	"github.com/sidefeed/sidefeed/sinks"
)

// recentObjects is how far back a resend is recognised. Only a batch whose
// acknowledgement was not recorded is sent again, so a few batches are enough.
const recentObjects = 16 * 1024

// subscription is one client-id on one connection.
type subscription struct {
	client           *client
	clientID, source string
	quotedID         []byte
	// left is closed, and ended set, when the subscription is over.
	left  chan struct{}
	ended atomic.Bool
	// revision is the last change in its snapshot. Only the client's writer uses it.
	revision int64
}

// hub passes each change to the subscriptions to its source.
type hub struct {
	mu     sync.Mutex
	topics map[string]*topic
}

// topic exists while a source has subscribers. It need not remember what was
// sent before that, because their snapshots include it.
type topic struct {
	subscriptions map[*subscription]struct{}
	// recent and older hold the last revision passed on, by source id.
	recent, older map[string]int64
}

// join queues the subscription's snapshot ahead of its first change. The snapshot
// is read later, so a change is in it, behind it or both, but never in neither.
func (h *hub) join(sub *subscription) {
	h.mu.Lock()
	defer h.mu.Unlock()
	t := h.topics[sub.source]
	if t == nil {
		t = &topic{subscriptions: map[*subscription]struct{}{}, recent: map[string]int64{}}
		h.topics[sub.source] = t
	}
	t.subscriptions[sub] = struct{}{}
	sub.client.enqueue(job{sub: sub})
}

// leave may be called more than once.
func (h *hub) leave(sub *subscription) {
	if sub.ended.Swap(true) {
		return
	}
	close(sub.left)
	h.mu.Lock()
	defer h.mu.Unlock()
	t := h.topics[sub.source]
	delete(t.subscriptions, sub)
	if len(t.subscriptions) == 0 {
		delete(h.topics, sub.source)
	}
}

func (h *hub) publish(messageType string, message *sinks.Message) {
	h.mu.Lock()
	defer h.mu.Unlock()
	t := h.topics[message.Source]
	if t == nil || !t.advance(message.SourceID, message.Revision) {
		return
	}
	shared := newChange(messageType, message)
	for sub := range t.subscriptions {
		sub.client.enqueue(job{sub: sub, change: shared})
	}
}

// advance records an object's revision, and reports whether it is news.
func (t *topic) advance(sourceID string, revision int64) bool {
	last, known := t.recent[sourceID]
	if !known {
		last, known = t.older[sourceID]
	}
	if known && revision <= last {
		return false
	}
	if len(t.recent) >= recentObjects {
		t.older, t.recent = t.recent, map[string]int64{}
	}
	t.recent[sourceID] = revision
	return true
}
