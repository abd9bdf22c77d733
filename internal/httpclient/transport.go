package httpclient

import (
	"cmp"
	"crypto/tls"
	"errors"
	"net"
	"net/http"
	"strings"
	"time"
)

func newTransport(settings *tls.Config, concurrency int) *http.Transport {
	return &http.Transport{
		Proxy:                  http.ProxyFromEnvironment,
		OnProxyConnectResponse: checkTunnel,
		DialContext:            (&net.Dialer{Timeout: 10 * time.Second, KeepAlive: 30 * time.Second}).DialContext,
		TLSClientConfig:        settings,
		TLSHandshakeTimeout:    20 * time.Second,
		ForceAttemptHTTP2:      true,
		HTTP2:                  &http.HTTP2Config{SendPingTimeout: 30 * time.Second},
		DisableCompression:     true, // readBody does it, within the size limit
		MaxIdleConns:           64 + concurrency,
		MaxIdleConnsPerHost:    concurrency,
		IdleConnTimeout:        90 * time.Second,
		MaxResponseHeaderBytes: 1 << 20,
	}
}

// hop sends one request of a redirect chain. Credentials are added here, to a
// copy, so net/http never has any that it could forward to another origin.
type hop struct{ *call }

func (h hop) RoundTrip(req *http.Request) (*http.Response, error) {
	switch c := h.client; {
	case !c.atOrigin(req.URL):
		return h.send(req, func(out *http.Request) {
			removeParam(out.URL, c.cfg.Auth.Param, func(value string) bool { return value == cmp.Or(h.ticket.token, c.credentials.key) })
		})
	case c.credentials.tokens != nil:
		return h.sendOAuth2(req)
	case c.cfg.Auth.Type == authDigest:
		return h.sendDigest(req)
	}
	return h.send(req, h.withToken(h.ticket.token))
}

func (h hop) withToken(token string) func(*http.Request) {
	return func(req *http.Request) {
		if token != "" {
			h.client.cfg.Auth.addToken(req, token)
			h.secrets = h.secrets.with(strings.TrimPrefix(token, "Bearer "))
		}
	}
}

func (h hop) sendOAuth2(req *http.Request) (*http.Response, error) {
	tokens := h.client.credentials.tokens
	token, err := tokens.get(req.Context(), "")
	if err != nil {
		return nil, classify(err)
	}
	resp, err := h.send(req, h.withToken(token))
	if err != nil || resp.StatusCode != http.StatusUnauthorized {
		return resp, err
	}
	discard(resp)
	if token, err = tokens.get(req.Context(), token); err != nil {
		return nil, classify(err)
	}
	return h.send(req, h.withToken(token))
}

// send makes one exchange. authorise has the last word on the request's credentials.
func (h hop) send(req *http.Request, authorise func(*http.Request)) (*http.Response, error) {
	c := h.client
	if err := c.pace.enter(req.Context(), req.URL.Host); err != nil {
		return nil, err
	}
	watch := startWatch(req.Context(), &c.cfg, h.download, c.pace.leave)
	out := req.Clone(watch.ctx)
	if req.GetBody != nil {
		out.Body, _ = req.GetBody() // a reader of bytes in memory
	}
	transport, own := c.foreign, c.atOrigin(req.URL)
	if own {
		transport = c.own
		c.credentials.add(out, h.download)
	}
	authorise(out)
	usesCookies := own || h.signingIn
	if usesCookies {
		h.secrets = h.secrets.withCookies(h.ticket.cookies.add(out))
	}
	if h.proxy = proxyFor(transport, out); h.proxy != "" {
		c.askProxyForOrigin(out, h.proxy)
	}
	began := time.Now()
	resp, err := transport.RoundTrip(out)
	if err == nil && h.proxy != "" && isProxysOwn(resp) {
		_ = resp.Body.Close()
		err = proxyRefusal(h.proxy, out.URL.Host, resp.StatusCode)
	}
	if err != nil {
		defer watch.finish()
		if err = watch.explain(err); errors.Is(err, ErrTooSlow) {
			c.pace.slots.observe(began, true)
		}
		return nil, classify(err)
	}
	c.pace.slots.observe(began, resp.StatusCode == http.StatusTooManyRequests || resp.StatusCode == http.StatusServiceUnavailable)
	watch.body = resp.Body
	resp.Body, resp.Request = watch, req
	if usesCookies {
		h.secrets = h.secrets.withCookies(h.ticket.cookies.keep(resp, own))
	}
	if c.env.waits() {
		c.pace.heed(newResponse(resp))
	}
	return resp, nil
}
