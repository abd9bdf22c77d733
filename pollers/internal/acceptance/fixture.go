package acceptance

import (
	"context"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/pollers"
)

const (
	secretHeader = "X-Api-Key"
	secret       = "s3cret-for-one-origin"
	userAgent    = "sidefeed/acceptance"
	stock        = 3*PageSize + 1
)

// fault answers a request in the application's place.
type fault func(w http.ResponseWriter, r *http.Request, application http.Handler)

type fixture struct {
	*testing.T
	Catalogue
	driver Driver
	server *httptest.Server
	poller pollers.Poller
	fault  atomic.Pointer[fault]
}

func newFixture(t *testing.T, driver Driver) *fixture {
	f := &fixture{T: t, driver: driver}
	for n := range stock {
		f.Put(id(n), "Title "+id(n))
	}
	application := driver.Serve(&f.Catalogue)
	f.server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if answer := f.fault.Load(); answer != nil {
			(*answer)(w, r, application)
		} else {
			application.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(f.server.Close)
	env := pollers.Env{UserAgent: userAgent, RetryBase: time.Millisecond, MaxRetries: 3}
	var err error
	if f.poller, err = driver.New(f.server.URL, map[string]string{secretHeader: secret}, env); err != nil {
		t.Fatal(err)
	}
	return f
}

func id(n int) string { return fmt.Sprintf("r%02d", n) }

func (f *fixture) inject(answer fault) { f.fault.Store(&answer) }

// injectOnce spoils one request, counted from now and from 1.
func (f *fixture) injectOnce(nth int32, answer fault) {
	var requests atomic.Int32
	f.inject(func(w http.ResponseWriter, r *http.Request, application http.Handler) {
		if requests.Add(1) == nth {
			answer(w, r, application)
		} else {
			application.ServeHTTP(w, r)
		}
	})
}

func (f *fixture) heal() { f.fault.Store(nil) }

// list reads a listing as the adaptor does, completing Partial records.
func (f *fixture) list(ctx context.Context, q pollers.Query) (map[string]pollers.Record, pollers.Listing, error) {
	records := map[string]pollers.Record{}
	listing, err := f.poller.List(ctx, q, func(page pollers.Page) (err error) {
		for _, record := range page.Records {
			if record.Status == pollers.Partial {
				if record, err = f.poller.Fetch(ctx, record); err != nil {
					return err
				}
			}
			records[record.ID] = record
		}
		return nil
	})
	return records, listing, err
}

func (f *fixture) mustList(q pollers.Query) (map[string]pollers.Record, pollers.Listing) {
	f.Helper()
	records, listing, err := f.list(f.Context(), q)
	if err != nil {
		f.Fatal(err)
	}
	return records, listing
}

func (f *fixture) confirm(ctx context.Context, id string) (pollers.Record, error) {
	return f.poller.Confirm(ctx, pollers.Record{ID: id})
}

func reply(status int, contentType, body string) fault {
	return func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		w.Header().Set("Content-Type", contentType)
		w.WriteHeader(status)
		_, _ = w.Write([]byte(body))
	}
}

// cut sends half of the true reply. An honest Content-Length is the half's, as
// when a proxy buffers the output of an application that crashed.
func cut(honestLength bool) fault {
	return func(w http.ResponseWriter, r *http.Request, application http.Handler) {
		whole := httptest.NewRecorder()
		application.ServeHTTP(whole, r)
		maps.Copy(w.Header(), whole.Header())
		half, length := whole.Body.Bytes()[:whole.Body.Len()/2], whole.Body.Len()
		if honestLength {
			length = len(half)
		}
		w.Header().Set("Content-Length", strconv.Itoa(length))
		_, _ = w.Write(half)
	}
}
