package httpclient

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"
)

// proxyFor is the host of the HTTP proxy that reads a request and may answer it
// itself, or empty. One that only carries a tunnel can do neither.
func proxyFor(transport *http.Transport, req *http.Request) string {
	proxy, _ := transport.Proxy(req) // RoundTrip reports a bad one
	if proxy == nil || req.URL.Scheme != "http" || strings.HasPrefix(proxy.Scheme, "socks") {
		return ""
	}
	return proxy.Host
}

// askProxyForOrigin keeps a Host header out of the request line, where net/http
// would put it, so sending the request and its credentials to that host.
func (c *Client) askProxyForOrigin(req *http.Request, proxy string) {
	if req.Host == "" || req.Host == req.URL.Host {
		return
	}
	req.URL.Opaque = "//" + req.URL.Host + req.URL.EscapedPath()
	c.warnOfProxy.Do(func() {
		c.env.Log.Warn("requests go through a proxy, which may replace their Host header and so reach another virtual host; add the host of url to NO_PROXY",
			"proxy", proxy, "host", req.URL.Hostname())
	})
}

// isProxysOwn reports a reply that a proxy says it made up itself.
func isProxysOwn(resp *http.Response) bool {
	return resp.StatusCode == http.StatusProxyAuthRequired || resp.StatusCode >= http.StatusBadRequest &&
		(resp.Header.Get("X-Squid-Error") != "" || strings.Contains(resp.Header.Get("Proxy-Status"), "error="))
}

func checkTunnel(_ context.Context, proxy *url.URL, connect *http.Request, resp *http.Response) error {
	if resp.StatusCode == http.StatusOK {
		return nil
	}
	return proxyRefusal(proxy.Host, connect.Host, resp.StatusCode)
}

// proxyRefusal is an error, so that no caller takes the status for the
// application's word that a record or a file is closed or gone.
func proxyRefusal(proxy, host string, status int) error {
	err := fmt.Errorf("the proxy %s answered HTTP %d when asked for %s; check HTTP_PROXY and HTTPS_PROXY, or add that host to NO_PROXY", proxy, status, host)
	if passingStatus(status) {
		return unanswered{err}
	}
	return lasting{err}
}
