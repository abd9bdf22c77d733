package acceptance

import (
	"errors"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/sinks"
)

// Opener takes the results of a driver's New and closes the sink when the test
// ends: acceptance.Opener(t)(file.New(config, env)).
func Opener(tb testing.TB) func(sinks.Sink, error) sinks.Sink {
	return func(sink sinks.Sink, err error) sinks.Sink {
		tb.Helper()
		if err != nil {
			tb.Fatal(err)
		}
		tb.Cleanup(func() { _ = sink.Close() })
		return sink
	}
}

func send(tb testing.TB, sink sinks.Sink, batch []sinks.Message) []error {
	tb.Helper()
	results := sink.Send(tb.Context(), batch)
	if len(results) != len(batch) {
		tb.Fatalf("%d results for %d messages", len(results), len(batch))
	}
	return results
}

// MustSend expects one attempt to have every message acknowledged.
func MustSend(tb testing.TB, sink sinks.Sink, batch ...sinks.Message) {
	tb.Helper()
	for i, err := range send(tb, sink, batch) {
		if err != nil {
			tb.Fatalf("message %d of %d: %v", i, len(batch), err)
		}
	}
}

// MustFail expects one attempt to give every message a passing failure that
// mentions the given text.
func MustFail(tb testing.TB, sink sinks.Sink, mention string, batch ...sinks.Message) {
	tb.Helper()
	expectFailures(tb, send(tb, sink, batch), mention)
}

func expectFailures(tb testing.TB, results []error, mention string) {
	tb.Helper()
	for i, err := range results {
		if err == nil || Refused(err) || !strings.Contains(err.Error(), mention) {
			tb.Fatalf("message %d: got %v (refused: %t), want a passing failure that mentions %q", i, err, Refused(err), mention)
		}
	}
}

// Deliver sends as the adaptor does: again and again, until all is acknowledged.
func Deliver(tb testing.TB, sink sinks.Sink, batch ...sinks.Message) {
	tb.Helper()
	rig.Eventually(tb, "every message is acknowledged", func() bool {
		var left []sinks.Message
		for i, err := range send(tb, sink, batch) {
			if Refused(err) {
				tb.Fatalf("refused for good: %v", err)
			} else if err != nil {
				left = append(left, batch[i])
			}
		}
		batch = left
		return len(left) == 0
	})
}

// Refused says whether a result means "never".
func Refused(err error) bool {
	_, refused := errors.AsType[*sinks.RefusedError](err)
	return refused
}

// Verify expects what arrived to be the Data of what was sent, in order for
// each object. Repeats are allowed.
func Verify(tb testing.TB, arrived [][]byte, sent ...sinks.Message) {
	tb.Helper()
	if missing := compare(tb, arrived, sent, data); missing > 0 {
		tb.Fatalf("%d of %d messages did not arrive", missing, len(sent))
	}
}

func data(m sinks.Message) []byte { return m.Data }

// compare fails on anything invented or out of order, and counts what is missing.
func compare(tb testing.TB, arrived [][]byte, sent []sinks.Message, payload func(sinks.Message) []byte) (missing int) {
	tb.Helper()
	index := make(map[string]int, len(sent))
	for i, m := range sent {
		index[string(payload(m))] = i
	}
	seen, latest := map[int]bool{}, map[string]int{}
	for _, got := range arrived {
		i, known := index[string(got)]
		if !known {
			tb.Fatalf("%d bytes arrived that were never sent: %.200q", len(got), got)
		}
		if seen[i] {
			continue
		}
		key := sent[i].OrderKey
		if i < latest[key] {
			tb.Fatalf("message %d about %s arrived after message %d", i, key, latest[key])
		}
		seen[i], latest[key] = true, i
	}
	return len(sent) - len(seen)
}
