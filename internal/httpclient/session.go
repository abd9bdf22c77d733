package httpclient

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"sync"
	"time"
)

// session is who the application takes us for. A source's clients share one, so
// that a download neither ends the listing's login nor tries a wrong password again.
type session struct {
	once  sync.Once
	login *login // nil without auth.login
	// turn is held while the password is being tried.
	turn turn

	mu        sync.Mutex
	ticket    *ticket
	challenge *challenge // the latest Digest challenge that was answered rightly
	attempts  attempts
	// refusal is why the password was last turned down, until one is accepted.
	refusal error
	// listing is the first path that was served. A refusal there is about the
	// password, while one elsewhere may be about a private record.
	listing string
}

// ticket is what one sign-in gave. Each has its own cookies, so that a late
// reply to a lapsed session cannot replace those of the next.
type ticket struct {
	cookies *cookies
	token   string
	renewAt time.Time
	// madeFor is the path of the request that caused the sign-in.
	madeFor  string
	accepted bool
}

// ShareSession makes all clients that are made from cfg, or from copies of it,
// use the same cookies and login. The first of them does the signing in.
func ShareSession(cfg *Config) { cfg.session = new(session) }

func (s *session) begin(c *Client) {
	s.once.Do(func() {
		s.turn = make(turn, 1)
		if c.cfg.Auth.Login == nil {
			s.ticket = &ticket{cookies: newCookies()}
		} else {
			s.login = newLogin(c)
		}
	})
}

// perform runs a call, and runs it again if the session had lapsed. It causes at most one sign-in.
func (s *session) perform(ctx context.Context, template call) (*call, error) {
	if s.login == nil {
		template.ticket = s.ticket
		return &template, template.run(ctx)
	}
	target, err := parseURL(template.request.URL)
	if err != nil || !template.client.Owns(target) {
		template.ticket = &ticket{cookies: newCookies()}
		return &template, template.run(ctx)
	}
	path := pathOf(target)
	held, fresh, err := s.ticketFor(ctx, path, nil)
	for err == nil {
		attempt := template
		attempt.ticket = held
		failure := attempt.run(ctx)
		if !attempt.turnedAway {
			if failure == nil && attempt.reply.Status < http.StatusBadRequest {
				s.accept(held, path)
			}
			return &attempt, failure
		}
		if !fresh {
			held, fresh, err = s.ticketFor(ctx, path, held)
		}
		if held == attempt.ticket {
			if err = s.doubt(held, path); err == nil {
				return &attempt, failure
			}
		}
	}
	return nil, err
}

// ticketFor signs in if there is no ticket, or it is old or the refused one, and
// the password may be tried. Otherwise it gives the ticket in hand.
func (s *session) ticketFor(ctx context.Context, path string, refused *ticket) (held *ticket, fresh bool, err error) {
	if err := s.turn.take(ctx); err != nil {
		return nil, false, err
	}
	defer s.turn.release()
	if held, err = s.inHand(path, refused); held != nil || err != nil {
		return held, false, err
	}
	held, err = s.login.signIn(ctx)
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case is[refusedLogin](err):
		s.attempts.note()
		s.ticket, s.refusal = nil, err
		return nil, false, s.attempts.explain(err)
	case err != nil:
		return nil, false, fmt.Errorf("signing in: %w", err)
	}
	s.attempts.note() // some applications answer a wrong password as they do the right one
	held.madeFor, s.ticket = path, held
	return held, true, nil
}

// inHand returns neither a ticket nor an error when it is time to sign in.
func (s *session) inHand(path string, refused *ticket) (*ticket, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	t := s.ticket
	switch {
	case t != nil && t != refused && time.Now().Before(t.renewAt):
		return t, nil
	case s.attempts.due():
		return nil, nil
	case t == nil:
		return nil, s.attempts.explain(s.refusal)
	case path == s.listing && t.madeFor != path: // only private records have been asked for with it
		return nil, nil
	}
	return t, nil
}

func (s *session) accept(t *ticket, path string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if t.accepted = true; t == s.ticket {
		s.served(path)
	}
}

// served notes that the password works. The caller holds mu.
func (s *session) served(path string) {
	s.attempts, s.refusal = attempts{}, nil
	s.listing = cmp.Or(s.listing, path)
}

// blamesPassword reports whether a refusal of path is no private record's. The caller holds mu.
func (s *session) blamesPassword(path string) bool { return s.listing == "" || s.listing == path }

// doubt is the error for a request that signing in did not help, or nil if the reply should stand.
func (s *session) doubt(t *ticket, path string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if t.accepted || !s.blamesPassword(path) {
		return nil
	}
	return s.attempts.explain(errors.New("the application still asks for a login after signing in at " +
		SafeURL(s.login.address.String()) + "; check the name and password under auth.login, and what that account may read"))
}

// mayLapse reports whether the call relies on a session from auth.login.
func (c *call) mayLapse() bool { return c.client.session.login != nil && !c.signingIn }

func pathOf(u *url.URL) string { return cmp.Or(u.Path, "/") }
