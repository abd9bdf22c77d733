package scrud

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"net"
	"net/http"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/acceptance"
)

// catalogue is one source's state. Like the real one, it changes before Send hears of it.
type catalogue struct {
	ended chan struct{}
	// during, if set, runs at the end of each reading, and may fail it.
	during func() error

	mu       sync.Mutex
	objects  map[string][]byte
	revision int64
}

func newCatalogue() *catalogue {
	return &catalogue{ended: make(chan struct{}), objects: map[string][]byte{}}
}

// put commits a body, or a deletion if it is empty, and returns the message to send.
func (c *catalogue) put(id, body string) sinks.Message {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.revision++
	message := sinks.Message{Kind: sinks.Create, Source: acceptance.Source, SourceID: id, Body: []byte(body), Revision: c.revision}
	if c.objects[id] != nil {
		message.Kind = sinks.Update
	}
	if c.objects[id] = message.Body; body == "" {
		message.Kind, message.Body = sinks.Delete, []byte(`{"objectUUID":"u"}`)
		delete(c.objects, id)
	}
	return message
}

// fill commits count objects of about size bytes.
func (c *catalogue) fill(count, size int) (batch []sinks.Message) {
	body := string(acceptance.Sized(0, 1, size).Body)
	for i := range count {
		batch = append(batch, c.put(strconv.Itoa(i), body))
	}
	return batch
}

func (c *catalogue) Snapshot(_ context.Context, source string, each func(string, []byte) error) (sinks.Snapshot, error) {
	if source != acceptance.Source {
		return sinks.Snapshot{}, errors.New("no such source")
	}
	c.mu.Lock()
	objects, snapshot := maps.Clone(c.objects), sinks.Snapshot{Revision: c.revision, Ended: c.ended}
	c.mu.Unlock()
	for id, body := range objects {
		if err := each(id, body); err != nil {
			return snapshot, err
		}
	}
	if c.during != nil {
		return snapshot, c.during()
	}
	return snapshot, nil
}

// serve returns a sink that is listening.
func serve(t testing.TB, cfg Config, state *catalogue) *sink {
	cfg.Listen = rig.FreeAddress(t)
	s := acceptance.Opener(t)(New(cfg, sinks.Env{})).(*sink)
	done := make(chan error, 1)
	go func() { done <- s.Serve(t.Context(), state) }()
	t.Cleanup(func() {
		if err := <-done; err != nil {
			t.Errorf("Serve: %v", err)
		}
	})
	rig.Eventually(t, "the sink listens", func() bool {
		conn, err := net.Dial("tcp", cfg.Listen)
		return err == nil && conn.Close() == nil
	})
	return s
}

type frame struct {
	Type       string                     `json:"message-type"`
	ClientID   string                     `json:"client-id"`
	ResourceID string                     `json:"resource-id"`
	Resource   json.RawMessage            `json:"resource"`
	Resources  map[string]json.RawMessage `json:"resources"`
	Error      string                     `json:"error"`
}

type peer struct {
	testing.TB
	ws *websocket.Conn
}

// handshake returns the HTTP status, and a peer if that is 101.
func handshake(t testing.TB, s *sink, path string, header http.Header) (*peer, int) {
	t.Helper()
	client := &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	ws, reply, err := websocket.Dial(t.Context(), "ws://"+s.cfg.Listen+path, &websocket.DialOptions{HTTPHeader: header, HTTPClient: client}) //nolint:bodyclose // Dial closes it
	if reply == nil {
		t.Fatal(err)
	}
	if err != nil {
		return nil, reply.StatusCode
	}
	ws.SetReadLimit(-1)
	t.Cleanup(func() { _ = ws.CloseNow() })
	return &peer{t, ws}, reply.StatusCode
}

func dial(t testing.TB, s *sink) *peer {
	t.Helper()
	p, status := handshake(t, s, endpoint, nil)
	if p == nil {
		t.Fatalf("HTTP %d", status)
	}
	return p
}

func subscribeFrame(clientID string) string {
	return `{"message-type":"subscribe","client-id":"` + clientID + `","resource-type":"` + acceptance.Source + `"}`
}

func (p *peer) send(text string) *peer {
	p.Helper()
	if err := p.ws.Write(p.Context(), websocket.MessageText, []byte(text)); err != nil {
		p.Fatal(err)
	}
	return p
}

func (p *peer) read() (f frame, err error) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	_, data, err := p.ws.Read(ctx)
	if err == nil {
		err = json.Unmarshal(data, &f)
	}
	return f, err
}

func (p *peer) expect(messageType string) frame {
	p.Helper()
	f, err := p.read()
	if err != nil || f.Type != messageType {
		p.Fatalf("got %q %q %s, %v; want %s", f.Type, f.ResourceID, f.Error, err, messageType)
	}
	return f
}

func (p *peer) subscribe(clientID string) *peer {
	p.Helper()
	p.send(subscribeFrame(clientID)).expect(typeSubscribed)
	return p
}

func (p *peer) expectClose(code websocket.StatusCode) {
	p.Helper()
	if f, err := p.read(); websocket.CloseStatus(err) != code {
		p.Fatalf("got %q, %v; want a close with %v", f.Type, err, code)
	}
}
