package scrud

import "sync"

// job is one frame to write: a ready one, a change for a subscription, or, with
// only sub set, that subscription's snapshot.
type job struct {
	frame  []byte
	sub    *subscription
	change *change
}

// size is roughly the memory that the job holds.
func (j job) size() int64 {
	const overhead = 128
	size := overhead + len(j.frame)
	switch {
	case j.change != nil:
		size += len(j.change.tail)
	case j.sub != nil:
		size += overhead + len(j.sub.clientID) + len(j.sub.quotedID) + len(j.sub.source)
	}
	return int64(size)
}

// queue holds a client's jobs in order, up to a number of bytes.
type queue struct {
	limit int64
	// ready has a value whenever a job may be waiting.
	ready chan struct{}

	mu   sync.Mutex
	jobs []job
	size int64
	// full is final: a later job must not get past one that was left out.
	full bool
}

// push never waits. The job that crosses the limit is still taken, so that no
// object is too large to send.
func (q *queue) push(j job) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.full || q.size > q.limit {
		q.full, q.jobs = true, nil
		return false
	}
	q.jobs = append(q.jobs, j)
	q.size += j.size()
	select {
	case q.ready <- struct{}{}:
	default:
	}
	return true
}

func (q *queue) pop() (job, bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.jobs) == 0 {
		q.jobs = nil
		return job{}, false
	}
	j := q.jobs[0]
	q.jobs[0], q.jobs = job{}, q.jobs[1:]
	q.size -= j.size()
	return j, true
}
