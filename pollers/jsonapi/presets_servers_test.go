package jsonapi_test

import (
	"errors"
	"fmt"
	"net/http"
	"path"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/pollers"
)

// excludes reports a record that is listed whole, so that an upgrade leaves it
// alone, and that the mapping then leaves out.
func (s *source) excludes(record pollers.Record) bool {
	s.Helper()
	_, err := s.mapped(record)
	return record.Status == pollers.Whole && errors.Is(err, mappers.ErrEmpty)
}

func TestDSpaceAsksWhetherEachFileMayBeDownloaded(t *testing.T) {
	const public = "https://repository.example/server"
	for _, test := range []struct {
		version, batchType string
		files, requests    int
	}{{"8.2", "core.bitstreams", 3, 3}, {"8.2", "core.bitstreams", 60, 2}, {"7.6.3", "core.bitstream", 60, 2}, {"7.0", "", 12, 13}} {
		var files []object
		for _, name := range upTo(test.files) {
			files = append(files, object{"uuid": "f-" + name, "name": name, "_links": object{"content": object{"href": "https://r.example/" + name}}})
		}
		item := object{"uuid": "u", "name": "T", "_embedded": object{"accessStatus": object{"status": "open.access"}, "bundles": object{"_embedded": object{
			"bundles": []object{{"name": "ORIGINAL", "_embedded": object{"bitstreams": object{"_embedded": object{"bitstreams": files}}}}},
		}}}}
		requests := 0
		s := serveAs(t, "dspace", "", ``, func(w http.ResponseWriter, r *http.Request) {
			grant := func(uuids ...string) {
				reply := object{"page": object{}}
				var granted []object
				for _, uuid := range slices.DeleteFunc(uuids, func(uuid string) bool { return uuid == "f-2" }) {
					granted = append(granted, object{"id": "canDownload_core.bitstream_" + uuid})
					reply["_embedded"] = object{"authorizations": granted}
				}
				send(w, reply)
			}
			if r.FormValue("feature") == "canDownload" {
				requests++
			}
			switch at := strings.TrimPrefix(r.URL.Path, "/server/api"); {
			case at == "":
				send(w, object{"dspaceServer": public, "dspaceVersion": "DSpace " + test.version})
			case at == "/core/items/u":
				send(w, item)
			case at == "/discover/search/objects":
				send(w, dspaceHits(item))
			case at == "/authz/authorizations/search/objects" && test.batchType == "":
				http.NotFound(w, r)
			case at == "/authz/authorizations/search/objects" && r.FormValue("type") == test.batchType:
				grant(r.Form["uuid"]...)
			case at == "/authz/authorizations/search/object" && path.Dir(r.FormValue("uri")) == path.Clean(public+"/api/core/bitstreams"):
				grant(path.Base(r.FormValue("uri")))
			default:
				answer(w, http.StatusBadRequest, `{}`)
			}
		})
		wantList(t, fmt.Sprint(test), openFiles(s.item(s.only())), slices.Delete(upTo(test.files), 1, 2))
		wantEqual(t, fmt.Sprint(test, " requests"), requests, test.requests)
	}
}

func TestDSpaceInstitutionMustNameSomething(t *testing.T) {
	const uuid = "00000000-0000-4000-8000-00000000000"
	for institution, good := range map[string]bool{uuid + "1": true, uuid + "2": true, uuid + "3": false, "123456789/5": false} {
		s := serveAs(t, "dspace", "", "institution: "+institution, func(w http.ResponseWriter, r *http.Request) {
			switch strings.TrimPrefix(r.URL.Path, "/server/api") {
			case "/core/communities/" + uuid + "1", "/core/collections/" + uuid + "2":
				send(w, object{"uuid": institution})
			case "/discover/search/objects":
				send(w, dspaceHits())
			default:
				http.NotFound(w, r)
			}
		})
		if good {
			s.all()
		} else {
			s.wantFailure("is not the uuid of a public community or collection")
		}
	}
}

func TestDSpaceWithAnIndexInLocalTime(t *testing.T) {
	s, replies := replaying(t, "dspace", "")
	replies["/objects"] = dspaceHits()
	for version, hours := range map[string]time.Duration{"7.0": 12, "7.5": 12, "7.6": 12, "7.6-SNAPSHOT": 12, "7.6.1": 0, "8.0": 0, "10.0": 0} {
		replies["/server/api"] = object{"dspaceVersion": "DSpace " + version}
		s.mustList(pollers.Query{Since: epoch})
		wantEqual(t, version, s.asked()[1].FormValue("query"), "lastModified:["+epoch.Add(-hours*time.Hour).Format(time.RFC3339)+" TO *]")
	}
}

func TestDSpaceSupersededVersionDoesNotSpeakForTheLatest(t *testing.T) {
	s, replies := replaying(t, "dspace", "")
	latest := object{"uuid": "new", "handle": "1/7.2", "name": "T", "inArchive": true}
	replies["/objects"], replies["/items/new"] = dspaceHits(latest, object{"uuid": "old", "handle": "1/7", "inArchive": false}), latest
	h := s.all()
	wantList(t, "ids", h.ids(), []string{"1/7", "old"})
	wantEqual(t, "the total, which shows the adaptor that records moved", h.pages[0].Total, 2)
	wantList(t, "statuses", []pollers.Status{h.records[0].Status, h.records[1].Status}, []pollers.Status{pollers.Whole, pollers.Gone})
}

func TestDSpaceEntities(t *testing.T) {
	s, replies := replaying(t, "dspace", "")
	listed := func(fields string) pollers.Record {
		item := parse(t, `{"uuid":"u","name":"T",`+fields+`}`)
		replies["/objects"], replies["/items/u"] = dspaceHits(item), item
		return s.only()
	}
	for kind, want := range map[string]bool{`"Person"`: true, `"OrgUnit"`: true, `"JournalIssue"`: true, `"Publication"`: false, `"Dataset"`: false, `null`: false} {
		wantEqual(t, kind, s.excludes(listed(`"entityType":`+kind)), want)
	}
	replies["/items/lab"], replies["/items/ada"] = object{"entityType": "OrgUnit"}, object{"entityType": "Person"}
	wantList(t, "agents", s.item(listed(`"metadata":{"relation.isOrgUnitOfPublication":[{"value":"dept","authority":"virtual::1"}],
		"relation.isAuthorOfPublication":[{"value":"lab","authority":"virtual::2"},{"value":"ada","authority":"virtual::3"}],
		"dc.contributor.author":[{"value":"Tide Watch","authority":"virtual::2"},{"value":"Ada","authority":"virtual::3"}],
		"dc.contributor.other":[{"value":"Coastal Dynamics","authority":"virtual::1"},{"value":"Per","authority":null}]}`)).Agents, []mappers.Agent{
		{Name: "Tide Watch", Kind: mappers.Organisation}, {Name: "Ada"},
		{Name: "Coastal Dynamics", Role: "contributor", Kind: mappers.Organisation}, {Name: "Per", Role: "contributor"},
	})
}

func TestDataverseHarvestedDatasets(t *testing.T) {
	// The index has just lost C, which is no sign that it was harvested.
	harvested := map[string]string{"doi:1/A": "false", "doi:1/B": "true", "doi:1/C": "unknown"}
	s := serveAs(t, "dataverse", "", ``, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/api/search" {
			answer(w, http.StatusOK, `{"data":{"versionState":"RELEASED"}}`)
			return
		}
		var hits []any
		for _, id := range []string{"doi:1/A", "doi:1/B", "doi:1/C"} {
			if filter := r.FormValue("fq"); strings.HasPrefix(fmt.Sprintf("isHarvested:%s AND dsPersistentId:%q", harvested[id], id), filter) {
				hits = append(hits, object{"type": "dataset", "global_id": id})
			}
		}
		send(w, dataverseHits(hits...))
	})
	var excluded []bool
	for _, record := range s.all().records {
		excluded = append(excluded, s.excludes(record))
	}
	wantList(t, "excluded", excluded, []bool{false, true, false})

	harvested["doi:1/B"] = "false"
	s.asked()
	s.all()
	wantEqual(t, "requests where nothing is harvested", len(s.asked()), 1+1+3)
}

func TestDataverseRelatedPublication(t *testing.T) {
	s, replies := replaying(t, "dataverse", "")
	replies["/search"] = dataverseHits(object{"type": "dataset", "global_id": "doi:1/A"})
	replies[":latest-published"] = parse(t, `{"data":{"versionState":"RELEASED","metadataBlocks":{"citation":{"fields":[{"typeName":"publication","value":[
		{"publicationIDType":{"value":"pmid"},"publicationIDNumber":{"value":"31234567"},"publicationURL":{"value":"https://j.example/7"}}]}]}}}}`)
	wantList(t, "relations", s.item(s.only()).Relations, []mappers.Relation{
		{Identifier: mappers.Identifier{Value: "31234567", Type: "pmid"}, Type: "IsReferencedBy"},
		{Identifier: mappers.Identifier{Value: "https://j.example/7"}, Type: "IsReferencedBy"},
	})
}

func TestInvenio11(t *testing.T) {
	accepted := "oldest"
	s := serveAs(t, "invenio", "", ``, func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.URL.Path == "/api/records/a/files":
			answer(w, http.StatusOK, `{"entries":[{"key":"a.csv","size":1,"mimetype":"text/csv","links":{"content":"https://r.example/a.csv"}}]}`)
		case r.FormValue("sort") != accepted:
			answer(w, http.StatusBadRequest, `{"status":400}`)
		default:
			answer(w, http.StatusOK, `{"hits":{"total":1,"hits":[{"id":"a","metadata":{"title":"T"},"files":{"enabled":true}}]}}`)
		}
	})
	for _, requests := range []int{3, 2} { // the refused sort is tried only once
		wantEqual(t, "file", s.item(s.only()).Files[0].URL, "https://r.example/a.csv")
		wantEqual(t, "requests", len(s.asked()), requests)
	}

	accepted = "updated-asc"
	s.open("invenio", s.url, "rate_limit: 0")
	s.only()
	accepted = "oldest"
	s.wantFailure("400") // a later refusal must not change the order under a listing
}

func TestCKANDatasetHasItsPublicPage(t *testing.T) {
	s, replies := replaying(t, "ckan", "/local")
	replies["/package_search"] = parse(t, `{"result":{"count":1,"results":[{"id":"1","name":"tides"}]}}`)
	page := func() string { return s.item(s.only()).Identifiers[0].Value }
	wantEqual(t, "without a status", page(), s.url+"/local/dataset/tides")
	replies["/status_show"] = parse(t, `{"result":{"site_url":"https://data.example/"}}`)
	wantEqual(t, "by site_url", page(), "https://data.example/dataset/tides")
	replies["/status_show"] = parse(t, `{"help":"https://data.example/open/api/3/action/help_show?name=status_show","result":{"site_url":"https://data.example"}}`)
	wantEqual(t, "under a root path", page(), "https://data.example/open/dataset/tides")
}

func TestFigshareDownloadDisabled(t *testing.T) {
	s, replies := replaying(t, "figshare", "")
	article := parse(t, `{"id":1,"title":"T","download_disabled":true,"files":[{"id":9,"name":"a.csv","download_url":"https://f.example/9"}]}`)
	replies["/v2/articles"], replies["/articles/1"] = []any{article}, article
	item := s.item(s.only())
	wantEqual(t, "access and files", fmt.Sprint(item.Access, openFiles(item)), "restricted[]")
}

func TestPureHiddenContributorAndTypeClass(t *testing.T) {
	s, replies := replaying(t, "pure", "")
	replies["/research-outputs"] = parse(t, `{"count":1,"items":[{"uuid":"u","title":"T","type":{"uri":"/types/contributiontoconference/paper"},
		"contributors":[{"hidden":false,"name":{"lastName":"Okafor"}},{"hidden":true,"name":{"lastName":"Lund"}}]}]}`)
	item := s.item(s.only())
	wantList(t, "agents", item.Agents, []mappers.Agent{{Family: "Okafor", Kind: mappers.Person}})
	wantList(t, "types", item.Types, []string{"paper", "contributiontoconference"})
}
