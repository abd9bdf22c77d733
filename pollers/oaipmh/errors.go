package oaipmh

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/internal/httpclient"
)

const (
	badArgument             = "badArgument"
	badResumptionToken      = "badResumptionToken"
	badVerb                 = "badVerb"
	cannotDisseminateFormat = "cannotDisseminateFormat"
	idDoesNotExist          = "idDoesNotExist"
	noRecordsMatch          = "noRecordsMatch"
	noSetHierarchy          = "noSetHierarchy"
)

var (
	errNotOAI = errors.New("the reply is not OAI-PMH")
	// errDamaged is a reply that was meant as OAI-PMH, but is cut or tangled.
	errDamaged  = errors.New("the reply is cut short or damaged")
	errEmpty    = fmt.Errorf("%w: its body is empty", errDamaged)
	errNoAnswer = errors.New("an OAI-PMH envelope with neither an answer nor an error")
	errLoop     = errors.New("the server is going round in a loop")
)

// protocolError is an <error> element.
type protocolError struct{ code, text string }

func (e *protocolError) Error() string {
	text := fmt.Sprintf("the server answered with the OAI-PMH error %.40q", e.code)
	if e.text != "" {
		text += fmt.Sprintf(" (%.200q)", e.text)
	}
	switch {
	case e.is(cannotDisseminateFormat):
		text += "; set metadata_prefix to a format that it lists at ?verb=ListMetadataFormats"
	case e.is(noSetHierarchy):
		text += "; remove the set key"
	case e.is(badVerb):
		text += "; check url, and that no redirect drops its query"
	case e.is(badArgument):
		text += "; check url, metadata_prefix and set"
	}
	return text
}

func (e *protocolError) is(codes ...string) bool {
	return e != nil && slices.ContainsFunc(codes, func(code string) bool { return strings.EqualFold(code, e.code) })
}

func hasCode(err error, codes ...string) bool {
	refusal, _ := errors.AsType[*protocolError](err)
	return refusal.is(codes...)
}

// httpRefusal is a final HTTP status that came with no OAI-PMH error.
type httpRefusal struct {
	status      int
	description string
}

func (e *httpRefusal) Error() string {
	advice := "check that url is the repository's OAI-PMH address"
	if e.status == http.StatusUnauthorized || e.status == http.StatusForbidden {
		advice = "check auth, and that the server admits this host"
	}
	return fmt.Sprintf("the server answered %s; %s", e.description, advice)
}

// statusOf is the HTTP status that err reports, or 0.
func statusOf(err error) int {
	if refusal, ok := errors.AsType[*httpRefusal](err); ok {
		return refusal.status
	}
	if failure, ok := errors.AsType[*httpclient.StatusError](err); ok {
		return failure.Response.Status
	}
	return 0
}

// refusesArguments is badArgument, or HTTP's way of saying it.
func refusesArguments(err error) bool {
	status := statusOf(err)
	return hasCode(err, badArgument) || status == http.StatusBadRequest || status == http.StatusUnprocessableEntity
}

// mayPass reports whether err is worth more retries than a request first gets.
// The client has already sat out a server that says when to come back.
func mayPass(err error) bool {
	if failure, ok := errors.AsType[*httpclient.StatusError](err); ok {
		return failure.Response.RetryAfter() == 0 && failure.Response.Status != http.StatusNotImplemented
	}
	return errors.Is(err, errDamaged) || errors.Is(err, httpclient.ErrCut) || httpclient.Unreachable(err)
}
