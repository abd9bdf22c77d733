package stdout_test

import (
	"bytes"
	"errors"
	"io"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/acceptance"
	"github.com/sidefeed/sidefeed/sinks/stdout"
)

// terminal is an output that can fail or block.
type terminal struct {
	mu      sync.Mutex
	shown   []byte
	broken  bool
	takes   int // bytes that a broken write still takes
	stalled chan struct{}
}

func (o *terminal) Write(p []byte) (int, error) {
	var stalled chan struct{}
	if o.locked(func() { stalled = o.stalled }); stalled != nil {
		<-stalled
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.broken {
		o.shown = append(o.shown, p[:o.takes]...)
		return o.takes, errors.New("output failed")
	}
	o.shown = append(o.shown, p...)
	return len(p), nil
}

func (o *terminal) locked(do func()) {
	o.mu.Lock()
	defer o.mu.Unlock()
	do()
}

func (o *terminal) stall() { o.locked(func() { o.stalled = make(chan struct{}) }) }

func (o *terminal) mend() {
	o.locked(func() {
		if o.stalled != nil {
			close(o.stalled)
		}
		o.broken, o.stalled = false, nil
	})
}

func (o *terminal) lines() (lines [][]byte) {
	o.locked(func() { lines = bytes.Split(bytes.Clone(o.shown), []byte("\n")) })
	return lines[:len(lines)-1]
}

func open(t *testing.T, out io.Writer) sinks.Sink {
	return acceptance.Opener(t)(stdout.New(stdout.Config{}, sinks.Env{}, out))
}

func TestAcceptance(t *testing.T) {
	acceptance.Run(t, func(*testing.T) acceptance.Harness {
		out := &terminal{}
		return acceptance.Harness{
			NewSink:      func() (sinks.Sink, error) { return stdout.New(stdout.Config{}, sinks.Env{}, out) },
			Arrived:      out.lines,
			Break:        func() { out.locked(func() { out.broken = true }) },
			Stall:        out.stall,
			Mend:         out.mend,
			CheckIsBlind: true,
		}
	})
}

func TestSlowReaderSeesEachLineOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		out := &terminal{}
		sink, batch := open(t, out), acceptance.Batch(4, 1)
		out.stall()
		acceptance.MustFail(t, sink, "blocked", batch[:3]...)
		acceptance.MustFail(t, sink, "blocked", batch[:3]...)
		out.mend()
		acceptance.MustSend(t, sink, batch...)
		acceptance.Verify(t, out.lines(), batch...)
		if got := len(out.lines()); got != len(batch) {
			t.Errorf("%d lines for %d messages", got, len(batch))
		}
	})
}

func TestResendIsNotJoinedToAHalfWrittenLine(t *testing.T) {
	out := &terminal{broken: true, takes: 10}
	sink, m := open(t, out), acceptance.Message(0, 1)
	acceptance.MustFail(t, sink, "output failed", m)
	out.mend()
	acceptance.MustSend(t, sink, m)
	acceptance.Verify(t, out.lines()[1:], m)
}
