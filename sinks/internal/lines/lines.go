// Package lines sends batches as JSON Lines through writes that may block and
// cannot be interrupted: to a pipe, a terminal or a disk.
package lines

import (
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/sidefeed/sidefeed/sinks"
)

// MaxMessageSize is the brokers' limit, so that lines hold what a broker would.
const MaxMessageSize = 1_000_000

const timeout = time.Minute

// Sender runs one write at a time in the background, so that Send can give up on it.
type Sender struct {
	// Name says in errors where the lines go.
	Name string
	// Write takes whole lines, and returns nil once they are safe.
	Write func(lines []byte) error

	unfinished *write
	// buffer belongs to the unfinished write, if there is one.
	buffer []byte
}

type write struct {
	ids  []string
	done chan struct{}
	err  error
}

// Send is sinks.Sink's Send.
func (s *Sender) Send(ctx context.Context, batch []sinks.Message) []error {
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, fmt.Errorf("a write has been blocked for %v; see whether its reader or disk is stuck", timeout))
	defer cancel()
	if err := s.send(ctx, batch); err != nil {
		return slices.Repeat([]error{fmt.Errorf("writing to %s: %w", s.Name, err)}, len(batch))
	}
	return make([]error, len(batch))
}

func (s *Sender) send(ctx context.Context, batch []sinks.Message) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	// A reader that was only slow, such as a pager, should not see lines twice.
	written := map[string]bool{}
	if earlier := s.unfinished; earlier != nil {
		if err := s.wait(ctx); err != nil {
			return err
		}
		for _, id := range earlier.ids {
			written[id] = true
		}
	}

	size := 0
	for i := range batch {
		size += len(batch[i].Data) + 1
	}
	s.buffer = slices.Grow(s.buffer[:0], size)
	w := &write{ids: make([]string, len(batch)), done: make(chan struct{})}
	for i := range batch {
		if w.ids[i] = batch[i].ID; !written[batch[i].ID] {
			s.buffer = append(append(s.buffer, batch[i].Data...), '\n')
		}
	}
	s.unfinished = w
	go func() {
		defer close(w.done)
		if len(s.buffer) > 0 {
			w.err = s.Write(s.buffer)
		}
	}()
	return s.wait(ctx)
}

func (s *Sender) wait(ctx context.Context) error {
	select {
	case <-s.unfinished.done:
		err := s.unfinished.err
		s.unfinished = nil
		return err
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// Settle gives an abandoned write a moment to finish its last line.
func (s *Sender) Settle() {
	if s.unfinished != nil {
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		_ = s.wait(ctx) // Send has already reported it as failed
	}
}

// Stream writes lines to something that cannot take bytes back.
type Stream struct {
	To   io.Writer
	torn bool
}

// WriteLines first ends any line that a failed write left open, so that the
// next message is not joined to it.
func (s *Stream) WriteLines(lines []byte) error {
	if s.torn {
		if _, err := s.To.Write([]byte{'\n'}); err != nil {
			return err
		}
	}
	n, err := s.To.Write(lines)
	s.torn = n > 0 && lines[n-1] != '\n'
	if err == nil && n < len(lines) {
		return io.ErrShortWrite
	}
	return err
}
