package oaixml

import (
	"encoding/json"
	"slices"
	"testing"

	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

func dcObject(t *testing.T, fields string) rdss.Object {
	t.Helper()
	return documentObject(t, "<dc><dc:title>A title</dc:title>"+fields+"</dc>")
}

func documentObject(t *testing.T, document string) rdss.Object {
	t.Helper()
	item, err := New().Item(mappers.Record{Data: []byte("<metadata>" + document + "</metadata>")})
	if err != nil {
		t.Fatal(err)
	}
	body, err := dcBuilder(t).Draft("oai:example:1", item).AppendBody(nil, dcVersion)
	if err != nil {
		t.Fatal(err)
	}
	var object rdss.Object
	if err := json.Unmarshal(body, &object); err != nil {
		t.Fatal(err)
	}
	return object
}

func TestDCLinks(t *testing.T) {
	id := func(s string) string { return "<dc:identifier>" + s + "</dc:identifier>" }
	relation := func(s string) string { return "<dc:relation>" + s + "</dc:relation>" }
	for name, c := range map[string]struct {
		fields string
		want   []string
	}{
		"EPrints": {
			relation("http://e.example/12/") + id("http://e.example/12/1/my data.R") + id("Okafor, A. (2019) A title. ISSN 0028-0836") +
				relation("https://press.example/paper.pdf") + relation("10.1234/abc"),
			[]string{"URL http://e.example/12/", "DOI 10.1234/abc", "hasRelatedMaterial https://press.example/paper.pdf", "isPartOf 0028-0836", "hasPart http://e.example/12/1/my%20data.R"},
		},
		"bepress": {
			id("http://b.example/theses/4") + id("http://b.example/cgi/viewcontent.cgi?article=1&amp;amp;context=theses"),
			[]string{"URL http://b.example/theses/4", "hasPart http://b.example/cgi/viewcontent.cgi?article=1&context=theses"},
		},
		"OJS": {
			id("https://j.example/x/article/view/7") + relation("https://j.example/x/article/view/7/9") + "<dc:source>0028-0836</dc:source>",
			[]string{"URL https://j.example/x/article/view/7", "hasRelatedMaterial https://j.example/x/article/view/7/9", "isPartOf 0028-0836", "hasPart https://j.example/x/article/download/7/9"},
		},
		"DSpace": {
			id("http://hdl.handle.net/1912/7") + id("Box 103") + relation("https://d.example/bitstream/1912/7/1/a"),
			[]string{"Handle 1912/7", "hasPart https://d.example/bitstream/1912/7/1/a"},
		},
		"a paper's DOI beside data": {"<dc:type>Dataset</dc:type>" + relation("doi:10.1234/paper"), []string{"hasRelatedMaterial 10.1234/paper"}},
		"several DOIs":              {relation("10.1234/a") + relation("10.1234/b"), []string{"hasRelatedMaterial 10.1234/a", "hasRelatedMaterial 10.1234/b"}},
		"a DOI of its own":          {id("doi:10.1234/a") + relation("10.1234/b"), []string{"DOI 10.1234/a", "hasRelatedMaterial 10.1234/b"}},
		"a qualified relation":      {"<dcterms:isPartOf>10.1234/book</dcterms:isPartOf>", []string{"isPartOf 10.1234/book"}},
		"OpenAIRE":                  {relation("info:eu-repo/semantics/altIdentifier/pmid/123"), []string{"PMID 123"}},
	} {
		object := dcObject(t, c.fields)
		var got []string
		for _, id := range object.Identifiers[1:] {
			got = append(got, string(id.Type)+" "+id.Value)
		}
		for _, r := range object.Related {
			got = append(got, string(r.Type)+" "+r.Identifier.Value)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s:\n got %q\nwant %q", name, got, c.want)
		}
	}
}

func TestDCDottedNames(t *testing.T) {
	o := dcObject(t, `<dc:date.available>2016-02-03T08:00:00Z</dc:date.available><dc:date.created>2015-05-01T07:00:00Z</dc:date.created>
		<dc:date.awarded>2015-06</dc:date.awarded><dc:type>Thesis</dc:type><dc:language>en_US</dc:language>
		<dc:description.abstract>About it.</dc:description.abstract><dc:contributor.advisor>Ada Okafor</dc:contributor.advisor>
		<dc:description>Submitted by A (a@example.org) No. of bitstreams: 1</dc:description><dc:subject>bees; wasps</dc:subject>
		<dc:rights.license>cc_by_4</dc:rights.license><dc:thesis.degree.name>PhD</dc:thesis.degree.name>
		<degree><level>Doctoral</level><grantor>University of Example</grantor></degree>`)
	if o.Dates[0] != (rdss.Date{Value: "2015-05-01T07:00:00Z", Type: "published"}) || o.Persons[0].Role != "supervisor" ||
		!slices.Equal(o.Descriptions, []rdss.Description{{Value: "About it.", Type: "abstract"}}) ||
		!slices.Equal(o.Keywords, []string{"bees", "wasps"}) || !slices.Equal(o.Languages, []string{"en-US"}) ||
		o.Rights.Licences[0].Identifier != "https://creativecommons.org/licenses/by/4.0/" ||
		o.QualificationName != "PhD" || o.QualificationLevel != "Doctoral" {
		t.Errorf("got %+v", o)
	}
}

func TestDCJournalFromOJS(t *testing.T) {
	o := dcObject(t, `<dc:type>info:eu-repo/semantics/article</dc:type><dc:type>info:eu-repo/semantics/publishedVersion</dc:type>
		<dc:language>eng</dc:language><dc:source>Bee Letters; Vol. 4 No. 2 (2008): Hives; 67-76</dc:source><dc:source>0028-0836</dc:source>`)
	want := rdss.Journal{ISSN: "0028-0836", Title: "Bee Letters", Volume: "4", Issue: "2", FirstPage: "67", LastPage: "76"}
	if o.PublicationVersion != "VoR" || o.Journal == nil || *o.Journal != want {
		t.Errorf("got %q, %+v", o.PublicationVersion, o.Journal)
	}
}

// dcTypical is made up, in the size and shape of the median captured record.
const dcTypical = `<metadata><oai_dc:dc xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/" xmlns:dc="http://purl.org/dc/elements/1.1/">
<dc:title>Foraging distances of wild bees in fragmented chalk grassland</dc:title>
<dc:creator>Okafor, Ada N.</dc:creator><dc:creator>Lindqvist, Per</dc:creator><dc:creator>Tanaka, Mei</dc:creator>
<dc:subject>Pollination</dc:subject><dc:subject>Landscape ecology</dc:subject><dc:subject>Bombus</dc:subject>
<dc:description>We marked and recaptured wild bees on fourteen patches of chalk grassland over three summers, to learn how far they fly for food when their habitat is broken up. Most workers stayed within four hundred metres of the nest, but the larger species crossed arable land readily, and did so more often late in the season. Hedges did not guide their flight. The amount of forage within one kilometre explained colony growth better than the size of the home patch did. We conclude that small patches are worth keeping when they lie close together, and give a rule of thumb for spacing new ones.</dc:description>
<dc:date>2019-06-10T21:43:41Z</dc:date><dc:date>2019-06-10T21:43:41Z</dc:date><dc:date>2019-05</dc:date>
<dc:type>Article</dc:type><dc:identifier>http://hdl.handle.net/10843/13716</dc:identifier>
<dc:identifier>https://doi.org/10.1234/bees.2019.0042</dc:identifier><dc:language>en_US</dc:language>
<dc:rights>http://creativecommons.org/licenses/by/4.0/</dc:rights><dc:format>application/pdf</dc:format>
<dc:publisher>Example University Press</dc:publisher></oai_dc:dc></metadata>`

func BenchmarkDCTypical(b *testing.B) {
	builder, dialect, record := dcBuilder(b), New(), mappers.Record{ID: "oai:repository.example:10843/13716", Data: []byte(dcTypical)}
	b.ReportAllocs()
	b.SetBytes(int64(len(record.Data)))
	for b.Loop() {
		item, err := dialect.Item(record)
		if err == nil {
			_, err = builder.Draft(record.ID, item).AppendBody(nil, dcVersion)
		}
		if err != nil {
			b.Fatal(err)
		}
	}
}
