// Package admin is the read-only port: probes, metrics and the status page.
package admin

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/report"
)

// readTimeout bounds a look at the state, which may be a database that is down.
const readTimeout = 8 * time.Second

// Reporter is the running adaptor.
type Reporter interface {
	Alive() bool
	Summary(ctx context.Context) (*report.Status, error)
	Status(ctx context.Context, waiting int) (*report.Status, error)
	Failures(ctx context.Context, limit int) (*report.Failures, error)
}

// Site is what the port shows.
type Site struct {
	Reporter Reporter
	Metrics  *Metrics
	// Tenant and Version head the page.
	Tenant, Version string
	DryRun          bool
	Redact          func(string) string
	// Refusal is why the last reload failed, if it did.
	Refusal string
}

// Handler routes the port's requests.
func (s Site) Handler() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		if !s.Reporter.Alive() {
			http.Error(w, "wedged", http.StatusServiceUnavailable)
			return
		}
		ok(w)
	})
	// Readiness depends on nothing outside: in a sidecar it decides whether the
	// application stays in its Service.
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) { ok(w) })
	mux.Handle("GET /metrics", s.Metrics.handler(s))
	mux.HandleFunc("GET /status.json", s.withState(s.serveStatus))
	mux.HandleFunc("GET /{$}", s.withState(s.servePage))
	return mux
}

func ok(w http.ResponseWriter) { _, _ = io.WriteString(w, "ok\n") }

func (s Site) withState(serve func(context.Context, http.ResponseWriter) error) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), readTimeout)
		defer cancel()
		w.Header().Set("Cache-Control", "no-store")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		if err := serve(ctx, w); err != nil {
			http.Error(w, "The state cannot be read: "+s.Redact(err.Error()), http.StatusServiceUnavailable)
		}
	}
}

func (s Site) serveStatus(ctx context.Context, w http.ResponseWriter) error {
	status, err := s.status(ctx)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(status) // the client may have gone
	return nil
}

// status adds what only this process knows.
func (s Site) status(ctx context.Context) (*report.Status, error) {
	status, err := s.Reporter.Status(ctx, pageRows)
	if err == nil && s.Refusal != "" {
		status.OK = false
		status.Problems = append(status.Problems, "the new configuration is refused, and the previous one stays in force: "+s.Refusal)
	}
	return status, err
}
