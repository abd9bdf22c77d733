package httpclient

import (
	"encoding/json"
	"html"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

const (
	// A shorter secret would be found in ordinary words.
	shortestSecret = 5
	// shortestEcho is how much of a secret's beginning counts as an echo of it.
	shortestEcho = 8
)

// secrets are the credentials of a request in each spelling that a server may
// echo in an error page. Only the client knows them all: the configuration holds
// neither the Basic form, nor a cookie, nor a token that a server gave.
type secrets []string

// with adds values, and leaves the receiver as it is.
func (s secrets) with(values ...string) secrets {
	s = slices.Clip(s)
	for _, value := range values {
		if value = strings.TrimSpace(value); len(value) < shortestSecret {
			continue
		}
		quoted, _ := json.Marshal(value) // a string always can be
		for _, spelling := range []string{value, url.QueryEscape(value), html.EscapeString(value), string(quoted[1 : len(quoted)-1])} {
			if !slices.Contains(s, spelling) {
				s = append(s, spelling)
			}
		}
	}
	return s
}

// withStringsOf adds every string in a JSON value.
func (s secrets) withStringsOf(value any) secrets {
	switch value := value.(type) {
	case string:
		return s.with(value)
	case map[string]any:
		return s.withStringsOf(slices.Collect(maps.Values(value)))
	case []any:
		for _, element := range value {
			s = s.withStringsOf(element)
		}
	}
	return s
}

func (c *credentials) findSecrets(auth Auth, user *url.Userinfo) secrets {
	password, _ := user.Password()
	found := secrets{}.with(password, auth.Password, auth.Key, auth.ClientSecret)
	for name, values := range c.header {
		canonical := http.CanonicalHeaderKey(name)
		if harmlessHeader(name) || canonical == "Host" || strings.HasPrefix(canonical, "X-Forwarded-") {
			continue
		}
		words := strings.Fields(values[0])
		if len(words) > 1 && !strings.Contains(words[0], "=") {
			words = words[1:] // a scheme such as Bearer is no secret
		}
		found = found.with(words...)
	}
	return found
}

// hide masks each secret in text, whole or cut short. It takes the longest match,
// since secrets may begin alike, as all JWTs do.
func (s secrets) hide(text string) string {
	for _, secret := range s {
		beginning := secret[:min(len(secret), shortestEcho)]
		var masked strings.Builder
		for at := strings.Index(text, beginning); at >= 0; at = strings.Index(text, beginning) {
			masked.WriteString(text[:at] + "[redacted]")
			text = text[at+s.longestEcho(text[at:]):]
		}
		text = masked.String() + text
	}
	return text
}

func (s secrets) longestEcho(text string) (longest int) {
	for _, secret := range s {
		n := 0
		for n < len(secret) && n < len(text) && secret[n] == text[n] {
			n++
		}
		longest = max(longest, n)
	}
	return longest
}

func (s secrets) hideIn(err error) error { return Masked(err, s.hide) }

// Masked passes an error's text through mask, and keeps what it wraps.
func Masked(err error, mask func(string) string) error {
	if text := mask(err.Error()); text != err.Error() {
		return redacted{text, err}
	}
	return err
}

type redacted struct {
	text  string
	cause error
}

func (e redacted) Error() string { return e.text }
func (e redacted) Unwrap() error { return e.cause }
