// Package recognise works out what application stands at an address, and
// proposes the configuration of a source that follows it.
package recognise

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/urlmap"
	"github.com/sidefeed/sidefeed/pollers"
)

// Proposal is a source that should work as it stands.
type Proposal struct {
	// Name and Type are those keys of the source.
	Name, Type string
	// Description says what was found, such as "DSpace 7 or later, through its
	// REST API". It is safe to print, and to put in a comment.
	Description string
	// Source is one commented entry of `sources:`, beginning "  - name: ".
	Source string
	// Guessed is set if keys were guessed from a sample, and should be checked.
	Guessed bool
	// url is that key of the source.
	url string
}

const (
	requestTimeout = 10 * time.Second
	// No further address is tried after searchTime, nor format after choosingTime.
	searchTime   = 15 * time.Second
	choosingTime = 45 * time.Second
)

// Application looks at an application's home page or API address. It asks only
// that origin, one request at a time, and does not retry. publicURL may be empty.
func Application(ctx context.Context, address, publicURL string, env pollers.Env) (Proposal, error) {
	given, err := parseAddress(address)
	if err != nil {
		return Proposal{}, err
	}
	if isFigshareHost(given.Hostname()) {
		return (&survey{given: given}).keepToPart(ctx, proposeFigshare(given, ""))
	}
	client, err := newClient(given, publicURL, env)
	if err != nil {
		return Proposal{}, err
	}
	defer client.Close()
	s := survey{client: client, given: given, began: time.Now()}
	proposal, err := s.run(ctx)
	if err == nil {
		proposal, err = s.keepToPart(ctx, proposal)
	}
	if err == nil {
		proposal = s.withPublicURL(ctx, proposal, publicURL, env)
	}
	if ctx.Err() != nil {
		return Proposal{}, ctx.Err()
	}
	return proposal, err
}

// parseAddress takes an address as people type it, perhaps with no scheme.
func parseAddress(address string) (*url.URL, error) {
	if address = strings.TrimSpace(address); !strings.Contains(address, "://") {
		scheme := "https://"
		if u, err := url.Parse("//" + address); err == nil && (urlmap.IsLoopback(u.Hostname()) || u.Port() != "" && !strings.HasSuffix(u.Port(), "443")) {
			scheme = "http://"
		}
		address = scheme + address
	}
	if err := httpclient.CheckURL(address); err != nil {
		return nil, fmt.Errorf("the address %w", err)
	}
	u, err := url.Parse(address)
	if err != nil {
		return nil, errors.New("the address is not a URL")
	}
	u.Fragment, u.RawFragment = "", ""
	return u, nil
}

// survey is one search for an application.
type survey struct {
	client *httpclient.Client
	given  *url.URL
	began  time.Time
	// home is the reply at the given address, and page its text in lower case if it is HTML.
	home *httpclient.Response
	page string

	tried []string
	// walled is set once an address other than Pure's has asked for credentials.
	walled bool
}

func (s *survey) run(ctx context.Context) (Proposal, error) {
	var err error
	if s.home, err = s.get(ctx, s.firstAddress()); err != nil {
		if httpclient.Unreachable(err) {
			return Proposal{}, fmt.Errorf("%w: %w; check the address, and that the application is running", pollers.ErrUnreachable, err)
		}
		return Proposal{}, err
	}
	// The client follows no redirect but to this origin or its https twin.
	s.given.Scheme, s.given.Host = s.home.URL.Scheme, s.home.URL.Host
	if isOAI(s.home) {
		return s.proposeOAI(ctx, s.oaiBase(), s.home), nil
	}
	if strings.Contains(s.home.MediaType(), "html") {
		s.page = strings.ToLower(string(s.home.Body[:min(len(s.home.Body), 1<<20)]))
	}
	sample := decodeJSON(s.home)
	if proposal, ok := s.presetOfListing(sample); ok {
		return proposal, nil
	}
	listed := readListing(s.home)
	paging := guessPaging(s.given, s.home.Header, listed.value)
	if paging.kind == "" {
		paging = s.probePaging(ctx, listed.value, paging)
	}
	guess, guessErr := guessSource(s.given, listed, paging)
	for _, c := range s.candidates() {
		// A list of records is taken as it is, unless its path is a known system's.
		if guessErr == nil && !c.hinted || time.Since(s.began) > searchTime || ctx.Err() != nil {
			break
		}
		if proposal, ok := s.try(ctx, c); ok {
			return proposal, nil
		}
	}
	switch {
	case guessErr == nil:
		return guess, nil
	case strings.Contains(s.page, "figstatic.com"):
		return proposeFigshare(s.given, s.page), nil
	case listed.value == nil && listed.problem == nil:
		guessErr = nil
	}
	return Proposal{}, s.explain(guessErr)
}

// get gives a reply of any status. A redirect to another origin is not followed.
func (s *survey) get(ctx context.Context, address string) (*httpclient.Response, error) {
	accept := "application/json, */*;q=0.8"
	if strings.Contains(address, "verb=") {
		accept = "text/xml, application/xml, */*;q=0.8"
	}
	return s.client.Do(ctx, httpclient.Request{
		URL:      address,
		Header:   http.Header{"Accept": {accept}},
		Inspect:  func(*httpclient.Response) error { return httpclient.ErrAccept },
		Redirect: s.client.WithinOrigin,
	})
}

func (s *survey) try(ctx context.Context, c candidate) (Proposal, bool) {
	reply, err := s.get(ctx, c.address)
	shown := httpclient.SafeURL(c.address)
	if err != nil {
		s.tried = append(s.tried, err.Error())
		return Proposal{}, false
	}
	if c.system == nil {
		if isOAI(reply) {
			return s.proposeOAI(ctx, c.base, reply), true
		}
		s.tried = append(s.tried, fmt.Sprintf("%s (OAI-PMH): HTTP %d", shown, reply.Status))
		return Proposal{}, false
	}
	if sample := decodeJSON(reply); sample != nil && (c.system.isListing(sample) || c.system.isRoot(sample)) {
		return s.proposePreset(c.system, c.base, false), true
	}
	// Pure shows nothing without a key, so a refusal at its address alone gives it away.
	if c.system.name == pure && isRefusal(reply) && (c.hinted || !s.walled) {
		return s.proposePreset(c.system, c.base, true), true
	}
	s.walled = s.walled || isRefusal(reply)
	s.tried = append(s.tried, fmt.Sprintf("%s (%s): HTTP %d", shown, c.system.name, reply.Status))
	return Proposal{}, false
}

func isRefusal(reply *httpclient.Response) bool {
	return reply.Status == http.StatusUnauthorized || reply.Status == http.StatusForbidden
}

func (s *survey) explain(guessErr error) error {
	advice := "Give the address of its OAI-PMH interface, or one that lists its records as JSON, XML or CSV."
	if urlmap.IsInternal(s.given.Hostname()) {
		advice += " If it is one of the server's virtual hosts, name that with --public-url."
	}
	switch location := s.home.Header.Get("Location"); {
	case s.home.Status/100 == 3 && location != "":
		advice = "It redirects to another origin; if that is the application, give " + httpclient.SafeURL(location) + " instead, or as --public-url."
	case isRefusal(s.home):
		advice = "It wants credentials; write the source by hand, with an auth section."
	case s.home.Status == http.StatusTooManyRequests || s.home.Status >= 500:
		advice = "The server is busy or failing; try again later."
	}
	cause := cmp.Or(guessErr, errors.New("it is neither OAI-PMH nor JSON, XML or CSV"))
	return fmt.Errorf("found no application that sidefeed knows at %s (%s): %w. Also tried:\n  %s\n%s",
		httpclient.SafeURL(s.given.String()), s.home.Describe(), cause, strings.Join(s.tried, "\n  "), advice)
}
