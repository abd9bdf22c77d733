package jsonapi_test

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"html"
	"net/http"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/schemas"
	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/mappers/rdss"
	"github.com/sidefeed/sidefeed/pollers"
)

// captures decodes the captured replies whose names match.
func captures(tb testing.TB, system, pattern string) []any {
	tb.Helper()
	paths, _ := filepath.Glob(filepath.Join(rig.Shared(tb, "corpus", system), pattern))
	if len(paths) == 0 {
		tb.Fatalf("no capture matches %s/%s", system, pattern)
	}
	var docs []any
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			tb.Fatal(err)
		}
		docs = append(docs, parse(tb, string(data)))
	}
	return docs
}

func parse(tb testing.TB, text string) (value any) {
	tb.Helper()
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	if err := decoder.Decode(&value); err != nil {
		tb.Fatal(err)
	}
	return value
}

// dig finds the values at a path, looking into every array on the way. It is how
// these tests read a capture without the presets' own expressions.
func dig(value any, path ...string) (found []any) {
	switch value := value.(type) {
	case nil:
		return nil
	case []any:
		for _, element := range value {
			found = append(found, dig(element, path...)...)
		}
		return found
	case object:
		if len(path) > 0 {
			return dig(value[path[0]], path[1:]...)
		}
	}
	if len(path) > 0 {
		return nil
	}
	return []any{value}
}

func texts(value any, path ...string) (found []string) {
	for _, v := range dig(value, path...) {
		if _, isObject := v.(object); !isObject && v != "" {
			found = append(found, fmt.Sprint(v))
		}
	}
	return found
}

func text(value any, path ...string) string { return cmp.Or(texts(value, path...)...) }

// facts are what a capture says, and so what its body must say.
type facts struct {
	title string
	// names hold a word of each creator's name, and orcids their ORCIDs.
	names, orcids []string
	date          string
	// licence is part of the licence's address or name.
	licence string
	// files are "NAME SIZE CHECKSUM", and links the addresses of those that lack either.
	files, links []string
}

func letters(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFC.String(html.UnescapeString(s)))
}

// body maps a record all the way, and holds it to Jisc's schemas.
func (s *source) body(jisc *schemas.Set, record pollers.Record) (o rdss.Object) {
	s.Helper()
	builder, err := mappers.NewBuilder(mappers.Tenant{JiscID: 1, Name: "Example"}, mappers.Defaults{})
	if err != nil {
		s.Fatal(err)
	}
	data, err := builder.Draft(record.ID, s.item(record)).AppendBody(nil, mappers.Version{UUID: "5680e8e0-28a5-4b20-948e-fd0d08781e0b", Modified: record.Modified})
	if err = cmp.Or(err, jisc.Body(data), json.Unmarshal(data, &o)); err != nil {
		s.Errorf("%s: %v", record.ID, err)
	}
	return o
}

// wantFacts returns the record that it checked.
func (s *source) wantFacts(jisc *schemas.Set, want facts) pollers.Record {
	s.Helper()
	record := s.only()
	o := s.body(jisc, record)
	wrong := func(what string, got, want any) {
		s.Helper()
		s.Errorf("%s: %s: got %+v, want %v", record.ID, what, got, want)
	}
	if record.Modified.IsZero() {
		wrong("modified", record.Modified, "a time")
	}
	if want.title == "" || letters(o.Title) != letters(want.title) {
		wrong("title", o.Title, want.title)
	}
	agents, _ := json.Marshal([]any{o.Persons, o.Organisations})
	credited := letters(strings.Join(leaves(parse(s, string(agents))), ""))
	for _, name := range slices.Concat(want.names, want.orcids) {
		word := slices.MaxFunc(strings.FieldsFunc(name, func(r rune) bool { return unicode.IsSpace(r) || r == ',' }), func(a, b string) int { return len(a) - len(b) })
		if !strings.Contains(credited, letters(word)) {
			wrong("people", string(agents), name)
		}
	}
	if want.date != "" && !slices.ContainsFunc(o.Dates, func(d rdss.Date) bool { return strings.HasPrefix(d.Value, want.date) && d.Type != "modified" }) {
		wrong("dates", o.Dates, want.date)
	}
	if got := fmt.Sprint(o.Rights.Licences); !strings.Contains(letters(got), letters(cmp.Or(want.licence, "not present"))) {
		wrong("licence", got, want.licence)
	}
	var files []string
	for _, file := range o.Files {
		files = append(files, fmt.Sprint(file.Name, " ", file.Size, " ", file.Checksums[0].Value))
	}
	if slices.Sort(files); !slices.Equal(files, slices.Sorted(slices.Values(want.files))) {
		wrong("files", files, want.files)
	}
	var links []string
	for _, file := range s.item(record).Files {
		if !file.Restricted && (file.Size == nil || len(file.Checksums) == 0) {
			links = append(links, file.URL)
		}
	}
	if !slices.Equal(links, want.links) {
		wrong("links", links, want.links)
	}
	return record
}

// wantAsReleased holds records to a digest of the bytes that their preset gave when
// it was first released. Any other bytes would have an upgrade map them all again.
func (s *source) wantAsReleased(records []pollers.Record, digest string) {
	s.Helper()
	var forms []string
	for _, record := range records {
		wantEqual(s, record.ID+" has an earlier form", record.Former != nil, strings.Contains(s.settings.Prepare, "$added"))
		forms = append(forms, strings.ReplaceAll(cmp.Or(string(record.Former), string(record.Data)), s.url, ""))
	}
	slices.Sort(forms)
	wantEqual(s, "the records as released", fmt.Sprintf("%.8x", sha256.Sum256([]byte(strings.Join(forms, "\n")))), digest)
}

func leaves(value any) (found []string) {
	for _, v := range dig(value) {
		if fields, ok := v.(object); ok {
			for _, field := range fields {
				found = append(found, leaves(field)...)
			}
		} else {
			found = append(found, fmt.Sprint(v))
		}
	}
	return found
}

// replaying is a preset's source whose replies can be replaced, by the end of their path.
func replaying(t *testing.T, kind, address string) (*source, object) {
	t.Parallel()
	replies := object{}
	return serveAs(t, kind, address, ``, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Date", epoch.Format(http.TimeFormat)) // embargoes end by it
		for suffix, reply := range replies {
			if strings.HasSuffix(r.URL.Path, suffix) {
				if number(r, "offset") > 0 {
					reply = []object{}
				}
				send(w, reply)
				return
			}
		}
		answer(w, http.StatusNotFound, `{}`)
	}), replies
}

func TestCapturedCKAN(t *testing.T) {
	s, replies := replaying(t, "ckan", "")
	jisc := schemas.Load(t)
	var listed []pollers.Record
	records := append(dig(captures(t, "ckan", "*search*"), "result", "results"), dig(captures(t, "ckan", "*show*"), "result")...)
	wantEqual(t, "records", len(records), 105)
	for _, record := range records {
		replies["/api/3/action/package_search"] = object{"success": true, "result": object{"count": 1, "results": []any{record}}}
		licences := map[string]string{"cc-by": "by", "odc-odbl": "odbl", "cc-zero": "zero", "notspecified": "not present"}
		want := facts{
			title: text(record, "title"), date: text(record, "metadata_created")[:10], links: texts(record, "resources", "url"),
			licence: cmp.Or(licences[text(record, "license_id")], text(record, "license_title")),
		}
		if name := cmp.Or(text(record, "author"), text(record, "organization", "title")); name != "" {
			want.names = []string{name}
		}
		listed = append(listed, s.wantFacts(jisc, want))
	}
	s.wantAsReleased(listed, "45de60d8bf7a83f4")
}

func TestCapturedInvenio(t *testing.T) {
	s, replies := replaying(t, "invenio", "")
	jisc := schemas.Load(t)
	var listed []pollers.Record
	records := append(dig(captures(t, "invenio", "*search*"), "hits", "hits"), captures(t, "invenio", "*record*")...)
	wantEqual(t, "records", len(records), 28)
	for _, record := range records {
		replies["/api/records"] = object{"hits": object{"total": 1, "hits": []any{record}}}
		if text(record, "metadata", "relations", "version", "is_last") == "false" {
			wantEqual(t, "records for a superseded version", len(s.all().records), 0)
			continue
		}
		creators := dig(record, "metadata", "creators")
		want := facts{
			title: text(record, "metadata", "title"), date: text(record, "metadata", "publication_date"),
			names:   append(texts(creators, "name"), texts(creators, "person_or_org", "name")...),
			orcids:  append(texts(creators, "orcid"), texts(creators, "person_or_org", "identifiers", "identifier")...),
			licence: strings.ToLower(cmp.Or(text(record, "metadata", "license", "id"), text(record, "metadata", "rights", "id"))),
		}
		want.licence = strings.NewReplacer("cc-by", "licenses/by", "cc0", "zero").Replace(want.licence)
		for _, file := range dig(record, "files") {
			if name := text(file, "key"); name != "" {
				want.files = append(want.files, name+" "+text(file, "size")+" "+strings.TrimPrefix(text(file, "checksum"), "md5:"))
			}
		}
		listed = append(listed, s.wantFacts(jisc, want))
	}
	s.wantAsReleased(listed, "61cdfa488a2464b8")
}

func TestCapturedDSpace(t *testing.T) {
	s, replies := replaying(t, "dspace", "")
	jisc := schemas.Load(t)
	var listed []pollers.Record
	hits := dig(captures(t, "dspace", "*search*"), "_embedded", "searchResult", "_embedded", "objects", "_embedded", "indexableObject")
	records := append(hits, captures(t, "dspace", "dspace10_item.json")...)
	wantEqual(t, "records", len(records), 5)
	replies["/bundles/660faf2c-1038-43b0-82b5-400bdc5adce4/bitstreams"] = captures(t, "dspace", "dspace10_bitstreams.json")[0]
	for i, record := range records {
		replies["/server/api/discover/search/objects"], replies["/items/"+text(record, "uuid")] = dspaceHits(record), record
		field := func(name string) []string { return texts(record, "metadata", name, "value") }
		want := facts{title: text(record, "name"), names: append(field("dc.contributor.author"), field("creativework.editor")...)}
		if issued := cmp.Or(field("dc.date.issued")...); !strings.Contains(issued, "/") { // 04/05/16 is ambiguous
			want.date = issued
		}
		if rights := fmt.Sprint(field("dc.rights")); strings.Contains(rights, "Creative Commons Attribution 4.0") {
			want.licence = "licenses/by/4.0"
		}
		if i == len(hits) {
			wantEqual(t, "a journal is excluded", s.excludes(s.only()), true)
			record.(object)["entityType"] = "Publication" // no other capture has a file
			want.files = []string{"Test.pdf 14884 9e55704856c7798762321e4011451d98"}
		} else {
			replies["/items/"+text(record, "uuid")+"/bundles"] = object{"page": object{"totalElements": 0}}
		}
		listed = append(listed, s.wantFacts(jisc, want))
	}
	s.wantAsReleased(listed, "aaa274fb8d86151a")
}

func TestCapturedDataverse(t *testing.T) {
	s, replies := replaying(t, "dataverse", "")
	jisc := schemas.Load(t)
	var listed []pollers.Record
	const cc0 = "publicdomain/zero"
	for name, want := range map[string]facts{
		"harvard_dataset_TJCLKP.json": {title: "Open Source at Harvard", date: "2017-07-06", licence: cc0},
		"harvard_dataset_RLMYMR.json": {title: "Karnataka Diet Diversity and Food Security for Agricultural Biodiversity Assessment", date: "2016-12-20"},
		"local_dataset_version.json":  {title: "sample dataset", date: "2025-01-20", licence: cc0},
		"export_restricted.json":      {title: "Cars", date: "2025-05-16", licence: cc0},
		"export_draft.json":           {},
	} {
		data := captures(t, "dataverse", name)[0]
		data = append(dig(data, "data"), data)[0]
		version := slices.Concat(dig(data, "latestVersion"), dig(data, "datasetVersion"), []any{data})[0]
		replies["/api/search"] = dataverseHits(object{"type": "dataset", "global_id": "doi:10.5072/X"})
		replies[":latest-published"] = object{"status": "OK", "data": data}
		if want.title == "" {
			wantEqual(t, "a draft", s.only().Status, pollers.Gone)
			continue
		}
		want.names = texts(version, "metadataBlocks", "citation", "fields", "value", "authorName", "value")
		for _, file := range dig(version, "files") {
			original := text(file, "dataFile", "originalFileName")
			if original == "" && text(file, "dataFile", "originalFileFormat") == "text/tsv" {
				original = strings.TrimSuffix(text(file, "label"), ".tab") + ".tsv"
			}
			size := cmp.Or(text(file, "dataFile", "originalFileSize"), text(file, "dataFile", "filesize"))
			if text(file, "restricted") == "false" {
				want.files = append(want.files, path.Join(text(file, "directoryLabel"), cmp.Or(original, text(file, "label")))+" "+size+" "+text(file, "dataFile", "md5"))
			}
		}
		listed = append(listed, s.wantFacts(jisc, want))
	}
	s.wantAsReleased(listed, "ea2bbeb5ec8b73ae")

	page := captures(t, "dataverse", "harvard_search_page.json")[0]
	replies["/api/search"] = dataverseHits(dig(page, "data", "items")...)
	replies[":latest-published"] = captures(t, "dataverse", "local_dataset_version.json")[0]
	wantList(t, "the datasets among the hits", s.all().ids(), texts(page, "data", "items", "global_id"))
}

func TestCapturedFigshare(t *testing.T) {
	s, replies := replaying(t, "figshare", "")
	jisc := schemas.Load(t)
	var listed []pollers.Record
	article := captures(t, "figshare", "stage_article_public.json")[0]
	for _, record := range append(dig(captures(t, "figshare", "search_page.json")), article) {
		record.(object)["modified_date"] = "2022-01-02T00:00:00Z" // the list entries stand in for their details
		replies["/v2/articles"], replies["/articles/"+text(record, "id")] = []any{record}, record
		want := facts{
			title: text(record, "title"), names: texts(record, "authors", "full_name"), orcids: texts(record, "authors", "orcid_id"),
			date: text(record, "published_date")[:10], licence: text(record, "license", "url"),
		}
		for _, file := range dig(record, "files") {
			want.files = append(want.files, text(file, "name")+" "+text(file, "size")+" "+text(file, "computed_md5"))
		}
		listed = append(listed, s.wantFacts(jisc, want))
	}
	s.wantAsReleased(listed, "f387571ef8e7d40e")
}

func TestCapturedPure(t *testing.T) {
	s, replies := replaying(t, "pure", "")
	jisc := schemas.Load(t)
	var listed []pollers.Record
	records := slices.Concat(dig(captures(t, "pure", "*outputs*"), "items"), captures(t, "pure", "v59_dataset.json"), captures(t, "pure", "v524_research_output.json"))
	wantEqual(t, "records", len(records), 42)
	for _, record := range records {
		replies["/ws/api/research-outputs"] = object{"count": 1, "items": []any{record}}
		want := facts{
			title: text(record, "title", "value"),
			names: texts(record, "personAssociations", "name", "lastName"),
			date:  text(record, "publicationDate", "year"),
		}
		for _, contributor := range dig(record, "contributors") {
			if text(contributor, "hidden") != "true" {
				want.names = append(want.names, texts(contributor, "name", "lastName")...)
			}
		}
		for _, status := range dig(record, "publicationStatuses") {
			if text(status, "current") == "true" {
				want.date = text(status, "publicationDate", "year")
			}
		}
		for _, document := range append(dig(record, "electronicVersions"), dig(record, "additionalFiles")...) {
			if strings.HasSuffix(text(document, "accessType", "uri"), "/open") {
				want.links = slices.Concat(want.links, texts(document, "file", "url"), texts(document, "file", "fileURL"))
			}
		}
		listed = append(listed, s.wantFacts(jisc, want))
	}
	s.wantAsReleased(listed, "825ffb6384d634b7")

	person := captures(t, "pure", "v524_person.json")[0].(object)
	work, _ := json.Marshal(records[0])
	work = bytes.ReplaceAll(work, []byte(text(records[0], "contributors", "person", "uuid")), []byte(text(person, "uuid")))
	person["orcid"] = "0000-0002-1825-0097"
	replies["/ws/api/research-outputs"], replies["/ws/api/persons/"+text(person, "uuid")] = object{"count": 1, "items": []any{parse(t, string(work))}}, person
	wantEqual(t, "the ORCID from the person's record", s.item(s.only()).Agents[0].ORCID, "0000-0002-1825-0097")
}
