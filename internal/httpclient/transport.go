package httpclient

import (
	"crypto/tls"
	"net"
	"net/http"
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
	tokens := h.client.credentials.tokens
	if tokens == nil || !h.client.atOrigin(req.URL) {
		return h.send(req, "")
	}
	token, err := tokens.get(req.Context(), "")
	if err != nil {
		return nil, classify(err)
	}
	resp, err := h.send(req, token)
	if err != nil || resp.StatusCode != http.StatusUnauthorized {
		return resp, err
	}
	_ = resp.Body.Close()
	if token, err = tokens.get(req.Context(), token); err != nil {
		return nil, classify(err)
	}
	return h.send(req, token)
}

func (h hop) send(req *http.Request, token string) (*http.Response, error) {
	c := h.client
	if err := c.pace.enter(req.Context(), req.URL.Host); err != nil {
		return nil, err
	}
	watch := startWatch(req.Context(), &c.cfg, h.download, c.pace.leave)
	out := req.Clone(watch.ctx)
	if req.GetBody != nil {
		out.Body, _ = req.GetBody() // a reader of bytes in memory
	}
	transport := c.foreign
	if c.atOrigin(req.URL) {
		transport = c.own
		c.credentials.add(out, h.download)
		if token != "" {
			setHeader(out.Header, "Authorization", "Bearer "+token)
			h.secrets = h.secrets.with(token)
		}
	} else {
		c.credentials.removeKey(out.URL)
	}
	if h.proxy = proxyFor(transport, out); h.proxy != "" {
		c.askProxyForOrigin(out, h.proxy)
	}
	resp, err := transport.RoundTrip(out)
	if err == nil && h.proxy != "" && isProxysOwn(resp) {
		_ = resp.Body.Close()
		err = proxyRefusal(h.proxy, out.URL.Host, resp.StatusCode)
	}
	if err != nil {
		defer watch.finish()
		return nil, classify(watch.explain(err))
	}
	watch.body = resp.Body
	resp.Body, resp.Request = watch, req
	if c.env.waits() {
		c.pace.heed(newResponse(resp))
	}
	return resp, nil
}
