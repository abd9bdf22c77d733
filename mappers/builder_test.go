package mappers

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

const md5OfNothing = "d41d8cd98f00b204e9800998ecf8427e"

var (
	first  = Version{UUID: "0b9d2f6e-5c1a-4e7b-8a34-6d0f1c2e3b45", Modified: time.Date(2024, 3, 4, 5, 6, 7, 0, time.UTC)}
	second = Version{UUID: "7e1a9c40-2f3b-4d58-9b6c-0a1b2c3d4e5f", Previous: first.UUID, Modified: first.Modified.AddDate(1, 0, 0)}
)

func newBuilder(tb testing.TB, defaults Defaults) *Builder {
	tb.Helper()
	b, err := NewBuilder(Tenant{JiscID: 42, Name: "University of Example"}, defaults)
	if err != nil {
		tb.Fatal(err)
	}
	return b
}

func decode(t *testing.T, draft *Draft, version Version) rdss.Object {
	t.Helper()
	body, err := draft.AppendBody(nil, version)
	if err != nil {
		t.Fatal(err)
	}
	var object rdss.Object
	if err := json.Unmarshal(body, &object); err != nil {
		t.Fatal(err)
	}
	return object
}

func build(t *testing.T, defaults Defaults, item Item) rdss.Object {
	t.Helper()
	item.Title = "A title"
	return decode(t, newBuilder(t, defaults).Draft("id-1", item), first)
}

// expect compares a value's plain printed form.
func expect(t *testing.T, got any, want string) {
	t.Helper()
	if printed := fmt.Sprint(got); printed != want {
		t.Errorf("\n got %s\nwant %s", printed, want)
	}
}

func people(o rdss.Object) (list []string) {
	for _, p := range o.Persons {
		list = append(list, fmt.Sprintf("%s/%s %s %s", p.Person.GivenNames, p.Person.FamilyNames, p.Role, p.Person.Identifiers[0].Value))
	}
	return list
}

func TestNothingIsInventedForABareRecord(t *testing.T) {
	o := build(t, Defaults{}, Item{})
	expect(t, people(o), "[not present/not present author not present]")
	expect(t, o.Descriptions, "[{not present description}]")
	expect(t, o.Rights, "{[] [] [{not present not present  }] [{open The source states no access rights.}]}")
	expect(t, o.Dates, "[{2024-03-04T05:06:07Z modified}]")
	expect(t, o.Identifiers, "[{id-1 SourceID}]")
	expect(t, o.Organisations, "[{{42 University of Example  } hostingInstitution}]")
	expect(t, []string{string(o.ResourceType), string(o.Value)}, "[unknown normal]")
}

func TestDefaultsFillOnlyGaps(t *testing.T) {
	defaults := Defaults{
		Licence: "CC-BY-4.0", Access: "closed", ResourceType: "dataset", Creator: "Okafor, Ada", Description: "Ours.",
		Language: "cy", Publisher: "Our Press", ObjectValue: "high",
	}
	summary := func(o rdss.Object) []any {
		return []any{o.Rights.Licences[0].Identifier, o.Rights.Access, o.ResourceType, people(o), o.Descriptions, o.Languages, o.Organisations[1:], o.Value}
	}
	expect(t, summary(build(t, defaults, Item{})),
		"[https://creativecommons.org/licenses/by/4.0/ [{closed }] dataset [Ada/Okafor author not present] [{Ours. description}] [cy] [{{0 Our Press  } publisher}] high]")
	expect(t, summary(build(t, defaults, Item{
		Rights: []string{"All rights reserved", "openAccess"}, Types: []string{"Book"}, Agents: []Agent{{Name: "Bee Society"}},
		Descriptions: []Description{{Text: "Theirs."}}, Publishers: []string{"The University of Example"},
	})), "[not present [{open }] book [not present/not present other not present] [{Theirs. description}] [] "+
		"[{{0 Bee Society  } author} {{42 University of Example  } publisher}] high]")
}

func TestBadDefaultsNameTheirKey(t *testing.T) {
	for key, defaults := range map[string]Defaults{
		"access": {Access: "ajar"}, "resource_type": {ResourceType: "thing"}, "object_value": {ObjectValue: "low"},
		"creator": {Creator: "?"}, "licence": {Licence: "none"},
	} {
		_, err := NewBuilder(Tenant{}, defaults)
		if fault, ok := errors.AsType[*setting.Error](err); !ok || fault.Key != key {
			t.Errorf("%s: got %v", key, err)
		}
	}
}

func TestARecordWithNoTitleIsInvalidButStillHasABody(t *testing.T) {
	draft := newBuilder(t, Defaults{}).Draft("id-1", Item{Title: " <p>\u200b</p> "})
	body, err := draft.AppendBody(nil, first)
	fault, ok := errors.AsType[*rdss.Error](draft.Problem())
	if !ok || fault.Code != rdss.CodeBadBody || err == nil || !json.Valid(body) || !strings.Contains(string(body), "id-1") {
		t.Errorf("got %v, %v, %s", draft.Problem(), err, body)
	}
}

func TestAgents(t *testing.T) {
	o := build(t, Defaults{}, Item{Agents: []Agent{
		{Name: "Okafor, Ada", ORCID: "https://orcid.org/0000-0002-1825-0097", Email: "ada@example.org", Affiliation: "University of Example"},
		{Family: "Lund", Given: "Per", ORCID: "0000-0002-1825-0098", Email: "per at example"},
		{Name: "Per Lund"},
		{Name: "Per Lund", Role: "advisor"},
		{Name: "Okafor", Kind: Organisation},
		{Name: "Bee Money", Role: "Funder"},
	}})
	expect(t, people(o), "[Ada/Okafor author 0000-0002-1825-0097 Per/Lund author not present Per/Lund supervisor not present]")
	expect(t, []any{o.Persons[0].Person.Mail, o.Persons[0].Person.Unit.Organisation.JiscID, o.Persons[1].Person.Mail}, "[ada@example.org 42 ]")
	expect(t, o.Organisations[1:], "[{{0 Okafor  } author} {{0 Bee Money  } funder}]")
}

func TestPublicationDateIsPicked(t *testing.T) {
	const stamp, later = "2015-04-07T21:07:19Z", "2015-09-01T09:00:00Z"
	for stated, want := range map[string]string{
		stamp + "|" + stamp + "|2012-08|2012-07-19|May": "published 2012-08-01, available 2015-04-07",
		stamp + "|" + later + "|2014":                   "published 2014-01-01, available 2015-09-01",
		stamp + "|2010|" + stamp:                        "published 2010-01-01, available 2015-04-07",
		"1936|" + stamp + "|" + stamp:                   "published 1936-01-01, available 2015-04-07",
		stamp + "|" + stamp + "|2015-04-07|2004-05-01":  "published 2004-05-01, available 2015-04-07",
		stamp + "|" + stamp:                             "available 2015-04-07",
		"2004-08-19|2004-08-19|1997":                    "published 1997-01-01, available 2004-08-19",
		"2014-12-18|2014-12-24":                         "published 2014-12-18",
		stamp:                                           "published 2015-04-07",
		"info:eu-repo/date/embargoEnd/2030-11-01|2025":  "published 2025-01-01, available 2030-11-01",
		"accepted=2011|2013|issued=2012|issued=2014":    "published 2012-01-01, accepted 2011-01-01",
		"December": "modified 2024-03-04",
	} {
		var item Item
		for value := range strings.SplitSeq(stated, "|") {
			date := Date{Value: value}
			if label, rest, found := strings.Cut(value, "="); found {
				date = Date{Value: rest, Type: label}
			}
			item.Dates = append(item.Dates, date)
		}
		var got []string
		for _, d := range build(t, Defaults{}, item).Dates {
			got = append(got, string(d.Type)+" "+d.Value[:10])
		}
		expect(t, strings.Join(got, ", "), want)
	}
}

func TestRights(t *testing.T) {
	for want, item := range map[string]Item{
		"[] [https://creativecommons.org/licenses/by-nc/3.0/us/] [{restricted Embargoed until 2001-02-14.}]": {Rights: []string{
			"Creative Commons Attribution", "Attribution-NonCommercial 3.0", "http://creativecommons.org/licenses/by-nc/3.0/us/",
			"info:eu-repo/semantics/embargoedAccess", "info:eu-repo/date/embargoEnd/2001-02-14",
		}},
		"[© Us. Under CC BY 4.0.] [https://creativecommons.org/licenses/by/4.0/] [{open }]": {Rights: []string{"© Us. Under CC BY 4.0.", "None"}, Access: "open", EmbargoEnd: "2001"},
		"[] [https://x.example/terms] [{restricted Members}]":                               {Licences: []Licence{{URL: "https://x.example/terms", Name: "Ours"}, {Name: "notspecified"}}, Access: "Members"},
	} {
		rights := build(t, Defaults{}, item).Rights
		var licences []string
		for _, l := range rights.Licences {
			licences = append(licences, l.Identifier)
		}
		expect(t, fmt.Sprint(rights.Statements, licences, rights.Access), want)
	}
}

func TestSpecialBodiesNeedTheirFields(t *testing.T) {
	article := Item{Types: []string{"Article"}, Languages: []string{"en"}, Places: []string{"Wales"}}
	if o := build(t, Defaults{}, article); o.PublicationVersion != "NA" || o.Languages == nil {
		t.Errorf("an article of unknown stage lost its language: %+v", o)
	}
	if o := build(t, Defaults{}, Item{Types: article.Types, Places: article.Places}); o.PublicationVersion != "" || o.Coverage != nil {
		t.Errorf("an article with no language is not a plain research object: %+v", o)
	}
	article.PublicationVersion, article.Journal = "acceptedVersion", Journal{ISSN: "0028-0836", Volume: "1"}
	if o := build(t, Defaults{}, article); o.PublicationVersion != "AM" || o.Coverage == nil || o.Journal != nil {
		t.Errorf("got %+v", o)
	}
	thesis := Item{Types: []string{"Thesis"}, Languages: []string{"en"}, Thesis: Thesis{Level: "Doctoral", Name: "PhD", Institution: "Elsewhere"}}
	expect(t, build(t, Defaults{}, thesis).QualificationName, "")
	thesis.Dates = []Date{{Value: "2020", Type: "awarded"}}
	expect(t, build(t, Defaults{}, thesis).QualificationName, "PhD")
}

func TestFiles(t *testing.T) {
	md5 := []Checksum{{Value: "md5:" + md5OfNothing}}
	o := build(t, Defaults{}, Item{
		Identifiers: []Identifier{{Value: "http://x.example/secret"}},
		Files: []File{
			{URL: "http://x.example/a%20b.csv"},
			{URL: "http://x.example/a b.csv", Size: new(int64(0)), Checksums: md5, Modified: "2020-01-02"},
			{URL: "http://x.example/staged", Size: new(int64(1)), Checksums: md5, StoredAt: "s3://bucket/k é"},
			{URL: "http://x.example/sha1", Size: new(int64(1)), Checksums: []Checksum{{Value: strings.Repeat("a", 40)}}},
			{URL: "http://x.example/unsized", Checksums: md5},
			{URL: "http://x.example/secret"},
			{URL: "http://x.example/secret", Size: new(int64(1)), Checksums: md5, Restricted: true},
		},
	})
	var files []any
	for _, f := range o.Files {
		files = append(files, f.Name, f.StorageLocation, f.StoragePlatform.Type, f.DatesModified)
	}
	expect(t, files, "[a b.csv http://x.example/a%20b.csv HTTP [2020-01-02T00:00:00Z] staged s3://bucket/k%20%C3%A9 S3 [2024-03-04T05:06:07Z]]")
	expect(t, o.Related, "[{{http://x.example/sha1 URL} hasPart} {{http://x.example/unsized URL} hasPart}]")
	expect(t, o.Identifiers, "[{id-1 SourceID}]")
}

func TestOnlyThePreviousVersionIsTheFirstIsNewVersionOf(t *testing.T) {
	draft := newBuilder(t, Defaults{}).Draft("id-1", Item{Title: "A title", Relations: []Relation{{Identifier{Value: "10.1234/v1"}, "IsNewVersionOf"}}})
	expect(t, decode(t, draft, first).Related, "[{{10.1234/v1 DOI} isDerivedFrom}]")
	expect(t, decode(t, draft, second).Related, "[{{"+first.UUID+" UUID} isNewVersionOf} {{10.1234/v1 DOI} isNewVersionOf}]")
	for _, bad := range []Version{{}, {UUID: strings.ToUpper(first.UUID)}, {UUID: first.UUID, Previous: "1"}} {
		if _, err := draft.AppendBody(nil, bad); err == nil {
			t.Errorf("accepted %+v", bad)
		}
	}
}

func TestDigest(t *testing.T) {
	item := Item{
		Title: "Bees", Agents: []Agent{{Name: "Okafor, Ada"}}, Rights: []string{"cc_by_4"}, Keywords: []string{"hives"},
		Files: []File{{URL: "http://x.example/a", Size: new(int64(0)), Checksums: []Checksum{{Value: md5OfNothing}}}},
	}
	b := newBuilder(t, Defaults{})
	draft := b.Draft("id-1", item)
	one, two := decode(t, draft, first), decode(t, draft, second)
	// Users' states hold digests, and their consumers these UUIDs.
	expect(t, fmt.Sprintf("%x %s %s", draft.Digest(), two.Persons[0].Person.UUID, two.Files[0].UUID), "a66d31524cf5ebbc356522e1c150f119 6b6335a6-2b0c-55b1-bed2-1aed351e84e6 4c5775c9-c125-5e7a-9280-0d62e5d7c6bd")
	if slices.Equal(one.Files[0].DatesModified, two.Files[0].DatesModified) || slices.Equal(one.Dates, two.Dates) {
		t.Error("a body kept the dates of an earlier version")
	}
	item.Title, item.Keywords = " Bees\n", []string{"hives", "hives"}
	if b.Draft("id-1", item).Digest() != draft.Digest() {
		t.Error("an edit that the body does not show changed the digest")
	}
	item.Files[0].Size = new(int64(1))
	if b.Draft("id-1", item).Digest() == draft.Digest() {
		t.Error("a changed file left the digest alone")
	}
}

func TestAWorkWhoseFilesAreAllClosedIsNotOpen(t *testing.T) {
	closed, public := File{URL: "http://x.example/a", Restricted: true}, File{URL: "http://x.example/b"}
	const none = "[{restricted None of the files is open to the public.}]"
	for _, c := range []struct {
		defaults Defaults
		item     Item
		want     string
	}{
		{item: Item{Files: []File{closed}}, want: none},
		{item: Item{Files: []File{{Restricted: true}}, Access: "open"}, want: none},
		{item: Item{Files: []File{closed, {URL: closed.URL}}}, defaults: Defaults{Access: "open"}, want: none},
		{item: Item{Files: []File{closed}}, defaults: Defaults{Access: "closed"}, want: "[{closed }]"},
		{item: Item{Files: []File{closed}, EmbargoEnd: "2031"}, want: "[{restricted Embargoed until 2031.}]"},
		{item: Item{Files: []File{closed, public}, Access: "open"}, want: "[{open }]"},
	} {
		expect(t, build(t, c.defaults, c.item).Rights.Access, c.want)
	}
}

func TestFileNamesAreUniqueAndStayInTheirFolder(t *testing.T) {
	var item Item
	for i, name := range []string{"a.csv", "a.csv", "a (2).csv", "n/a.csv", "n", "../../n/a.csv", "/b.tar.gz", "b.tar.gz", ".."} {
		item.Files = append(item.Files, File{URL: fmt.Sprint("http://x.example/", i), Name: name, Size: new(int64(0)), Checksums: []Checksum{{Value: md5OfNothing}}})
	}
	var got []string
	for i, file := range build(t, Defaults{}, item).Files {
		got = append(got, file.Name)
		expect(t, file.UUID, derivedUUID("file", "id-1", item.Files[i].URL))
	}
	expect(t, strings.Join(got, "|"), "a.csv|a (3).csv|a (2).csv|n/a.csv|n (2)|n/a (2).csv|b.tar.gz|b (2).tar.gz|8")
}

func TestNoLicenceIsFreerThanTheRecordsOwnWords(t *testing.T) {
	const by = "https://creativecommons.org/licenses/by/4.0/"
	for _, c := range []struct {
		item Item
		want string
	}{
		{Item{Rights: []string{"© 2018 Ada Okafor"}}, by},
		{Item{Rights: []string{"Creative Commons Attribution-Nekomerčné"}}, notPresent},
		{Item{Rights: []string{"For private study only"}}, notPresent},
		{Item{Rights: []string{"Todos los derechos reservados"}}, notPresent},
		{Item{Rights: []string{"CC BY 4.0", "Non-commercial use only"}}, notPresent},
		{Item{Licences: []Licence{{URL: by, Name: "CC BY-NC 4.0"}}}, "https://creativecommons.org/licenses/by-nc/4.0/"},
	} {
		licences := build(t, Defaults{Licence: by}, c.item).Rights.Licences
		if len(licences) != 1 || licences[0].Identifier != c.want {
			t.Errorf("%v %v: got %v", c.item.Rights, c.item.Licences, licences)
		}
	}
}

func TestAccessInWords(t *testing.T) {
	for statement, want := range map[string]string{
		"Access to this thesis is restricted to staff.": "restricted", "© Us. This item is under embargo.": "restricted",
		"Available only to members of the University": "restricted", "Use of this item is restricted to teaching.": "open",
		"Reprinting may be restricted.": "open",
	} {
		expect(t, build(t, Defaults{}, Item{Rights: []string{statement}}).Rights.Access[0].Type, want)
	}
	for date, want := range map[string]string{
		"MONTHS_WITHHELD:1200": "[{restricted MONTHS_WITHHELD:1200}] [2019]", "WITHHELD_ONE_YEAR": "[{restricted WITHHELD_ONE_YEAR}] [2019]",
		"Embargoed until 2031-05-06": "[{restricted Embargoed until 2031-05-06.}] [2019 2031]",
		"MONTHS_WITHHELD:0":          "[{open The source states no access rights.}] [2019]", "No embargo": "[{open The source states no access rights.}] [2019]",
	} {
		o := build(t, Defaults{}, Item{Dates: []Date{{Value: date}, {Value: "2019"}}})
		var years []string
		for _, d := range o.Dates {
			years = append(years, d.Value[:4])
		}
		expect(t, fmt.Sprint(o.Rights.Access, years), want)
	}
}

func TestCopyrightHolder(t *testing.T) {
	for notice, want := range map[string]string{
		"© 2010 IEEE. Personal use is permitted.": "IEEE", "Copyright by Ada N. Okafor 2015. All Rights Reserved.": "Ada N. Okafor",
		"Copyright (c) 2015-2017 Revista de la Costa": "Revista de la Costa", "Copyright: Tidewrack Ltd.": "Tidewrack Ltd.",
		"Copyright © 2013 Lund et al.; licensee Tidewrack": "Lund et al.", "Copyright is held by the Bee Society.": "the Bee Society",
		"© The Author(s) 2014": "", "Copyright of the work is retained by the author.": "", "Copyright restrictions may apply": "",
		"Copyright Not Evaluated": "", "Copyrighted material": "", "©": "", "Copyright 2018": "",
	} {
		if got := copyrightHolder(notice); got != want {
			t.Errorf("%q: got %q, want %q", notice, got, want)
		}
	}
}

func TestWhereAWorkAppearedIsKept(t *testing.T) {
	o := build(t, Defaults{Description: "Ours."}, Item{
		Types: []string{"Book"}, Descriptions: []Description{{Text: "[no abstract]"}},
		Journal: Journal{Title: "Estuary Letters", Volume: "12", FirstPage: "40", LastPage: "52"},
		Identifiers: []Identifier{
			{Value: "Okafor, A. (2018) Silt. Leeds. ISBN 978-1-86197-271-2"}, {Value: "Box 103"}, {Value: "https://orcid.org/0000-0002-1825-0097"},
		},
		Relations: []Relation{
			{Identifier{Value: "Tides; Vol. 4 (2008); 67-76"}, "source"}, {Identifier{Value: "Mareas; vol. 4 (2008); 67-76"}, "source"},
			{Identifier{Value: "A glass plate"}, "source"}, {Identifier{Value: "The Silt project"}, ""}, {Identifier{Value: "Lund (1990)"}, "references"},
		},
	})
	expect(t, o.Descriptions, "[{Ours. description} {Estuary Letters, 12, 40-52 seriesInformation} {Tides; Vol. 4 (2008); 67-76 seriesInformation} "+
		"{Source: A glass plate other} {Related: The Silt project other} {Okafor, A. (2018) Silt. Leeds. ISBN 978-1-86197-271-2 other}]")
	expect(t, o.Identifiers[1:], "[{9781861972712 ISBN}]")
}

func TestACitationMayHaveNoBreakSpaces(t *testing.T) {
	const citation = "Okafor, A. (2019) Tides. Estuary Letters. doi:10.1234/tides ISSN 0028-0836"
	for _, space := range []string{" ", "\u00a0"} {
		o := build(t, Defaults{}, Item{Title: "Tides", Identifiers: []Identifier{{Value: strings.ReplaceAll(citation, " ", space)}}})
		if got, want := fmt.Sprint(o.Identifiers[1:], o.Related), "[{10.1234/tides DOI}] [{{0028-0836 ISSN} isPartOf}]"; got != want {
			t.Errorf("with %q: got %s, want %s", space, got, want)
		}
	}
}
