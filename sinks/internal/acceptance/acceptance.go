// Package acceptance is the one suite that every sink passes: it holds a driver
// to the contract of sinks.Sink.
package acceptance

import (
	"bytes"
	"context"
	"slices"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/sinks"
)

// Harness is one fresh, empty transport, as a test sees it.
type Harness struct {
	// NewSink calls the driver's New. The suite closes the sink. Leave its own
	// deadline at 30 s or more, so that only cancellation can end a stall.
	NewSink func() (sinks.Sink, error)
	// Arrived is all that a consumer has received since the harness was made,
	// in order for each object. It is called repeatedly, never during a fault.
	Arrived func() [][]byte
	// Payload is what Arrived gives for a message. Without it, the Data.
	Payload func(sinks.Message) []byte

	// Break makes attempts fail, Stall makes them hang, and Mend undoes either.
	// A transport that cannot have such a fault leaves it nil. The methods
	// Refuse, Stall and Mend of a proxy.Proxy fit.
	Break, Stall, Mend func()
	// CheckIsBlind says that Check has no way to notice Break.
	CheckIsBlind bool
}

// hangLimit only ends a hang: it is far more than a prompt return takes on a
// busy machine, and less than a sink's own deadline.
const hangLimit = 15 * time.Second

// Run holds a sink to its contract, with a new harness for each case. It looks
// for leaked goroutines, so it must not run beside parallel tests.
func Run(t *testing.T, newHarness func(t *testing.T) Harness) {
	for _, c := range []struct {
		name string
		run  func(*trial)
	}{
		{"acknowledged messages arrive once", acknowledgement},
		{"each object keeps its order", order},
		{"largest message", largest},
		{"down at first use", downAtFirst},
		{"failure and recovery", recovery},
		{"cancelled beforehand", cancelledBeforehand},
		{"cancelled in a stall", cancelledInStall},
		{"closed in a stall", closedInStall},
		{"check", check},
		{"close releases everything", release},
		{"close without use", func(*trial) {}},
	} {
		t.Run(c.name, func(t *testing.T) {
			before := goleak.IgnoreCurrent()
			t.Cleanup(func() { expectNoLeaks(t, before) })
			tr := &trial{T: t, Harness: newHarness(t)}
			if tr.Payload == nil {
				tr.Payload = data
			}
			tr.open()
			defer tr.close()
			c.run(tr)
		})
	}
}

// trial is one case's sink and transport.
type trial struct {
	*testing.T
	Harness
	sink sinks.Sink
}

func (t *trial) open() {
	sink, err := t.NewSink()
	if err != nil {
		t.Fatalf("New: %v", err)
	}
	t.sink = sink
}

func (t *trial) close() {
	if sink := t.sink; sink != nil {
		t.sink = nil
		t.promptly("Close", func() { _ = sink.Close() })
	}
}

func (t *trial) promptly(what string, call func()) {
	done := make(chan struct{})
	go func() { defer close(done); call() }()
	select {
	case <-done:
	case <-time.After(hangLimit):
		t.sink = nil // Close must not overlap the call that hangs
		t.Fatalf("%s hangs", what)
	}
}

func (t *trial) need(fault func()) {
	if fault == nil {
		t.Skip("this transport cannot have that fault")
	}
}

// await waits until all that was sent has arrived, and counts the arrivals.
func (t *trial) await(sent []sinks.Message) (count int) {
	t.Helper()
	rig.Eventually(t, "every acknowledged message has arrived", func() bool {
		arrived := t.Arrived()
		count = len(arrived)
		return compare(t, arrived, sent, t.Payload) == 0
	})
	return count
}

// abandon starts a Send that cannot finish, and cancels it.
func (t *trial) abandon(batch []sinks.Message) {
	ctx, cancel := context.WithCancel(t.Context())
	defer time.AfterFunc(200*time.Millisecond, cancel).Stop()
	defer cancel()
	var results []error
	sink := t.sink
	t.promptly("a cancelled Send", func() { results = sink.Send(ctx, batch) })
	if len(results) != len(batch) {
		t.Fatalf("%d results for %d messages", len(results), len(batch))
	}
	expectFailures(t, results, "")
}

func expectNoLeaks(t *testing.T, before goleak.Option) {
	for deadline := time.Now().Add(hangLimit); !t.Failed(); {
		err := goleak.Find(before)
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			t.Error(err)
		}
	}
}

func acknowledgement(t *trial) {
	MustSend(t, t.sink)
	batch := Batch(25, 1)
	originals := make([][]byte, len(batch))
	for i, m := range batch {
		originals[i] = bytes.Clone(m.Data)
	}
	MustSend(t, t.sink, batch...)
	for i, m := range batch {
		if !bytes.Equal(m.Data, originals[i]) {
			t.Fatalf("Send modified message %d", i)
		}
	}
	if count := t.await(batch); count != len(batch) {
		t.Errorf("%d arrivals of %d messages, though nothing failed", count, len(batch))
	}
}

func order(t *trial) {
	var sent []sinks.Message
	for version := 1; version <= 8; version++ {
		batch := Batch(6, version)
		MustSend(t, t.sink, batch...)
		sent = append(sent, batch...)
	}
	t.await(sent)
}

func largest(t *trial) {
	size := t.sink.MaxMessageSize()
	if size == 0 {
		size = 3_000_000
	}
	batch := []sinks.Message{Message(0, 1), Sized(1, 1, size), Message(2, 1)}
	MustSend(t, t.sink, batch...)
	t.await(batch)
}

func downAtFirst(t *trial) {
	t.need(t.Break)
	t.close()
	t.Break()
	t.open()
	batch := Batch(3, 1)
	MustFail(t, t.sink, "", batch...)
	t.Mend()
	Deliver(t, t.sink, batch...)
	t.await(batch)
}

func recovery(t *trial) {
	t.need(t.Break)
	first, second, third := Batch(3, 1), Batch(3, 2), Batch(3, 3)
	MustSend(t, t.sink, first...)
	t.await(first)
	t.Break()
	MustFail(t, t.sink, "", second...)
	MustFail(t, t.sink, "", second...)
	t.Mend()
	Deliver(t, t.sink, second...)
	Deliver(t, t.sink, third...)
	t.await(slices.Concat(first, second, third))
}

func cancelledBeforehand(t *trial) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	batch := Batch(3, 1)
	results := t.sink.Send(ctx, batch)
	if len(results) != len(batch) {
		t.Fatalf("%d results for %d messages", len(results), len(batch))
	}
	// A sink may finish the work regardless, but then it has to be true.
	var left []sinks.Message
	for i, err := range results {
		if Refused(err) {
			t.Fatalf("cancellation was taken for a refusal: %v", err)
		} else if err != nil {
			left = append(left, batch[i])
		}
	}
	Deliver(t, t.sink, left...)
	t.await(batch)
}

func cancelledInStall(t *trial) {
	t.need(t.Stall)
	first, second := Batch(3, 1), Batch(3, 2)
	t.Stall()
	t.abandon(first) // while connecting
	t.Mend()
	Deliver(t, t.sink, first...)
	t.await(first)
	t.Stall()
	t.abandon(second) // while waiting for acknowledgements
	t.Mend()
	Deliver(t, t.sink, second...)
	t.await(slices.Concat(first, second))
}

func closedInStall(t *trial) {
	t.need(t.Stall)
	MustSend(t, t.sink, Message(0, 1))
	t.Stall()
	defer t.Mend()
	t.close()
}

func check(t *trial) {
	if err := t.sink.Check(t.Context()); err != nil {
		t.Fatalf("Check of a sound transport: %v", err)
	}
	if t.Break != nil && !t.CheckIsBlind {
		t.Break()
		if t.sink.Check(t.Context()) == nil {
			t.Error("Check passed a broken transport")
		}
		t.Mend()
	}
	batch := Batch(1, 1)
	Deliver(t, t.sink, batch...)
	t.await(batch) // fails on anything that Check published
}

// release looks for leaks while the transport is still up, since taking it down
// would end the goroutines of a connection that the sink had left open.
func release(t *trial) {
	t.close()
	before := goleak.IgnoreCurrent()
	t.open()
	if err := t.sink.Check(t.Context()); err != nil {
		t.Fatal(err)
	}
	MustSend(t, t.sink, Batch(3, 1)...)
	t.close()
	expectNoLeaks(t.T, before)
}
