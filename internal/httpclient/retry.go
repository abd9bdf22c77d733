package httpclient

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"net/http"
	"strings"
	"time"

	"github.com/hashicorp/go-retryablehttp"

	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/internal/webpage"
)

const (
	// leastPauses is how many Retry-After waits a call sits out, however small max_retries is.
	leastPauses = 10
	// A slow reply costs a whole timeout each time, so it gets one retry, and a
	// second only if the call is still younger than quickCall.
	mostSlowRetries = 2
	quickCall       = 30 * time.Second
)

// call is one request with all its attempts.
type call struct {
	client   *Client
	request  Request
	download bool
	ticket   *ticket
	// signingIn marks the requests of the login itself.
	signingIn bool

	began                        time.Time
	retries, pauses, slowRetries int
	wait                         time.Duration // before the next attempt
	reply                        *Response     // of the latest attempt
	stream                       *http.Response
	proxy                        string // that the latest request went through
	secrets                      secrets
	redirected                   bool
	// turnedAway is set if auth.login is in use, and the reply demands a login.
	turnedAway bool
}

func (c *call) run(ctx context.Context) error {
	req, err := c.build(ctx)
	if err != nil {
		return err
	}
	c.began, c.secrets = time.Now(), append(c.secrets, c.client.credentials.secrets...)
	retrier := retryablehttp.Client{
		HTTPClient:   &http.Client{Transport: hop{c}, CheckRedirect: c.checkRedirect},
		RetryMax:     math.MaxInt, // checkRetry does the counting
		CheckRetry:   c.checkRetry,
		Backoff:      func(_, _ time.Duration, _ int, _ *http.Response) time.Duration { return c.wait },
		ErrorHandler: retryablehttp.PassthroughErrorHandler,
	}
	if _, err = retrier.Do(req); err == nil { //nolint:bodyclose // judge has closed it, or kept it as the stream
		return nil
	}
	err = c.secrets.hideIn(err)
	if attempts := 1 + c.retries + c.pauses; attempts > 1 && ctx.Err() == nil {
		return fmt.Errorf("%s %s, tried %d times: %w", req.Method, SafeURL(c.request.URL), attempts, err)
	}
	return fmt.Errorf("%s %s: %w", req.Method, SafeURL(c.request.URL), err)
}

func (c *call) build(ctx context.Context) (*retryablehttp.Request, error) {
	target, err := parseURL(c.request.URL)
	if err != nil {
		return nil, fmt.Errorf("the address %s %w", SafeURL(c.request.URL), err)
	}
	target = c.client.Local(target)
	target.User = nil
	req, err := retryablehttp.NewRequestWithContext(ctx, c.request.Method, target.String(), nil)
	if err == nil && len(c.request.Body) > 0 {
		err = req.SetBody(c.request.Body)
	}
	if err != nil {
		return nil, fmt.Errorf("request to %s: %w", SafeURL(c.request.URL), withoutURL(err))
	}
	req.Header.Set("User-Agent", c.client.env.UserAgent)
	req.Header.Set("Accept-Encoding", "gzip, deflate")
	if c.download {
		req.Header.Set("Accept-Encoding", "identity")
	}
	for name, values := range c.request.Header {
		for _, value := range values {
			if err := checkHeaderValue("header "+name, value); err != nil {
				return nil, fmt.Errorf("request to %s: %s", SafeURL(c.request.URL), err.Error())
			}
		}
		setHeader(req.Header, name, values...)
	}
	return req, nil
}

// checkRetry is go-retryablehttp's policy hook. It reads the body too, because
// the library would not otherwise retry one that is cut short.
func (c *call) checkRetry(ctx context.Context, resp *http.Response, err error) (bool, error) {
	c.reply = nil
	if err = withoutURL(err); err == nil {
		if err = c.judge(resp); err == nil {
			return false, nil
		}
	}
	if ctx.Err() != nil {
		return false, ctx.Err()
	}
	if !c.plan(err) {
		return false, err
	}
	env, level := c.client.env, slog.LevelDebug
	if c.retries+c.pauses == 1 { // retries can take minutes, which should not pass in silence
		level = slog.LevelInfo
	}
	env.Log.Log(ctx, level, "retrying a request", "url", SafeURL(c.request.URL), "wait", c.wait.Round(time.Millisecond).String(), "cause", c.secrets.hideIn(err))
	if env.OnRetry != nil {
		env.OnRetry()
	}
	c.redirected = false
	return true, nil
}

// judge takes in a reply, and returns nil if it is the call's result.
func (c *call) judge(resp *http.Response) error {
	reply := newResponse(resp)
	reply.proxy, reply.secrets = c.proxy, c.secrets
	if c.download && resp.StatusCode/100 == 2 {
		if c.turnedAway || c.mayLapse() && c.redirected && strings.Contains(reply.MediaType(), "html") {
			page, whole := takeShortBody(resp)
			c.turnedAway = whole && (c.turnedAway || webpage.HasPasswordField(page))
		}
		c.reply, c.stream = reply, resp
		return nil
	}
	body, err := readBody(resp, c.client.limits.ResponseSize)
	_ = resp.Body.Close()
	if err != nil && !throttled(reply) && !c.download {
		return err
	}
	if c.mayLapse() && (reply.Status == http.StatusUnauthorized && c.client.atOrigin(reply.URL) || c.redirected && webpage.HasPasswordField(body)) {
		c.turnedAway = true
	}
	if resp.StatusCode/100 != 2 && len(c.secrets) > 0 { // callers quote refusals
		body = []byte(c.secrets.hide(string(body)))
	}
	reply.Body, c.reply = body, reply
	if c.request.Inspect != nil && err == nil {
		switch err := c.request.Inspect(reply); {
		case errors.Is(err, ErrAccept):
			return nil
		case is[transient](err):
			return err
		case err != nil:
			return lasting{err}
		}
	}
	switch {
	case reply.Status == http.StatusNotImplemented, reply.Status == http.StatusHTTPVersionNotSupported:
		return lasting{&StatusError{Response: reply}}
	case passingStatus(reply.Status), throttled(reply):
		return &StatusError{Response: reply}
	}
	return nil
}

// throttled reports a refusal that says when to come back. Some APIs use 403 for that.
func throttled(reply *Response) bool {
	if reply.Status == http.StatusForbidden {
		return reply.quotaWait() > 0
	}
	return passingStatus(reply.Status) && reply.askedWait() > 0
}

// plan decides whether a failure gets another attempt, and after what wait.
func (c *call) plan(failure error) bool {
	env := c.client.env
	allowed := env.MaxRetries
	if c.request.MaxRetries != nil {
		allowed = *c.request.MaxRetries
	}
	switch {
	case is[lasting](failure), c.turnedAway:
		return false
	case c.reply != nil && throttled(c.reply):
		c.wait = c.reply.askedWait()
		if !env.waits() || c.wait > backoff.MaxWait || c.pauses >= max(leastPauses, allowed) {
			return false
		}
		c.pauses++
		return true
	case c.retries >= allowed:
		return false
	case errors.Is(failure, ErrTooSlow):
		if c.slowRetries == mostSlowRetries || c.slowRetries > 0 && time.Since(c.began) > quickCall {
			return false
		}
		c.slowRetries++
	}
	c.retries++
	c.wait = backoff.Delay(env.RetryBase, c.retries)
	return true
}
