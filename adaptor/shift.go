package adaptor

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

// gracePeriod is how long a batch under way may take after a request to stop.
const gracePeriod = 4 * time.Second

var errLocksLost = errors.New("the connection that holds this replica's sources was lost")

// shift is the work done under one membership: the sources that it follows and
// a courier for each sink. Losing the membership ends all of it at once.
type shift struct {
	*Adaptor
	member   *store.Membership
	couriers []*courier
	// once is set for a single run, in which finishing is closed when the polls are over.
	once      bool
	finishing chan struct{}
	// A single run calls stopPolling when changesMade reaches Options.Limit.
	limiting    sync.Mutex
	changesMade int
	stopPolling context.CancelFunc

	// abort ends the shift. grace outlives it, briefly, only if we were asked to stop.
	abort      context.CancelCauseFunc
	grace      context.Context
	delivering sync.WaitGroup
	endGrace   context.CancelFunc

	// listings counts those under way, and chunks holds a token for each that is being mapped or stored.
	listings atomic.Int64
	chunks   chan struct{}

	mu        sync.Mutex
	followers map[string]*follower
}

// startShift joins the state and starts the couriers. The context that it
// returns ends with the shift.
func (a *Adaptor) startShift(parent context.Context, once bool) (*shift, context.Context, error) {
	member, err := a.store.Join(parent)
	if err != nil {
		return nil, nil, err
	}
	s := &shift{Adaptor: a, member: member, once: once, finishing: make(chan struct{}), followers: map[string]*follower{}}
	s.chunks = make(chan struct{}, crowd)
	ctx, abort := context.WithCancelCause(parent)
	s.abort = abort
	s.grace, s.endGrace = context.WithCancel(context.WithoutCancel(parent))
	go func() {
		defer s.endGrace()
		select {
		case <-member.Ended():
			abort(errLocksLost)
		case <-ctx.Done():
			if parent.Err() != nil {
				_ = backoff.Sleep(s.grace, gracePeriod)
			}
		}
	}()
	for i := range a.opts.Sinks {
		sink := &a.opts.Sinks[i]
		c := &courier{shift: s, sink: sink, log: a.log.With("sink", sink.Name), queued: newSignal(), polled: newSignal()}
		s.couriers = append(s.couriers, c)
		s.delivering.Go(func() { c.run(ctx) })
	}
	a.shift.Store(s)
	return s, ctx, nil
}

// end stops the couriers and gives up every source.
func (s *shift) end() {
	s.abort(nil)
	s.delivering.Wait()
	s.endGrace()
	s.member.Leave()
}

// follow takes up a source that the membership has locked.
func (s *shift) follow(ctx context.Context, id int64) (*follower, error) {
	lease, row, err := s.member.Take(ctx, id)
	if err != nil {
		return nil, err
	}
	f := &follower{
		shift: s, source: s.sourceOf(row), row: row, progress: row.Progress, lease: lease, fullPassFailed: row.Progress.FullDue,
		log: s.log.With("source", row.Name), ended: ctx.Done(), nudged: newSignal(), filesQueued: newSignal(),
		routes: map[*courier]*route{},
	}
	err = f.write(ctx, func(tx *store.Tx) error {
		// A source that is no longer configured only delivers what it had queued.
		if f.source != nil || s.isInbox(row.Name) {
			if err := f.attach(tx); err != nil {
				return err
			}
		}
		for _, c := range s.couriers {
			if feed := tx.Feed(c.sink.named()); feed != nil {
				f.routes[c] = &route{from: f, feed: feed.ID}
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for c, r := range f.routes {
		c.add(r)
	}
	f.wakeCouriers()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.followers[row.Name] = f
	return f, nil
}

func (s *shift) unfollow(f *follower) {
	s.mu.Lock()
	delete(s.followers, f.row.Name)
	s.mu.Unlock()
	for c := range f.routes {
		c.remove(f)
	}
}

func (s *shift) follower(name string) *follower {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.followers[name]
}

func (a *Adaptor) isInbox(source string) bool { return source == inboxName && a.opts.Inbox != nil }

// awaitRoom pauses while any sink is at the outbox's limit. This is the one
// case in which a dead sink holds up the others.
func (f *follower) awaitRoom(ctx context.Context) error {
	for warned := false; ; warned = true {
		// Read before the backlog, so that a courier seen as stuck was stuck with it.
		stuck := map[*courier]bool{}
		for _, c := range f.couriers {
			stuck[c] = f.once && c.stuck()
		}
		behind, bytes, err := f.sinkAtLimit(ctx)
		if err != nil || behind == nil {
			if warned && err == nil {
				f.log.Info("the outbox has room again, and polling resumes")
			}
			return err
		}
		problem := fmt.Errorf("polling is paused: sink %s is behind by %s, and state.outbox_limit is %s; nothing is dropped; mend the sink or raise the limit",
			behind.sink.Name, setting.Size(bytes), f.opts.State.OutboxLimit)
		if stuck[behind] {
			return problem
		}
		if !warned {
			f.log.Warn(problem.Error(), "code", rdss.CodeSystem, "sink", behind.sink.Name)
		}
		if err := backoff.Sleep(ctx, 250*time.Millisecond); err != nil {
			return err
		}
	}
}

func (s *shift) sinkAtLimit(ctx context.Context) (*courier, int64, error) {
	backlogs, err := s.store.Backlogs(ctx, s.opts.Only, int64(s.opts.State.OutboxLimit))
	for _, backlog := range backlogs {
		for _, c := range s.couriers {
			if c.sink == s.sinkOf(backlog.Named) {
				return c, backlog.Bytes, nil
			}
		}
	}
	return nil, 0, err
}
