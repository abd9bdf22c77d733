// Package httpsink is what the sinks that make one HTTP request a message share.
package httpsink

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"golang.org/x/time/rate"

	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/dispatch"
)

// Endpoint is one HTTP server that takes messages.
type Endpoint struct {
	dispatch.Dispatcher
	client *httpclient.Client
	url    string
	// limiter is here, and not in the client, so that a request can be made after its wait.
	limiter   *rate.Limiter
	concealer *strings.Replacer
}

// Validate checks the keys that every such sink has.
func Validate(address string, cfg *httpclient.Config) error {
	return cmp.Or(setting.Under("url", httpclient.CheckURL(address)), cfg.Validate())
}

// New makes no request.
func New(address string, cfg httpclient.Config, env sinks.Env) (*Endpoint, error) {
	limiter := httpclient.TakeRateLimit(&cfg)
	client, err := httpclient.New(address, cfg, httpclient.Limits{}, httpclient.Env{Log: env.Log, UserAgent: env.UserAgent})
	if err != nil {
		return nil, err
	}
	parsed, _ := url.Parse(strings.TrimSpace(address)) // the client has read it
	return &Endpoint{
		Dispatcher: dispatch.Dispatcher{Concurrency: cfg.Concurrency},
		client:     client, url: address, limiter: limiter, concealer: newConcealer(parsed),
	}, nil
}

// Do makes one attempt, and returns the reply whatever its status. It follows
// only a redirect that keeps the method, the credentials and so the origin.
func (e *Endpoint) Do(ctx context.Context, request httpclient.Request) (*httpclient.Response, error) {
	return e.DoWhenDue(ctx, func() httpclient.Request { return request })
}

// DoWhenDue is Do for a request that is made only once rate_limit lets it go.
func (e *Endpoint) DoWhenDue(ctx context.Context, build func() httpclient.Request) (*httpclient.Response, error) {
	if err := backoff.Sleep(ctx, e.limiter.Reserve().Delay()); err != nil {
		return nil, err
	}
	request := build()
	request.URL = cmp.Or(request.URL, e.url)
	request.Redirect = e.client.WithinOrigin
	reply, err := e.client.Do(ctx, request)
	if status, ok := errors.AsType[*httpclient.StatusError](err); ok {
		return status.Response, nil
	}
	if err == nil {
		return reply, nil
	} else if httpclient.Unreachable(err) {
		err = fmt.Errorf("%w; check url, and that the server is running", err)
	}
	return nil, httpclient.Masked(err, e.concealer.Replace)
}

// Failure is the result for a reply that is no acknowledgement and no refusal.
// Detail is the server's own explanation, if it is known to be safe to show.
func (e *Endpoint) Failure(reply *httpclient.Response, detail string) error {
	err := fmt.Errorf("%s; %s", e.Describe(reply, detail), advice(reply.Status))
	if wait := reply.RetryAfter(); wait > 0 {
		return &sinks.BusyError{Err: err, RetryAfter: wait}
	}
	return err
}

// Describe says who answered what.
func (e *Endpoint) Describe(reply *httpclient.Response, detail string) string {
	// Before anything is cut short, which could leave part of a token.
	shown := *reply
	shown.Body = []byte(e.concealer.Replace(string(reply.Body[:min(len(reply.Body), 32<<10)])))
	text := httpclient.SafeURL(e.url) + " answered " + shown.Describe()
	if detail != "" {
		text += fmt.Sprintf(", saying %.200q", e.concealer.Replace(detail))
	}
	return e.concealer.Replace(text)
}

func advice(status int) string {
	switch {
	case status == http.StatusUnauthorized, status == http.StatusForbidden:
		return "check this sink's credentials"
	case status == http.StatusTooManyRequests:
		return "if this lasts, set rate_limit"
	case status/100 == 3:
		return "if that is the right server, put its address in url"
	case status >= http.StatusInternalServerError, status == http.StatusRequestTimeout, status == http.StatusConflict:
		return "if this lasts, see the server's log"
	default:
		return "check that url names the right server, and that it is ready for this feed"
	}
}

// Probe asks with HEAD, which can publish nothing. A server that takes only POST
// may give it any status, so Probe fails only on one that a POST would get too.
func (e *Endpoint) Probe(ctx context.Context) (*httpclient.Response, error) {
	reply, err := e.Do(ctx, httpclient.Request{Method: http.MethodHead})
	if err != nil {
		return nil, err
	}
	gateway := reply.Status >= http.StatusBadGateway && reply.Status <= http.StatusGatewayTimeout
	if gateway || reply.Status/100 == 3 {
		return nil, e.Failure(reply, "")
	}
	return reply, nil
}

// Close drops idle connections.
func (e *Endpoint) Close() error {
	e.client.Close()
	return nil
}
