package jq_test

import (
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/mappers/jq"
)

func read(t *testing.T, cfg jq.Config, data string) (mappers.Item, error) {
	t.Helper()
	dialect, err := jq.New(cfg)
	if err != nil {
		t.Fatal(err)
	}
	return dialect.Item(mappers.Record{ID: "7", Data: []byte(data)})
}

func TestEveryKeyFillsItsField(t *testing.T) {
	got, err := read(t, jq.Config{
		Define: `def page: "https://a.example/\($id)";`, Title: `.titles`, OtherTitles: `"Third"`,
		Creators: `.people`, Contributors: `{name: "Lab", type: "Organizational"}, {name: "Bo", role: "editor"}`,
		Description: `"Note", {text: "Gist", type: "abstract"}`, Date: `{year: 2019, month: 5}`, Dates: `{date: 1720170423, type: "created"}`,
		Keywords: `.tags`, Categories: `"Earth"`, Type: `"dataset"`, DOI: `"10.1/x"`, URL: `page`, Identifiers: `.big, {value: "1/2", type: "handle"}`,
		Relations: `{value: "10.1/y", relation: "isPartOf"}`, Publisher: `"Press"`, Funders: `"Trust"`, Language: `"en"`, Places: `"Fife"`,
		Licence: `"ignored"`, License: `"https://l.example/1", "MIT", {url: "https://l.example/2", name: "Two"}`, Rights: `"Ask"`, RightsHolders: `"Ada"`,
		Access: `null, "embargoed", "open"`, EmbargoEnd: `"2030"`, Version: `.version`, PublicationVersion: `"VoR"`,
		Journal: `{title: "Soil", issn: "1234-5678", volume: 3, issue: 1, pages: "5 – 9"}`, Thesis: `{level: "doctoral", name: "PhD", institution: "Example"}`, Files: `.files`,
	}, `{"titles":[" ","First",["Second"]],"big":9007199254740993,"version":1.10,"tags":["a",{"name":"b"},null,false,3],
		"people":["Okafor, Ada",{"family":"Li","given":"Na","orcid":"0-1","affiliation":["Example"],"email":"n@a.example","extra":{}},{"name":null}],
		"files":["https://a.example/1",{"url":null},{"url":"https://a.example/2","name":"b","size":"12","md5":"aa","checksum":{"type":"SHA-1","value":"bb"},"type":"text/csv","restricted":1},
			{"url":"https://a.example/3","size":"1.2 MB","checksum":"md5:cc","restricted":"false"},{"url":"https://a.example/4","size":0.0}]}`)
	want := mappers.Item{
		Title: "First", OtherTitles: []string{"Second", "Third"},
		Agents: []mappers.Agent{
			{Name: "Okafor, Ada"}, {Family: "Li", Given: "Na", ORCID: "0-1", Affiliation: "Example", Email: "n@a.example"},
			{Name: "Lab", Role: "contributor", Kind: mappers.Organisation}, {Name: "Bo", Role: "editor"},
		},
		Descriptions: []mappers.Description{{Text: "Note"}, {Text: "Gist", Type: "abstract"}},
		Dates:        []mappers.Date{{Value: "2019-05", Type: "issued"}, {Value: "1720170423", Type: "created"}},
		Keywords:     []string{"a", "b", "3"}, Categories: []string{"Earth"}, Types: []string{"dataset"},
		Identifiers: []mappers.Identifier{{Value: "10.1/x", Type: "doi"}, {Value: "https://a.example/7"}, {Value: "9007199254740993"}, {Value: "1/2", Type: "handle"}},
		Relations:   []mappers.Relation{{Identifier: mappers.Identifier{Value: "10.1/y"}, Type: "isPartOf"}},
		Publishers:  []string{"Press"}, Funders: []string{"Trust"}, Languages: []string{"en"}, Places: []string{"Fife"},
		Licences: []mappers.Licence{{URL: "https://l.example/1"}, {Name: "MIT"}, {URL: "https://l.example/2", Name: "Two"}},
		Rights:   []string{"Ask"}, RightsHolders: []string{"Ada"}, Access: "embargoed", EmbargoEnd: "2030", Version: "1.10", PublicationVersion: "VoR",
		Journal: mappers.Journal{Title: "Soil", ISSN: "1234-5678", Volume: "3", Issue: "1", FirstPage: "5", LastPage: "9"},
		Thesis:  mappers.Thesis{Level: "doctoral", Name: "PhD", Institution: "Example"},
		Files: []mappers.File{
			{URL: "https://a.example/1"},
			{URL: "https://a.example/2", Name: "b", MediaType: "text/csv", Size: new(int64(12)), Restricted: true,
				Checksums: []mappers.Checksum{{Algorithm: "SHA-1", Value: "bb"}, {Algorithm: "md5", Value: "aa"}}},
			{URL: "https://a.example/3", Checksums: []mappers.Checksum{{Value: "md5:cc"}}},
			{URL: "https://a.example/4", Size: new(int64(0))},
		},
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v, %v\nwant %+v", got, err, want)
	}
}

func TestMissingFieldsGiveNothing(t *testing.T) {
	cfg := jq.Config{Title: ".name", Creators: ".authors[].name, .editors[]", Keywords: `.tags | split(",")`, Files: `.files | map({url})`}
	got, err := read(t, cfg, `{"name":"T","editors":["Bo"]}`)
	if want := (mappers.Item{Title: "T", Agents: []mappers.Agent{{Name: "Bo"}}}); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestAnErrorNamesTheFieldAndTheRecord(t *testing.T) {
	for data, want := range map[string]string{
		`{"name":"T","authors":"Ada"}`:             `mapping.creators on record "7": cannot iterate`,
		`{"name":{"rendered":"T"}}`:                `mapping.title on record "7": gave an object with the keys "rendered"`,
		`{"name":"T","authors":[{"label":"Ada"}]}`: `mapping.creators on record "7": gave an object`,
	} {
		if _, err := read(t, jq.Config{Title: ".name", Creators: ".authors[]"}, data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", data, err, want)
		}
	}
}

func TestOnlyAnIDAndATimeMakeAStub(t *testing.T) {
	for data, stub := range map[string]bool{
		`{"id":7}`: true, `{"id":"7","at":"2024-03-05T09:00:00Z"}`: true, `{"id":7,"at":1720170423}`: true,
		`{"id":7,"name":""}`: false, `{"id":7,"at":"2024-03-05","name":null}`: false, `{"id":7,"heading":"Renamed field"}`: false,
		`{"id":7,"at":"2024-03-05","issued":"2020-01-01"}`: false,
	} {
		if _, err := read(t, jq.Config{Title: ".name"}, data); errors.Is(err, mappers.ErrEmpty) != stub {
			t.Errorf("%s: got %v, want a stub: %t", data, err, stub)
		}
	}
}

func TestValidateNamesTheKey(t *testing.T) {
	for want, cfg := range map[string]jq.Config{
		"title: is required": {Creators: ".a"}, "creators: is not": {Title: ".t", Creators: ".a["},
		"define: is not": {Title: ".t", Define: "def f: "}, "fixed text": {Title: ".t", Type: "dataset"},
	} {
		if err := cfg.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestValidateListsEveryBadExpression(t *testing.T) {
	err := (&jq.Config{Creators: ".a[", Date: ".ok", Files: "nosuch"}).Validate()
	for key, want := range map[string]bool{"title: ": true, "creators: ": true, "date: ": false, "files: ": true} {
		if err == nil || strings.Contains(err.Error(), key) != want {
			t.Errorf("%q in %v: want %v", key, err, want)
		}
	}
}
