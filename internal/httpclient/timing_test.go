package httpclient

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sidefeed/sidefeed/internal/backoff"
)

var defaultRetry = Env{RetryBase: 100 * time.Millisecond, MaxRetries: 10}

// trickle sends count pieces, with a pause before each.
func trickle(w http.ResponseWriter, r *http.Request, count, size int, pause time.Duration) {
	w.(http.Flusher).Flush()
	for range count {
		if backoff.Sleep(r.Context(), pause) != nil {
			return
		}
		_, _ = io.WriteString(w, strings.Repeat("x", size))
		w.(http.Flusher).Flush()
	}
}

func TestSlowReplies(t *testing.T) {
	for name, c := range map[string]struct {
		handler http.HandlerFunc
		refusal string
		within  time.Duration
	}{
		"a minute before the headers": {func(http.ResponseWriter, *http.Request) { time.Sleep(time.Minute) }, "", time.Minute},
		"a minute before the body":    {func(w http.ResponseWriter, r *http.Request) { trickle(w, r, 1, 100, time.Minute) }, "", time.Minute},
		"a slow steady line":          {func(w http.ResponseWriter, r *http.Request) { trickle(w, r, 90, 1000, time.Second) }, "", 90 * time.Second},
		"a drip":                      {func(w http.ResponseWriter, r *http.Request) { trickle(w, r, 1e6, 1, time.Second) }, "stall_timeout", 45 * time.Second},
		"an endless steady body":      {func(w http.ResponseWriter, r *http.Request) { trickle(w, r, 1e6, 1000, time.Second) }, "raise timeout", 241 * time.Second},
		"silence":                     {func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }, "raise timeout", 241 * time.Second},
		"a stall": {func(w http.ResponseWriter, r *http.Request) {
			trickle(w, r, 1, 10000, 0)
			<-r.Context().Done()
		}, "stall_timeout", 45 * time.Second},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				client := simulate(t, Config{}, defaultRetry, func(_ int, w http.ResponseWriter, r *http.Request) { c.handler(w, r) })
				began := time.Now()
				_, err := client.Do(t.Context(), Request{URL: simulatedURL})
				if c.refusal == "" && err != nil || c.refusal != "" && (!errors.Is(err, ErrTooSlow) || !strings.Contains(err.Error(), c.refusal)) {
					t.Errorf("got %v, want %q", err, c.refusal)
				}
				if took := time.Since(began); took > c.within {
					t.Errorf("took %s, want at most %s", took, c.within)
				}
			})
		})
	}
}

func TestDownloadMayOutlastTheTimeoutAndPause(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		client := simulate(t, Config{}, Env{}, func(_ int, w http.ResponseWriter, r *http.Request) { trickle(w, r, 600, 1000, time.Second) })
		stream, err := client.Open(t.Context(), Request{URL: simulatedURL})
		if err != nil {
			t.Fatal(err)
		}
		defer stream.Content.Close()
		first, _ := io.CopyN(io.Discard, stream.Content, 5000)
		time.Sleep(time.Minute) // the reader is busy, which is not the server's fault
		if rest, err := io.Copy(io.Discard, stream.Content); err != nil || first+rest != 600_000 {
			t.Errorf("read %d bytes, %v", first+rest, err)
		}
	})
}

func TestAskedWaits(t *testing.T) {
	noRetries := Env{RetryBase: time.Millisecond}
	wrongClock := time.Date(2031, 1, 1, 0, 0, 0, 0, time.UTC)
	for name, c := range map[string]struct {
		status int
		header map[string]string
		want   time.Duration
	}{
		"seconds":             {429, map[string]string{"Retry-After": "900"}, 15 * time.Minute},
		"a date":              {503, map[string]string{"Retry-After": wrongClock.Add(time.Minute).Format(http.TimeFormat)}, time.Minute},
		"a quota in seconds":  {429, map[string]string{"X-RateLimit-Remaining": "0", "X-RateLimit-Reset": "7"}, 7 * time.Second},
		"a quota behind 403":  {403, map[string]string{"X-RateLimit-Remaining": "0", "X-RateLimit-Reset": fmt.Sprint(wrongClock.UnixMilli() + 9000)}, 9 * time.Second},
		"a quota just spent":  {200, map[string]string{"X-RateLimit-Remaining": "0", "X-RateLimit-Reset": fmt.Sprint(wrongClock.Unix() + 40)}, 40 * time.Second},
		"a quota with a rest": {200, map[string]string{"X-RateLimit-Remaining": "5", "X-RateLimit-Reset": "40", "Retry-After": "40"}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				client := simulate(t, Config{}, noRetries, func(n int, w http.ResponseWriter, _ *http.Request) {
					if n == 1 {
						w.Header().Set("Date", wrongClock.Format(http.TimeFormat))
						for name, value := range c.header {
							w.Header().Set(name, value)
						}
						w.WriteHeader(c.status)
					}
				})
				began := time.Now()
				first := mustGet(t, client.Client, simulatedURL)
				mustGet(t, client.Client, simulatedURL)
				if took := time.Since(began); took != c.want || first.Status != http.StatusOK {
					t.Errorf("HTTP %d after %s, want 200 after %s", first.Status, took, c.want)
				}
			})
		})
	}
}

func TestAskedWaitsAreBounded(t *testing.T) {
	for name, c := range map[string]struct {
		env        Env
		retryAfter string
		requests   int32 // over two calls
		took       time.Duration
	}{
		"for ever": {retrying, "1", 22, 21 * time.Second},
		"a day":    {retrying, "86400", 1, 0},
		"a sink":   {Env{UserAgent: "sink"}, "5", 2, 0},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				client := simulate(t, Config{}, c.env, func(_ int, w http.ResponseWriter, _ *http.Request) {
					w.Header().Set("Retry-After", c.retryAfter)
					w.WriteHeader(http.StatusTooManyRequests)
				})
				began := time.Now()
				for range 2 {
					_, err := client.Do(t.Context(), Request{URL: simulatedURL})
					if status, ok := errors.AsType[*StatusError](err); !ok || status.Response.RetryAfter() == 0 {
						t.Fatalf("got %v", err)
					}
				}
				if n, took := client.requests.Load(), time.Since(began); n != c.requests || took != c.took {
					t.Errorf("%d requests in %s, want %d in %s", n, took, c.requests, c.took)
				}
			})
		})
	}
}

func TestBackoffDoublesAndStopsWithTheContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		client := simulate(t, Config{}, Env{RetryBase: time.Second, MaxRetries: 10}, func(_ int, w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusInternalServerError) })
		// The waits are 2, 4, 8 and 16 seconds, and up to a quarter more.
		ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
		defer cancel()
		_, err := client.Do(ctx, Request{URL: simulatedURL})
		if n := client.requests.Load(); !errors.Is(err, context.DeadlineExceeded) || n != 4 {
			t.Errorf("%d requests, %v", n, err)
		}
	})
}

func TestPace(t *testing.T) {
	for name, c := range map[string]struct {
		cfg  Config
		most int32
		took time.Duration
	}{
		"one at a time": {Config{}, 1, 6 * time.Second},
		"concurrency":   {Config{Concurrency: 3}, 3, 2 * time.Second},
		"rate limit":    {Config{Concurrency: 3, RateLimit: "30/m"}, 1, 11 * time.Second},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var active atomic.Int32
				client := simulate(t, c.cfg, Env{}, func(int, http.ResponseWriter, *http.Request) {
					if n := active.Add(1); n > c.most {
						t.Errorf("%d requests at once", n)
					}
					time.Sleep(time.Second)
					active.Add(-1)
				})
				began := time.Now()
				var callers sync.WaitGroup
				for range 6 {
					callers.Go(func() { mustGet(t, client.Client, simulatedURL) })
				}
				callers.Wait()
				if took := time.Since(began); took != c.took {
					t.Errorf("took %s, want %s", took, c.took)
				}
			})
		})
	}
}
