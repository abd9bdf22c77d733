package harvest

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/internal/lifecycle"
	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/mappers/rdss"
	"github.com/sidefeed/sidefeed/sinks"
)

// committer is the one way by which a source's objects change. It decides on
// one chunk while the last is being stored, and is safe for concurrent use.
type committer struct {
	source   store.Source
	state    State
	lease    Lease
	outbox   Outbox
	feeds    Feeds
	capacity *Capacity
	limit    *Limit
	log      *slog.Logger
	// filesQueued is raised when a record begins to wait for its files.
	filesQueued backoff.Signal

	// mu is held from reading a chunk's objects until it is the one being stored.
	mu   sync.Mutex
	last *transaction
}

// chunk is the events of one transaction, each about another object.
type chunk struct {
	updates []update
	rules   *lifecycle.Rules
	// progress, if set, is stored with it.
	progress *store.Progress
	// decided, if set, sees what the lifecycle made of each update.
	decided func(*update)
}

// transaction is a chunk that is being stored, or has been.
type transaction struct {
	keys []string
	done chan struct{}
	err  error
}

// wait gives the outcome. A nil transaction has succeeded.
func (t *transaction) wait() error {
	if t == nil {
		return nil
	}
	<-t.done
	return t.err
}

func (t *transaction) touches(keys []string) bool {
	return t != nil && slices.ContainsFunc(keys, func(key string) bool {
		_, found := slices.BinarySearch(t.keys, key)
		return found
	})
}

// begin returns while the chunk is being stored: its objects, their new versions
// and the messages about them, all or nothing. It stores nothing if after failed.
func (c *committer) begin(ctx context.Context, after *transaction, next chunk) (*transaction, error) {
	if err := c.feeds.AwaitRoom(ctx); err != nil {
		return nil, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	keys, err := c.load(ctx, next)
	if err != nil {
		return nil, err
	}
	select {
	case c.capacity.chunks <- struct{}{}:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	now := time.Now()
	inParallel(len(next.updates), func(i int) { next.updates[i].decide(next.rules, now) })
	_ = c.last.wait() // whoever began it hears of its failure
	if err := after.wait(); err != nil {
		<-c.capacity.chunks
		return nil, err
	}

	updates, spent := c.limit.reserve(next.updates)
	for i := 0; i < len(updates) && next.decided != nil; i++ {
		next.decided(&updates[i])
	}
	var progress *store.Progress
	if next.progress != nil {
		progress = new(*next.progress)
	}
	t := &transaction{keys: keys, done: make(chan struct{})}
	c.last = t
	go func() {
		defer close(t.done)
		defer func() { <-c.capacity.chunks }()
		t.err = c.store(ctx, updates, progress)
	}()
	if spent {
		return nil, cmp.Or(t.wait(), errLimit)
	}
	return t, nil
}

// load gives each update what the state holds of its object, and returns the keys in order.
func (c *committer) load(ctx context.Context, next chunk) ([]string, error) {
	keys := make([]string, len(next.updates))
	for i := range next.updates {
		keys[i] = next.updates[i].key
	}
	if slices.Sort(keys); c.last.touches(keys) {
		_ = c.last.wait()
	}
	known, err := c.state.Objects(ctx, c.source.ID, keys)
	if err != nil {
		return nil, err
	}
	now := lifecycle.At(time.Now())
	for i := range next.updates {
		u := &next.updates[i]
		if u.was = (lifecycle.Object{Key: u.key, FirstSeen: now}); known[u.key] != nil {
			u.was = *known[u.key]
		}
	}
	return keys, nil
}

// read gives an object as the last commit left it, or nil.
func (c *committer) read(ctx context.Context, key string) (*lifecycle.Object, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	_ = c.last.wait()
	known, err := c.state.Objects(ctx, c.source.ID, []string{key})
	return known[key], err
}

// store commits updates, and only then tells anyone of them.
func (c *committer) store(ctx context.Context, updates []update, progress *store.Progress) error {
	err := c.lease.Write(ctx, func(tx *store.Tx) error {
		if progress != nil {
			tx.SaveProgress(*progress)
		}
		for i := range updates {
			if err := c.queue(tx, &updates[i]); err != nil {
				return err
			}
			tx.PutObject(&updates[i].was, &updates[i].now)
		}
		return nil
	})
	if err != nil {
		return err
	}
	changes, queued := 0, false
	for i := range updates {
		u := &updates[i]
		if queued = queued || u.kind != lifecycle.None; u.publishes() {
			changes++
		}
		c.announce(u)
	}
	if queued {
		c.feeds.Wake()
	}
	c.limit.committed(changes)
	return nil
}

func (c *committer) queue(tx *store.Tx, u *update) error {
	switch o := &u.now; u.kind {
	case lifecycle.None:
		return nil
	case lifecycle.Reject:
		kind := sinks.Create
		if o.Live() {
			kind = sinks.Update
		}
		reason := fmt.Sprintf("source %s, record %q: %s", c.source.Name, o.Key, o.Pending.Reason)
		return c.outbox.QueueInvalid(tx, kind, o.Key, u.body, &rdss.Error{Code: rdss.Code(o.Pending.Code), Reason: reason})
	default:
		tx.AddVersion(o, sinks.Kind(u.kind), u.uuid, u.body)
		return c.outbox.QueueChange(tx, sinks.Kind(u.kind), o.Key, o.Version, u.body)
	}
}

// announce logs why a record is not published.
func (c *committer) announce(u *update) {
	if u.kind == lifecycle.Delete {
		c.log.Debug("an object is deleted", "record", u.key, "reason", u.was.Deletion.Reason)
	}
	switch p := u.entered(); {
	case p == nil:
	case p.State == lifecycle.AwaitingFiles && p.Reason == "":
		c.filesQueued.Raise()
	case u.kind == lifecycle.Reject:
		c.log.Error("a record is set aside until it is mended", "code", p.Code, "record", u.key, "error", p.Reason)
	case p.State == lifecycle.Unfetched || p.State == lifecycle.AwaitingFiles:
		c.log.Error("a record could not be fetched, and will be tried again", "code", p.Code, "record", u.key, "error", p.Reason)
	}
}

func inParallel(count int, work func(i int)) {
	var (
		next    atomic.Int64
		workers sync.WaitGroup
	)
	for range min(runtime.GOMAXPROCS(0), 4, count) {
		workers.Go(func() {
			for i := int(next.Add(1)) - 1; i < count; i = int(next.Add(1)) - 1 {
				work(i)
				runtime.Gosched() // storing and delivery are serial, and must not wait behind this
			}
		})
	}
	workers.Wait()
}
