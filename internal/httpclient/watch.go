package httpclient

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"
)

// leastProgress is what a body must bring in each Config.StallTimeout.
const leastProgress = 4 << 10

// watch ends one exchange if it is late, stalls or drips. It then serves as the
// reply's body, and gives up the request's slot when that is closed.
type watch struct {
	ctx    context.Context
	cancel context.CancelCauseFunc
	late   *time.Timer
	// endless bodies are downloads: only their beginning has a deadline.
	endless bool

	body    io.ReadCloser
	err     error
	window  time.Duration
	stalled *time.Timer   // nil until the body has begun
	waited  time.Duration // in this window; a slow reader's own time does not count
	brought int           // in this window

	finish func()
}

func startWatch(ctx context.Context, cfg *Config, endless bool, release func()) *watch {
	w := &watch{endless: endless, window: cfg.StallTimeout}
	if endless {
		w.window = min(w.window, cfg.Timeout)
	}
	w.ctx, w.cancel = context.WithCancelCause(ctx)
	w.late = time.AfterFunc(cfg.Timeout, func() {
		w.cancel(fmt.Errorf("%w: it timed out after %s; raise timeout if the server needs longer", ErrTooSlow, cfg.Timeout))
	})
	w.finish = sync.OnceFunc(func() {
		w.late.Stop()
		w.cancel(nil)
		release()
	})
	return w
}

// explain replaces the error of a cancelled exchange with the reason for it.
func (w *watch) explain(err error) error {
	if cause := context.Cause(w.ctx); cause != nil {
		return cause
	}
	return err
}

func (w *watch) Read(p []byte) (int, error) {
	if w.err != nil {
		return 0, w.err
	}
	var n int
	if w.stalled == nil {
		if n, w.err = w.body.Read(p); n > 0 {
			w.begin()
		}
	} else {
		began := time.Now()
		w.stalled.Reset(w.window - w.waited)
		n, w.err = w.body.Read(p)
		w.stalled.Stop()
		w.waited += time.Since(began)
		if w.brought += n; w.brought >= leastProgress {
			w.waited, w.brought = 0, 0
		}
	}
	if w.err != nil && !errors.Is(w.err, io.EOF) {
		w.err = w.explain(w.err)
	}
	return n, w.err
}

func (w *watch) begin() {
	if w.endless {
		w.late.Stop()
	}
	w.stalled = time.AfterFunc(w.window, func() {
		w.cancel(fmt.Errorf("%w: it stalled or dripped, with less than 4 KiB in %s; raise stall_timeout if the server needs longer", ErrTooSlow, w.window))
	})
	w.stalled.Stop()
}

func (w *watch) Close() error {
	defer w.finish()
	return w.body.Close()
}
