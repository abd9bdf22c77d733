package config_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestSecrets(t *testing.T) {
	t.Setenv("TEST_TENANT", "expanded-header")
	t.Setenv("TEST_SCOPE", "expanded query")
	cfg := mustParse(t, strings.Replace(minimal, "localhost/api", "me:in-url@localhost/api?api_key=in%2Fquery&author=smith", 1)+`    token: tagged
    headers: {Authorization: Bearer in-header, Accept: application/json, X-Tenant: "t-${TEST_TENANT}"}
    query: {access_token: by-name, sortKey: title, scope: "${TEST_SCOPE}"}
state: {url: "postgres://feed@db/feed?sslmode=require&password=in-state"}
sinks: [{name: bus, type: broker, url: "amqp://feed:p%40ss@broker/"}]
`)
	for _, secret := range []string{"in-url", "in%2Fquery", "in/query", "tagged", "in-header", "expanded-header", "by-name", "expanded query", "expanded+query", "in-state", "p%40ss", "p@ss"} {
		if !slices.Contains(cfg.Secrets, secret) {
			t.Errorf("%q is not among the secrets %q", secret, cfg.Secrets)
		}
	}
	const public = "feed@db broker smith title application/json require"
	equal(t, "public text", cfg.Redact(public), public)
	equal(t, "a URL", cfg.Redact("amqp://feed:p%40ss@broker/"), "amqp://feed:[redacted]@broker/")
}

func TestErrorsShowNoSecret(t *testing.T) {
	t.Setenv("TEST_SECRET", "hunter2")
	for _, tail := range []string{
		"    timeout: ${TEST_SECRET}\n",
		"    token: expired-hunter2\n",
		"    token: *hunter2\n",
		"    token: ${hunter2\n",
		"    token: [hunter2]\n",
		"    creator: {name: [\"${TEST_SECRET}\"]}\n",
		"    headers: {Key: a,hunter2}\n",
		"sinks: [{name: a, type: broker, url: \"amqx://u:hunter2@h\"}]\n",
		"sinks: [{name: a, type: broker, url: \"amqx://u:a/hunter2@h\"}]\n",
		"sinks: [{name: a, type: broker, url: \"u:hunter2@h\"}]\n",
		"sinks: [{name: a, type: broker, token:hunter2}]\n",
	} {
		if got := fmt.Sprint(faultsOf(t, minimal+tail)); strings.Contains(got, "hunter2") {
			t.Errorf("%q gave %s", tail, got)
		}
	}
}
