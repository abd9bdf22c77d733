package httpclient

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"github.com/sidefeed/sidefeed/internal/urlmap"
)

// ParseBase reads the beginning of an address, such as public_url.
func ParseBase(text string) (*url.URL, error) {
	u, err := parseURL(text)
	if err == nil && (u.User != nil || u.RawQuery != "") {
		return nil, errors.New("should be only the beginning of a URL, with no password or query")
	}
	return u, err
}

// VirtualHost is the address that a Host header gives the application at origin,
// or nil if there is no such header.
func VirtualHost(cfg Config, origin *url.URL) *url.URL {
	host, scheme := "", origin.Scheme
	for name, value := range cfg.Headers {
		switch http.CanonicalHeaderKey(name) {
		case "Host":
			host = strings.TrimSpace(value)
		case "X-Forwarded-Proto":
			scheme = strings.ToLower(strings.TrimSpace(value))
		}
	}
	u, _ := parseURL(scheme + "://" + host)
	return u
}

// usePublicAddress makes the client ask as the application's own reverse proxy
// would, and keeps links to the application's other names on the origin.
func (c *Client) usePublicAddress() {
	if public, err := ParseBase(c.cfg.PublicURL); err == nil {
		c.toLocal = urlmap.ToLocal(c.origin, public)
		forwarded := map[string]string{"Host": public.Host}
		if public.Scheme != c.origin.Scheme {
			forwarded["X-Forwarded-Proto"] = public.Scheme
		}
		for name, value := range forwarded {
			if !hasHeader(c.credentials.header, name) {
				c.credentials.header.Set(name, value)
			}
		}
		// No certificate is made out to localhost or a pod's address.
		if _, err := netip.ParseAddr(c.origin.Hostname()); err == nil || urlmap.IsLoopback(c.origin.Hostname()) {
			c.own.TLSClientConfig.ServerName = cmp.Or(c.own.TLSClientConfig.ServerName, public.Hostname())
		}
	}
	if virtual := VirtualHost(c.cfg, c.origin); virtual != nil {
		c.toLocal = append(c.toLocal, urlmap.ToLocal(c.origin, virtual)...)
	}
}

// Local is where a request for u goes: to the origin if u is at the
// application's public address or its Host header, and otherwise to u.
func (c *Client) Local(u *url.URL) *url.URL {
	if c.atOrigin(u) {
		return u
	}
	return c.toLocal.Apply(u)
}

// localRedirect is Local, but for a server that sends a request straight back
// under its public name, as one does that insists on TLS.
func (c *Client) localRedirect(from, target *url.URL) (*url.URL, error) {
	local := c.Local(target)
	switch {
	case local == target || local.String() != from.String():
		return local, nil
	case c.cfg.PublicURL == "":
		return target, nil // a Host header makes no promise to stay local
	}
	return nil, lasting{fmt.Errorf("the server redirects to the same page at %s; point url at the port that serves that address, "+
		"such as https://localhost, or have the server trust X-Forwarded-Proto", urlmap.Origin(target))}
}
