package scrud

import (
	"context"
	"errors"
	"io"
	"os"
	"slices"
	"time"

	"github.com/coder/websocket"
)

// fragmentSize is how much a client must take within the write timeout.
const fragmentSize = 64 << 10

// write works through the client's queue until the connection ends.
func (c *client) write(ctx context.Context) error {
	var head []byte
	for ctx.Err() == nil {
		var err error
		switch j, found := c.queue.pop(); {
		case !found:
			select {
			case <-c.queue.ready:
			case <-ctx.Done():
			}
		case j.frame != nil:
			err = c.writeMessage(nil, j.frame)
		case j.change == nil:
			err = c.writeSnapshot(ctx, j.sub)
		case j.change.revision > j.sub.revision && !j.sub.ended.Load():
			head = appendHead(slices.Grow(head[:0], min(len(j.change.tail), fragmentSize)), j.change.messageType, j.sub)
			err = c.writeMessage(head, j.change.tail)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// writeMessage sends head and tail as one message, using head's spare room.
func (c *client) writeMessage(head, tail []byte) error {
	message := messageWriter{client: c, pending: head}
	message.add(tail)
	return message.finish()
}

// timed runs one write to the socket under the write timeout.
func (c *client) timed(write func() error) error {
	_ = c.socket.SetWriteDeadline(time.Now().Add(c.sink.cfg.WriteTimeout))
	err := write()
	_ = c.socket.SetWriteDeadline(time.Time{})
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return errTooSlow
	}
	return err
}

// messageWriter sends one text message, in fragments if it outgrows one. After a
// failure it does nothing.
type messageWriter struct {
	client  *client
	pending []byte
	// fragments is nil while nothing has been sent.
	fragments io.WriteCloser
	err       error
}

func (m *messageWriter) add(parts ...[]byte) {
	for _, data := range parts {
		for len(data) > 0 && m.err == nil {
			if len(m.pending) >= fragmentSize {
				m.flush()
			}
			n := min(len(data), fragmentSize-len(m.pending))
			m.pending, data = append(m.pending, data[:n]...), data[n:]
		}
	}
}

func (m *messageWriter) flush() {
	if m.fragments == nil {
		m.fragments, m.err = m.client.ws.Writer(context.Background(), websocket.MessageText)
	}
	if m.err == nil {
		m.err = m.client.timed(func() error {
			_, err := m.fragments.Write(m.pending)
			return err
		})
	}
	m.pending = m.pending[:0]
}

func (m *messageWriter) finish() error {
	if m.err != nil {
		return m.err
	}
	if m.fragments == nil {
		return m.client.timed(func() error { return m.client.ws.Write(context.Background(), websocket.MessageText, m.pending) })
	}
	if m.flush(); m.err != nil {
		return m.err
	}
	return m.client.timed(m.fragments.Close)
}
