package httpclient

import (
	"errors"
	"net/http"
	"sync/atomic"

	"github.com/icholy/digest"
)

// challenge is a server's Digest challenge, and how often it has been answered.
type challenge struct {
	*digest.Challenge
	uses atomic.Int64
}

// sendDigest answers the last good challenge, and a new one if the server sets it.
// The library's own transport is not used, since it would try a wrong password with every request.
func (h hop) sendDigest(req *http.Request) (*http.Response, error) {
	s := h.client.session
	known, err := s.knownChallenge()
	if known == nil && err == nil { // one request at a time tries a password that has not yet worked
		if err = s.turn.take(req.Context()); err != nil {
			return nil, err
		}
		if known, err = s.knownChallenge(); known == nil {
			defer s.turn.release()
		} else {
			s.turn.release()
		}
	}
	if err != nil {
		return nil, err
	}
	for answered := 0; ; answered++ {
		resp, err := h.send(req, h.answer(known))
		if err != nil {
			return nil, err
		}
		if resp.StatusCode != http.StatusUnauthorized {
			if known != nil && !passingStatus(resp.StatusCode) {
				s.acceptDigest(known, pathOf(req.URL))
			}
			return resp, nil
		}
		next, err := digest.FindChallenge(resp.Header)
		switch {
		case err != nil && known == nil:
			discard(resp)
			return nil, lasting{errors.New("the server sets no Digest challenge with MD5, SHA-256 or SHA-512-256; check auth.type")}
		case err != nil:
			return resp, nil
		case answered > 1, answered == 1 && !next.Stale:
			if err := s.refuseDigest(pathOf(req.URL)); err != nil {
				discard(resp)
				return nil, err
			}
			return resp, nil
		case known == nil || known.Nonce != next.Nonce || known.Realm != next.Realm:
			known = &challenge{Challenge: next}
		}
		discard(resp)
	}
}

func (h hop) answer(c *challenge) func(*http.Request) {
	return func(req *http.Request) {
		if c == nil {
			return
		}
		auth := h.client.cfg.Auth
		answer, err := digest.Digest(c.Challenge, digest.Options{
			Method: req.Method, URI: req.URL.RequestURI(), GetBody: req.GetBody,
			Count: int(c.uses.Add(1)), Username: auth.Username, Password: auth.Password,
		})
		if err == nil { // FindChallenge gives only what can be answered
			setHeader(req.Header, "Authorization", answer.String())
			h.secrets = h.secrets.with(answer.Response)
		}
	}
}

func (s *session) knownChallenge() (*challenge, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.attempts.due() {
		return nil, s.attempts.explain(s.refusal)
	}
	return s.challenge, nil
}

func (s *session) acceptDigest(c *challenge, path string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.challenge = c
	s.served(path)
}

// refuseDigest returns nil if the refusal may be of one private record.
func (s *session) refuseDigest(path string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.blamesPassword(path) {
		return nil
	}
	if s.attempts.due() {
		s.attempts.note()
	}
	s.challenge, s.refusal = nil, errors.New("the server refused the Digest login with HTTP 401; check auth.username and auth.password")
	return s.attempts.explain(s.refusal)
}
