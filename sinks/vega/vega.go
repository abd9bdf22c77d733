// Package vega puts messages in a mailbox of the Vega daemon, over its HTTP API.
package vega

import (
	"bytes"
	"context"
	"crypto/rand"
	"log/slog"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/mappers/rdss"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/dispatch"
	"github.com/sidefeed/sidefeed/sinks/internal/httpsink"
)

type sink struct {
	endpoint *httpsink.Endpoint
	base     *url.URL
	cfg      Config
	log      *slog.Logger
	declared bool
}

// New returns a sink that declares its mailbox at its first Send.
func New(cfg Config, env sinks.Env) (sinks.Sink, error) {
	setting.FillDefaults(&cfg)
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	endpoint, err := httpsink.New(cfg.URL, cfg.HTTP, env)
	if err != nil {
		return nil, err
	}
	base, _ := url.Parse(strings.TrimSpace(cfg.URL)) // Validate has read it
	return &sink{endpoint: endpoint, base: base, cfg: cfg, log: env.Logger()}, nil
}

func (s *sink) MaxMessageSize() int { return rdss.MaxMessageSize }

func (s *sink) Send(ctx context.Context, batch []sinks.Message) []error {
	if !s.declared && len(batch) > 0 {
		if err := s.declare(ctx); err != nil {
			return slices.Repeat([]error{err}, len(batch))
		}
		s.declared = true
	}
	return s.endpoint.Send(ctx, batch, s.put)
}

func (s *sink) mailboxURL(name string) string {
	// The daemon's router decodes a name as if it were in a query, where + is a space.
	return s.base.JoinPath("mailbox", strings.ReplaceAll(url.PathEscape(name), "+", "%2B")).String()
}

// declare keeps whatever the mailbox already holds.
func (s *sink) declare(ctx context.Context) error {
	reply, err := s.endpoint.Do(ctx, httpclient.Request{Method: http.MethodPost, URL: s.mailboxURL(s.cfg.Mailbox)})
	if err != nil {
		return err
	}
	return s.result(reply)
}

func (s *sink) put(ctx context.Context, message *sinks.Message) error {
	body, contentType, err := encode(message, s.cfg.Format)
	if err != nil {
		return dispatch.Refusef("it cannot be encoded for Vega: %w", err)
	}
	request := httpclient.Request{Method: http.MethodPut, URL: s.mailboxURL(s.cfg.Mailbox), Header: http.Header{"Content-Type": {contentType}}, Body: body}
	reply, err := s.endpoint.Do(ctx, request)
	if err == nil && strings.HasPrefix(complaint(reply), "No such mailbox available") {
		s.log.Warn("the mailbox has gone, with any messages in it; declaring it again, but its consumer may need sidefeed resync", "mailbox", s.cfg.Mailbox)
		if err = s.declare(ctx); err == nil {
			reply, err = s.endpoint.Do(ctx, request)
		}
	}
	if err != nil {
		return err
	}
	if reply.Status == http.StatusRequestEntityTooLarge {
		return dispatch.Refusef("%s to %d bytes; raise the limit of the proxy in front of the daemon, and run sidefeed retry", s.endpoint.Describe(reply, ""), len(body))
	}
	return s.result(reply)
}

// result takes only an empty 2xx for success, since a page means another server.
// The daemon says 500 to every fault, lasting or not, so none is a refusal.
func (s *sink) result(reply *httpclient.Response) error {
	if reply.Status/100 == 2 && len(bytes.TrimSpace(reply.Body)) == 0 {
		return nil
	}
	return s.endpoint.Failure(reply, complaint(reply))
}

// complaint is the daemon's account of a fault, or empty.
func complaint(reply *httpclient.Response) string {
	if reply.Status != http.StatusInternalServerError || bytes.HasPrefix(reply.Body, []byte("<")) {
		return ""
	}
	return string(reply.Body[:min(len(reply.Body), 1024)])
}

// Check polls a mailbox that cannot exist, since polling ours would lease a message.
func (s *sink) Check(ctx context.Context) error {
	reply, err := s.endpoint.Do(ctx, httpclient.Request{Method: http.MethodGet, URL: s.mailboxURL("sidefeed-check-" + rand.Text())})
	if err != nil {
		return err
	}
	if reply.Status != http.StatusNoContent {
		return s.endpoint.Failure(reply, complaint(reply))
	}
	return nil
}

func (s *sink) Close() error { return s.endpoint.Close() }
