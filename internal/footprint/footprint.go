// Package footprint keeps the process small. A sidecar idles nearly all its life,
// and the runtime alone would take minutes to notice.
package footprint

import (
	"context"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

const (
	lookEvery = time.Second
	// The process is idle when it allocates less than quietBytes between two looks,
	// and worth trimming when it has allocated busyBytes since the last time.
	quietBytes = 128 << 10
	busyBytes  = 1 << 20
)

// softLimit has the collector work harder, rather than let the heap double, while
// a reply near the default size limit is being read.
// Each source adds room for a page of the usual size.
const (
	softLimit = 160 << 20
	perSource = 1 << 20
)

// LimitHeap sets the soft limit, unless GOMEMLIMIT does.
func LimitHeap(sources int) {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(softLimit + perSource*int64(sources))
	}
}

// TrimWhenIdle calls release, and then returns what it can to the system, each
// time that a spell of work has ended. It returns when ctx ends.
func TrimWhenIdle(ctx context.Context, release func()) {
	ticker := time.NewTicker(lookEvery)
	defer ticker.Stop()
	var trimmedAt, last uint64
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if now := allocated(); now-last < quietBytes && now-trimmedAt > busyBytes {
			release()
			runtime.GC() // a sync.Pool lets go only at the second collection
			debug.FreeOSMemory()
			trimmedAt = allocated()
		}
		last = allocated()
	}
}

func allocated() uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}
