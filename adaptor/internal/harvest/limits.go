package harvest

import (
	"errors"
	"sync"
	"sync/atomic"
)

// crowd is how many listings may read ahead, and how many chunks may be between
// mapping and storing, in the whole process. Beyond it each source holds one page.
const crowd = 4

// Capacity bounds the memory of all the harvests in a process.
type Capacity struct {
	// listings counts those under way, and chunks holds a token for each that is being mapped or stored.
	listings atomic.Int64
	chunks   chan struct{}
}

// NewCapacity returns a Capacity for harvesters to share.
func NewCapacity() *Capacity { return &Capacity{chunks: make(chan struct{}, crowd)} }

var errLimit = errors.New("the limit on changes is reached")

// Limit ends a run after so many changes, over all its sources.
type Limit struct {
	mu                      sync.Mutex
	unreserved, uncommitted int
	reached                 func()
}

// NewLimit calls reached once that many changes are committed.
func NewLimit(changes int, reached func()) *Limit {
	return &Limit{unreserved: changes, uncommitted: changes, reached: reached}
}

// reserve cuts updates off after the last change that is allowed, and reports whether no more are.
func (l *Limit) reserve(updates []update) (allowed []update, spent bool) {
	if l == nil {
		return updates, false
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	taken := 0
	for ; taken < len(updates) && l.unreserved > 0; taken++ {
		if updates[taken].publishes() {
			l.unreserved--
		}
	}
	return updates[:taken], l.unreserved == 0
}

func (l *Limit) committed(changes int) {
	if l == nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.uncommitted -= changes; l.uncommitted == 0 {
		l.reached()
	}
}
