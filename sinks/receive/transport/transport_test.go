package transport_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/sinks/receive"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expect(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Fatalf("got %d: %.20q\nwant %d: %.20q", len(got), got, len(want), want)
	}
}

func expectError(t *testing.T, err error, mention string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), mention) {
		t.Fatalf("got %v, want an error that mentions %q", err, mention)
	}
}

func numbered(count int) (texts []string) {
	for i := range count {
		texts = append(texts, fmt.Sprint(i))
	}
	return texts
}

// consumer keeps what it is handed, as the inbox does.
type consumer struct {
	mu          sync.Mutex
	texts       []string
	checkpoints map[string]string
}

func (c *consumer) handle(batch []receive.Delivery) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.checkpoints == nil {
		c.checkpoints = map[string]string{}
	}
	for _, d := range batch {
		c.texts = append(c.texts, string(d.Data))
		c.checkpoints[d.Partition] = d.Position
	}
	return nil
}

func (c *consumer) got() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.texts)
}

func readAll(t *testing.T, r receive.Receiver, options receive.Options) *consumer {
	t.Helper()
	c := &consumer{}
	must(t, r.Receive(t.Context(), options, c.handle))
	return c
}

// follower is a Receive that runs beside the test.
type follower struct {
	consumer
	t      *testing.T
	cancel func()
	done   chan struct{}
	err    error
}

// follow returns once the receiver is ready.
func follow(t *testing.T, r receive.Receiver, options receive.Options) *follower {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	f := &follower{t: t, cancel: cancel, done: make(chan struct{})}
	ready := make(chan struct{})
	options.Follow, options.PollInterval, options.Ready = true, 10*time.Millisecond, func() { close(ready) }
	go func() {
		defer close(f.done)
		f.err = r.Receive(ctx, options, f.handle)
	}()
	t.Cleanup(func() { <-f.done })
	select {
	case <-ready:
	case <-f.done:
		t.Fatalf("ended before it was ready: %v", f.err)
	}
	return f
}

func (f *follower) ended() bool {
	select {
	case <-f.done:
		return true
	default:
		return false
	}
}

func (f *follower) await(count int) []string {
	f.t.Helper()
	rig.Eventually(f.t, fmt.Sprint(count, " messages have come"), func() bool { return f.ended() || len(f.got()) >= count })
	if f.ended() {
		f.t.Fatalf("ended early: %v", f.err)
	}
	return f.got()
}

func (f *follower) failure() error {
	f.t.Helper()
	rig.Eventually(f.t, "Receive returns", f.ended)
	return f.err
}

func (f *follower) stop() {
	f.t.Helper()
	f.cancel()
	if err := f.failure(); !errors.Is(err, context.Canceled) {
		f.t.Fatalf("a cancelled Receive gave %v", err)
	}
}

var errCommit = errors.New("the commit failed")

func failing([]receive.Delivery) error { return errCommit }
