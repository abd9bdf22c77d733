package adaptor

import (
	"context"
	"fmt"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/sinks"
)

// EachObject visits every published object. The body is valid only during the call.
func (a *Adaptor) EachObject(ctx context.Context, visit func(source, sourceID string, body []byte) error) error {
	sources, err := a.selectedSources(ctx)
	for i := 0; i < len(sources) && err == nil; i++ {
		_, err = a.snapshot(ctx, sources[i].ID, func(key string, body []byte) error { return visit(sources[i].Name, key, body) })
	}
	return err
}

func (a *Adaptor) snapshot(ctx context.Context, source int64, visit func(key string, body []byte) error) (revision int64, err error) {
	var body []byte
	return a.store.Snapshot(ctx, source, func(current *store.Current) (err error) {
		if body, err = current.Body.AppendTo(body[:0]); err != nil {
			return err
		}
		return visit(current.Key, body)
	})
}

// followed is a source that this daemon has, until ended is closed.
type followed struct {
	id    int64
	ended <-chan struct{}
}

// catalogue lets a sink read the current objects.
type catalogue struct{ adaptor *Adaptor }

func (c catalogue) Snapshot(ctx context.Context, source string, each func(string, []byte) error) (sinks.Snapshot, error) {
	if c.adaptor.source(source) == nil {
		return sinks.Snapshot{}, fmt.Errorf("no source is named %q", source)
	}
	// The wait allows for a client that connects as the daemon starts.
	for range 30 {
		if found, ok := c.adaptor.followed.Load(source); ok {
			revision, err := c.adaptor.snapshot(ctx, found.(followed).id, each)
			return sinks.Snapshot{Revision: revision, Ended: found.(followed).ended}, err
		}
		if err := backoff.Sleep(ctx, 100*time.Millisecond); err != nil {
			return sinks.Snapshot{}, err
		}
	}
	return sinks.Snapshot{}, fmt.Errorf("this replica does not follow source %q just now; try again, or try another", source)
}
