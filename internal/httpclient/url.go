package httpclient

import (
	"errors"
	"net/url"
	"regexp"
	"strconv"
	"strings"

	"github.com/sidefeed/sidefeed/internal/urlmap"
)

// CheckURL says what is wrong with an http or https address, without repeating
// it, since it may hold a secret.
func CheckURL(address string) error {
	_, err := parseURL(address)
	return err
}

func parseURL(address string) (*url.URL, error) {
	u, err := url.Parse(strings.TrimSpace(address))
	switch {
	case err != nil:
		return nil, errors.New("is not a URL; write it as https://host/path, and percent-encode special characters in a password")
	case u.Scheme != "http" && u.Scheme != "https":
		return nil, errors.New("must begin with http:// or https://")
	case u.Hostname() == "":
		return nil, errors.New("has no host; write it as https://host/path")
	}
	if number, err := strconv.Atoi(urlmap.Port(u)); err != nil || number < 1 || number > 65535 {
		return nil, errors.New("has a port outside 1 to 65535")
	}
	u.RawQuery = strings.ReplaceAll(u.RawQuery, " ", "%20") // net/http would send a broken request line
	return u, nil
}

// SafeURL is an address without its user, password, session id, query and fragment.
func SafeURL(address string) string {
	u, err := url.Parse(strings.TrimSpace(address))
	if err != nil || u.Opaque != "" {
		return "(an unreadable URL)"
	}
	return sessionInPath.ReplaceAllString((&url.URL{Scheme: u.Scheme, Host: u.Host, Path: u.Path, RawPath: u.RawPath}).String(), "")
}

// sessionInPath is how Java servers write their cookie into a link.
var sessionInPath = regexp.MustCompile(`(?i);jsessionid=[^/;]*`)

// Owns reports whether a request for u would go to the client's origin.
func (c *Client) Owns(u *url.URL) bool { return c.atOrigin(c.Local(u)) }

// atOrigin reports whether u is at the client's origin, or is that host's upgrade
// from http to https. Only such addresses are sent credentials.
func (c *Client) atOrigin(u *url.URL) bool {
	if !strings.EqualFold(u.Hostname(), c.origin.Hostname()) {
		return false
	}
	if u.Scheme == c.origin.Scheme {
		return urlmap.Port(u) == urlmap.Port(c.origin)
	}
	return u.Scheme == "https"
}
