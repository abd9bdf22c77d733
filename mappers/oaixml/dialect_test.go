package oaixml_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/mappers/oaixml"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

func sample(tb testing.TB, name string) []byte {
	tb.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name+".xml"))
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// facts lists what a body says, apart from what the Builder gives every body.
func facts(o rdss.Object) []string {
	var list []string
	add := func(parts ...any) {
		if fact := strings.Join(strings.Fields(fmt.Sprintln(parts...)), " "); len(strings.Fields(fact)) > 1 && !strings.HasSuffix(fact, "not present") {
			list = append(list, fact)
		}
	}
	add(o.ResourceType, o.Title)
	for _, p := range o.Persons {
		add(p.Role, p.Person.FamilyNames, "/", p.Person.GivenNames, strings.Replace(p.Person.Identifiers[0].Value, "not present", ".", 1))
	}
	for _, r := range o.Organisations[1:] {
		add(r.Role, r.Organisation.Name)
	}
	for _, d := range o.Dates {
		add(d.Type, d.Value[:10])
	}
	for _, d := range o.Descriptions {
		add(d.Type, d.Value)
	}
	add("subjects", strings.Join(slices.Concat(o.Keywords, o.Categories), ", "))
	add("licence", o.Rights.Licences[0].Identifier)
	if access := o.Rights.Access[0]; access.Type != "open" {
		add("access", access.Type, access.Statement)
	}
	for _, id := range o.Identifiers[1:] {
		add(id.Type, id.Value)
	}
	for _, r := range o.Related {
		add(r.Type, r.Identifier.Value)
	}
	for _, f := range o.Files {
		add("file", f.Name, f.Size, f.Checksums[0].Type, f.StorageLocation)
	}
	add("kind", o.Version, o.PublicationVersion, o.QualificationLevel, o.QualificationName)
	if o.Journal != nil {
		add("journal", *o.Journal)
	}
	if o.Coverage != nil {
		add("place", o.Coverage.Places[0].Name)
	}
	return list
}

func wantFacts(t *testing.T, record mappers.Record, want string) {
	t.Helper()
	body, object := build(t, record)
	if bytes.Contains(body, []byte("@repo.example")) || bytes.Contains(body, []byte("2024-01-01")) {
		t.Errorf("a clerk's address or the record's own time is in %s", body)
	}
	var wanted []string
	for line := range strings.Lines(want) {
		wanted = append(wanted, strings.TrimSpace(line))
	}
	got := facts(object)
	if slices.Sort(got); !slices.Equal(got, slices.Sorted(slices.Values(wanted))) {
		t.Errorf("got\n%s\nwant\n%s", strings.Join(got, "\n"), want)
	}
}

const (
	thesisFacts = `thesisDissertation On silt
		author Okafor / Ada 0000-0002-1825-0097
		author Berg / Tove .
		supervisor Lindqvist / Per .
		awardingInstitution Estuary College
		published 2019-05-01
		awarded 2019-07-01
		abstract Mostly mud.
		other Other title: Mud
		kind Doctoral PhD`
	handleFact = "\nHandle 123456789/7"
	fileFact   = "\nfile silt.pdf 1024 md5 https://repo.example/bitstreams/1/download"
)

func TestFormats(t *testing.T) {
	for name, want := range map[string]string{
		"dim":  thesisFacts,
		"xoai": thesisFacts + handleFact + fileFact,
		"datacite-3": `dataset Tides: ten years of readings
			author Okafor / Ada 0000-0002-1825-0097
			contactPerson Lindqvist / Per .
			publisher Estuary Data Centre
			funder Coastal Trust
			published 2014-01-01
			other Other title: Marées
			subjects tides, silt
			licence https://creativecommons.org/licenses/by/4.0/
			DOI 10.5555/tides
			kind 2
			place Inner estuary`,
		"openaire": `article Silt in motion
			author Okafor / Ada .
			published 2021-03-04
			accepted 2021-02-01
			available 2041-02-01
			description Where the silt goes.
			licence https://creativecommons.org/licenses/by-nc/4.0/
			access restricted Embargoed until 2041-02-01.
			isPartOf 1234-5679
			hasPart https://repo.example/files/open.csv
			kind AM
			journal {1234-5679 Estuaries 4 10 19 2}` + handleFact,
		"mets-dspace": `unknown On silt
			supervisor Lindqvist / Per .
			published 2019-01-01` + handleFact + fileFact,
		"mets-eprints": `bookSection On silt
			author Okafor / Ada .
			published 2019-01-01
			hasPart https://repo.example/7/1/on%20silt.pdf
			hasPart https://repo.example/7/2/mud.csv`,
		"mods": `article The estuary: a survey. Part 2
			editor Okafor / Ada .
			author Anna Sofia / not present .
			author Estuary College. Silt Unit
			publisher Mud Press
			published 1990-01-01
			subjects Silt, ddc/551
			access restricted
			DOI 10.5555/new
			isPartOf 1234-5679
			seriesInformation Estuaries
			hasPart https://repo.example/survey.pdf`,
		"ore": `unknown On silt
			author Okafor / Ada .
			available 2019-01-02
			hasPart https://repo.example/bitstreams/1/download` + handleFact,
		"didl": `unknown On silt
			author Okafor / Ada .
			published 2019-01-01
			URL https://repo.example/7/
			hasPart https://repo.example/get?file=1`,
	} {
		t.Run(name, func(t *testing.T) { wantFacts(t, mappers.Record{Data: sample(t, name)}, want) })
	}
}

func withPolicies(tb testing.TB, policies ...[2]string) []byte {
	list := `<element name="resourcePolicies">`
	for _, policy := range policies {
		list += `<element name="resourcePolicy"><field name="group">` + policy[0] + `</field><field name="action">READ</field>`
		if policy[1] != "" {
			list += `<field name="start-date">` + policy[1] + `</field>`
		}
		list += `</element>`
	}
	return bytes.Replace(sample(tb, "xoai"), []byte("<!--policies-->"), []byte(list+"</element>"), 1)
}

func TestXOAIPolicies(t *testing.T) {
	staff, anyone, later := [2]string{"Staff"}, [2]string{"Anonymous"}, [2]string{"Anonymous", "2041-02-01"}
	ended := bytes.Replace(withPolicies(t, anyone), []byte(`<element name="date">`),
		[]byte(`<element name="date"><element name="embargo"><element name="none"><field name="value">2001-01-01</field></element></element>`), 1)
	for name, test := range map[string]struct {
		data       []byte
		restricted bool
		access     string
	}{
		"open":         {withPolicies(t, staff, anyone), false, " "},
		"opened early": {withPolicies(t, later, anyone), false, " "},
		"ended":        {ended, false, "open 2001-01-01"},
		"embargoed":    {withPolicies(t, staff, later), true, "embargoed 2041-02-01"},
		"staff only":   {withPolicies(t, staff), true, "restricted "},
		"nobody":       {withPolicies(t), true, "restricted "},
	} {
		item, err := oaixml.New().Item(mappers.Record{Data: test.data})
		if err != nil || len(item.Files) != 1 || item.Files[0].Restricted != test.restricted || item.Access+" "+item.EmbargoEnd != test.access {
			t.Errorf("%s: got %+v, %q until %q, %v", name, item.Files, item.Access, item.EmbargoEnd, err)
		}
	}
}

func TestFilesFromASecondFormat(t *testing.T) {
	dc := []byte(`<metadata><oai_dc:dc><dc:title>From DC</dc:title><dc:creator>Berg, Tove</dc:creator><dc:date>2018</dc:date>
		<dc:identifier>https://repo.example/7/9/old.pdf</dc:identifier></oai_dc:dc></metadata>`)
	const own = "unknown From DC\nauthor Berg / Tove .\npublished 2018-01-01"
	const old = "\nhasPart https://repo.example/7/9/old.pdf"
	marc := bytes.ReplaceAll(sample(t, "mets-dspace"), []byte("mods:mods"), []byte("marc:record"))
	wantFacts(t, mappers.Record{Data: dc, Extra: sample(t, "mets-dspace")}, own+fileFact)
	wantFacts(t, mappers.Record{Data: dc, Extra: marc}, own+fileFact)
	wantFacts(t, mappers.Record{Data: dc, Extra: sample(t, "dim")}, own)
	wantFacts(t, mappers.Record{Data: dc, Extra: []byte("<metadata/>")}, own+old)

	// ORE cannot say that a file is closed, and must not reopen one.
	item, err := oaixml.New().Item(mappers.Record{Data: withPolicies(t), Extra: sample(t, "ore")})
	if err != nil || len(item.Files) != 1 || !item.Files[0].Restricted {
		t.Errorf("got %+v, %v", item.Files, err)
	}
	_, err = oaixml.New().Item(mappers.Record{Data: dc, Extra: []byte("<metadata><epicur>x</epicur></metadata>")})
	if err == nil || errors.Is(err, mappers.ErrEmpty) || !strings.Contains(err.Error(), "epicur") {
		t.Errorf("an unknown second format gave %v", err)
	}
}

// A stub is deleted from the feed, so nothing that is merely unreadable may pass for one.
func TestStubsAndUnknownFormats(t *testing.T) {
	const stub = "empty stub"
	for document, want := range map[string]string{
		``:                                  stub,
		`<oai_dc:dc xmlns:oai_dc="urn:x"/>`: stub,
		`<oai_dc:dc><dc:title> </dc:title><dc:status>Gone</dc:status></oai_dc:dc>`: stub,
		`<dim:dim/>`: stub,
		`<metadata><element name="others"><field name="handle">1/2</field></element></metadata>`:                                 stub,
		`<mets OBJID="hdl:1/2"><dmdSec><mdWrap><xmlData><mods:mods><mods:genre/></mods:mods></xmlData></mdWrap></dmdSec></mets>`: stub,

		`<oai_dc:dc><dc:creator>Berg, Tove</dc:creator></oai_dc:dc>`:                         "",
		`<oai_dc:dc><dc:Heading>On silt</dc:Heading></oai_dc:dc>`:                            "",
		`<dim:dim><dim:field mdschema="local" element="title">On silt</dim:field></dim:dim>`: "",
		`<thesis><title>On silt</title><creator>Berg, Tove</creator></thesis>`:               "",
		`<rdf:RDF><ow:Publication><dc:title>On silt</dc:title></ow:Publication></rdf:RDF>`:   "",
		`<dc:title>On silt</dc:title><dcterms:issued>2019</dcterms:issued>`:                  "",
		`<marc:record xmlns:marc="urn:marc"><marc:leader>00000</marc:leader></marc:record>`:  `"record" of "urn:marc"`,
		`<arXiv xmlns="urn:arxiv"><id>1</id><title>On silt</title></arXiv>`:                  `"arXiv" of "urn:arxiv"`,
		`<work name="On silt"/>`: `"work"`,
		`<work><dc:format>pdf</dc:format><heading>On silt</heading></work>`:                         `"work"`,
		`&lt;dc&gt;escaped by mistake&lt;/dc&gt;`:                                                   `"metadata"`,
		`<mets><dmdSec><mdWrap><xmlData><tei><p>x</p></tei></xmlData></mdWrap></dmdSec></mets>`:     `"tei"`,
		`<DIDL><Item><Component><Resource><tei><p>x</p></tei></Resource></Component></Item></DIDL>`: `"tei"`,
	} {
		_, err := oaixml.New().Item(mappers.Record{Data: []byte("<metadata>" + document + "</metadata>")})
		if (err == nil) != (want == "") || errors.Is(err, mappers.ErrEmpty) != (want == stub) || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", document, err, want)
		}
	}
	if _, err := oaixml.New().Item(mappers.Record{}); !errors.Is(err, mappers.ErrEmpty) {
		t.Errorf("no metadata gave %v", err)
	}
	if _, err := oaixml.New().Item(mappers.Record{Data: []byte("<metadata><oai_dc:dc>")}); err == nil || errors.Is(err, mappers.ErrEmpty) {
		t.Errorf("a cut record gave %v", err)
	}
}

// Whatever a record holds, one with a title can be published.
func FuzzItem(f *testing.F) {
	paths, err := filepath.Glob("testdata/*.xml")
	if err != nil {
		f.Fatal(err)
	}
	for _, path := range paths {
		f.Add(sample(f, strings.TrimSuffix(filepath.Base(path), ".xml")))
	}
	builder, err := mappers.NewBuilder(mappers.Tenant{JiscID: 1, Name: "Example"}, mappers.Defaults{})
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		item, err := oaixml.New().Item(mappers.Record{Data: data, Extra: data})
		if err != nil {
			return
		}
		item.Title = "A title"
		if err := builder.Draft("1", item).Problem(); err != nil {
			t.Fatal(err)
		}
	})
}
