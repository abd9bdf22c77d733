package httpclient

import (
	"net/http"
	"net/http/cookiejar"
	"slices"
	"strings"
	"sync/atomic"
)

// shortestCookie keeps preferences such as "false" and "en-GB" from being masked as secrets.
const shortestCookie = 8

// cookies are those of the application and its login. No other origin reads or sets them.
type cookies struct {
	jar    *cookiejar.Jar
	filled atomic.Bool
}

func newCookies() *cookies {
	jar, _ := cookiejar.New(nil) // it cannot fail
	return &cookies{jar: jar}
}

// add puts cookies on a request, after any that were configured, and returns them.
func (c *cookies) add(req *http.Request) []*http.Cookie {
	kept := c.jar.Cookies(req.URL)
	if len(kept) == 0 {
		return nil
	}
	for name, values := range req.Header {
		if strings.EqualFold(name, "Cookie") {
			setHeader(req.Header, "Cookie", values...)
			break
		}
	}
	configured := req.Cookies()
	for _, cookie := range kept {
		if !slices.ContainsFunc(configured, func(other *http.Cookie) bool { return other.Name == cookie.Name }) {
			req.AddCookie(cookie)
		}
	}
	return kept
}

// keep stores a reply's cookies, and returns them. An application that is polled
// at localhost writes them for its public name and for https, which is set aside.
func (c *cookies) keep(resp *http.Response, own bool) []*http.Cookie {
	set := resp.Cookies()
	for _, cookie := range set {
		if own {
			cookie.Domain, cookie.Secure = "", cookie.Secure && resp.Request.URL.Scheme == "https"
		}
		c.filled.Store(true)
	}
	c.jar.SetCookies(resp.Request.URL, set)
	return set
}

func (s secrets) withCookies(cookies []*http.Cookie) secrets {
	for _, cookie := range cookies {
		if len(cookie.Value) >= shortestCookie {
			s = s.with(cookie.Value)
		}
	}
	return s
}
