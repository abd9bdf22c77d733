package oaipmh

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/internal/charset"
	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/pollers"
)

const (
	identify        = "Identify"
	listRecords     = "ListRecords"
	listIdentifiers = "ListIdentifiers"
	getRecord       = "GetRecord"
)

const (
	// quickRetries come before we suspect a record of breaking the reply.
	quickRetries = 3
	// damagedRetries bounds the retries for a server that answers, but badly.
	damagedRetries = 6
)

// request is a verb and its arguments. Empty arguments are not sent.
type request struct {
	verb, token, id, prefix, from, set string
}

func (r request) url(base string) string {
	separator := "?"
	if strings.Contains(base, "?") {
		separator = "&"
	}
	address := base + separator + "verb=" + r.verb
	for _, argument := range [][2]string{
		{"resumptionToken", r.token}, {"identifier", r.id}, {"metadataPrefix", r.prefix}, {"from", r.from}, {"set", r.set},
	} {
		if argument[1] != "" {
			// Not every server reads "+" as a space.
			address += "&" + argument[0] + "=" + strings.ReplaceAll(url.QueryEscape(argument[1]), "+", "%20")
		}
	}
	return address
}

// ask makes one request, with at most so many retries. An OAI-PMH error is a
// *protocolError, and comes with its reply.
func (p *poller) ask(ctx context.Context, r request, retries int) (*reply, error) {
	retries = min(retries, p.env.MaxRetries)
	var answer *reply
	response, err := p.client.Do(ctx, httpclient.Request{
		URL:        r.url(p.cfg.URL),
		Header:     http.Header{"Accept": {"text/xml, application/xml, */*;q=0.8"}, "Cache-Control": {"no-cache"}},
		MaxRetries: &retries,
		Inspect: func(response *httpclient.Response) (err error) {
			answer, err = p.inspect(response)
			return err
		},
	})
	switch {
	case httpclient.Unreachable(err):
		return nil, fmt.Errorf("%w: %s: %w", pollers.ErrUnreachable, r.verb, err)
	case err != nil:
		return nil, fmt.Errorf("%s: %w", r.verb, err)
	case answer == nil:
		return nil, p.failure(r, &httpRefusal{response.Status, response.Describe()})
	}
	if answer.repairs != 0 {
		message := "repaired a reply that is not well-formed XML"
		if answer.repairs.GuessedEncoding() {
			message += "; if letters come out wrong, set encoding"
		}
		p.env.Logger().Warn(message, "verb", r.verb, "faults", answer.repairs.String())
	}
	switch {
	case answer.refusal != nil:
		return answer, p.failure(r, response.Conceal(answer.refusal))
	case answer.verb == "":
		return nil, p.failure(r, fmt.Errorf("the reply (%s) is %w; see the server's log", response.Describe(), errNoAnswer))
	case answer.verb != r.verb:
		return nil, p.failure(r, &protocolError{badVerb, "it sent the answer to " + answer.verb})
	}
	return answer, nil
}

func (p *poller) failure(r request, cause error) error {
	return fmt.Errorf("%s at %s: %w", r.verb, httpclient.SafeURL(p.cfg.URL), cause)
}

// inspect reads a response, and tells the client whether to try again.
func (p *poller) inspect(response *httpclient.Response) (*reply, error) {
	answer, err := readReply(charset.FromLegacy(response.Body, p.encoding), response.Charset(), &p.cfg)
	if err == nil && credible(response.Status, answer.refusal) {
		// responseDate may be local time marked as UTC. A clock taken to be early hides no edit.
		if answer.date.IsZero() || !response.Date.IsZero() && answer.date.Sub(response.Date) > time.Minute {
			answer.date = response.Date
		}
		return answer, httpclient.ErrAccept
	}
	switch {
	case response.Status/100 != 2:
		return nil, nil
	case errors.Is(err, errDamaged):
		return nil, httpclient.Transient(fmt.Errorf("%w (%s)", err, response.Describe()))
	case errors.Is(err, errNotOAI):
		return nil, fmt.Errorf("%w (%s); check url, and that no login or challenge page stands in front of it", err, response.Describe())
	}
	return nil, err
}

// credible reports whether a body counts, given its status. Servers send their
// OAI-PMH errors with all kinds of status, but one that is failing or refusing
// us is not believed when it says that there is nothing.
func credible(status int, refusal *protocolError) bool {
	switch status {
	case http.StatusUnauthorized, http.StatusForbidden, http.StatusRequestTimeout, http.StatusTooManyRequests:
		return false
	case http.StatusInternalServerError, http.StatusNotImplemented:
		return refusal.is(badArgument, badResumptionToken, badVerb)
	}
	return status/100 == 2 || status/100 == 4 && refusal != nil
}

// persist spends the rest of the retries on a request that failed its quick ones.
func (p *poller) persist(ctx context.Context, r request, err error) (answer *reply, _ error) {
	for n := quickRetries + 1; n <= p.env.MaxRetries && mayPass(err); n++ {
		if n > damagedRetries && errors.Is(err, errDamaged) {
			break
		}
		if p.env.OnRetry != nil {
			p.env.OnRetry()
		}
		if err := backoff.Sleep(ctx, backoff.Delay(p.env.RetryBase, n)); err != nil {
			return nil, err
		}
		answer, err = p.ask(ctx, r, 0)
	}
	return answer, err
}
