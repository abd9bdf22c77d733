package httpclient

import (
	"bufio"
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/internal/tlsconfig"
)

func echo(w http.ResponseWriter, r *http.Request) {
	dump, _ := httputil.DumpRequest(r, false)
	_, _ = w.Write(dump)
}

func TestCredentialsGoOnlyToTheOwnOrigin(t *testing.T) {
	issuer := serve(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_, _ = io.WriteString(w, `{"access_token":"hunter2"}`)
	})
	other := serve(t, echo)
	own := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/away" {
			http.Redirect(w, r, other+"?"+r.URL.RawQuery, http.StatusFound)
			return
		}
		echo(w, r)
	})
	const basic = "bWU6aHVudGVyMg=="
	for name, c := range map[string]struct {
		user string
		cfg  Config
		want string
	}{
		"userinfo": {"me:hunter2@", Config{}, "Authorization: Basic " + basic},
		"basic":    {"", Config{Auth: Auth{Username: "me", Password: "hunter2"}}, "Authorization: Basic " + basic},
		"bearer":   {"", Config{Auth: Auth{Type: "bearer", Token: "hunter2\n"}}, "Authorization: Bearer hunter2\r"},
		"key":      {"", Config{Auth: Auth{Key: "hunter2"}}, "X-Api-Key: hunter2"},
		"query":    {"", Config{Auth: Auth{Key: "hunter2&", Param: "apiKey"}}, "?page=2&apiKey=hunter2%26 "},
		"header":   {"", Config{Headers: map[string]string{"api-key": "hunter2"}}, "Api-Key: hunter2"},
		"oauth2":   {"", Config{Auth: Auth{TokenURL: issuer, ClientID: "me"}}, "Authorization: Bearer hunter2"},
	} {
		origin := strings.Replace(own, "//", "//"+c.user, 1)
		client := newClient(t, origin, c.cfg, Limits{}, Env{})
		if seen := string(mustGet(t, client, own+"?page=2").Body); !strings.Contains(seen, c.want) {
			t.Errorf("%s: the application saw %q", name, seen)
		}
		for _, address := range []string{other, origin + "/away"} {
			if seen := string(mustGet(t, client, address).Body); strings.Contains(seen, "hunter2") || strings.Contains(seen, basic) || strings.Contains(seen, "Referer") {
				t.Errorf("%s: another origin saw %q", name, seen)
			}
		}
	}
}

func TestOwns(t *testing.T) {
	for _, c := range []struct {
		origin, other string
		want          bool
	}{
		{"http://repo.example/oai", "http://REPO.example:80/x", true},
		{"http://repo.example", "https://repo.example", true},
		{"https://repo.example", "http://repo.example", false},
		{"https://repo.example", "http://repo.example:443", false},
		{"https://repo.example", "https://repo.example:8443", false},
		{"https://repo.example", "https://files.repo.example", false},
	} {
		other, _ := url.Parse(c.other)
		if got := newClient(t, c.origin, Config{}, Limits{}, Env{}).Owns(other); got != c.want {
			t.Errorf("%+v: got %t", c, got)
		}
	}
}

func TestHeadersOnTheWire(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	go func() {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		defer conn.Close()
		var seen bytes.Buffer
		if _, err := http.ReadRequest(bufio.NewReader(io.TeeReader(conn, &seen))); err == nil {
			_, _ = io.WriteString(conn, "HTTP/1.0 200 OK\r\n\r\n"+seen.String())
		}
	}()
	address := "http://" + listener.Addr().String()
	cfg := Config{Headers: map[string]string{"x-TENANT-id": "7", "accept": "text/xml", "host": "repo.example"}}
	reply, err := newClient(t, address, cfg, Limits{}, Env{UserAgent: "sidefeed/1"}).Do(t.Context(),
		Request{URL: address, Header: http.Header{"Accept": {"application/json"}, "webhook-id": {"1"}}})
	if err != nil {
		t.Fatal(err)
	}
	seen := string(reply.Body)
	for _, line := range []string{"x-TENANT-id: 7", "accept: text/xml", "Host: repo.example", "webhook-id: 1", "User-Agent: sidefeed/1"} {
		if name, _, _ := strings.Cut(strings.ToLower(line), " "); !strings.Contains(seen, "\n"+line+"\r") || strings.Count(strings.ToLower(seen), name) != 1 {
			t.Errorf("want %q once in %q", line, seen)
		}
	}
}

func TestOAuth2Renewal(t *testing.T) {
	var issued, lifetime atomic.Int32
	issuer := serve(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		if _, secret, _ := r.BasicAuth(); secret != "right" || r.FormValue("scope") != "read" {
			w.WriteHeader(http.StatusUnauthorized)
			fmt.Fprintf(w, `{"error":"invalid_client","error_description":"bad secret %s"}`, r.FormValue("client_secret"))
			return
		}
		fmt.Fprintf(w, `{"access_token":"t%d","expires_in":%d}`, issued.Add(1), lifetime.Load())
	})
	statuses := make(chan int, 2)
	address := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if len(statuses) > 0 {
			w.WriteHeader(<-statuses)
		}
		_, _ = io.WriteString(w, r.Header.Get("Authorization"))
	})
	auth := Auth{TokenURL: issuer, ClientID: "me", ClientSecret: "right", Scopes: []string{"read"}}
	client := newClient(t, address, Config{Auth: auth}, Limits{}, retrying)
	expect := func(when, token string) {
		t.Helper()
		if got := string(mustGet(t, client, address).Body); got != "Bearer "+token {
			t.Errorf("%s: sent %q, want %s", when, got, token)
		}
	}
	lifetime.Store(3600)
	expect("at first", "t1")
	expect("while it lasts", "t1")
	statuses <- http.StatusServiceUnavailable
	statuses <- http.StatusUnauthorized
	lifetime.Store(1)
	expect("when refused between retries", "t2")
	time.Sleep(time.Second)
	expect("when it has expired", "t3")

	auth.ClientSecret = "hunter2"
	_, err := newClient(t, address, Config{Auth: auth}, Limits{}, retrying).Do(t.Context(), Request{URL: address})
	if text := fmt.Sprint(err); !strings.Contains(text, "invalid_client") || strings.Contains(text, "hunter2") || strings.Contains(text, "tried") {
		t.Errorf("a wrong secret: %v", err)
	}
}

func TestTLS(t *testing.T) {
	server := httptest.NewUnstartedServer(http.HandlerFunc(echo))
	server.TLS = &tls.Config{ClientAuth: tls.RequireAnyClientCert}
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	// The server's own certificate serves as the authority and as the client's.
	pair, file := server.TLS.Certificates[0], filepath.Join(t.TempDir(), "all.pem")
	key, _ := x509.MarshalPKCS8PrivateKey(pair.PrivateKey)
	text := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: pair.Certificate[0]}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...)
	if err := os.WriteFile(file, text, 0o600); err != nil {
		t.Fatal(err)
	}
	whole := tlsconfig.Config{CAFile: file, CertFile: file, KeyFile: file}
	plain := serve(t, func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, server.URL, http.StatusMovedPermanently)
	})

	client := newClient(t, plain, Config{TLS: whole, Auth: Auth{Token: "hunter2"}}, Limits{}, Env{})
	if seen := mustGet(t, client, plain).Body; !bytes.Contains(seen, []byte("hunter2")) {
		t.Errorf("after an upgrade to https the server saw %q", seen)
	}
	if _, err := newClient(t, "https://repo.example", Config{TLS: whole}, Limits{}, Env{}).Do(t.Context(), Request{URL: server.URL}); err == nil {
		t.Error("another origin was shown the client certificate")
	}
	for hint, address := range map[string]string{"tls.ca_file": server.URL, "try http://": strings.Replace(plain, "http", "https", 1)} {
		_, err := newClient(t, address, Config{}, Limits{}, retrying).Do(t.Context(), Request{URL: address})
		if text := fmt.Sprint(err); !strings.Contains(text, hint) || strings.Contains(text, "tried") {
			t.Errorf("want %q and no retry: %v", hint, err)
		}
	}
}
