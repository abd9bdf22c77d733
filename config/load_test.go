package config_test

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/sidefeed/sidefeed/config"
)

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s is %#v, want %#v", what, got, want)
	}
}

func TestDefaults(t *testing.T) {
	cfg := mustParse(t, minimal+"    paging: {type: page}\n    timeout:\n")
	source := cfg.Sources[0]
	equal(t, "state", cfg.State, config.State{Path: "sidefeed.db", OutboxLimit: 8 << 30, KeepSent: 7 * 24 * time.Hour, DryRunMemory: 128 << 20})
	equal(t, "max_retries", *cfg.Retry.MaxRetries, 10)
	equal(t, "schedule", source.Schedule.String(), "*/5 * * * *")
	equal(t, "reconcile", source.Reconcile.String(), "@daily")
	equal(t, "lookback", *source.Lookback, 10*time.Minute)
	equal(t, "paging", *firstAPI(cfg).Paging, paging{Type: "page", Size: 100, First: new(1)})
	equal(t, "timeout", firstAPI(cfg).Client.Timeout, 30*time.Second)
	equal(t, "inbox", cfg.Inbox, nil)
}

func TestEveryShape(t *testing.T) {
	cfg := mustParse(t, minimal+`    set: 0123
    fields: title
    query: {apiView: Full, a.b: 1.10, gone: null}
    body: {Size: 5, ratio: 0.5, on: true, day: 2024-01-02, list: [a, null, "7"]}
    paging: {type: Cursor, size: "50", first: 0}
    limit: 2 MB
    deep: yes
    creator: {name: Ada, role: author}
    headers: {X-Mixed-Case: "1"}
    timeout: 1d
    lookback: 0
    reconcile: never
retry: {max_retries: 0}
`)
	equal(t, "settings", firstAPI(cfg), &api{
		URL: "http://localhost/api", Set: "0123", Fields: []string{"title"},
		Query:  map[string]string{"apiView": "Full", "a.b": "1.10"},
		Body:   map[string]any{"Size": 5, "ratio": 0.5, "on": true, "day": "2024-01-02", "list": []any{"a", nil, "7"}},
		Paging: &paging{Type: "cursor", Size: 50, First: new(0)},
		Limit:  2_000_000, Deep: true, Creator: person{"Ada", "author"},
		Client: client{Headers: map[string]string{"X-Mixed-Case": "1"}, Timeout: 24 * time.Hour},
	})
	equal(t, "lookback", *cfg.Sources[0].Lookback, 0)
	equal(t, "reconcile is never", cfg.Sources[0].Reconcile.Never(), true)
	equal(t, "max_retries", *cfg.Retry.MaxRetries, 0)
}

func TestAnchorsAndMergeKeys(t *testing.T) {
	cfg := mustParse(t, `
x-first: &first {set: first, licence: MIT, token: "${UNSET_BUT_OVERRIDDEN}"}
x-second: &second {set: second, licence: GPL, deep: true}
`+minimal+`    licence: own
    <<: [*first, *second]
    token: own
`)
	got := firstAPI(cfg)
	equal(t, "merged keys", []any{got.Licence, got.Set, got.Deep}, []any{"own", "first", true})
}

func TestPreset(t *testing.T) {
	cfg := mustParse(t, strings.Replace(minimal, "type: api", "type: shop", 1)+`    query: {sort: null, extra: x}
    headers: {accept: text/xml}
    paging: {size: 5}
    body: {order: null, own: null}
`)
	got := firstAPI(cfg)
	equal(t, "query", got.Query, map[string]string{"view": "Full", "extra": "x"})
	equal(t, "headers", got.Client.Headers, map[string]string{"accept": "text/xml"})
	equal(t, "paging", *got.Paging, paging{Type: "page", Size: 5, First: new(1)})
	equal[any](t, "body", got.Body, map[string]any{"scope": "all", "own": nil})
	equal(t, "set", got.Set, "${NOT_EXPANDED}")
	equal(t, "lookback", *cfg.Sources[0].Lookback, 24*time.Hour)
}

func TestExpansion(t *testing.T) {
	file := filepath.Join(t.TempDir(), "token")
	if err := os.WriteFile(file, []byte("\ufefffrom-file\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	t.Setenv("TEST_TEXT", "a: b # ${NOT_AGAIN}")
	t.Setenv("TEST_SIZE", "25")
	got := firstAPI(mustParse(t, minimal+`    set: <${TEST_TEXT}> # ${IN_A_COMMENT}
    licence: $${KEPT} $x ${TEST_UNSET:-fallback}
    paging: {size: "${TEST_SIZE}"}
    token: ${file:`+file+"}\n"))
	equal(t, "set", got.Set, "<a: b # ${NOT_AGAIN}>")
	equal(t, "licence", got.Licence, "${KEPT} $x fallback")
	equal(t, "size", got.Paging.Size, 25)
	equal(t, "token", got.Client.Token, "from-file")
}

func TestEnvironmentOverrides(t *testing.T) {
	for name, value := range map[string]string{
		"SIDEFEED_STATE_URL": "postgres://localhost/feed", "SIDEFEED_ADMIN_LISTEN": "127.0.0.1:9000",
		"SIDEFEED_LOG_LEVEL": "DEBUG", "SIDEFEED_TENANT_JISC_ID": "7", "SIDEFEED_INBOX_QUEUE": "asked",
		"SIDEFEED_LOG_FORMAT": "",
		// What Kubernetes sets for Services named sidefeed and sidefeed-admin.
		"SIDEFEED_PORT": "tcp://127.0.0.1:9464", "SIDEFEED_ADMIN_PORT": "tcp://127.0.0.1:9464", "SIDEFEED_SERVICE_HOST": "127.0.0.1",
	} {
		t.Setenv(name, value)
	}
	cfg := mustParse(t, minimal+"state: {path: \"${UNSET_BUT_OVERRIDDEN}\"}\nlog: {format: json}\ninbox: {type: broker, url: \"amqp://localhost\"}\n")
	equal(t, "state", []string{cfg.State.Path, cfg.State.URL}, []string{"", "postgres://localhost/feed"})
	equal(t, "listen", cfg.Admin.Listen, "127.0.0.1:9000")
	equal(t, "log", cfg.Log, config.Log{Level: "debug", Format: "json"})
	equal(t, "jisc_id", cfg.Tenant.JiscID, 7)
	equal(t, "queue", cfg.Inbox.Settings.(*broker).Queue, "asked")

	t.Setenv("SIDEFEED_RETRY_BASE", "30")
	if got := faultsOf(t, minimal+"inbox: {type: broker, url: \"amqp://localhost\"}\n")[0].Error(); !strings.Contains(got, "retry.base") || !strings.Contains(got, "SIDEFEED_RETRY_BASE") {
		t.Errorf("%q does not name the key and its variable", got)
	}
}

func TestSavedAnyWay(t *testing.T) {
	const clean = minimal + "    licence: |\n      two 📚\n      lines\n    timeout: 5m\n"
	wide := func(text string, order binary.AppendByteOrder) string {
		var data []byte
		for _, unit := range utf16.Encode([]rune(text)) {
			data = order.AppendUint16(data, unit)
		}
		return string(data)
	}
	var utf32 []byte
	for _, r := range "\ufeff" + clean {
		utf32 = binary.LittleEndian.AppendUint32(utf32, uint32(r))
	}
	crlf := strings.ReplaceAll(clean, "\n", "\r\n")
	want := mustParse(t, clean)
	for name, text := range map[string]string{
		"BOM":                    "\ufeff" + clean,
		"CRLF":                   crlf,
		"CR":                     strings.ReplaceAll(clean, "\n", "\r"),
		"UTF-16 from Notepad":    wide("\ufeff"+crlf, binary.LittleEndian),
		"UTF-16 big-endian":      wide("\ufeff"+clean, binary.BigEndian),
		"UTF-16 with no mark":    wide(clean, binary.LittleEndian),
		"UTF-32":                 string(utf32),
		"no last line break":     strings.TrimSpace(clean),
		"DOS end of file":        crlf + "\x1a",
		"document markers":       "---\n" + clean + "---\n",
		"tabs that mean nothing": "\t# a comment\n" + clean + "\t\n",
		"seconds":                strings.Replace(clean, "5m", "300s", 1),
		"words":                  strings.Replace(clean, "5m", "5 minutes", 1),
		"quoted number":          strings.Replace(clean, "42", `"42"`, 1),
		"number from Helm":       strings.Replace(clean, "42", "4.2e+01", 1),
		"pasted URL":             strings.Replace(clean, "/api", "/api?verb=Identify", 1),
	} {
		t.Run(name, func(t *testing.T) { equal(t, "the configuration", mustParse(t, text), want) })
	}
}

func TestLoad(t *testing.T) {
	path := filepath.Join(t.TempDir(), "feed.yaml")
	if _, err := config.Load(path, drivers); err == nil || !strings.HasPrefix(err.Error(), path+": cannot be read: no such file") {
		t.Errorf("a missing file gave %v", err)
	}
	if err := os.WriteFile(path, []byte(minimal+"state: {path: data/feed.db}\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	cfg, err := config.Load(path, drivers)
	if err != nil {
		t.Fatal(err)
	}
	equal(t, "a relative path", cfg.State.Path, "data/feed.db")
}

func FuzzParse(f *testing.F) {
	f.Add(minimal + "    body: {a: [1, &x b, *x]}\n    schedule: CRON_TZ=UTC 0 0 * * 5-7\n    creator: {name: a}\n")
	f.Add("\xff\xfea\x00:\x00")
	f.Add("a: &a {<<: *a, b}")
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(strings.ReplaceAll(text, "\x00", ""), "file") {
			t.Skip("might read this machine's files")
		}
		cfg, err := config.Parse("fuzz.yaml", []byte(text), drivers)
		if err == nil && (len(cfg.Sources) == 0 || cfg.Sources[0].Settings == nil || cfg.Sources[0].Schedule.Never()) {
			t.Errorf("accepted a configuration with nothing to poll: %+v", cfg)
		}
	})
}
