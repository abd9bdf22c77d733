// Package awstransport makes the HTTP client that the AWS SDK is given.
package awstransport

import (
	"io"
	"net/http"
)

// NewClient returns a client that follows no redirect.
func NewClient(transport *http.Transport) *http.Client {
	return &http.Client{
		Transport:     plainBodies{transport},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

// plainBodies hides the WriteTo of the SDK's request bodies. The SDK closes a body as soon as the reply
// begins, and its WriteTo then fails where Read would end. If net/http has yet to make its last look
// for more of the body, it takes that for a broken request, and drops the connection in mid-reply.
type plainBodies struct{ *http.Transport }

func (t plainBodies) RoundTrip(request *http.Request) (*http.Response, error) {
	plain := *request
	if plain.Body != nil {
		plain.Body = struct{ io.ReadCloser }{plain.Body}
	}
	return t.Transport.RoundTrip(&plain)
}
