package httpclient

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
)

// checkRedirect is the http.Client's redirect policy for one call.
func (c *call) checkRedirect(next *http.Request, via []*http.Request) error {
	if login := c.client.session.login; c.mayLapse() {
		c.turnedAway = login.isLoginAddress(next.URL) && !login.isLoginAddress(via[0].URL)
	}
	if next.Method != via[0].Method && !c.signingIn {
		// A POST turned into a GET would be answered 200 without having been done.
		return http.ErrUseLastResponse
	}
	if limit := c.client.limits.Redirects; len(via) > limit {
		return lasting{fmt.Errorf("%w: more than %d, the last to %s; look for a loop, or raise limits.redirects", ErrRedirects, limit, SafeURL(next.URL.String()))}
	}
	target, err := parseURL(next.URL.String())
	if err != nil {
		return lasting{fmt.Errorf("redirected to an address that %w", err)}
	}
	if c.request.Redirect != nil {
		if target, err = c.request.Redirect(target); errors.Is(err, ErrAccept) {
			return http.ErrUseLastResponse
		} else if err != nil {
			return lasting{err}
		}
	}
	if target, err = c.client.localRedirect(via[len(via)-1].URL, target); err != nil {
		return err
	}
	target.User, c.redirected = nil, true
	next.URL, next.Host = target, ""
	next.Header.Del("Referer") // it would show the last query string
	if !c.client.atOrigin(target) {
		for name := range next.Header {
			if !harmlessHeader(name) {
				delete(next.Header, name)
			}
		}
	}
	return nil
}

// WithinOrigin is a Request.Redirect that takes a redirect to any other origin as the reply.
func (c *Client) WithinOrigin(target *url.URL) (*url.URL, error) {
	if !c.Owns(target) {
		return nil, ErrAccept
	}
	return target, nil
}

// harmlessHeader reports whether a driver's header may follow a redirect to another origin.
func harmlessHeader(name string) bool {
	switch http.CanonicalHeaderKey(name) {
	case "Accept", "Accept-Encoding", "Content-Type", "User-Agent", "Range", "If-Range", "If-None-Match", "If-Modified-Since":
		return true
	}
	return false
}
