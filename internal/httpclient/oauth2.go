package httpclient

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"
)

// tokenSource keeps one OAuth2 token. Unlike oauth2.ReuseTokenSource, it can be
// told that a server refused the token, and it follows each caller's context.
type tokenSource struct {
	grant  clientcredentials.Config
	client *http.Client

	turn    turn
	token   string
	renewAt time.Time // zero if the token has no stated end
}

func newTokenSource(auth Auth, transport http.RoundTripper, timeout time.Duration) *tokenSource {
	params := url.Values{}
	for name, value := range auth.TokenParams {
		params.Set(name, value)
	}
	return &tokenSource{
		grant: clientcredentials.Config{
			ClientID: auth.ClientID, ClientSecret: strings.TrimSpace(auth.ClientSecret),
			TokenURL: auth.TokenURL, Scopes: auth.Scopes, EndpointParams: params,
		},
		client: &http.Client{
			Transport: transport, Timeout: timeout,
			// A redirect would carry the secret to wherever it points.
			CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		},
		turn: make(turn, 1),
	}
}

// get returns a token, fetching one if that in hand is old or is the refused one.
func (s *tokenSource) get(ctx context.Context, refused string) (string, error) {
	if err := s.turn.take(ctx); err != nil {
		return "", err
	}
	defer s.turn.release()
	if s.token != "" && s.token != refused && (s.renewAt.IsZero() || time.Now().Before(s.renewAt)) {
		return s.token, nil
	}
	s.token, s.renewAt = "", time.Time{}
	token, err := s.grant.Token(context.WithValue(ctx, oauth2.HTTPClient, s.client))
	if err != nil {
		return "", s.explain(err)
	}
	s.token = token.AccessToken
	if !token.Expiry.IsZero() {
		s.renewAt = token.Expiry.Add(-min(time.Until(token.Expiry)/10, time.Minute))
	}
	return s.token, nil
}

// explain leaves out the server's own words, which may repeat the secret.
func (s *tokenSource) explain(err error) error {
	where := "no OAuth2 token from " + SafeURL(s.grant.TokenURL)
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		status := refusal.Response.StatusCode
		if passingStatus(status) {
			return fmt.Errorf("%s: HTTP %d", where, status)
		}
		return lasting{fmt.Errorf("%s: HTTP %d %.40q; check token_url, client_id, client_secret and scopes under auth", where, status, refusal.ErrorCode)}
	}
	return fmt.Errorf("%s: %w", where, withoutURL(err))
}
