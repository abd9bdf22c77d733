package urlmap

import (
	"net/url"
	"testing"
)

func TestBothWays(t *testing.T) {
	parse := func(text string) *url.URL {
		u, err := url.Parse(text)
		if err != nil {
			t.Fatal(err)
		}
		return u
	}
	type moves map[string]string // an empty value means that the address stays
	for _, c := range []struct {
		local, public     string
		toLocal, toPublic moves
	}{
		{"http://127.0.0.1:8080/api/items", "https://repo.example", moves{
			"https://REPO.example:443/a%2Fb?q=1": "http://127.0.0.1:8080/a%2Fb?q=1",
			"http://repo.example/a":              "http://127.0.0.1:8080/a",
			"http://repo.example:8080/a":         "http://127.0.0.1:8080/a",
			"https://repo.example:8443/a":        "",
			"https://repo.example.org/a":         "",
		}, moves{
			"http://127.0.0.1:8080/a#p2":  "https://repo.example/a#p2",
			"http://localhost:8080/a":     "https://repo.example/a",
			"http://[::1]:8080/a":         "https://repo.example/a",
			"http://repo.example/a":       "https://repo.example/a",
			"https://repo.example:8080/a": "https://repo.example/a",
			"http://127.0.0.1:9000/a":     "",
		}},
		{"http://app/server/api", "https://repo.example/server/",
			moves{"https://repo.example/server/a": "http://app/server/a"},
			moves{"http://app/server/a": "https://repo.example/server/a", "http://localhost/a": ""}},
		{"http://app:81/api", "https://www.example/museum",
			moves{"https://www.example/museum/a": "http://app:81/a", "http://www.example/api": "http://app:81/api"},
			moves{"http://app:81/a": "https://www.example/museum/a", "http://app:81/museum/a": "https://www.example/museum/a", "https://www.example/staff": ""}},
		{"http://localhost", "http://repo.example", nil, moves{"https://repo.example/a": ""}},
	} {
		check := func(rules Rules, want moves) {
			for from, to := range want {
				if got := rules.Apply(parse(from)).String(); got != to && (to != "" || got != from) {
					t.Errorf("%s as %s: %s became %s, want %q", c.local, c.public, from, got, to)
				}
			}
		}
		check(ToLocal(parse(c.local), parse(c.public)), c.toLocal)
		check(ToPublic(parse(c.local), parse(c.public)), c.toPublic)
	}
}

func TestKindsOfHost(t *testing.T) {
	for host, want := range map[string][2]bool{
		"LocalHost": {true, true}, "app.localhost": {true, true}, "127.0.0.2": {true, true}, "::1": {true, true}, "0.0.0.0": {true, true},
		"dspace": {false, true}, "dspace.library.svc": {false, true}, "10.1.2.3": {false, true},
		"localhost.example.org": {}, "notlocalhost.org": {}, "192.0.2.1": {},
	} {
		if got := [2]bool{IsLoopback(host), IsInternal(host)}; got != want {
			t.Errorf("%s: loopback and internal are %v, want %v", host, got, want)
		}
	}
}
