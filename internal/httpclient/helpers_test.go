package httpclient

import (
	"context"
	"net"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

var retrying = Env{RetryBase: time.Millisecond, MaxRetries: 3}

func serve(t *testing.T, handler http.HandlerFunc) string {
	t.Helper()
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

func newClient(t *testing.T, origin string, cfg Config, limits Limits, env Env) *Client {
	t.Helper()
	client, err := New(origin, cfg, limits, env)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(client.Close)
	return client
}

func mustGet(t *testing.T, client *Client, address string) *Response {
	t.Helper()
	reply, err := client.Do(t.Context(), Request{URL: address})
	if err != nil {
		t.Fatal(err)
	}
	return reply
}

// simulated is a client joined to a server by pipes, so that it can run on
// synctest's clock with the real default timeouts.
type simulated struct {
	*Client
	requests atomic.Int32
}

const simulatedURL = "http://127.0.0.1/"

// simulate calls handler with each request's number, counted from 1.
func simulate(t *testing.T, cfg Config, env Env, handler func(n int, w http.ResponseWriter, r *http.Request)) *simulated {
	t.Helper()
	s := &simulated{Client: newClient(t, simulatedURL, cfg, Limits{}, env)}
	listener := &pipeListener{conns: make(chan net.Conn), closed: make(chan struct{})}
	s.own.DialContext = func(context.Context, string, string) (net.Conn, error) {
		near, far := net.Pipe()
		listener.conns <- far
		return near, nil
	}
	server := &http.Server{Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		handler(int(s.requests.Add(1)), w, r)
	})}
	go server.Serve(listener) //nolint:errcheck // ends with Close
	t.Cleanup(func() { server.Close() })
	return s
}

type pipeListener struct {
	conns  chan net.Conn
	closed chan struct{}
	once   sync.Once
}

func (l *pipeListener) Accept() (net.Conn, error) {
	select {
	case conn := <-l.conns:
		return conn, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l *pipeListener) Close() error {
	l.once.Do(func() { close(l.closed) })
	return nil
}

func (l *pipeListener) Addr() net.Addr { return &net.TCPAddr{} }
