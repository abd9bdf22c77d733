// Package vegad stands in for the Vega daemon, which cannot be installed. It
// answers a producer as the daemon was recorded to, and decodes with the same
// libraries. Of the consumer's side it has only a poll, whose lease never ends.
package vegad

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/ugorji/go/codec"
)

// Message is what a mailbox holds.
type Message struct {
	Headers       map[string]any `json:"headers,omitempty"`
	ContentType   string         `json:"content_type,omitempty"`
	Priority      uint8          `json:"priority,omitempty"`
	CorrelationID string         `json:"correlation_id,omitempty"`
	MessageID     string         `json:"message_id,omitempty"`
	Timestamp     *time.Time     `json:"timestamp,omitempty"`
	Type          string         `json:"type,omitempty"`
	AppID         string         `json:"app_id,omitempty"`
	Body          []byte         `json:"body,omitempty"`
}

// Daemon is safe for concurrent use.
type Daemon struct {
	// Address is its host and port.
	Address string

	mu        sync.Mutex
	mailboxes map[string][]Message
	abandoned map[string]bool
}

// Start serves until the test ends.
func Start(tb testing.TB) *Daemon {
	d := &Daemon{mailboxes: map[string][]Message{}, abandoned: map[string]bool{}}
	mux := http.NewServeMux()
	mux.HandleFunc("POST /mailbox/{name}", d.declare)
	mux.HandleFunc("PUT /mailbox/{name}", d.put)
	mux.HandleFunc("GET /mailbox/{name}", d.poll)
	server := httptest.NewServer(mux)
	tb.Cleanup(server.Close)
	d.Address = server.Listener.Addr().String()
	return d
}

func (d *Daemon) declare(_ http.ResponseWriter, r *http.Request) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if name := mailboxOf(r); d.mailboxes[name] == nil {
		d.mailboxes[name] = []Message{}
	}
}

func (d *Daemon) put(w http.ResponseWriter, r *http.Request) {
	var message Message
	var err error
	switch r.Header.Get("Content-Type") {
	case "application/x-msgpack":
		err = codec.NewDecoder(r.Body, &codec.MsgpackHandle{}).Decode(&message)
	case "application/x-www-form-urlencoded":
		message.Body = []byte(r.FormValue("body"))
	default:
		err = json.NewDecoder(r.Body).Decode(&message)
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	switch name := mailboxOf(r); {
	case err != nil:
		complain(w, err.Error())
	case d.mailboxes[name] != nil:
		message.MessageID += fmt.Sprintf(":%d", len(d.mailboxes[name]))
		d.mailboxes[name] = append(d.mailboxes[name], message)
	case d.abandoned[name]:
		complain(w, "No such mailbox available: "+name)
	default:
		complain(w, "No such mailbox available")
	}
}

func complain(w http.ResponseWriter, text string) {
	w.WriteHeader(http.StatusInternalServerError)
	_, _ = io.WriteString(w, text)
}

func (d *Daemon) poll(w http.ResponseWriter, r *http.Request) {
	d.mu.Lock()
	defer d.mu.Unlock()
	name := mailboxOf(r)
	if len(d.mailboxes[name]) == 0 {
		w.WriteHeader(http.StatusNoContent)
		return
	}
	_ = json.NewEncoder(w).Encode(d.mailboxes[name][0])
	d.mailboxes[name] = d.mailboxes[name][1:]
}

// Abandon removes a mailbox and its messages, as a DELETE does.
func (d *Daemon) Abandon(name string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	delete(d.mailboxes, name)
	d.abandoned[name] = true
}

// Messages is what a mailbox holds. It is nil only for one that is not declared.
func (d *Daemon) Messages(name string) []Message {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.Clone(d.mailboxes[name])
}

// Bodies is the body of each message in a mailbox.
func (d *Daemon) Bodies(name string) [][]byte {
	var bodies [][]byte
	for _, message := range d.Messages(name) {
		bodies = append(bodies, message.Body)
	}
	return bodies
}

// mailboxOf decodes a name as the daemon's router does, which takes + for a space.
func mailboxOf(r *http.Request) string {
	name, _ := url.QueryUnescape(path.Base(r.URL.EscapedPath()))
	return name
}
