package jsonapi_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/pollers"
)

func dspaceHits(records ...any) object {
	result := object{"page": object{"totalElements": len(records)}}
	var hits []object
	for _, record := range records {
		hits = append(hits, object{"_embedded": object{"indexableObject": record}})
		result["_embedded"] = object{"objects": hits}
	}
	return object{"_embedded": object{"searchResult": result}}
}

func dataverseHits(hits ...any) object {
	return object{"status": "OK", "data": object{"total_count": len(hits), "items": append([]any{}, hits...)}}
}

func openFiles(item mappers.Item) (names []string) {
	for _, file := range item.Files {
		if !file.Restricted {
			names = append(names, file.Name)
		}
	}
	return names
}

func TestPresetsNeedOnlyAURL(t *testing.T) {
	for _, test := range []struct {
		kind, keys, header, want string
		paths                    []string
	}{
		{"ckan", ``, "Authorization: s3cret",
			"/data/api/3/action/package_search?sort=metadata_modified asc, id asc&fq=metadata_modified:[2024-03-05T09:00:00Z TO *]&rows=200&start=0",
			[]string{"/data", "/data/dataset/", "/data/api/3", "/data/api/3/action/", "/data/api/3/action/package_search"}},
		{"dataverse", `institution: lab`, "X-Dataverse-key: s3cret",
			"/api/search?order=asc&q=*&sort=date&subtree=lab&type=dataset&per_page=500&start=0", []string{"", "/", "/api/", "/api/v1", "/api/search"}},
		{"dspace", ``, "Authorization: Bearer s3cret",
			"/server/api/discover/search/objects?dsoType=item&sort=dc.date.accessioned,ASC&query=lastModified:[2024-03-05T09:00:00Z TO *]&size=100&page=0",
			[]string{"", "/home", "/server/", "/server/api", "/server/api/discover/search/objects"}},
		{"figshare", `institution: 12`, "Authorization: token s3cret",
			"/v2/articles?institution=12&order=modified_date&order_direction=asc&modified_since=2024-03-03&limit=1000&offset=0", []string{"", "/v2/", "/v2/articles"}},
		{"invenio", ``, "Authorization: Bearer s3cret",
			`/api/records?sort=updated-asc&q=updated:["2024-03-05T09:00:00Z" TO *]&size=25&page=1`, []string{"", "/search", "/api", "/api/records/"}},
		{"pure", ``, "api-key: s3cret", "/ws/api/research-outputs?size=100&offset=0", []string{"", "/en/", "/ws/api", "/ws/api/research-outputs"}},
		{"pure", ``, "api-key: s3cret", "/ws/api/59/datasets?size=100&offset=0", []string{"/ws/api/59", "/ws/api/59/datasets/"}},
	} {
		header, value, _ := strings.Cut(test.header, ": ")
		for i, path := range test.paths {
			keys := test.keys
			if i > 0 {
				keys = "key: s3cret, " + keys
			}
			s := serveAs(t, test.kind, path, keys, http.NotFound)
			_, _ = s.list(pollers.Query{Since: epoch}) // only the request matters
			asked := s.asked()
			r := asked[len(asked)-1]
			plain := strings.NewReplacer("%20", " ", "%3A", ":", "%2C", ",", "%2A", "*", "%5B", "[", "%5D", "]", "%22", `"`)
			wantEqual(t, test.kind+" at "+path, plain.Replace(r.RequestURI), test.want)
			if got := r.Header.Get(header); (i > 0) != (got == value) || i == 0 && got != "" {
				t.Errorf("%s with %q: the header %s is %q", test.kind, keys, header, got)
			}
		}
	}
}

func TestAnAddressForPartOfASystemDoesNotSelectAllOfIt(t *testing.T) {
	for _, test := range []struct{ kind, url, keys, want string }{
		{"figshare", "https://example.figshare.com/", ``, "url: is a portal"},
		{"figshare", "https://example.figshare.com/", `institution: 12`, "<nil>"},
		{"figshare", "https://example.figshare.com/?group=3", ``, "<nil>"},
		{"invenio", "https://repository.example/communities/lab", ``, "url: names a community"},
	} {
		if _, err := load(test.kind, test.url, test.keys); !strings.Contains(fmt.Sprint(err), test.want) {
			t.Errorf("%+v: got %v", test, err)
		}
	}
}

func TestPresetsKeepToRateLimits(t *testing.T) {
	t.Parallel()
	for kind, want := range map[string]string{"invenio": "30/m", "figshare": "1/s"} {
		s, err := load(kind, "https://repository.example", ``)
		if err != nil {
			t.Fatal(err)
		}
		wantEqual(t, kind, s.HTTP.RateLimit, want)
	}
	var spent time.Time
	s := serveAs(t, "invenio", "", ``, func(w http.ResponseWriter, _ *http.Request) {
		if spent.IsZero() {
			spent = time.Now()
			w.Header().Set("Retry-After", "1")
			w.WriteHeader(http.StatusTooManyRequests)
			return
		}
		if time.Since(spent) < time.Second {
			t.Error("asked again before the quota was renewed")
		}
		answer(w, http.StatusOK, `{"hits":{"hits":[],"total":0}}`)
	})
	wantEqual(t, "records", len(s.all().records), 0)
}

func TestInvenioVersionsAreOneObject(t *testing.T) {
	for shape, format := range map[string]string{
		"InvenioRDM": `{"id":"v%d","parent":{"id":"70"},"metadata":{"title":"Version %[1]d"},"stats":{"views":%d}}`,
		"Zenodo":     `{"id":%d,"conceptrecid":"70","metadata":{"title":"Version %[1]d"},"stats":{"views":%d}}`,
	} {
		t.Run(shape, func(t *testing.T) {
			s, replies := replaying(t, "invenio", "")
			listed := func(version, views int) pollers.Record {
				replies["/api/records"] = object{"hits": object{"total": 1, "hits": []any{parse(t, fmt.Sprintf(format, version, views))}}}
				return s.only()
			}
			first, viewed, second := listed(1, 0), listed(1, 9), listed(2, 0)
			wantEqual(t, "data after some views", string(viewed.Data), string(first.Data))
			wantList(t, "ids", []string{first.ID, second.ID}, []string{"70", "70"})
			wantEqual(t, "title", s.item(second).Title, "Version 2")

			s.wantConfirmed("70", second.Ref, pollers.Gone)
			replies["/records/"+second.Ref] = parse(t, fmt.Sprintf(format, 2, 0))
			s.wantConfirmed("70", second.Ref, pollers.Present)
			delete(replies, "/records/"+second.Ref)
			replies["/records/70"] = parse(t, fmt.Sprintf(format, 1, 0)) // the latest was deleted
			s.wantConfirmed("70", second.Ref, pollers.Present)
		})
	}
}

func TestInvenioAccess(t *testing.T) {
	s, replies := replaying(t, "invenio", "")
	listed := func(access string) pollers.Record {
		replies["/api/records"] = parse(t, `{"hits":{"total":{"value":1},"hits":[{"id":"a","links":{"self":"https://r.example/api/records/a"},"metadata":{"title":"T"},
			"files":{"entries":{"a b.csv":{"key":"a b.csv","size":3,"checksum":"md5:0cc175b9c0f1b6a831c399e269772661"}}},"access":`+access+`}]}}`)
		return s.only()
	}
	wantEqual(t, "file", s.item(listed(`{"record":"public","files":"public","status":"open"}`)).Files[0].URL, "https://r.example/api/records/a/files/a%20b.csv/content")
	item := s.item(listed(`{"record":"public","files":"restricted","status":"embargoed","embargo":{"active":true,"until":"2099-01-01"}}`))
	wantEqual(t, "under embargo", fmt.Sprint(item.Access, item.EmbargoEnd, openFiles(item)), "embargoed2099-01-01[]")
	wantEqual(t, "a restricted record", listed(`{"record":"restricted"}`).Status, pollers.Gone)

	serveAs(t, "invenio", "", ``, func(w http.ResponseWriter, _ *http.Request) {
		answer(w, http.StatusGone, `{"tombstone":{}}`)
	}).wantConfirmed("p", "a", pollers.Gone)
}

func TestDSpaceVersionsAndWithdrawal(t *testing.T) {
	s, replies := replaying(t, "dspace", "")
	version := func(uuid, handle string) object {
		item := object{"uuid": uuid, "handle": handle, "name": "Title " + uuid, "inArchive": true, "discoverable": true, "withdrawn": false}
		replies["/objects"], replies["/items/"+uuid] = dspaceHits(item), item
		return item
	}
	version("u1", "20.500.1/7")
	first := s.only()
	latest := version("u2", "20.500.1/7.2")
	second := s.only()
	wantList(t, "ids", []string{first.ID, second.ID, second.Ref}, []string{"20.500.1/7", "20.500.1/7", "u2"})
	wantEqual(t, "title", s.item(second).Title, "Title u2")

	s.wantConfirmed(second.ID, second.Ref, pollers.Whole)
	latest["discoverable"] = false
	s.wantConfirmed(second.ID, second.Ref, pollers.Gone)
	latest["discoverable"], latest["withdrawn"], latest["metadata"] = true, true, object{}
	s.wantConfirmed(second.ID, second.Ref, pollers.Gone)
	replies["/objects"] = dspaceHits()
	wantEqual(t, "records in a search with no hits", len(s.all().records), 0)
}

func TestDSpaceORCIDsAndDOIs(t *testing.T) {
	s, replies := replaying(t, "dspace", "")
	item := parse(t, `{"uuid":"u","name":"T","metadata":{"relation.isAuthorOfPublication":[{"value":"p","authority":"virtual::1"}],
		"dc.contributor.author":[{"value":"A","authority":"virtual::1"},{"value":"B","authority":"0a1b2c3d-1111-2222-3333-444444444444"}]},
		"_embedded":{"identifiers":{"identifiers":[{"value":"10.1/soon","identifierStatus":"TO_BE_REGISTERED"},{"value":"10.1/real","identifierStatus":"IS_REGISTERED"}]}}}`)
	replies["/objects"], replies["/items/u"] = dspaceHits(item), item
	replies["/items/p"] = parse(t, `{"metadata":{"person.identifier.orcid":[{"value":"0000-0002-1825-0097"}]}}`)
	got := s.item(s.only())
	wantList(t, "people", got.Agents, []mappers.Agent{{Name: "A", ORCID: "0000-0002-1825-0097"}, {Name: "B"}})
	wantList(t, "identifiers", got.Identifiers, []mappers.Identifier{{Value: "10.1/real", Type: "doi"}})
}

func TestDSpaceFilesAreReadPastTheirFirstPage(t *testing.T) {
	var files []object
	for i := range 130 {
		files = append(files, object{"name": fmt.Sprint(i), "_links": object{"content": object{"href": fmt.Sprint("https://r.example/", i)}}})
	}
	files[0]["_embedded"] = object{"accessStatus": object{"status": "embargo"}}
	page := func(name string, list []object, n, size int) object {
		return object{"_embedded": object{name: cut(list, n*size, size)}, "page": object{"totalPages": (len(list) + size - 1) / size}}
	}
	item := object{"uuid": "u", "name": "T", "_embedded": object{"bundles": page("bundles", []object{
		{"uuid": "l", "name": "LICENSE", "_embedded": object{"bitstreams": page("bitstreams", files[:1], 0, 20)}},
		{"uuid": "o", "name": "ORIGINAL", "_embedded": object{"bitstreams": page("bitstreams", files, 0, 20)}},
	}, 0, 20)}}
	refuse := false
	s := serveAs(t, "dspace", "", ``, func(w http.ResponseWriter, r *http.Request) {
		switch path := strings.TrimPrefix(r.URL.Path, "/server/api"); {
		case path == "/core/items/u":
			send(w, item)
		case path != "/core/bundles/o/bitstreams":
			send(w, dspaceHits(item))
		case refuse && number(r, "page") > 0:
			http.NotFound(w, r)
		default:
			send(w, page("bitstreams", files, number(r, "page"), 50))
		}
	})
	wantList(t, "files", openFiles(s.item(s.only())), upTo(129))
	refuse = true
	s.wantFailure("a page of bitstreams")
}

func TestDataverseMinorVersionsAndDrafts(t *testing.T) {
	s, replies := replaying(t, "dataverse", "")
	hit := func(id, state string, minor int) object {
		return object{"type": "dataset", "global_id": id, "versionState": state, "minorVersion": minor, "published_at": epoch}
	}
	entries := func() (data []string) {
		listing, err := s.List(t.Context(), pollers.Query{Since: epoch.AddDate(1, 0, 0)}, func(page pollers.Page) error {
			for _, record := range page.Records {
				data = append(data, string(record.Data))
			}
			return nil
		})
		if err != nil || listing.Filtered {
			t.Fatalf("got %+v, %v; want everything listed", listing, err)
		}
		return data
	}
	replies["/search"] = dataverseHits(hit("doi:1/A", "RELEASED", 0))
	before := entries()
	replies["/search"] = dataverseHits(hit("doi:1/A", "DRAFT", 1), hit("doi:1/A", "RELEASED", 0), hit("doi:1/B", "DRAFT", 0))
	wantList(t, "entries beside drafts", entries(), before)
	replies["/search"] = dataverseHits(hit("doi:1/A", "RELEASED", 1))
	if after := entries(); after[0] == before[0] {
		t.Error("a minor version left the list entry as it was")
	}

	for body, want := range map[string]pollers.Status{
		`{"versionState":"RELEASED"}`:                pollers.Present,
		`{"versionState":"DEACCESSIONED"}`:           pollers.Gone,
		`{"persistentUrl":"https://doi.org/1/A"}`:    pollers.Gone,
		`{"versionState":"DRAFT","versionNumber":1}`: pollers.Gone,
	} {
		replies["/api/datasets/:persistentId/versions/:latest-published"] = object{"status": "OK", "data": parse(t, body)}
		s.wantConfirmed("doi:1/A", "", want)
	}
}

func TestDataverseEmbargoEndsByTheServersClock(t *testing.T) {
	today := time.Date(2030, time.January, 1, 0, 0, 0, 0, time.UTC)
	s := serveAs(t, "dataverse", "", ``, func(w http.ResponseWriter, r *http.Request) {
		if w.Header().Set("Date", today.Format(http.TimeFormat)); r.URL.Path == "/api/search" {
			send(w, dataverseHits(object{"type": "dataset", "global_id": "doi:1/A"}))
			return
		}
		answer(w, 200, `{"data":{"versionState":"RELEASED","metadataBlocks":{"citation":{"fields":[{"typeName":"title","value":"T"},{"typeName":"author","value":[
			{"authorName":{"value":"Okafor, Ada"},"authorIdentifierScheme":{"value":"ORCID"},"authorIdentifier":{"value":"0000-0002-1825-0097"}}]}]}},
			"files":[{"label":"a.tab","restricted":false,"dataFile":{"id":4,"originalFileFormat":"text/csv","embargo":{"dateAvailable":"2030-06-01"}}}]}}`)
	})
	item := s.item(s.only())
	wantEqual(t, "ORCID", item.Agents[0].ORCID, "0000-0002-1825-0097")
	wantEqual(t, "before", fmt.Sprint(item.Access, item.EmbargoEnd, openFiles(item)), "embargoed2030-06-01[]")
	today = today.AddDate(1, 0, 0)
	item = s.item(s.only())
	wantEqual(t, "after", fmt.Sprint(item.Access, item.EmbargoEnd, openFiles(item)), "open[a.csv]")
	wantEqual(t, "address", item.Files[0].URL, s.url+"/api/access/datafile/4?format=original")
}

func TestPurePublishesOnlyWhatIsPublic(t *testing.T) {
	s, replies := replaying(t, "pure", "/ws/api/524")
	listed := func(fields string) pollers.Record {
		record := parse(t, `{"uuid":"u","title":"T",`+fields+`}`)
		replies["/datasets"], replies["/datasets/u"] = object{"count": 1, "items": []any{record}}, record
		return s.only()
	}
	for _, fields := range []string{
		`"confidential":true`, `"visibility":{"key":"CAMPUS"}`, `"visibility":[{"key":"BACKEND"}]`, `"visibility":{"key":"CONFIDENTIAL"}`,
		`"workflow":[{"workflowStep":"forApproval"}]`, `"visibility":{"key":"FREE"},"workflow":{"step":"entryInProgress"}`,
	} {
		wantEqual(t, fields, listed(fields).Status, pollers.Gone)
		s.wantConfirmed("u", "", pollers.Gone)
	}
	for _, fields := range []string{`"info":{"modifiedDate":"2024-03-05T09:00:00.000+0000"}`, `"modifiedDate":"2024-03-05T11:00:00.0+02:00"`} {
		wantEqual(t, fields, listed(fields).Modified, epoch)
		s.wantConfirmed("u", "", pollers.Present)
	}
	item := s.item(listed(`"documents":[{"title":"open","url":"https://p.example/1","documentLicense":{"term":{"en_GB":"CC BY"}}},
		{"title":"campus","url":"https://p.example/2","visibility":{"key":"CAMPUS"}},{"title":"later","url":"https://p.example/3","embargoDate":"2999-01-01"}]`))
	wantList(t, "files", openFiles(item), []string{"open"})
	wantEqual(t, "licence", item.Licences[0].Name, "CC BY")
}

func TestFigshareCursorAndLongFileLists(t *testing.T) {
	var files []object
	for i := range 120 {
		files = append(files, object{"id": i, "name": fmt.Sprint(i + 1), "download_url": fmt.Sprint("https://f.example/", i)})
	}
	s := serveAs(t, "figshare", "", ``, func(w http.ResponseWriter, r *http.Request) {
		id, isDetail := strings.CutPrefix(r.URL.Path, "/v2/articles/")
		switch cursor := r.Header.Get("X-Cursor"); {
		case strings.HasSuffix(id, "/files"):
			send(w, cut(files, (number(r, "page")-1)*100, 100))
		case isDetail:
			send(w, object{"id": id, "title": "T", "files": files[:10], "is_embargoed": id == "2", "embargo_date": "2099-01-01", "is_public": id != "3"})
		case cursor != "" && r.URL.Query().Has("offset"), number(r, "offset") > 0:
			answer(w, http.StatusUnprocessableEntity, `{}`)
		default:
			w.Header().Set("X-Cursor", cursor+"xx")
			send(w, cut(items(5), len(cursor), 2))
		}
	})
	h := s.all()
	wantList(t, "ids", h.ids(), upTo(5))
	wantList(t, "files", openFiles(s.item(h.records[0])), upTo(120))
	item := s.item(h.records[1])
	wantEqual(t, "under embargo", fmt.Sprint(item.Access, item.EmbargoEnd, openFiles(item)), "embargoed2099-01-01[]")
	wantEqual(t, "a private article", h.records[2].Status, pollers.Gone)
}

func TestCKANDeletion(t *testing.T) {
	for reply, want := range map[string]pollers.Status{
		`403{"success":false,"error":{"__type":"Authorization Error"}}`: pollers.Gone,
		`200{"success":true,"result":{"id":"a","state":"deleted"}}`:     pollers.Gone,
		`200{"success":true,"result":{"id":"a","private":true}}`:        pollers.Gone,
		`200{"success":true,"result":{"id":"a","state":"active"}}`:      pollers.Present,
	} {
		serveAs(t, "ckan", "", ``, func(w http.ResponseWriter, _ *http.Request) {
			answer(w, map[string]int{"200": 200, "403": 403}[reply[:3]], reply[3:])
		}).wantConfirmed("a", "", want)
	}
}

func TestDSpaceAsksForAnAccessStatusThatIsNotEmbedded(t *testing.T) {
	s, replies := replaying(t, "dspace", "")
	item := parse(t, `{"uuid":"u","name":"T","_embedded":{"bundles":{"_embedded":{"bundles":[{"name":"ORIGINAL",
		"_embedded":{"bitstreams":{"_embedded":{"bitstreams":[{"name":"a.pdf","_links":{"content":{"href":"https://r.example/a"}}}]}}}}]}}}}`)
	replies["/objects"], replies["/items/u"] = dspaceHits(item), item
	for status, want := range map[string][]string{"embargo": nil, "open.access": {"a.pdf"}} {
		replies["/items/u/accessStatus"] = object{"status": status}
		wantList(t, status, openFiles(s.item(s.only())), want)
	}
}

func TestDataverseRefusalAndFallback(t *testing.T) {
	serveAs(t, "dataverse", "", ``, func(w http.ResponseWriter, _ *http.Request) {
		answer(w, http.StatusUnauthorized, `{"status":"ERROR"}`)
	}).wantConfirmed("doi:1/A", "", pollers.Gone)

	s, replies := replaying(t, "dataverse", "")
	for state, want := range map[string]pollers.Status{"RELEASED": pollers.Present, "DRAFT": pollers.Gone} {
		replies["/api/datasets/:persistentId"] = object{"data": object{"persistentUrl": "x", "latestVersion": object{"versionState": state}}}
		s.wantConfirmed("doi:1/A", "", want)
	}
}
