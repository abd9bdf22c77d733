package recognise

import (
	"cmp"
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/sidefeed/sidefeed/adaptor/files"
	"github.com/sidefeed/sidefeed/config"
	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/mappers/jq"
	"github.com/sidefeed/sidefeed/pollers"
	"github.com/sidefeed/sidefeed/pollers/jsonapi"
	"github.com/sidefeed/sidefeed/pollers/oaipmh"
)

// routes maps a path, perhaps with some query parameters, to its reply. The most
// specific wins, and "*" takes the rest. A reply is a body, "@" and a capture,
// or "HTTP 401 " and a body.
type routes map[string]string

type site struct {
	*testing.T
	url      string
	requests atomic.Int32
}

func newSite(t *testing.T, replies routes) *site {
	t.Helper()
	bodies := routes{"*": "HTTP 404 <html><title>Not found</title></html>"}
	for route, body := range replies {
		if name, ok := strings.CutPrefix(body, "@"); ok {
			capture, err := os.ReadFile(rig.Shared(t, "corpus", name))
			if err != nil {
				t.Fatal(err)
			}
			body = string(capture)
		}
		bodies[route] = body
	}
	s := &site{T: t}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.requests.Add(1)
		body, status := bodies[bestRoute(bodies, r.URL)], http.StatusOK
		if _, err := fmt.Sscanf(body, "HTTP %d ", &status); err == nil {
			body = body[len("HTTP 404 "):]
		}
		if status == http.StatusFound {
			w.Header().Set("Location", body)
		}
		w.Header().Set("Content-Type", http.DetectContentType([]byte(body)))
		w.WriteHeader(status)
		_, _ = w.Write([]byte(body))
	}))
	t.Cleanup(server.Close)
	s.url = server.URL
	return s
}

func bestRoute(replies routes, asked *url.URL) string {
	best := "*"
	for route := range replies {
		u, _ := url.Parse(route)
		matches := u.Path == asked.Path
		for name, values := range u.Query() {
			matches = matches && asked.Query().Get(name) == values[0]
		}
		if matches && (best == "*" || len(route) > len(best)) {
			best = route
		}
	}
	return best
}

func (s *site) propose(path string) (Proposal, error) {
	return Application(s.Context(), s.url+path, "", pollers.Env{})
}

// want checks the type and some keys of the proposal, with "~" for the site's address.
func (s *site) want(path, kind string, lines ...string) (Proposal, config.Source) {
	s.Helper()
	p, err := s.propose(path)
	if err != nil {
		s.Fatalf("%s: %v", path, err)
	}
	var written []string
	for line := range strings.Lines(strings.ReplaceAll(p.Source, s.url, "~")) {
		line, _, _ = strings.Cut(line, " #")
		written = append(written, strings.TrimSpace(line))
	}
	for _, line := range append(lines, "type: "+kind) {
		text := "\n" + strings.Join(written, "\n") + "\n"
		if absent, ok := strings.CutPrefix(line, "no "); ok && strings.Contains(text, "\n"+absent) || !ok && !strings.Contains(text, "\n"+line+"\n") {
			s.Errorf("%s: want %s in\n%s", path, line, p.Source)
		}
	}
	if p.Type != kind || p.Guessed != (kind == "json") {
		s.Errorf("%s: got %+v", path, p)
	}
	return p, load(s.T, p)
}

type oaiSettings struct {
	oaipmh.Config `yaml:",inline"`
	PublicURL     string `yaml:"public_url"`
}

type jsonSettings struct {
	jsonapi.Config `yaml:",inline"`
	PublicURL      string       `yaml:"public_url"`
	Mapping        jq.Config    `yaml:"mapping"`
	Files          files.Config `yaml:"files"`
}

func (s *jsonSettings) Validate() error { return cmp.Or(s.Config.Validate(), s.Mapping.Validate()) }

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

// load reads a proposal as the real configuration does.
func load(t *testing.T, p Proposal) config.Source {
	t.Helper()
	newJSON := func() config.Settings { return &jsonSettings{} }
	drivers := config.Drivers{Sources: []config.Driver{
		{Type: "oai-pmh", NewSettings: func() config.Settings { return &oaiSettings{} }},
		{Type: "eprints", NewSettings: func() config.Settings { return &oaiSettings{} }},
		{Type: "json", NewSettings: newJSON},
	}}
	for _, preset := range jsonapi.Presets() {
		drivers.Sources = append(drivers.Sources, config.Driver{Type: preset.Name, NewSettings: newJSON, Preset: preset.YAML})
	}
	cfg, err := config.Parse("proposal.yaml", []byte("# "+p.Description+"\ntenant: {jisc_id: 1, name: Example}\nsources:\n"+p.Source), drivers)
	if err != nil || len(cfg.Sources) != 1 || cfg.Sources[0].Name != p.Name {
		t.Fatalf("%v in\n%s", err, p.Source)
	}
	return cfg.Sources[0]
}
