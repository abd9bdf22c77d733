package httpclient

import (
	"context"
	"fmt"
	"time"
)

// The waits between attempts with a password that has not been seen to work.
const (
	firstPasswordWait   = 5 * time.Minute
	longestPasswordWait = 6 * time.Hour
)

// attempts spaces out the uses of a doubtful password, since accounts lock.
type attempts struct {
	wait time.Duration
	next time.Time
}

func (a *attempts) note() {
	a.wait = min(max(3*a.wait, firstPasswordWait), longestPasswordWait)
	a.next = time.Now().Add(a.wait)
}

func (a *attempts) due() bool { return !time.Now().Before(a.next) }

func (a *attempts) explain(refusal error) error {
	return lasting{fmt.Errorf("%w. So that the account is not locked, the next attempt waits until %s or a restart",
		refusal, a.next.UTC().Format(time.RFC3339))}
}

// turn is a lock that a context can give up on.
type turn chan struct{}

func (t turn) take(ctx context.Context) error {
	select {
	case t <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (t turn) release() { <-t }
