package httpclient

import (
	"cmp"
	"encoding/base64"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/sidefeed/sidefeed/internal/setting"
)

// Auth is the `auth` section: one way of proving who we are.
type Auth struct {
	Type         string            `yaml:"type" enum:"basic,bearer,api_key,oauth2" doc:"The kind of credentials. It follows from the other keys, and may be left out."`
	Username     string            `yaml:"username" doc:"basic: the user's name."`
	Password     string            `yaml:"password" secret:"true" doc:"basic: the password."`
	Token        string            `yaml:"token" secret:"true" doc:"bearer: sent as Authorization: Bearer."`
	Key          string            `yaml:"key" secret:"true" doc:"api_key: the key, sent as it stands."`
	Header       string            `yaml:"header" doc:"api_key: the header that carries the key. Without header or param it is X-API-Key."`
	Param        string            `yaml:"param" doc:"api_key: the query parameter that carries the key, instead of a header."`
	TokenURL     string            `yaml:"token_url" doc:"oauth2: where to get a token by the client credentials grant."`
	ClientID     string            `yaml:"client_id" doc:"oauth2: the client's id."`
	ClientSecret string            `yaml:"client_secret" secret:"true" doc:"oauth2: the client's secret."`
	Scopes       []string          `yaml:"scopes" doc:"oauth2: the scopes to ask for."`
	TokenParams  map[string]string `yaml:"token_params" secret:"true" doc:"oauth2: further fields of the token request, such as audience."`
}

const (
	authBasic  = "basic"
	authBearer = "bearer"
	authAPIKey = "api_key"
	authOAuth2 = "oauth2"
)

type authKey struct {
	name, kind      string
	given, required bool
}

func (a *Auth) keys() []authKey {
	return []authKey{
		{"username", authBasic, a.Username != "", true},
		{"password", authBasic, a.Password != "", false},
		{"token", authBearer, a.Token != "", true},
		{"key", authAPIKey, a.Key != "", true},
		{"header", authAPIKey, a.Header != "", false},
		{"param", authAPIKey, a.Param != "", false},
		{"token_url", authOAuth2, a.TokenURL != "", true},
		{"client_id", authOAuth2, a.ClientID != "", true},
		{"client_secret", authOAuth2, a.ClientSecret != "", false},
		{"scopes", authOAuth2, len(a.Scopes) > 0, false},
		{"token_params", authOAuth2, len(a.TokenParams) > 0, false},
	}
}

// kind is Type, or what the keys imply, or empty for no credentials.
func (a *Auth) kind() string {
	if a.Type != "" {
		return a.Type
	}
	for _, key := range a.keys() {
		if key.given {
			return key.kind
		}
	}
	return ""
}

// Validate checks that the keys describe exactly one whole kind of credentials.
func (a *Auth) Validate() error {
	kind := a.kind()
	if !slices.Contains([]string{"", authBasic, authBearer, authAPIKey, authOAuth2}, kind) {
		return setting.Errorf("type", "%q is not one of basic, bearer, api_key and oauth2", kind)
	}
	for _, key := range a.keys() {
		if key.given && key.kind != kind {
			return setting.Errorf(key.name, "belongs to %s credentials, but these are %s; keep one kind", key.kind, kind)
		}
	}
	for _, key := range a.keys() {
		if key.required && !key.given && key.kind == kind {
			return setting.Errorf(key.name, "is needed for %s credentials", kind)
		}
	}
	switch {
	case a.Header != "" && a.Param != "":
		return setting.Errorf("param", "cannot be used with header; keep the one that the server reads")
	case a.Header != "" && !httpguts.ValidHeaderFieldName(a.Header):
		return setting.Errorf("header", "should be only a header's name, such as X-API-Key; its value goes in key")
	case kind == authOAuth2:
		return setting.Under("token_url", CheckURL(a.TokenURL))
	}
	return cmp.Or(checkHeaderValue("token", a.Token), checkHeaderValue("key", a.Key))
}

// credentials are all that goes to the client's own origin and nowhere else.
type credentials struct {
	header     http.Header
	param, key string
	tokens     *tokenSource
	secrets    secrets
}

func newCredentials(cfg Config, user *url.Userinfo) credentials {
	c := credentials{header: http.Header{}}
	if user != nil {
		password, _ := user.Password()
		setHeader(c.header, "Authorization", basic(user.Username(), password))
	}
	for name, value := range cfg.Headers {
		setHeader(c.header, name, strings.TrimSpace(value))
	}
	auth := cfg.Auth
	switch key := strings.TrimSpace(auth.Key); auth.kind() {
	case authBasic:
		setHeader(c.header, "Authorization", basic(auth.Username, auth.Password))
	case authBearer:
		setHeader(c.header, "Authorization", "Bearer "+strings.TrimPrefix(strings.TrimSpace(auth.Token), "Bearer "))
	case authAPIKey:
		switch {
		case auth.Param != "":
			c.param, c.key = auth.Param, key
		case auth.Header != "":
			setHeader(c.header, auth.Header, key)
		default:
			setHeader(c.header, "X-API-Key", key)
		}
	}
	c.secrets = c.findSecrets(auth, user)
	return c
}

func basic(username, password string) string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(username+":"+password))
}

// add puts the fixed credentials and the configured headers on a request. Where
// a driver set the same header, the user's replaces only the driver's defaults.
func (c *credentials) add(req *http.Request, download bool) {
	for name, values := range c.header {
		switch canonical := http.CanonicalHeaderKey(name); {
		case canonical == "Host":
			req.Host = values[0]
		case download && strings.HasPrefix(canonical, "Accept"): // meant for the API, not for files
		case canonical == "Accept", canonical == "Content-Type", canonical == "User-Agent", !hasHeader(req.Header, name):
			setHeader(req.Header, name, values...)
		}
	}
	if c.param != "" {
		c.removeKey(req.URL)
		if req.URL.RawQuery != "" {
			req.URL.RawQuery += "&"
		}
		req.URL.RawQuery += url.QueryEscape(c.param) + "=" + url.QueryEscape(c.key)
	}
}

// removeKey takes out an API key that a server copied into a link. It leaves
// the rest of the query byte for byte, since that may be signed.
func (c *credentials) removeKey(u *url.URL) {
	if c.param == "" {
		return
	}
	pairs := slices.DeleteFunc(strings.Split(u.RawQuery, "&"), func(pair string) bool {
		decoded, _ := url.QueryUnescape(pair)
		return decoded == c.param+"="+c.key
	})
	u.RawQuery = strings.Join(pairs, "&")
}

// setHeader replaces a header under any spelling, and keeps the letter case of name.
func setHeader(header http.Header, name string, values ...string) {
	for existing := range header {
		if strings.EqualFold(existing, name) {
			delete(header, existing)
		}
	}
	switch canonical := http.CanonicalHeaderKey(name); canonical {
	case "User-Agent", "Content-Length", "Transfer-Encoding", "Connection":
		name = canonical // net/http would add a second one
	}
	header[name] = values
}

func hasHeader(header http.Header, name string) bool {
	for existing := range header {
		if strings.EqualFold(existing, name) {
			return true
		}
	}
	return false
}
