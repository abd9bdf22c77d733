package config_test

import (
	"crypto/sha256"
	"encoding/hex"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/config"
)

const fingerprinted = minimal + `    query: {view: Full}
    paging: {size: 50}
    fields: [a, b]
    token: one
    timeout: 5m
sinks:
  - {name: bus, type: broker, url: "amqp://feed:one@broker/", queue: main}
`

// Users' states hold fingerprints, so what is hashed may never change.
func TestFingerprintsArePinned(t *testing.T) {
	hash := func(text string) string {
		sum := sha256.Sum256([]byte(text))
		return hex.EncodeToString(sum[:16])
	}
	cfg := mustParse(t, fingerprinted)
	equal(t, "the source's", cfg.Sources[0].Fingerprint, hash(`10:query.view 4:Full
11:paging.size 2:50
11:tenant.name 21:Université d'Exemple
14:tenant.jisc_id 2:42
3:url 20:http://localhost/api
4:type 3:api
9:fields[0] 1:a
9:fields[1] 1:b
`))
	equal(t, "the sink's", cfg.Sinks[0].Fingerprint, hash("3:url 23:amqp://feed:one@broker/\n4:type 6:broker\n5:queue 4:main\n"))
}

func TestWhatChangesAFingerprint(t *testing.T) {
	base := mustParse(t, fingerprinted)
	for _, c := range []struct {
		from, to     string
		source, sink bool
	}{
		{"name: repo", "name: other", false, false},
		{"name: bus", "name: other, timeout: 1s", false, false},
		{"timeout: 5m", "schedule: 1h\n    brake: {objects: 1}\n    set:", false, false},
		{"size: 50", `size: "50"`, false, false},
		{"token: one", "token: two\n    headers: {X-Api-Key: k}", false, false},
		{"view: Full", "apikey: k, view: Full", false, false},
		{"localhost/api", "me:pw@localhost/api?token=t", false, false},
		{"/api", "/api?verb=Identify", false, false},
		{"/api", "/api?verb=ListRecords&set=maths", true, false},
		{"jisc_id: 42", "jisc_id: 43", true, false},
		{"view: Full", "view: full", true, false},
		{"[a, b]", "[b, a]", true, false},
		{"timeout: 5m", "body: {a: [1]}", true, false},
		{"timeout: 5m", "creator: Ada", true, false},
		{"feed:one@", "feed:two@", false, true},
		{"queue: main", "queue: main, channel: error", false, true},
	} {
		cfg := mustParse(t, strings.Replace(fingerprinted, c.from, c.to, 1))
		source, sink := cfg.Sources[0].Fingerprint != base.Sources[0].Fingerprint, cfg.Sinks[0].Fingerprint != base.Sinks[0].Fingerprint
		if source != c.source || sink != c.sink {
			t.Errorf("%q changed the source's: %t, the sink's: %t; want %t, %t", c.to, source, sink, c.source, c.sink)
		}
	}
}

func TestABetterPresetKeepsTheFingerprint(t *testing.T) {
	fingerprint := func(preset, tail string) string {
		driver := drivers.Sources[0]
		driver.Preset = []byte(preset)
		cfg, err := config.Parse("test.yaml", []byte(minimal+tail), config.Drivers{Sources: []config.Driver{driver}})
		if err != nil {
			t.Fatal(err)
		}
		return cfg.Sources[0].Fingerprint
	}
	const old, better, own = "query: {a: 1}", "query: {a: 2, b: 3}\nfields: [x]\ncreator: {name: y}", "    query: {c: 4}\n"
	equal(t, "the fingerprint", fingerprint(better, own), fingerprint(old, own))
	if fingerprint(old, "    query: {a: null}\n") == fingerprint(old, "") {
		t.Error("removing a preset's key left the fingerprint as it was")
	}
}
