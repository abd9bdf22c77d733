// Package hookreceiver takes webhooks, and verifies them with the Standard
// Webhooks project's own library.
package hookreceiver

import (
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
)

// Receiver answers 401 to whatever is not signed with its secret.
type Receiver struct {
	// Address is its host and port.
	Address string

	mu     sync.Mutex
	bodies [][]byte
}

// Start serves /hook until the test ends.
func Start(tb testing.TB, secret string) *Receiver {
	tb.Helper()
	verifier, err := standardwebhooks.NewWebhook(secret)
	if err != nil {
		tb.Fatal(err)
	}
	receiver := &Receiver{}
	mux := http.NewServeMux()
	mux.HandleFunc("POST /hook", func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		if err != nil || verifier.Verify(body, r.Header) != nil {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		receiver.mu.Lock()
		defer receiver.mu.Unlock()
		receiver.bodies = append(receiver.bodies, body)
	})
	server := httptest.NewServer(mux)
	tb.Cleanup(server.Close)
	receiver.Address = server.Listener.Addr().String()
	return receiver
}

// Bodies is all that has been accepted.
func (r *Receiver) Bodies() [][]byte {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.bodies)
}
