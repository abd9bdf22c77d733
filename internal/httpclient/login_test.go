package httpclient

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

const loginForm = `<html><form action="/search"><input type="hidden" name="scope" value="all"></form>
<form><INPUT TYPE=hidden name="csrf" value="a&amp;b"><input type="password" name="pw"></form></html>`

// site wants a cookie from /enter for all but its form, and never serves /private.
type site struct {
	logins, valid atomic.Int32
	// turnAway answers a request with no session, and refuse a wrong password.
	turnAway, refuse http.HandlerFunc
}

func status(code int) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(code) }
}

func redirectTo(target string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, target, http.StatusFound) }
}

func showForm(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Set-Cookie", "SID=anonymous; Path=/")
	fmt.Fprint(w, loginForm)
}

func (s *site) answer(_ int, w http.ResponseWriter, r *http.Request) {
	switch {
	case r.URL.Path == "/enter":
		n := s.logins.Add(1)
		if r.PostFormValue("pw") != "not&real" {
			s.refuse(w, r)
			return
		}
		s.valid.Store(n)
		w.Header().Set("Set-Cookie", fmt.Sprintf("SID=session-%d; Path=/", n))
		http.Redirect(w, r, "/home", http.StatusSeeOther)
	case r.URL.Path == "/gate":
		showForm(w, r)
	case r.URL.Path == "/users/sign_in":
		fmt.Fprint(w, "<html><script></script></html>")
	case r.URL.Path == "/private", r.Header.Get("Cookie") != fmt.Sprintf("SID=session-%d", s.valid.Load()):
		s.turnAway(w, r)
	default:
		fmt.Fprint(w, "works")
	}
}

func formLogin(password string) Config {
	return Config{Concurrency: 8, Auth: Auth{Login: &Login{URL: "/enter", Form: map[string]string{"pw": password}}}}
}

func together(count int, do func()) {
	var group sync.WaitGroup
	for range count {
		group.Go(do)
	}
	group.Wait()
}

func wantWorks(t *testing.T, client *Client) {
	t.Helper()
	if reply, err := client.Do(t.Context(), Request{URL: simulatedURL + "works"}); err != nil || string(reply.Body) != "works" {
		t.Errorf("got %+v, %v", reply, err)
	}
}

func wantCount(t *testing.T, what string, got *atomic.Int32, want int32) {
	t.Helper()
	if got.Load() != want {
		t.Fatalf("%d %s, want %d", got.Load(), what, want)
	}
}

func TestALapsedSessionIsRenewedOnce(t *testing.T) {
	for name, turnAway := range map[string]http.HandlerFunc{
		"401": status(http.StatusUnauthorized), "a page with a form": redirectTo("/gate"), "a page with a name": redirectTo("/users/sign_in"),
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				s := &site{turnAway: turnAway}
				client := simulate(t, formLogin("not&real"), retrying, s.answer).Client
				for round := range int32(3) {
					s.valid.Store(0)
					together(20, func() { wantWorks(t, client) })
					wantCount(t, "logins", &s.logins, round+1)
				}
				s.valid.Store(0)
				stream, err := client.Open(t.Context(), Request{URL: simulatedURL + "file"})
				if err != nil {
					t.Fatal(err)
				}
				defer stream.Content.Close()
				if content, _ := io.ReadAll(stream.Content); string(content) != "works" {
					t.Errorf("downloaded %q", content)
				}
				time.Sleep(16 * time.Minute)
				wantWorks(t, client)
				wantCount(t, "logins after the lifetime", &s.logins, 5)
			})
		})
	}
}

func TestAWrongPasswordIsNotHammered(t *testing.T) {
	for name, refuse := range map[string]http.HandlerFunc{
		"401": status(http.StatusUnauthorized), "500": status(http.StatusInternalServerError), "no cookie": status(http.StatusOK),
		"the form": showForm, "back to the form": redirectTo("/gate"),
		"no sign": func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("Set-Cookie", "SID=anonymous") },
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				s := &site{turnAway: redirectTo("/gate"), refuse: refuse}
				cfg := formLogin("mistyped")
				ShareSession(&cfg)
				clients := []*simulated{simulate(t, cfg, retrying, s.answer), simulate(t, cfg, retrying, s.answer)}
				for range 60 {
					for _, client := range clients {
						together(4, func() {
							_, err := client.Do(t.Context(), Request{URL: simulatedURL + "works"})
							if text := fmt.Sprint(err); !strings.Contains(text, "auth.login") || strings.Contains(text, "mistyped") {
								t.Errorf("got %v", err)
							}
						})
					}
					time.Sleep(time.Minute)
				}
				wantCount(t, "logins in an hour", &s.logins, 3)
			})
		})
	}
}

func TestAPrivateRecordIsNoWrongPassword(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := &site{turnAway: status(http.StatusUnauthorized)}
		client := simulate(t, formLogin("not&real"), retrying, s.answer).Client
		wantWorks(t, client)
		for range 10 {
			if reply := mustGet(t, client, simulatedURL+"private"); reply.Status != http.StatusUnauthorized {
				t.Fatal(reply.Describe())
			}
		}
		wantCount(t, "logins", &s.logins, 2)
		s.valid.Store(0)
		wantWorks(t, client)
	})
}

func TestALoginThatIsDownIsTriedAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := &site{}
		client := simulate(t, formLogin("not&real"), Env{}, func(n int, w http.ResponseWriter, r *http.Request) {
			if n == 1 {
				w.WriteHeader(http.StatusServiceUnavailable)
			} else {
				s.answer(n, w, r)
			}
		}).Client
		if _, err := client.Do(t.Context(), Request{URL: simulatedURL}); !Unreachable(err) {
			t.Fatalf("got %v", err)
		}
		wantWorks(t, client)
	})
}

func TestWhatALoginSendsAndTakes(t *testing.T) {
	for name, c := range map[string]struct {
		auth       Auth
		sent, then string
	}{
		"JSON":          {Auth{Login: &Login{JSON: map[string]any{"n": 1}, Token: ".ticket"}}, `POST /enter  {"n":1}`, "/?t=old Bearer invented-1"},
		"Basic":         {Auth{Username: "a", Password: "b", Header: "Authorization", Login: &Login{Token: ".ticket"}}, "POST /enter Basic YTpi ", "/?t=old invented-1"},
		"GET":           {Auth{Param: "t", Login: &Login{Method: "GET", Form: map[string]string{"u": "a b"}, Token: ".ticket"}}, "GET /enter?u=a+b  ", "/?t=invented-1 "},
		"hidden fields": {Auth{Login: &Login{Page: "/gate", Form: map[string]string{"pw": "x"}, Success: ".ok"}}, "POST /enter  csrf=a%26b&pw=x", "/?t=old "},
		"header":        {Auth{Login: &Login{Token: "$headers.authorization"}}, "POST /enter  ", "/?t=old Bearer invented-2"},
	} {
		t.Run(name, func(t *testing.T) {
			origin := serve(t, func(w http.ResponseWriter, r *http.Request) {
				switch r.URL.Path {
				case "/gate":
					showForm(w, r)
				case "/enter":
					body, _ := io.ReadAll(r.Body)
					if got := fmt.Sprintf("%s %s %s %s", r.Method, r.URL, r.Header.Get("Authorization"), body); got != c.sent {
						t.Errorf("sent %q, want %q", got, c.sent)
					}
					w.Header().Set("Authorization", "Bearer invented-2")
					fmt.Fprint(w, `{"ticket": "invented-1", "ok": true}`)
				default:
					fmt.Fprint(w, r.URL, " ", r.Header.Get("Authorization"))
				}
			})
			c.auth.Login.URL = origin + "/enter"
			if got := mustGet(t, newClient(t, origin, Config{Auth: c.auth}, Limits{}, Env{}), origin+"/?t=old").Body; string(got) != c.then {
				t.Errorf("then sent %q, want %q", got, c.then)
			}
		})
	}
}

func TestALoginsSecretsStayAtTheOrigin(t *testing.T) {
	elsewhere := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodGet || r.Header.Get("Cookie")+r.Header.Get("X-Ticket") != "" {
			t.Errorf("another origin got %s with %v", r.Method, r.Header)
		}
		w.Header().Set("Set-Cookie", "SID=planted")
	})
	origin := serve(t, func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/enter":
			w.Header().Set("Set-Cookie", "SID=invented-cookie; Domain=public.example.test; Secure")
			fmt.Fprint(w, "\ufeffinvented-token\r\n")
		case "/away":
			http.Redirect(w, r, elsewhere, http.StatusTemporaryRedirect)
		default:
			w.WriteHeader(http.StatusBadRequest)
			fmt.Fprint(w, r.Header["Cookie"], r.Header["X-Ticket"])
		}
	})
	cfg := Config{Headers: map[string]string{"cookie": "a=b"}, Auth: Auth{Header: "X-Ticket", Login: &Login{URL: "/enter", Token: "."}}}
	client := newClient(t, origin, cfg, Limits{}, Env{})
	mustGet(t, client, origin+"/away")
	if got := string(mustGet(t, client, origin).Body); got != "[a=b; SID=[redacted]] [[redacted]]" {
		t.Errorf("the echo reads %s", got)
	}
	client = newClient(t, origin, Config{Auth: Auth{Login: &Login{URL: "/away"}}}, Limits{}, Env{})
	if _, err := client.Do(t.Context(), Request{URL: origin}); !strings.Contains(fmt.Sprint(err), "redirecting to "+elsewhere) {
		t.Errorf("got %v", err)
	}
	if got := SafeURL(origin + "/a;jsessionid=invented/b"); got != origin+"/a/b" {
		t.Errorf("shown as %s", got)
	}
}

func TestCookiesAreKeptWithNoLogin(t *testing.T) {
	origin := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Cookie") != "JSESSIONID=invented" {
			w.Header().Set("Set-Cookie", "JSESSIONID=invented; Path=/")
			w.WriteHeader(http.StatusInternalServerError)
		}
	})
	mustGet(t, newClient(t, origin, Config{}, Limits{}, retrying), origin)
}

func TestBadLoginSettingsNameTheirKey(t *testing.T) {
	for key, auth := range map[string]Auth{
		"login.url":     {Login: &Login{URL: "login"}},
		"login.page":    {Login: &Login{URL: "/", Page: "ftp://localhost"}},
		"login.json":    {Login: &Login{URL: "/", JSON: 1, Form: map[string]string{"a": "b"}}},
		"login.success": {Login: &Login{URL: "/", Success: ".["}},
		"login.token":   {Header: "X-Ticket", Login: &Login{URL: "/"}},
		"token":         {Token: "fixed", Login: &Login{URL: "/"}},
		"username":      {Type: "digest"},
	} {
		if err := auth.Validate(); !strings.HasPrefix(fmt.Sprint(err), key) {
			t.Errorf("%s: got %v", key, err)
		}
	}
}
