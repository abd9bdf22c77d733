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
	Type         string            `yaml:"type" enum:"basic,bearer,api_key,oauth2,digest,login" doc:"The kind of credentials. Except for digest, it follows from the other keys and may be left out."`
	Username     string            `yaml:"username" doc:"basic, digest: the user's name. Beside login, it is sent as Basic with the login request alone."`
	Password     string            `yaml:"password" secret:"true" doc:"basic, digest: the password."`
	Token        string            `yaml:"token" secret:"true" doc:"bearer: sent as Authorization: Bearer."`
	Key          string            `yaml:"key" secret:"true" doc:"api_key: the key, sent as it stands."`
	Header       string            `yaml:"header" doc:"api_key, login: the header that carries the key or token. Without header or param, a key goes in X-API-Key and a token as a bearer token."`
	Param        string            `yaml:"param" doc:"api_key, login: the query parameter that carries the key or token, instead of a header."`
	TokenURL     string            `yaml:"token_url" doc:"oauth2: where to get a token by the client credentials grant."`
	ClientID     string            `yaml:"client_id" doc:"oauth2: the client's id."`
	ClientSecret string            `yaml:"client_secret" secret:"true" doc:"oauth2: the client's secret."`
	Scopes       []string          `yaml:"scopes" doc:"oauth2: the scopes to ask for."`
	TokenParams  map[string]string `yaml:"token_params" secret:"true" doc:"oauth2: further fields of the token request, such as audience."`
	Login        *Login            `yaml:"login" doc:"A request that signs in. Its cookies are kept, and it is made again when the session lapses."`
}

const (
	authBasic  = "basic"
	authBearer = "bearer"
	authAPIKey = "api_key"
	authOAuth2 = "oauth2"
	authDigest = "digest"
	authLogin  = "login"
)

var authKinds = []string{authBasic, authBearer, authAPIKey, authOAuth2, authDigest, authLogin}

type authKey struct {
	name  string
	given bool
	// kinds take the key, and the first is the one that it implies. needing cannot do without it.
	kinds, needing []string
}

func (a *Auth) keys() []authKey {
	login, bearer, apiKey, oauth2 := []string{authLogin}, []string{authBearer}, []string{authAPIKey}, []string{authOAuth2}
	named, placed := []string{authBasic, authDigest, authLogin}, []string{authAPIKey, authLogin}
	return []authKey{
		{"login", a.Login != nil, login, login},
		{"username", a.Username != "", named, []string{authBasic, authDigest}},
		{"password", a.Password != "", named, nil},
		{"token", a.Token != "", bearer, bearer},
		{"key", a.Key != "", apiKey, apiKey},
		{"header", a.Header != "", placed, nil},
		{"param", a.Param != "", placed, nil},
		{"token_url", a.TokenURL != "", oauth2, oauth2},
		{"client_id", a.ClientID != "", oauth2, oauth2},
		{"client_secret", a.ClientSecret != "", oauth2, nil},
		{"scopes", len(a.Scopes) > 0, oauth2, nil},
		{"token_params", len(a.TokenParams) > 0, oauth2, nil},
	}
}

// kind is Type, or what the keys imply, or empty for no credentials.
func (a *Auth) kind() string {
	if a.Type != "" {
		return a.Type
	}
	for _, key := range a.keys() {
		if key.given {
			return key.kinds[0]
		}
	}
	return ""
}

// Validate checks that the keys describe exactly one whole kind of credentials.
func (a *Auth) Validate() error {
	kind := a.kind()
	if kind != "" && !slices.Contains(authKinds, kind) {
		return setting.Errorf("type", "%q is not one of %s", kind, strings.Join(authKinds, ", "))
	}
	for _, key := range a.keys() {
		if key.given && !slices.Contains(key.kinds, kind) {
			return setting.Errorf(key.name, "belongs to %s credentials, but these are %s; keep one kind", key.kinds[0], kind)
		}
	}
	for _, key := range a.keys() {
		if !key.given && slices.Contains(key.needing, kind) {
			return setting.Errorf(key.name, "is needed for %s credentials", kind)
		}
	}
	switch {
	case a.Header != "" && a.Param != "":
		return setting.Errorf("param", "cannot be used with header; keep the one that the server reads")
	case a.Header != "" && !httpguts.ValidHeaderFieldName(a.Header):
		return setting.Errorf("header", "should be only a header's name, such as X-API-Key; its value goes in key")
	case kind == authLogin && a.Header+a.Param != "" && a.Login.Token == "":
		return setting.Errorf("login.token", "is needed to fill header or param; for a fixed header, use headers")
	case kind == authLogin && a.Password != "" && a.Username == "":
		return setting.Errorf("username", "is needed beside password; a form's password goes in login.form")
	case kind == authLogin:
		return setting.Under("login", a.Login.validate())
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
		setHeader(c.header, "Authorization", basicOf(user))
	}
	for name, value := range cfg.Headers {
		setHeader(c.header, name, strings.TrimSpace(value))
	}
	auth := cfg.Auth
	switch key := strings.TrimSpace(auth.Key); auth.kind() {
	case authBasic:
		setHeader(c.header, "Authorization", basic(auth.Username, auth.Password))
	case authBearer:
		setHeader(c.header, "Authorization", bearer(auth.Token))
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

func bearer(token string) string {
	return "Bearer " + strings.TrimPrefix(strings.TrimSpace(token), "Bearer ")
}

func basic(username, password string) string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(username+":"+password))
}

func basicOf(user *url.Userinfo) string {
	password, _ := user.Password()
	return basic(user.Username(), password)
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
		removeParam(req.URL, c.param, func(value string) bool { return value == c.key })
		addParam(req.URL, c.param, c.key)
	}
}

func addParam(u *url.URL, name, value string) {
	if u.RawQuery != "" {
		u.RawQuery += "&"
	}
	u.RawQuery += url.QueryEscape(name) + "=" + url.QueryEscape(value)
}

// removeParam takes out a credential that a server copied into a link. It leaves
// the rest of the query byte for byte, since that may be signed.
func removeParam(u *url.URL, name string, isCredential func(value string) bool) {
	if name == "" {
		return
	}
	pairs := slices.DeleteFunc(strings.Split(u.RawQuery, "&"), func(pair string) bool {
		decoded, _ := url.QueryUnescape(pair)
		value, named := strings.CutPrefix(decoded, name+"=")
		return named && isCredential(value)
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
