package httpclient

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
)

// isolated gives a client that cannot reach any other origin.
func isolated(t *testing.T, origin string, cfg Config, env Env) *Client {
	client := newClient(t, origin, cfg, Limits{}, env)
	client.foreign.Proxy = func(*http.Request) (*url.URL, error) { return nil, nil }
	client.foreign.DialContext = func(_ context.Context, _, address string) (net.Conn, error) {
		return nil, errors.New("left for " + address)
	}
	return client
}

func TestPublicAddressesStayAtTheOrigin(t *testing.T) {
	origin := serve(t, func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/old":
			http.Redirect(w, r, "https://repo.test/new", http.StatusFound)
		case "/secure":
			http.Redirect(w, r, "https://repo.test/secure", http.StatusFound)
		default:
			_, _ = fmt.Fprint(w, r.Host, r.URL.Path, " ", r.Header.Get("X-Forwarded-Proto"), " ", r.Header.Get("Authorization"))
		}
	})
	for _, c := range []struct {
		cfg          Config
		want, secure string
	}{
		{Config{PublicURL: "https://repo.test"}, "repo.test/new https Bearer t", "point url at the port"},
		{Config{PublicURL: "https://repo.test", Headers: map[string]string{"host": "inner.test"}}, "inner.test/new https Bearer t", "point url at the port"},
		{Config{Headers: map[string]string{"Host": "repo.test"}}, "repo.test/new  Bearer t", "left for repo.test:443"},
	} {
		c.cfg.Auth.Token = "t"
		client := isolated(t, origin, c.cfg, Env{})
		for _, address := range []string{origin + "/new", "http://repo.test/new", "https://repo.test/old"} {
			if got := string(mustGet(t, client, address).Body); got != c.want {
				t.Errorf("%s: the server saw %q, want %q", address, got, c.want)
			}
		}
		if _, err := client.Do(t.Context(), Request{URL: origin + "/secure"}); err == nil || !strings.Contains(err.Error(), c.secure) {
			t.Errorf("got %v, want %q", err, c.secure)
		}
		if client.Owns(&url.URL{Scheme: "https", Host: "repo.test:8443"}) {
			t.Error("another port of the public host counts as the origin")
		}
	}
}

func TestTLSIsVerifiedUnderThePublicName(t *testing.T) {
	server := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { _, _ = fmt.Fprint(w, r.TLS.ServerName) }))
	defer server.Close()
	client := isolated(t, server.URL, Config{PublicURL: "https://example.com"}, Env{})
	client.own.TLSClientConfig.RootCAs = server.Client().Transport.(*http.Transport).TLSClientConfig.RootCAs
	if got := string(mustGet(t, client, server.URL).Body); got != "example.com" {
		t.Errorf("the server was asked for %q", got)
	}
}

func TestProxyIsAskedForTheOriginAndNamedWhenItRefuses(t *testing.T) {
	asked := make(chan string, 1)
	proxy, _ := url.Parse(serve(t, func(w http.ResponseWriter, r *http.Request) {
		asked <- r.RequestURI
		if r.URL.Path == "/marked" {
			w.Header().Set("X-Squid-Error", "ERR_ACCESS_DENIED 0")
		}
		w.WriteHeader(http.StatusForbidden)
	}))
	for _, c := range []struct {
		address, asked string
		isError        bool
	}{
		{"http://app.test:8080/a%2Fb?q=1", "http://app.test:8080/a%2Fb?q=1", false},
		{"http://app.test/marked", "http://app.test/marked", true},
		{"https://app.test/a", "app.test:443", true},
	} {
		client := isolated(t, c.address, Config{Headers: map[string]string{"Host": "public.test"}}, retrying)
		client.own.Proxy = http.ProxyURL(proxy)
		reply, err := client.Do(t.Context(), Request{URL: c.address})
		said := fmt.Sprint(err)
		if err == nil {
			said = reply.Describe()
		}
		if got := <-asked; got != c.asked || c.isError != (err != nil) || !strings.Contains(said, "the proxy "+proxy.Host) {
			t.Errorf("%s: the proxy was asked for %s, and we say %q", c.address, got, said)
		}
	}
}

func TestEchoedCredentialsAreMasked(t *testing.T) {
	const secret = "q7Zx-91kLm/0a<Pw4-Tr8"
	origin := serve(t, func(w http.ResponseWriter, r *http.Request) {
		echo := r.Header.Get("Authorization") + r.Header.Get("X-Api-Key") + r.Header.Get("X-Own")
		w.Header().Set("Content-Type", "text/html")
		w.WriteHeader(http.StatusBadGateway)
		// Once cut by the server, and once where our own limit on a title cuts it.
		_, _ = fmt.Fprintf(w, "<title>%.15s… %s %s</title>", strings.ReplaceAll(echo, "<", "&lt;"), strings.Repeat("x", 66), strings.ReplaceAll(echo, "<", "&lt;"))
	})
	for name, cfg := range map[string]Config{
		"basic":  {Auth: Auth{Username: "me", Password: secret}},
		"bearer": {Auth: Auth{Token: secret}},
		"key":    {Auth: Auth{Key: secret}},
		"header": {Headers: map[string]string{"X-Own": "token " + secret}},
	} {
		var log bytes.Buffer
		env := retrying
		env.Log = slog.New(slog.NewTextHandler(&log, nil))
		_, err := newClient(t, origin, cfg, Limits{}, env).Do(t.Context(), Request{URL: origin})
		status, ok := errors.AsType[*StatusError](err)
		if !ok {
			t.Fatalf("%s: got %v", name, err)
		}
		said := err.Error() + log.String() + string(status.Response.Body)
		if !strings.Contains(said, "[redacted]") || strings.Contains(said, secret[:4]) || strings.Contains(said, basic("me", secret)[6:10]) {
			t.Errorf("%s: %s", name, said)
		}
	}
}

func TestTheFirstRetrySaysWhy(t *testing.T) {
	origin := serve(t, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadGateway) })
	var log bytes.Buffer
	env := retrying
	env.Log = slog.New(slog.NewTextHandler(&log, nil))
	_, _ = newClient(t, origin, Config{}, Limits{}, env).Do(t.Context(), Request{URL: origin + "/oai?key=hush"})
	if got := log.String(); strings.Count(got, "\n") != 1 || !strings.Contains(got, origin+"/oai ") || !strings.Contains(got, "HTTP 502") {
		t.Errorf("logged %s", got)
	}
}
