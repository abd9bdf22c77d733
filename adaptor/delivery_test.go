package adaptor_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/adaptor"
	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/sinks"
)

// runDaemon runs the adaptor in the background, until the function that it returns is called.
func (f *fixture) runDaemon() (stop func()) {
	ctx, cancel := context.WithCancel(f.Context())
	a, err := adaptor.Open(ctx, f.Options, adaptor.Follow)
	f.must(err)
	ended := make(chan error)
	go func() { ended <- errors.Join(a.Run(ctx), a.Close()) }()
	return func() {
		cancel()
		f.must(<-ended)
	}
}

func (f *fixture) failToDeliver() {
	f.Helper()
	if err := f.try(); err == nil || !strings.Contains(err.Error(), "undelivered") {
		f.Fatalf("got %v, want undelivered messages", err)
	}
}

func TestADeadSinkHoldsUpNoOtherAndGetsTheSameMessagesLater(t *testing.T) {
	onBothStores(t, func(f *fixture) {
		dead := f.addSink("dead", "main")
		dead.fault = func(sinks.Message) (bool, error) { return true, errors.New("the acknowledgement was lost") }
		for _, title := range []string{"A", "B", "C"} {
			f.app.put("a", title)
			f.failToDeliver()
		}
		f.sent(1, 2, 0)
		f.logged("GENERR005", "GENERR010")
		if status, _ := f.status(); status.OK || status.Sinks[1].Queued != 3 || status.Sinks[1].OldestQueued.IsZero() || dead.Counts().Updates != 0 {
			f.Errorf("status %+v; the dead sink got %+v", status, dead.Counts())
		}

		dead.fault, f.Tenant.JiscID = nil, 7 // a resend is the same whatever has changed since
		f.poll()
		f.must(dead.holds(f.app.titles()))
		if status, _ := f.status(); !status.OK || status.Sinks[1].Sent != 3 || status.Sinks[1].QueuedBytes != 0 {
			f.Errorf("status %+v", status)
		}
	})
}

func TestRetriesBackOffExponentially(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.Retry.Base, f.Retry.MaxRetries = 5*time.Millisecond, new(4)
	var attempts []time.Time
	f.main.fault = func(m sinks.Message) (bool, error) {
		if attempts = append(attempts, time.Now()); len(attempts) == 1 {
			return false, &sinks.BusyError{Err: errors.New("slow down"), RetryAfter: 100 * time.Millisecond}
		}
		return down(m)
	}
	f.app.put("a", "A")
	f.failToDeliver()
	if len(attempts) != 5 {
		t.Fatalf("%d attempts, want 5", len(attempts))
	}
	for i, least := range []time.Duration{100, 20, 40, 80} {
		if waited := attempts[i+1].Sub(attempts[i]); waited < least*time.Millisecond {
			t.Errorf("retry %d came after only %s", i+1, waited)
		}
	}
}

func TestMessagesThatKeepFailingStepAside(t *testing.T) {
	onBothStores(t, func(f *fixture) {
		// They fill more batches than there are retries.
		for n := range 12 {
			f.app.put(fmt.Sprint("large", n), strings.Repeat("x", 400_000))
		}
		f.app.fill(5)
		f.main.fault = func(m sinks.Message) (bool, error) {
			if len(m.Data) > 100_000 {
				return down(m)
			}
			return true, nil
		}
		f.failToDeliver()
		f.sent(5, 0, 0)

		f.app.put("large0", "Short, but behind its create")
		f.app.put("r000", "Edited")
		f.failToDeliver()
		f.sent(5, 1, 0)
		if status, _ := f.status(); status.OK || status.Sinks[0].Queued != 13 {
			f.Errorf("status %+v", status.Sinks)
		}
		f.main.fault = nil
		f.poll()
		f.must(f.main.holds(f.app.titles()))
	})
}

func TestEachSinkGetsPartsOrAWholeAsItNeeds(t *testing.T) {
	onBothStores(t, func(f *fixture) {
		small, whole := f.addSink("small", "main"), f.addSink("whole", "main")
		small.limit, whole.limit = 10_000, 0
		for _, length := range []int{500, 3_000, 3_500, 4_000, 30_000} {
			f.app.put("a", strings.Repeat(`"`, length))
			f.poll()
		}
		for _, message := range small.received {
			if len(message.Data) > small.limit-1000 {
				f.Errorf("%d bytes leave no room for an error", len(message.Data))
			}
		}
		f.must(small.holds(f.app.titles()))
		if len(whole.received) != 5 || len(small.received) < 12 || !bytes.Equal(small.Object("a").Body, whole.received[4].Body) {
			f.Errorf("%d whole messages and %d parts, or their bodies differ", len(whole.received), len(small.received))
		}
	})
}

func TestPollingPausesAtTheOutboxLimitAndDropsNothing(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	behind := f.addSink("behind", "main")
	behind.fault, f.State.OutboxLimit = down, 2000
	f.app.fill(3)
	f.failToDeliver()
	f.app.fill(6)
	f.failToDeliver()
	f.sent(3, 0, 0)
	f.logged("polling is paused: sink behind")

	f.Retry.MaxRetries = new(1000)
	defer f.runDaemon()()
	behind.setFault(nil)
	rig.Eventually(t, "both sinks catch up", func() bool { return errors.Join(f.main.holds(f.app.titles()), behind.holds(f.app.titles())) == nil })
}

func TestSentMessagesArePrunedAfterKeepSent(t *testing.T) {
	onBothStores(t, func(f *fixture) {
		f.app.put("a", "A")
		for _, c := range []struct {
			keep time.Duration
			want int
		}{{time.Hour, 1}, {time.Nanosecond, 0}} {
			f.State.KeepSent = c.keep
			f.poll()
			f.must(f.with(adaptor.Inspect, func(a *adaptor.Adaptor) error {
				objects, err := a.Show(f.Context(), "a")
				if got := objects[0].Versions[0].Deliveries; len(got) != c.want {
					f.Errorf("keeping for %s leaves %+v", c.keep, got)
				}
				return err
			}))
		}
	})
}
