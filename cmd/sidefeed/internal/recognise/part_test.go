package recognise

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/pollers"
)

const (
	someUUID = "0c1d2e3f-0000-4000-8000-123456789abc"
	refused  = "refused"
)

func TestThePageOfAPartNarrowsTheSourceOrIsRefused(t *testing.T) {
	t.Setenv("PURE_API_KEY", "k")
	const noHits, community = `{"hits":{"hits":[],"total":0}}`, `list: "{base}/communities/lab/records"`
	for kind, c := range map[string]struct {
		replies routes
		pages   map[string]string
	}{
		"dspace": {routes{
			"/server/api":                 `{"dspaceVersion":"DSpace 8.2"}`,
			"/server/api/pid/find?id=1/2": `{"type":"community","uuid":"` + someUUID + `"}`,
			"/server/api/pid/find?id=1/3": "HTTP 302 https://repository.example/server/api/core/collections/" + someUUID,
			"/server/api/pid/find?id=1/4": `{"type":"item","uuid":"` + someUUID + `"}`,
		}, map[string]string{
			"/handle/1/2": "institution: " + someUUID, "/handle/1/3/browse": "institution: " + someUUID, "/handle/1/4": "no institution",
			"/collections/" + someUUID + "/browse/title": "institution: " + someUUID, "/search?scope=" + someUUID: "institution: " + someUUID,
			"/handle/1/5": refused, "/search?scope=1/2": refused, "/entities/orgunit/" + someUUID: refused,
		}},
		"dataverse": {routes{"/api/search": `{"status":"OK","data":{"total_count":0,"items":[]}}`}, map[string]string{
			"/dataverse/lab": "institution: lab", "/dataverse/lab/?q=": "institution: lab", "/dataverse/lab;jsessionid=1": "institution: lab",
			"/dataverse.xhtml?alias=lab": "institution: lab", "/api/dataverses/lab/contents": "institution: lab", "/dataverse.xhtml": "no institution",
			"/dataverse.xhtml?id=5": refused, "/api/dataverses/5": refused,
		}},
		"invenio": {routes{"/api/records": noHits, "/api/communities/lab/records": `{"hits":{"hits":[{"id":"a","metadata":{"title":"T"}}],"total":1}}`}, map[string]string{
			"/communities/lab": community, "/communities/lab/records?q=": community, "/api/communities/lab/records": community,
			"/communities": "no list", "/communities/other": refused,
		}},
		"ckan": {routes{"/api/3/action/package_search": `{"success":true,"result":{"count":0,"results":[]}}`}, map[string]string{
			"/organization/lab": `query: {fq: "organization:\"lab\""}`, "/organization/about/" + someUUID: `query: {fq: "owner_org:\"` + someUUID + `\""}`,
			"/group/soil?organization=lab": `query: {fq: "organization:\"lab\" AND groups:\"soil\""}`, "/organization/": "no query",
		}},
		"figshare": {routes{"/v2/articles": `[{"id":1,"defined_type":3}]`}, map[string]string{
			"/v2/articles?group=3": `query: {group: "3"}`, "/v2/articles?institution=4": `institution: "4"`, "/v2/collections/5/articles": refused,
		}},
		"pure": {routes{"/ws/api/research-outputs": "HTTP 401 {}"}, map[string]string{
			"/en/organisations/": "no query", "/en/organisations/geology/publications/": refused, "/portal/en/persons/ada": refused,
		}},
		"oai-pmh": {routes{"/oai/request": envelope("<Identify/>")}, map[string]string{
			"/oai/request?set=com_1_2": "set: com_1_2", "/xmlui/handle/1/2": refused, "/view/divisions/geology/": refused,
		}},
	} {
		for _, mount := range []string{"", "/repo"} {
			mounted := routes{}
			for route, reply := range c.replies {
				mounted[mount+route] = reply
			}
			s := newSite(t, mounted)
			for page, want := range c.pages {
				if want != refused {
					s.want(mount+page, kind, want)
				} else if p, err := s.propose(mount + page); !strings.Contains(fmt.Sprint(err), "only a part") {
					t.Errorf("%s: got %v and\n%s", mount+page, err, p.Source)
				}
			}
		}
	}
}

func TestAFigsharePortalsGroup(t *testing.T) {
	// The context has ended, so that no request can be made.
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, page := range []string{"/Geology", "/authors/Ada/1", "/search?groups=3,4"} {
		if _, err := Application(ctx, "https://example.figshare.com"+page, "", pollers.Env{}); !strings.Contains(fmt.Sprint(err), "?group=ID") {
			t.Errorf("%s: got %v", page, err)
		}
	}
	p, err := Application(ctx, "https://example.figshare.com/search?groups=3", "", pollers.Env{})
	if err != nil {
		t.Fatal(err)
	}
	if got := load(t, p).Settings.(*jsonSettings).Query["group"]; got != "3" {
		t.Errorf("group %q in\n%s", got, p.Source)
	}
}
