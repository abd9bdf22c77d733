// Package wrp sends changes to one XMiDT device as WRP CRUD messages over HTTP.
package wrp

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/xmidt-org/wrp-go/v5"

	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/dispatch"
	"github.com/sidefeed/sidefeed/sinks/internal/httpsink"
)

type sink struct {
	endpoint *httpsink.Endpoint
	template wrp.Message
	format   wrp.Format
	header   http.Header
}

// New returns a sink that makes no request until it is used.
func New(cfg Config, env sinks.Env) (sinks.Sink, error) {
	setting.FillDefaults(&cfg)
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	endpoint, err := httpsink.New(cfg.URL, cfg.HTTP, env)
	if err != nil {
		return nil, err
	}
	// The servers match both types exactly, and refuse Accept: */*.
	s := &sink{endpoint: endpoint, format: wrp.Msgpack, header: http.Header{"Content-Type": {"application/" + cfg.Format}, "Accept": {"application/msgpack"}}}
	s.template, _ = cfg.template() // Validate has made it once
	if cfg.Format == "json" {
		s.format = wrp.JSON
	}
	return s, nil
}

func (s *sink) MaxMessageSize() int { return 0 }

// ChangesOnly makes it a sinks.Mirror.
func (s *sink) ChangesOnly() {}

func (s *sink) Send(ctx context.Context, batch []sinks.Message) []error {
	return s.endpoint.Send(ctx, batch, s.apply)
}

// apply succeeds when the device holds what the message says, which it may have
// done already: a reply can be lost, and a device can be reset.
func (s *sink) apply(ctx context.Context, message *sinks.Message) error {
	request := s.template
	request.TransactionUUID = message.ID
	request.Path = "/" + segment(message.Source) + "/" + segment(message.SourceID)
	if len(message.Body) > 0 {
		request.ContentType, request.Payload = "application/json", message.Body
	}
	switch message.Kind {
	case sinks.Create:
		request.Type = wrp.CreateMessageType
	case sinks.Update:
		request.Type = wrp.UpdateMessageType
	case sinks.Delete:
		request.Type = wrp.DeleteMessageType
	default:
		return dispatch.Refusef("WRP carries only creates, updates and deletes; use this sink on the main channel")
	}

	status, err := s.exchange(ctx, &request)
	absent := status == http.StatusNotFound || status == http.StatusGone
	switch {
	case message.Kind == sinks.Delete && absent:
		return nil
	case message.Kind == sinks.Update && absent:
		request.Type = wrp.CreateMessageType
		status, err = s.exchange(ctx, &request)
	case message.Kind == sinks.Create && status == http.StatusConflict:
		// After a resync, what the device has at this path may be an older version.
		request.Type = wrp.UpdateMessageType
		status, err = s.exchange(ctx, &request)
	}
	if err != nil {
		return err
	}
	return resultOf(&request, status)
}

// exchange returns the device's status, or an error if the device gave none.
func (s *sink) exchange(ctx context.Context, request *wrp.Message) (int64, error) {
	var body []byte
	if err := s.format.EncoderBytes(&body).Encode(request); err != nil {
		return 0, dispatch.Refusef("it is not a valid WRP message: %w", err)
	}
	reply, err := s.endpoint.Do(ctx, httpclient.Request{Method: http.MethodPost, Header: s.header, Body: body})
	if err != nil {
		return 0, err
	}
	detail := reply.Header.Get("X-Xmidt-Message-Error")
	switch {
	case reply.Status == http.StatusRequestEntityTooLarge:
		return 0, dispatch.Refusef("%s to %d bytes; raise the server's limit, and run sidefeed retry", s.endpoint.Describe(reply, detail), len(body))
	case reply.Status == http.StatusNotFound:
		return 0, fmt.Errorf("%w (404 also means that device %q is not connected)", s.endpoint.Failure(reply, detail), request.Destination)
	case reply.Status/100 != 2:
		// Even 400 may pass: it is also the answer while an earlier attempt is pending.
		return 0, s.endpoint.Failure(reply, detail)
	}
	status, err := deviceStatus(reply.Body, request.TransactionUUID)
	if err != nil {
		return 0, fmt.Errorf("%s, but %w", s.endpoint.Describe(reply, detail), err)
	}
	return status, nil
}

// segment escapes text so that it is one step of a path, and not a step upwards.
func segment(text string) string {
	if text == "." || text == ".." {
		return strings.Repeat("%2E", len(text))
	}
	return url.PathEscape(text)
}

// Check cannot tell whether the device is connected: only a message reaches it.
func (s *sink) Check(ctx context.Context) error {
	reply, err := s.endpoint.Probe(ctx)
	if err == nil && (reply.Status == http.StatusUnauthorized || reply.Status == http.StatusForbidden) {
		return s.endpoint.Failure(reply, "")
	}
	return err
}

func (s *sink) Close() error { return s.endpoint.Close() }
