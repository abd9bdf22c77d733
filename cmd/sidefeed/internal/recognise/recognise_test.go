package recognise

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/pollers"
	"github.com/sidefeed/sidefeed/pollers/jsonapi"
)

const plainHome = "<html><title>Welcome</title></html>"

func TestSystemsFromCaptures(t *testing.T) {
	for capture, c := range map[string]struct{ kind, listing, otherAddresses string }{
		"dspace/dspace7_search_objects.json":       {"dspace", "/server/api/discover/search/objects", "/home /server /server/api /items/1"},
		"dspace/dspace10_search_objects.json":      {"dspace", "/server/api/discover/search/objects", ""},
		"dataverse/harvard_search_page.json":       {"dataverse", "/api/search", "/api /dataverse.xhtml /dataset.xhtml?persistentId=doi:1"},
		"invenio/zenodo_old_search_custom.json":    {"invenio", "/api/records", "/api /search?q= /records/12"},
		"invenio/zenodo_old_search_empty.json":     {"invenio", "/api/records", ""},
		"ckan/dadosgovbr_search_slice.json":        {"ckan", "/api/3/action/package_search", "/dataset /api/3 /api/3/action"},
		"figshare/search_page.json":                {"figshare", "/v2/articles", "/v2"},
		"pure/current_hva_research_outputs_0.json": {"pure", "/ws/api/research-outputs", "/en/ /ws/api"},
		"pure/v523_buas_research_outputs_0.json":   {"pure", "/ws/api/524/datasets", "/ws/api/524"},
	} {
		t.Run(capture, func(t *testing.T) {
			for _, mount := range []string{"", "/repo"} {
				s := newSite(t, routes{mount + "/": plainHome, mount + c.listing: "@" + capture})
				for _, path := range append(strings.Fields(c.otherAddresses), "/", c.listing+"?page=2&size=5") {
					_, source := s.want(mount+path, c.kind)
					wantFirstPage(t, source.Settings.(*jsonSettings).Config)
				}
			}
		})
	}
}

// wantFirstPage shows that the source's url leads its poller to the listing.
func wantFirstPage(t *testing.T, cfg jsonapi.Config) {
	t.Helper()
	cfg.HTTP.RateLimit = ""
	poller, err := jsonapi.New(cfg, pollers.Env{})
	if err != nil {
		t.Fatal(err)
	}
	enough := errors.New("enough")
	if _, err := poller.List(t.Context(), pollers.Query{}, func(pollers.Page) error { return enough }); err != nil && !errors.Is(err, enough) {
		t.Errorf("%s: %v", cfg.URL, err)
	}
}

func TestAHomePageThatNamesItsSoftwareSavesRequests(t *testing.T) {
	s := newSite(t, routes{
		"/":                            `<html><meta name="generator" content="ckan 2.10"></html>`,
		"/api/3/action/package_search": `{"success":true,"result":{"count":0,"results":[]}}`,
	})
	if s.want("", "ckan", "url: ~"); s.requests.Load() != 2 {
		t.Errorf("made %d requests", s.requests.Load())
	}
}

func TestOwnAPIIsPreferredUnlessOAIIsGiven(t *testing.T) {
	s := newSite(t, routes{"/": "<html>DSpace</html>", "/server/api": "@dspace/dspace7_root.json", "/server/oai/request": envelope("<Identify/>")})
	s.want("", "dspace", "url: ~")
	s.want("/communities/0c1d2e3f-0000-4000-8000-123456789abc", "dspace", "institution: 0c1d2e3f-0000-4000-8000-123456789abc")
	s.want("/server/oai/request", "oai-pmh", "url: ~/server/oai/request")
}

func TestOneRecordIsNotTakenForAnUnknownList(t *testing.T) {
	newSite(t, routes{"/api/records/1": "@invenio/zenodo_record_5244404.json", "/api/records": "@invenio/zenodo_old_search_custom.json"}).
		want("/api/records/1", "invenio", "url: ~")
}

func TestDataverseCollection(t *testing.T) {
	s := newSite(t, routes{"/api/search": `{"status":"OK","data":{"total_count":0,"items":[]}}`})
	s.want("/dataverse/geology", "dataverse", "url: ~", "institution: geology")
	s.want("/dataverse/geology/search?q=", "dataverse", "url: ~", "institution: geology")
	s.want("/api/search?q=*&subtree=2024", "dataverse", `institution: "2024"`)
}

func TestPureWantsAKey(t *testing.T) {
	t.Setenv("PURE_API_KEY", "k")
	newSite(t, routes{"/": plainHome, "/ws/api/research-outputs": "HTTP 401 {}"}).want("", "pure", "url: ~/ws/api", `key: "${PURE_API_KEY}"`)
	newSite(t, routes{"*": "HTTP 401 {}"}).want("/ws/api/523/research-outputs", "pure", "url: ~/ws/api/523/research-outputs")
}

func TestFigshareByName(t *testing.T) {
	t.Setenv("FIGSHARE_INSTITUTION", "7")
	// The context has ended, so that no request can be made.
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for address, want := range map[string]string{
		"figshare.com": "", "https://api.figshare.com/v2/articles?institution=12": "12", "https://example.figshare.com/browse": "7",
	} {
		p, err := Application(ctx, address, "", pollers.Env{})
		if err != nil {
			t.Fatal(err)
		}
		if got := load(t, p).Settings.(*jsonSettings).Institution; got != want || p.Type != "figshare" {
			t.Errorf("%s: institution %q in\n%s", address, got, p.Source)
		}
	}
}

func TestFailuresSayWhatWasTried(t *testing.T) {
	elsewhere := newSite(t, routes{"*": envelope("<Identify/>")})
	for name, c := range map[string]struct {
		replies routes
		want    string
	}{
		"a web site":     {routes{"/": plainHome}, "/cgi/oai2 (OAI-PMH): HTTP 404"},
		"a catch-all":    {routes{"*": plainHome}, `titled "Welcome"`},
		"a login":        {routes{"*": "HTTP 401 "}, "auth section"},
		"an outage":      {routes{"*": "HTTP 503 "}, "try again later"},
		"a redirect":     {routes{"*": "HTTP 302 " + elsewhere.url}, "give " + elsewhere.url},
		"an empty list":  {routes{"/": "[]"}, "no list of records"},
		"records, no id": {routes{"/": `[{"title":"a"}]`}, "looks like an id"},
	} {
		s := newSite(t, c.replies)
		_, err := s.propose("/?key=hush")
		if err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "hush") || s.requests.Load() > 20 {
			t.Errorf("%s: after %d requests, got %v", name, s.requests.Load(), err)
		}
	}
	if elsewhere.requests.Load() != 0 {
		t.Error("another origin was asked")
	}
	if _, err := Application(t.Context(), rig.FreeAddress(t), "", pollers.Env{}); !errors.Is(err, pollers.ErrUnreachable) {
		t.Errorf("got %v from a closed port", err)
	}
	if _, err := Application(t.Context(), "ftp://127.0.0.1", "", pollers.Env{}); err == nil || !strings.Contains(err.Error(), "http://") {
		t.Errorf("got %v for FTP", err)
	}
}

func TestSourceNames(t *testing.T) {
	for host, want := range map[string]string{"www.Eprints.example.ac.uk": "eprints", "my_repo.example": "my-repo", "127.0.0.1": "catalogue", "::1": "catalogue", "localhost": "catalogue"} {
		if got := sourceName(host); got != want {
			t.Errorf("%s is named %s, want %s", host, got, want)
		}
	}
}
