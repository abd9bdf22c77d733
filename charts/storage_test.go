package charts_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const onPostgreSQL = `
env:
  - {name: AMQP_URL, valueFrom: {secretKeyRef: {name: broker, key: url}}}
  - {name: DATABASE_URL, valueFrom: {secretKeyRef: {name: database, key: url}}}
config: {state: {url: "${DATABASE_URL}"}}
`

const fileSink = `config: {sinks: [{name: audit, type: file, path: /var/lib/sidefeed/messages.jsonl}]}`

func TestWhatMustLastIsOnAClaim(t *testing.T) {
	base := []string{"--values", example("standalone-sqlite.yaml"), valuesFile(t, onPostgreSQL)}
	for values, claim := range map[string]string{
		fileSink: "feed-sidefeed",
		`config: {sinks: [{name: a, type: file, path: a.jsonl}]}`:     "feed-sidefeed",
		`config: {sinks: [{name: a, type: file, path: /dev/stdout}]}`: "",
		`persistence: {existingClaim: old}`:                           "old",
		`{persistence: {existingClaim: old}, replicas: 2}`:            "",
	} {
		r := standalone(t, append(base, valuesFile(t, values))...)
		p, _ := r.sidefeed(t)
		got := cmp.Or(p.volume(t, "sidefeed-state").Claim, &reference{}).ClaimName
		must(t, got == claim && (r.only(t, "Deployment").Spec.Strategy.Type == "Recreate") == (claim != ""), "with %s the claim is %q, or the strategy does not suit it", values, got)
	}
	for value, says := range map[string]string{"persistence.enabled=false": "emptyDir", "replicas=2": "audit"} {
		refused(t, says, slices.Concat([]string{"feed", chart}, base, []string{valuesFile(t, fileSink), "--set", value})...)
	}
}

// The steps of the chart's README, on one volume and one database.
func TestMovingToPostgreSQL(t *testing.T) {
	t.Parallel()
	shapes := map[string]func(t *testing.T, values ...string) release{
		"standalone": func(t *testing.T, values ...string) release {
			args := []string{"--values", example("standalone-sqlite.yaml")}
			for _, text := range values {
				args = append(args, valuesFile(t, text))
			}
			return standalone(t, args...)
		},
		"sidecar": func(t *testing.T, values ...string) release {
			var args []string
			for _, text := range values {
				args = append(args, valuesFile(t, "sidefeed:"+strings.ReplaceAll("\n"+text, "\n", "\n  ")))
			}
			return sidecar(t, args...)
		},
	}
	for name, with := range shapes {
		t.Run(name, func(t *testing.T) {
			s := newStage(t, nil)
			s.up.Store(true)
			sent := func() int {
				data, _ := os.ReadFile(filepath.Join(s.root, "var/lib/sidefeed/messages.jsonl")) // there is none at first
				return bytes.Count(data, []byte("\n"))
			}
			s.deploy(t, with(t, fileSink))
			s.exec(t, "run", "--once")
			must(t, sent() == 1, "%d messages were sent from SQLite, want 1", sent())

			// Without the file sink, only the move keeps the claim.
			moving := with(t, onPostgreSQL, "paused: true")
			p, feed := moving.sidefeed(t)
			must(t, p.volume(t, "sidefeed-state").Claim.ClaimName == moving.only(t, "PersistentVolumeClaim").Metadata.Name, "the old state is not mounted")
			must(t, feed.Liveness == nil && feed.Startup == nil, "a probe would end the paused container")
			paused := s.pause(t, moving)
			s.exec(t, "migrate", "--from", "sidefeed.db")
			paused.stop(t)

			s.deploy(t, with(t, fileSink, onPostgreSQL))
			s.exec(t, "run", "--once", "--reconcile")
			must(t, sent() == 1, "%d messages have been sent in all, want 1", sent())
		})
	}
}

func TestRestoringInAPausedPod(t *testing.T) {
	t.Parallel()
	s := newStage(t, nil)
	d := s.harvest(t, sidecar(t))
	s.exec(t, "backup", "nightly.db")
	d.stop(t)
	d = s.pause(t, sidecar(t, "--set=sidefeed.paused=true"))
	s.exec(t, "restore", "nightly.db")
	d.stop(t)
}

// pause starts a paused release, and waits until it has found that it has nothing to do.
func (s *stage) pause(t *testing.T, r release) *daemon {
	s.deploy(t, r)
	d := s.start(t)
	d.await(t, "it says why it waits", func() bool { return strings.Contains(read(t, d.log), "sidefeed.yaml") })
	return d
}

func TestAnUpgradeDoesNotAbandonSQLite(t *testing.T) {
	sqlite := []string{"--values", example("standalone-sqlite.yaml")}
	moved := append(slices.Clone(sqlite), valuesFile(t, onPostgreSQL))
	moving := append(slices.Clone(moved), "--set=paused=true")
	for _, paused := range []string{"--set=paused=false", "--set=paused=true"} {
		refused(t, "set paused", slices.Concat([]string{"feed", chart}, moved, cluster(t, standalone(t, append(sqlite, paused)...)))...)
	}
	for _, step := range [][2][]string{{sqlite, moving}, {moving, moved}, {moved, moved}} {
		standalone(t, slices.Concat(step[1], cluster(t, standalone(t, step[0]...)))...)
	}
}

// cluster gives the arguments with which Helm looks objects up in an API server that holds a release's ConfigMap.
func cluster(t *testing.T, installed release) []string {
	configMap := installed.only(t, "ConfigMap")
	held, err := json.Marshal(configMap.whole)
	if err != nil {
		t.Fatal(err)
	}
	replies := map[string]string{
		"/version": `{"major": "1", "minor": "37", "gitVersion": "v1.37.2"}`,
		"/api":     `{"versions": ["v1"]}`,
		"/apis":    `{"groups": [{"name": "apps", "versions": [{"groupVersion": "apps/v1", "version": "v1"}]}]}`,
		"/api/v1": `{"groupVersion": "v1", "resources": [{"name": "configmaps", "kind": "ConfigMap", "namespaced": true},
			{"name": "services", "kind": "Service", "namespaced": true}, {"name": "serviceaccounts", "kind": "ServiceAccount", "namespaced": true},
			{"name": "persistentvolumeclaims", "kind": "PersistentVolumeClaim", "namespaced": true}]}`,
		"/apis/apps/v1": `{"groupVersion": "apps/v1", "resources": [{"name": "deployments", "kind": "Deployment", "namespaced": true}]}`,
		"/api/v1/namespaces/default/configmaps/" + configMap.Metadata.Name: string(held),
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		reply, found := replies[r.URL.Path]
		if !found {
			http.NotFound(w, r)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		_, _ = io.WriteString(w, reply)
	}))
	t.Cleanup(server.Close)
	return []string{"--dry-run=server", "--is-upgrade", "--take-ownership", "--disable-openapi-validation", "--kube-apiserver=" + server.URL}
}
