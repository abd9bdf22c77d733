package httpclient

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/icholy/digest"
)

// digestSite changes its nonce every minute, and never serves /private.
type digestSite struct{ wrong atomic.Int32 }

func (s *digestSite) answer(_ int, w http.ResponseWriter, r *http.Request) {
	hash := func(parts ...string) string {
		return fmt.Sprintf("%x", sha256.Sum256([]byte(strings.Join(parts, ":"))))
	}
	nonce, stale := time.Now().Format("15.04"), false
	if got, err := digest.ParseCredentials(r.Header.Get("Authorization")); err == nil {
		want := hash(hash("feed", "works", "not-real"), got.Nonce, fmt.Sprintf("%08x", got.Nc), got.Cnonce, "auth", hash(r.Method, r.RequestURI))
		switch stale = got.Response == want && got.Nonce != nonce; {
		case got.Response != want:
			s.wrong.Add(1)
		case !stale && r.URL.Path != "/private":
			fmt.Fprint(w, "works")
			return
		}
	}
	w.Header().Add("WWW-Authenticate", `Basic realm="works"`)
	w.Header().Add("WWW-Authenticate", fmt.Sprintf(`Digest realm="works", nonce=%q, qop="auth", algorithm=SHA-256, stale=%t`, nonce, stale))
	w.WriteHeader(http.StatusUnauthorized)
}

func digestLogin(password string) Config {
	return Config{Concurrency: 4, Auth: Auth{Type: "digest", Username: "feed", Password: password}}
}

func TestDigestIsChallengedOnceForEachNonce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		client := simulate(t, digestLogin("not-real"), retrying, new(digestSite).answer)
		together(10, func() { wantWorks(t, client.Client) })
		wantCount(t, "requests", &client.requests, 11)
		if reply := mustGet(t, client.Client, simulatedURL+"private?a=b"); reply.Status != http.StatusUnauthorized {
			t.Error(reply.Describe())
		}
		time.Sleep(time.Minute)
		client.requests.Store(0)
		wantWorks(t, client.Client)
		wantWorks(t, client.Client)
		wantCount(t, "requests with a new nonce", &client.requests, 3)
	})
}

func TestAWrongDigestPasswordIsNotHammered(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := new(digestSite)
		client := simulate(t, digestLogin("mistyped"), retrying, s.answer)
		for range 60 {
			together(8, func() {
				if _, err := client.Do(t.Context(), Request{URL: simulatedURL}); !strings.Contains(fmt.Sprint(err), "auth.password") {
					t.Errorf("got %v", err)
				}
			})
			time.Sleep(time.Minute)
		}
		wantCount(t, "attempts in an hour", &s.wrong, 3)
	})
}
