package httpclient

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"syscall"
	"time"

	"github.com/sidefeed/sidefeed/internal/backoff"
)

var (
	// ErrAccept is how Request.Inspect takes a reply as final, whatever its status.
	ErrAccept = errors.New("the reply is accepted")
	// ErrTooLarge is wrapped by the refusal of a reply over Limits.ResponseSize.
	ErrTooLarge = errors.New("the reply is too large")
	// ErrTooSlow is wrapped by the refusal of a reply that is late, stalls or drips.
	ErrTooSlow = errors.New("the reply is too slow")
	// ErrCut is wrapped when a body ends early or its compression is damaged.
	ErrCut = errors.New("the reply was cut short")
	// ErrRedirects is wrapped when there are more redirects than Limits.Redirects.
	ErrRedirects = errors.New("too many redirects")
)

// StatusError is a status that might have passed, and did not.
type StatusError struct{ Response *Response }

func (e *StatusError) Error() string {
	text := "the server answered " + e.Response.Describe()
	if wait := e.Response.askedWait(); wait > backoff.MaxWait {
		text += fmt.Sprintf(", and asked for a wait of %s; it will be left alone for %s", wait.Round(time.Second), backoff.MaxWait)
	}
	return text
}

// Transient marks an error from Request.Inspect as worth another attempt.
func Transient(err error) error {
	if err == nil {
		return nil
	}
	return transient{err}
}

type transient struct{ error }

func (e transient) Unwrap() error { return e.error }

// lasting marks a fault that another attempt would only repeat.
type lasting struct{ error }

func (e lasting) Unwrap() error { return e.error }

// unanswered marks a connection that could not be made, or closed with no reply.
type unanswered struct{ error }

func (e unanswered) Unwrap() error { return e.error }

// Unreachable reports whether err means that the application is not up: no
// connection, or a gateway's 502, 503 or 504.
func Unreachable(err error) bool {
	if status, ok := errors.AsType[*StatusError](err); ok {
		return status.Response.Status >= http.StatusBadGateway && status.Response.Status <= http.StatusGatewayTimeout
	}
	return is[unanswered](err)
}

func is[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}

func passingStatus(status int) bool {
	return status == http.StatusRequestTimeout || status == http.StatusTooManyRequests || status >= 500
}

// classify sorts a failure to get any reply, and adds the next step.
func classify(err error) error {
	op, _ := errors.AsType[*net.OpError](err)
	switch {
	case is[*tls.CertificateVerificationError](err):
		return lasting{fmt.Errorf("%w; set tls.ca_file for a private authority, or tls.server_name if the name differs", err)}
	case is[tls.RecordHeaderError](err):
		return lasting{errors.New("the server does not speak TLS on this port; try http:// in the URL")}
	case op != nil && op.Op == "remote error" && op.Err.Error() != "tls: internal error":
		return lasting{fmt.Errorf("%w; if the server wants a client certificate, check tls.cert_file and tls.key_file", err)}
	case op != nil && (op.Op == "dial" || op.Op == "proxyconnect"):
		return unanswered{err}
	case errors.Is(err, io.EOF), errors.Is(err, syscall.ECONNRESET):
		return unanswered{fmt.Errorf("the connection closed with no reply: %w", err)}
	}
	return err
}

// withoutURL drops net/http's wrapper, which shows the query string.
func withoutURL(err error) error {
	if wrapper, ok := errors.AsType[*url.Error](err); ok {
		return wrapper.Err
	}
	return err
}
