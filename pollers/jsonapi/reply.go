package jsonapi

import (
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/sidefeed/sidefeed/internal/httpclient"
)

// reply is a response with its values. Only a 2xx reply is decoded.
type reply struct {
	*httpclient.Response
	document
	// unreadable is why the body cannot be read.
	unreadable error
}

func (r *reply) succeeded() bool { return r.Status/100 == 2 && r.Status != http.StatusNoContent }

// errorf says which reply a fault is in.
func (r *reply) errorf(format string, args ...any) error {
	return replyError{fmt.Errorf("%s (%s): %w", httpclient.SafeURL(r.URL.String()), r.Describe(), r.Conceal(fmt.Errorf(format, args...)))}
}

// replyError is a fault in one reply, which says nothing of the next.
type replyError struct{ error }

func (e replyError) Unwrap() error { return e.error }

// failure is why a reply holds nothing to read, or nil.
func (r *reply) failure() error {
	switch {
	case r.isRefusal():
		return r.errorf("the server refused the request; check the source's key or auth")
	case !r.succeeded():
		return r.errorf("the server gave no records; check the address and parameters")
	case r.unreadable != nil:
		return r.errorf("%w", r.unreadable)
	}
	return nil
}

// today is the server's date, as embargoes are written.
func (r *reply) today() string {
	if r == nil || r.Date.IsZero() {
		return time.Now().UTC().Format(time.DateOnly)
	}
	return r.Date.UTC().Format(time.DateOnly)
}

// reportsError recognises an error that was sent with status 200.
func reportsError(value any) bool {
	object, _ := value.(map[string]any)
	status, _ := object["status"].(string)
	if object["success"] == false || object["ok"] == false || object["found"] == false || strings.EqualFold(status, "error") || strings.EqualFold(status, "fail") {
		return true
	}
	for _, key := range []string{"error", "errors", "exception"} {
		if said, known := truth(object[key]); said || !known {
			return true
		}
	}
	return false
}
