package jsonapi

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/pollers"
)

func TestOnlyTheApplicationsFaultsGetEveryRetry(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		status int
		// down is how many of the first requests fail whatever they ask for; with 0, the record always does.
		down, requests int32
	}{
		"a broken record":             {http.StatusInternalServerError, 0, 4},
		"a record behind a 504":       {http.StatusGatewayTimeout, 0, 6},
		"an application restarting":   {http.StatusBadGateway, 5, 7},
		"an application that is busy": {http.StatusTooManyRequests, 5, 6},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var requests atomic.Int32
			server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				if requests.Add(1) <= test.down || test.down == 0 && r.URL.Path == "/1" {
					w.WriteHeader(test.status)
				}
				_, _ = io.WriteString(w, `{"id":1}`)
			}))
			defer server.Close()
			p, err := New(Config{URL: server.URL, Detail: &Detail{Lookup: Lookup{URL: "{base}/{id}"}}}, pollers.Env{RetryBase: 100 * time.Millisecond, MaxRetries: 10})
			if err != nil {
				t.Fatal(err)
			}
			p.(*poller).gaveUp.Store(new(time.Now())) // the shorter budget keeps the test quick
			_, err = p.Fetch(t.Context(), pollers.Record{ID: "1"})
			if (err == nil) != (test.down > 0) || errors.Is(err, pollers.ErrUnreachable) || requests.Load() != test.requests {
				t.Errorf("got the error %v after %d requests, want %d", err, requests.Load(), test.requests)
			}
			if test.status == http.StatusGatewayTimeout {
				p.(*poller).failedInARow.Store(mostFailedInARow)
				if _, err = p.Fetch(t.Context(), pollers.Record{ID: "1"}); !errors.Is(err, pollers.ErrUnreachable) {
					t.Errorf("after a run of such records, got %v; want the application to count as down", err)
				}
			}
		})
	}
}
