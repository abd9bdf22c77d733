package acceptance

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"time"

	"github.com/sidefeed/sidefeed/pollers"
)

var challengePage = reply(http.StatusOK, "text/html", "<!DOCTYPE html><html><head><title>Just a moment</title></head><body><p>Checking your browser</body></html>")

// nonsense holds replies that say nothing about any record.
var nonsense = map[string]fault{
	"a challenge page": challengePage,
	"an empty body":    reply(http.StatusOK, "text/plain", ""),
	"no content":       reply(http.StatusNoContent, "text/plain", ""),
	"other JSON":       reply(http.StatusOK, "application/json", `{"message":"down for maintenance"}`),
	"other XML":        reply(http.StatusOK, "text/xml", `<status>down for maintenance</status>`),
	"a 401":            reply(http.StatusUnauthorized, "text/plain", "who are you?"),
	"a 500":            reply(http.StatusInternalServerError, "text/plain", "oops"),
	"a cut body":       cut(true),
}

func refusesNonsense(f *fixture) {
	for name, answer := range nonsense {
		f.inject(answer)
		_, _, err := f.list(f.Context(), pollers.Query{})
		if err == nil {
			f.Errorf("%s: the listing completed", name)
		} else if strings.Contains(err.Error(), secret) {
			f.Errorf("%s: the error holds the secret: %v", name, err)
		}
		if record, err := f.confirm(f.Context(), id(0)); err == nil && record.Status != pollers.Present {
			f.Errorf("%s: Confirm gave status %d", name, record.Status)
		}
	}
	f.inject(challengePage)
	if _, _, err := f.list(f.Context(), pollers.Query{}); err == nil || !strings.Contains(err.Error(), "Just a moment") {
		f.Errorf("got %v, want an error that says what arrived", err)
	}
	f.heal()
	records, _ := f.mustList(pollers.Query{})
	f.wantCatalogue(records)
}

func failsInMidListing(f *fixture) {
	for name, answer := range nonsense {
		f.heal()
		_, err := f.poller.List(f.Context(), pollers.Query{}, func(pollers.Page) error {
			f.inject(answer)
			return nil
		})
		if err == nil {
			f.Errorf("%s after the first page: the listing completed", name)
		}
	}
}

func retriesPassingFaults(f *fixture) {
	for name, answer := range map[string]fault{
		"a dropped connection":     func(http.ResponseWriter, *http.Request, http.Handler) { panic(http.ErrAbortHandler) },
		"a body under its length":  cut(false),
		"a cut body of its length": cut(true),
		"a 429":                    reply(http.StatusTooManyRequests, "text/plain", "slow down"),
		"a 500":                    reply(http.StatusInternalServerError, "text/plain", "oops"),
		"a 503":                    reply(http.StatusServiceUnavailable, "text/html", "<h1>Busy</h1>"),
	} {
		for nth := range int32(3) {
			f.injectOnce(nth+1, answer)
			records, _, err := f.list(f.Context(), pollers.Query{})
			if err != nil {
				f.Fatalf("%s at request %d: %v", name, nth+1, err)
			}
			f.wantCatalogue(records)
		}
	}
}

func honoursRetryAfter(f *fixture) {
	f.injectOnce(2, func(w http.ResponseWriter, _ *http.Request, _ http.Handler) {
		w.Header().Set("Retry-After", "1")
		w.WriteHeader(http.StatusTooManyRequests)
	})
	began := time.Now()
	records, _ := f.mustList(pollers.Query{})
	f.wantCatalogue(records)
	if took := time.Since(began); took < time.Second {
		f.Errorf("came back after %v, when asked to wait a second", took)
	}
}

func reportsUnreachable(f *fixture) {
	for _, goDown := range []func(){
		func() { f.inject(reply(http.StatusBadGateway, "text/html", "<h1>Bad Gateway</h1>")) },
		func() { f.heal(); _ = f.server.Listener.Close(); f.server.CloseClientConnections() },
	} {
		goDown()
		if _, _, err := f.list(f.Context(), pollers.Query{}); !errors.Is(err, pollers.ErrUnreachable) {
			f.Errorf("List: got %v, want ErrUnreachable", err)
		}
		if _, err := f.confirm(f.Context(), id(0)); !errors.Is(err, pollers.ErrUnreachable) {
			f.Errorf("Confirm: got %v, want ErrUnreachable", err)
		}
	}
}

func stopsWhenCancelled(f *fixture) {
	for name, call := range map[string]func(context.Context) error{
		"List":    func(ctx context.Context) error { _, _, err := f.list(ctx, pollers.Query{}); return err },
		"Confirm": func(ctx context.Context) error { _, err := f.confirm(ctx, id(0)); return err },
	} {
		ctx, cancel := context.WithCancel(f.Context())
		f.inject(func(_ http.ResponseWriter, r *http.Request, _ http.Handler) {
			cancel()
			select {
			case <-r.Context().Done():
			case <-f.Context().Done():
			}
		})
		if err := call(ctx); !errors.Is(err, context.Canceled) {
			f.Errorf("%s: got %v, want context.Canceled", name, err)
		}
	}
}

func keepsCredentials(f *fixture) {
	var strayed atomic.Int32
	application := f.driver.Serve(&f.Catalogue)
	elsewhere := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		strayed.Add(1)
		if r.Header.Get(secretHeader) != "" {
			f.Errorf("another origin was sent the credentials with %s", r.URL)
		}
		application.ServeHTTP(w, r)
	}))
	defer elsewhere.Close()
	f.inject(func(w http.ResponseWriter, r *http.Request, _ http.Handler) {
		if r.Header.Get(secretHeader) != secret || r.UserAgent() != userAgent {
			f.Errorf("the origin got %s with headers %v", r.URL, r.Header)
		}
		http.Redirect(w, r, elsewhere.URL+r.URL.RequestURI(), http.StatusTemporaryRedirect)
	})
	records, _ := f.mustList(pollers.Query{})
	f.wantCatalogue(records)
	if strayed.Load() == 0 {
		f.Error("the redirect was not followed")
	}
}

func tellsUnclearFromOutage(f *fixture) {
	for name, unclear := range map[string]bool{"an empty body": true, "no content": true, "a challenge page": false, "a 401": false, "a 500": false} {
		f.inject(nonsense[name])
		if _, err := f.confirm(f.Context(), id(0)); err == nil || errors.Is(err, pollers.ErrCannotConfirm) != unclear {
			f.Errorf("%s: Confirm gave the error %v", name, err)
		}
	}
}
