package httpclient

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/sidefeed/sidefeed/internal/jqexpr"
	"github.com/sidefeed/sidefeed/internal/jsontree"
	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/internal/urlmap"
	"github.com/sidefeed/sidefeed/internal/webpage"
)

// Login is the `auth.login` section: a request that gives a session's cookies or a token.
type Login struct {
	URL      string            `yaml:"url" doc:"Where to sign in: a whole address, or a path from the root of url."`
	Method   string            `yaml:"method" enum:"POST,GET" default:"POST" doc:"With GET, form is sent as the query."`
	Form     map[string]string `yaml:"form" secret:"true" doc:"The fields to send as a form."`
	JSON     any               `yaml:"json" secret:"true" doc:"What to send as JSON, instead of a form."`
	Page     string            `yaml:"page" doc:"A page to read first, for its cookies and for the hidden fields of its form, such as a CSRF token."`
	Token    string            `yaml:"token" doc:"jq for a token in the reply. A reply that is not JSON is given as text, and $headers holds its headers in lower case."`
	Success  string            `yaml:"success" doc:"jq that is true of the reply to a good password, for an application that answers a wrong one with 200."`
	Lifetime time.Duration     `yaml:"lifetime" default:"15m" doc:"How long to use a session before signing in afresh, in case it lapses with no sign."`
}

func (l *Login) validate() error {
	_, tokenErr := compileForLogin(l.Token)
	_, successErr := compileForLogin(l.Success)
	_, jsonErr := json.Marshal(l.JSON)
	switch {
	case l.URL == "":
		return setting.Errorf("url", "is needed: the address that the login form or request is sent to")
	case !slices.Contains([]string{"", http.MethodPost, http.MethodGet}, l.Method):
		return setting.Errorf("method", "%q is neither POST nor GET", l.Method)
	case l.JSON != nil && (len(l.Form) > 0 || l.Method == http.MethodGet):
		return setting.Errorf("json", "cannot be used with form or with method: GET; keep the one that the server reads")
	case jsonErr != nil:
		return setting.Errorf("json", "holds a value that JSON cannot; put it in quotes")
	}
	return cmp.Or(
		setting.Under("url", checkURLOrPath(l.URL)), setting.Under("page", checkURLOrPath(l.Page)),
		setting.Under("token", tokenErr), setting.Under("success", successErr), notNegative("lifetime", l.Lifetime),
	)
}

func checkURLOrPath(address string) error {
	if address == "" {
		return nil
	}
	_, err := resolve(&url.URL{Scheme: "http", Host: "localhost"}, address)
	return err
}

// resolve reads a whole address, or a path at origin.
func resolve(origin *url.URL, address string) (*url.URL, error) {
	if strings.HasPrefix(address, "/") {
		address = origin.Scheme + "://" + origin.Host + address
	}
	return parseURL(address)
}

func compileForLogin(text string) (*jqexpr.Expr, error) {
	if text == "" {
		return nil, nil
	}
	return jqexpr.Compile(text, jqexpr.Options{Variables: []string{"$headers"}, Lenient: true})
}

// login signs in by valid settings.
type login struct {
	cfg            *Login
	client         *Client
	address, page  *url.URL
	token, success *jqexpr.Expr
}

func newLogin(c *Client) *login {
	l := &login{cfg: c.cfg.Auth.Login, client: c}
	l.address, _ = resolve(c.origin, l.cfg.URL)
	l.page, _ = resolve(c.origin, l.cfg.Page)
	l.token, _ = compileForLogin(l.cfg.Token)
	l.success, _ = compileForLogin(l.cfg.Success)
	return l
}

// refusedLogin is a reply that may have counted against the account.
type refusedLogin struct{ error }

func (l *login) signIn(ctx context.Context) (*ticket, error) {
	t := &ticket{cookies: newCookies()}
	fields := url.Values{}
	if l.page != nil {
		page, err := l.send(ctx, t, Request{URL: l.page.String()})
		if err != nil {
			return nil, err
		}
		if page.reply.Status/100 != 2 && page.reply.Status != http.StatusUnauthorized {
			return nil, fmt.Errorf("%s answered %s; check auth.login.page", SafeURL(l.page.String()), page.reply.Describe())
		}
		fields = webpage.HiddenFields(page.reply.Body)
	}
	answer, err := l.send(ctx, t, l.request(fields))
	if err != nil {
		return nil, err
	}
	if t.token, err = l.judge(answer); err != nil {
		return nil, refusedLogin{fmt.Errorf("the login at %s was refused: %w (%s); check the name, password and fields under auth.login",
			SafeURL(l.address.String()), err, answer.reply.Describe())}
	}
	t.renewAt = time.Now().Add(l.cfg.Lifetime)
	return t, nil
}

func (l *login) request(fields url.Values) Request {
	for name, value := range l.cfg.Form {
		fields.Set(name, value)
	}
	request := Request{Method: l.cfg.Method, URL: l.address.String(), Header: http.Header{}}
	switch {
	case l.cfg.JSON != nil:
		request.Body, _ = json.Marshal(l.cfg.JSON) // validated
		request.Header.Set("Content-Type", "application/json")
	case l.cfg.Method == http.MethodGet:
		address := *l.address
		address.RawQuery = strings.Trim(address.RawQuery+"&"+fields.Encode(), "&")
		request.URL = address.String()
	default:
		request.Body = []byte(fields.Encode())
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	if auth := l.client.cfg.Auth; auth.Username != "" {
		request.Header.Set("Authorization", basic(auth.Username, auth.Password))
	} else if user := l.address.User; user != nil {
		request.Header.Set("Authorization", basicOf(user))
	}
	if l.token != nil {
		request.Header.Set("Accept", "application/json, */*;q=0.5")
	}
	request.Inspect = func(reply *Response) error {
		if reply.Status == http.StatusInternalServerError { // which some say to a wrong password
			return ErrAccept
		}
		return nil
	}
	return request
}

// send follows redirects only among the origins that the user named, since one may carry the password.
func (l *login) send(ctx context.Context, t *ticket, request Request) (*call, error) {
	request.Redirect = func(target *url.URL) (*url.URL, error) {
		if l.isAt(target) {
			return target, nil
		}
		return l.client.WithinOrigin(target)
	}
	c := &call{client: l.client, request: request, ticket: t, signingIn: true}
	c.secrets = c.secrets.with(slices.Collect(maps.Values(l.cfg.Form))...).withStringsOf(l.cfg.JSON)
	return c, c.run(ctx)
}

// isAt reports whether u has the origin of the login or its page.
func (l *login) isAt(u *url.URL) bool {
	origin := *urlmap.Origin(u)
	return origin == *urlmap.Origin(l.address) || l.page != nil && origin == *urlmap.Origin(l.page)
}

// isLoginAddress reports whether a redirect to u would be a demand to sign in.
func (l *login) isLoginAddress(u *url.URL) bool {
	return webpage.IsLoginAddress(u) || pathOf(u) == pathOf(l.address) || l.page != nil && pathOf(u) == pathOf(l.page)
}

// judge returns the token, if one is wanted. Its errors quote nothing of the reply, which may hold one.
func (l *login) judge(answer *call) (token string, err error) {
	reply := answer.reply
	switch {
	case reply.Status == http.StatusUnauthorized, reply.Status >= http.StatusTemporaryRedirect && !answer.redirected:
		return "", errors.New("the server turned it down")
	case l.success != nil:
		if verdict, _ := evaluate(l.success, reply); verdict != "true" {
			return "", errors.New("success is not true of the reply")
		}
	case webpage.HasPasswordField(reply.Body):
		return "", errors.New("the reply asks for the password again")
	}
	if l.token == nil {
		if !answer.ticket.cookies.filled.Load() {
			return "", errors.New("the reply sets no cookie, and token is not set")
		}
		return "", nil
	}
	token, err = evaluate(l.token, reply)
	if token = strings.TrimSpace(token); err != nil || token == "" || token == "false" || checkHeaderValue("token", token) != nil {
		return "", fmt.Errorf("the reply has no token at %s", l.token)
	}
	return token, nil
}

func evaluate(expr *jqexpr.Expr, reply *Response) (string, error) {
	headers := map[string]any{}
	for name, values := range reply.Header {
		headers[strings.ToLower(name)] = values[0]
	}
	var input any = strings.Trim(string(reply.Body), "\ufeff\" \t\r\n")
	if document, err := jsontree.DecodeReply(reply.Body, "", jsontree.Options{}); err == nil {
		input = document.Value
	}
	return expr.Text(input, headers)
}

// addToken puts a login's token where the auth section says.
func (a *Auth) addToken(req *http.Request, token string) {
	switch {
	case a.Param != "":
		// A next link may hold the token of an earlier session.
		removeParam(req.URL, a.Param, func(string) bool { return true })
		addParam(req.URL, a.Param, token)
	case a.Header != "":
		setHeader(req.Header, a.Header, token)
	default:
		setHeader(req.Header, "Authorization", bearer(token))
	}
}
