// Package ownership settles which replica has which source.
package ownership

import (
	"context"
	"errors"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/internal/backoff"
)

// gracePeriod is how long a batch under way may take after a request to stop.
const gracePeriod = 4 * time.Second

var errLocksLost = errors.New("the connection that holds this replica's sources was lost")

// State admits a process to those that share it.
type State interface {
	Join(context.Context) (*store.Membership, error)
}

// Session is one membership of the state. Losing it ends all its leases at once.
type Session struct {
	member   *store.Membership
	abort    context.CancelCauseFunc
	grace    context.Context
	endGrace context.CancelFunc
}

// Join starts a session. The context that it returns ends with it.
func Join(parent context.Context, state State) (*Session, context.Context, error) {
	member, err := state.Join(parent)
	if err != nil {
		return nil, nil, err
	}
	ctx, abort := context.WithCancelCause(parent)
	s := &Session{member: member, abort: abort}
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
	return s, ctx, nil
}

// Current is false when the locks may have lapsed, as after a freeze.
func (s *Session) Current() bool { return s.member.Current() }

// Grace outlives the session's context, briefly, only if we were asked to stop.
func (s *Session) Grace() context.Context { return s.grace }

// Abort ends the session's context.
func (s *Session) Abort(cause error) { s.abort(cause) }

// Leave gives up every source. Nothing may be in flight.
func (s *Session) Leave() {
	s.abort(nil)
	s.endGrace()
	s.member.Leave()
}

// Lease is the right to write one source's state.
type Lease struct {
	// Source is as it stood when the lease was taken.
	Source  store.Source
	fenced  *store.Lease
	session *Session
}

// Acquire takes a source for the rest of the session, or returns nil if another process has it.
func (s *Session) Acquire(ctx context.Context, source int64) (*Lease, error) {
	if locked, err := s.member.Lock(source); err != nil || !locked {
		return nil, err
	}
	return s.lease(ctx, source)
}

func (s *Session) lease(ctx context.Context, source int64) (*Lease, error) {
	fenced, row, err := s.member.Take(ctx, source)
	if err != nil {
		return nil, err
	}
	return &Lease{Source: row, fenced: fenced, session: s}, nil
}

// Write runs a transaction as the source's owner. One who has been deposed has
// lost the session, and so every other source too.
func (l *Lease) Write(ctx context.Context, work func(*store.Tx) error) error {
	err := l.fenced.Write(ctx, work)
	if errors.Is(err, store.ErrDeposed) {
		l.session.abort(err)
	}
	return err
}
