package amqpconn

import (
	"net"
	"sync"
	"time"
)

const chunkSize = 64 << 10

var chunks = sync.Pool{New: func() any { return new([chunkSize]byte) }}

// socket is a connection whose Write never blocks: bytes wait in memory, and
// callers bound them by waiting for replies. The client library holds its locks
// while it writes, so on a plain socket a broker that stops reading would hang
// publishing, heartbeats and closing alike. It also joins small writes into one.
type socket struct {
	net.Conn
	// paused is locked to keep Read from starting.
	paused sync.Mutex

	mu      sync.Mutex
	changed *sync.Cond
	queued  [][]byte
	closed  bool
}

func newSocket(conn net.Conn) *socket {
	s := &socket{Conn: conn}
	s.changed = sync.NewCond(&s.mu)
	go s.flush()
	return s
}

func (s *socket) Read(p []byte) (int, error) {
	if !s.paused.TryLock() {
		s.paused.Lock()
		// The pause was ours, and no silence of the broker's. The library sets a
		// new deadline with the next frame.
		_ = s.SetReadDeadline(time.Time{})
	}
	s.paused.Unlock()
	return s.Conn.Read(p)
}

func (s *socket) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return 0, net.ErrClosed
	}
	for rest := p; len(rest) > 0; {
		if len(s.queued) == 0 || len(s.queued[len(s.queued)-1]) == chunkSize {
			s.queued = append(s.queued, chunks.Get().(*[chunkSize]byte)[:0])
		}
		last := &s.queued[len(s.queued)-1]
		n := min(len(rest), chunkSize-len(*last))
		*last, rest = append(*last, rest[:n]...), rest[n:]
	}
	s.changed.Signal()
	return len(p), nil
}

func (s *socket) flush() {
	for taken := s.take(); taken != nil; taken = s.take() {
		for _, chunk := range taken {
			if _, err := s.Conn.Write(chunk); err != nil {
				return // the reader meets the same fault, after any last words of the broker's
			}
			chunks.Put((*[chunkSize]byte)(chunk[:chunkSize]))
		}
	}
}

// take waits for bytes to send, and returns nil once the socket is closed.
func (s *socket) take() [][]byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	for len(s.queued) == 0 && !s.closed {
		s.changed.Wait()
	}
	taken := s.queued
	s.queued = nil
	return taken
}

// Close discards what has not been sent.
func (s *socket) Close() error {
	s.mu.Lock()
	s.closed, s.queued = true, nil
	s.mu.Unlock()
	s.changed.Signal()
	return s.Conn.Close()
}

// reset is Close that discards the kernel's buffer too, so that messages given
// up on do not reach the broker long after their successors.
func (s *socket) reset() {
	if tcp, ok := s.Conn.(*net.TCPConn); ok {
		_ = tcp.SetLinger(0)
	}
	_ = s.Close()
}
