package main

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
)

func TestDownloadsShareTheLoginAndNoSecretIsShown(t *testing.T) {
	t.Parallel()
	var logins, downloads atomic.Int32
	var broken atomic.Bool
	url := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch cookie := r.Header.Get("Cookie"); {
		case r.URL.Path == "/login":
			w.Header().Set("Set-Cookie", fmt.Sprint("SID=invented-cookie-", logins.Add(1)))
			fmt.Fprint(w, "invented-token")
		case cookie != fmt.Sprint("SID=invented-cookie-", logins.Load()):
			w.WriteHeader(http.StatusUnauthorized)
		case broken.Load():
			fmt.Fprintf(w, `<Envelope><Body><Fault><faultstring>sidefeed sent %s %s invented-password</faultstring></Fault></Body></Envelope>`, cookie, r.Header["Authorization"])
		case r.URL.Path == "/core.csv":
			downloads.Add(1)
			fmt.Fprint(w, "depth,age\n")
		default:
			fmt.Fprintf(w, `<works><work><id>1</id><name>Peat core</name><file>http://%s/core.csv</file></work></works>`, r.Host)
		}
	}))
	w := newWorkspace(t)
	w.configure(`
sources:
  - name: works
    type: xml
    url: %s/works
    auth: {login: {url: /login, form: {user: sidefeed, pw: invented-password}, token: .}}
    records: .works.work[]
    mapping: {title: .name, files: .file}
    files: {mode: hash}
sinks: [{name: audit, type: file, path: messages.jsonl}]`, url)
	w.run(0, "run", "--once")
	if logins.Load() != 1 || downloads.Load() == 0 {
		t.Errorf("%d logins and %d downloads", logins.Load(), downloads.Load())
	}
	broken.Store(true)
	if log := w.run(1, "run", "--once").says("sidefeed sent SID=[redacted]").stderr.String(); strings.Contains(log, "invented-") {
		t.Errorf("a secret is shown:\n%s", log)
	}
}

func TestAnOAIErrorThatEchoesTheSessionShowsNoSecret(t *testing.T) {
	t.Parallel()
	url := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/login" {
			w.Header().Set("Set-Cookie", "SID=invented-cookie")
			fmt.Fprint(w, "invented-token")
			return
		}
		fmt.Fprintf(w, `<OAI-PMH><error code="badArgument">got %s %s</error></OAI-PMH>`, r.Header.Get("Cookie"), r.Header.Get("Authorization"))
	}))
	w := newWorkspace(t)
	w.configure(`
sources: [{name: repo, type: oai-pmh, url: "%s/oai", auth: {login: {url: /login, token: .}}}]
sinks: [{name: audit, type: file, path: messages.jsonl}]`, url)
	if log := w.run(1, "run", "--once").says("got SID=[redacted]").stderr.String(); strings.Contains(log, "invented-") {
		t.Errorf("a secret is shown:\n%s", log)
	}
}
