package adaptor_test

import (
	"bytes"
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/adaptor"
	"github.com/sidefeed/sidefeed/adaptor/report"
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

func TestARefusedMessageHoldsBackOnlyItsObject(t *testing.T) {
	onBothStores(t, func(f *fixture) {
		errorSink := f.addSink("errors", "error")
		f.main.fault = func(m sinks.Message) (bool, error) {
			if bytes.Contains(m.Body, []byte("Unwelcome")) {
				return false, &sinks.RefusedError{Err: errors.New("HTTP 422")}
			}
			return true, nil
		}
		f.app.put("a", "Unwelcome")
		f.app.put("b", "B")
		f.failToDeliver()
		f.app.put("a", "Welcome")
		f.app.put("b", "B again")
		f.failToDeliver()
		f.sent(1, 1, 0)
		_, failures := f.status()
		if len(failures.Messages) != 1 || len(errorSink.received) != 1 || errorSink.received[0].ID != failures.Messages[0].MessageID ||
			!bytes.Contains(errorSink.received[0].Data, []byte("HTTP 422")) {
			f.Fatalf("failures %+v; the error channel got %d", failures, len(errorSink.received))
		}

		f.main.fault = nil
		f.operate(func(a *adaptor.Adaptor, ctx context.Context) (report.Outcome, error) { return a.Retry(ctx, "") })
		f.sent(2, 2, 0)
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
