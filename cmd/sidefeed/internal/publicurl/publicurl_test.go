package publicurl

import (
	"bytes"
	"log/slog"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/adaptor/files"
	"github.com/sidefeed/sidefeed/internal/httpclient"
)

func TestTranslator(t *testing.T) {
	const local, file = "http://localhost:8080", "/files/50% off.pdf"
	rewrite := func(from, to string) []files.Rewrite { return []files.Rewrite{{From: from, To: to}} }
	for name, c := range map[string]struct {
		polled   string
		http     httpclient.Config
		rewrites []files.Rewrite
		want     string
	}{
		"public_url comes first": {local, httpclient.Config{PublicURL: "https://a.example"}, rewrite("https://b.example", local), "https://a.example/files/50%25%20off.pdf"},
		"a rewrite":              {local, httpclient.Config{}, rewrite("https://b.example/data", local+"/files"), "https://b.example/data/50%25%20off.pdf"},
		"a Host header":          {local, httpclient.Config{Headers: map[string]string{"Host": "c.example", "X-Forwarded-Proto": "https"}}, nil, "https://c.example/files/50%25%20off.pdf"},
		"a former public name":   {"https://new.example", httpclient.Config{}, rewrite("https://old.example", "https://new.example"), "https://new.example" + file},
		"nothing to go by":       {local, httpclient.Config{}, nil, local + file},
	} {
		var log bytes.Buffer
		public := Translator(c.polled+"/api", c.http, c.rewrites, slog.New(slog.NewTextHandler(&log, nil)))
		for range 2 {
			if got := public(c.polled + file); got != c.want {
				t.Errorf("%s: got %s, want %s", name, got, c.want)
			}
		}
		if warnings := strings.Count(log.String(), "public_url"); warnings != strings.Count(c.want, local) {
			t.Errorf("%s: %d warnings", name, warnings)
		}
	}
}
