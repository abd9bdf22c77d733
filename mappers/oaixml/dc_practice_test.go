package oaixml

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

// elements writes "dc:a=1|dc:b=2" as XML.
func elements(fields string) string {
	var xml strings.Builder
	for field := range strings.SplitSeq(fields, "|") {
		name, value, _ := strings.Cut(field, "=")
		xml.WriteString("<" + name + ">" + value + "</" + name + ">")
	}
	return xml.String()
}

// facts lists what a body says beyond its title and its stand-ins.
func facts(o rdss.Object) []string {
	var list []string
	add := func(kind, value string) {
		if !strings.HasPrefix(value, "not present") && kind != "modified" && kind != "hostingInstitution" && kind != "SourceID" {
			list = append(list, kind+" "+value)
		}
	}
	for _, p := range o.Persons {
		add(string(p.Role), p.Person.FamilyNames+"/"+p.Person.GivenNames)
		add("ORCID", p.Person.Identifiers[0].Value)
	}
	for _, r := range o.Organisations {
		add(string(r.Role), r.Organisation.Name)
	}
	for _, d := range o.Descriptions {
		add("note", d.Value)
	}
	for _, d := range o.Dates {
		add(string(d.Type), d.Value[:len("2000-01")])
	}
	for _, id := range o.Identifiers {
		add(string(id.Type), id.Value)
	}
	for _, l := range o.Rights.Licences {
		add("licence", strings.TrimPrefix(l.Identifier, "https://creativecommons.org/licenses/"))
	}
	return list
}

func TestEuropeanPractice(t *testing.T) {
	for fields, want := range map[string]string{
		"dc:creator=Muster AG|dc:creator=Voorbeeld B.V.|dc:creator=Eksempel A/S":                        "author Muster AG; author Voorbeeld B.V.; author Eksempel A/S",
		"dc:creator=Lund AG|dc:creator=Okafor AN|dc:creator=Rote Hand e.V.":                             "author Lund/AG; author Okafor/AN; author Rote Hand e.V.",
		"dc:creator=Okafor, S.A.|dc:creator=van Dijk AB":                                                "author Okafor/S.A.; author van Dijk/AB",
		"dc:creator=Dupont, Jean (1802-1885). Auteur du texte|dc:creator=Dr. med. Karl Berg":            "author Dupont/Jean; author Berg/Karl",
		"dc:creator=[s.n.]|dc:creator=(:unkn) unknown|dc:creator=Lund, N.N.":                            "author Lund/N.N.",
		"dc:publisher=[Leipzig] : [Verlag nicht ermittelbar]|dc:publisher=[s.n.]|dc:publisher=SN":       "publisher SN",
		"dc:contributor=Bee Library|dc:contributor.sponsor=Wasp Trust|dc:contributor.producer=Ant Ltd":  "sponsor Wasp Trust; note Contributor: Bee Library; note Contributor (producer): Ant Ltd",
		"dc:description=\x1b[1;32mgreen\x1b[0m &#27;[31mred&#x1b;[m [32m":                               "note green red [32m",
		"dc:date=2999-01-01|dc:Date=2015":                                                               "published 2015-01",
		"dc:identifier=http://urn.kb.se/resolve?urn=urn:nbn:se:x:diva-1":                                "URN urn:nbn:se:x:diva-1",
		"dc:rights=Creative Commons Attribution 4.0 Non-Commercial":                                     "licence by-nc/4.0/",
		"dc:rights=Creative Commons Naamsvermelding-NietCommercieel-GeenAfgeleideWerken 4.0":            "licence by-nc-nd/4.0/",
		"dc:rights=Creative Commons Reconocimiento-No comercial-Sin obras derivadas 4.0":                "licence by-nc-nd/4.0/",
		"dc:rights=Creative Commons Attribuzione Non commerciale Condividi allo stesso modo 4.0":        "licence by-nc-sa/4.0/",
		"dc:rights=Uznanie autorstwa-Użycie niekomercyjne-Bez utworów zależnych 3.0 Polska":             "licence by-nc-nd/3.0/pl/",
		"dc:rights=Creative Commons Attribution strictly NonCommercial":                                 "",
		"dc:rights=Creative Commons Attribution License, which permits commercial use":                  "licence by/",
		"dc:rights=Contains public sector information licensed under the Open Government Licence v3.0.": "licence https://www.nationalarchives.gov.uk/doc/open-government-licence/version/3/",
	} {
		if got := strings.Join(facts(dcObject(t, elements(fields))), "; "); got != want {
			t.Errorf("%q:\n got %s\nwant %s", fields, got, want)
		}
	}
}

func TestRIOXX(t *testing.T) {
	o := documentObject(t, `<rioxx><rioxxterms:author>Wu, Mei</rioxxterms:author>
		<rioxxterms:author first-named-author="true" id="https://orcid.org/0000-0002-1825-0097">Lund, Per</rioxxterms:author>
		<rioxxterms:contributor><rioxxterms:name>Roth, Eva</rioxxterms:name><rioxxterms:id>https://isni.example/1</rioxxterms:id></rioxxterms:contributor>
		<rioxxterms:project funder_name="Bee Council">B/1</rioxxterms:project><ali:free_to_read/>`+
		elements("dc:title=T|dc:language=en|rioxxterms:type=Journal Article/Review|rioxxterms:version=AM|rioxxterms:publication_date=2015-02|"+
			"rioxxterms:version_of_record=https://doi.org/10.1234/x|ali:license_ref=http://creativecommons.org/licenses/by/4.0")+"</rioxx>")
	want := []string{
		"author Lund/Per", "ORCID 0000-0002-1825-0097", "author Wu/Mei", "other Roth/Eva", "funder Bee Council",
		"published 2015-02", "DOI 10.1234/x", "licence by/4.0/",
	}
	if got := facts(o); !slices.Equal(got, want) || o.PublicationVersion != "AM" || o.Rights.Access[0] != (rdss.Access{Type: "open"}) {
		t.Errorf("got %q, %q, %v", got, o.PublicationVersion, o.Rights.Access)
	}
}

func TestUKETD(t *testing.T) {
	thesis := "dc:title=T|dc:type=Thesis|dc:language=eng|dcterms:issued=1998-07|uketdterms:institution=Bee University|" +
		"uketdterms:advisor=Lund, Per|uketdterms:sponsor=Wasp|dcterms:isReferencedBy=https://e.example/3/"
	o := documentObject(t, "<uketd_dc:uketddc>"+elements(thesis+"|uketdterms:qualificationname=PhD|uketdterms:qualificationlevel=doctoral")+"</uketd_dc:uketddc>")
	want := []string{"supervisor Lund/Per", "funder Wasp", "awardingInstitution Bee University", "published 1998-07", "awarded 1998-07", "URL https://e.example/3/"}
	if got := facts(o); !slices.Equal(got, want) || o.QualificationName != "PhD" || o.QualificationLevel != "doctoral" {
		t.Errorf("got %q, %q, %q", got, o.QualificationName, o.QualificationLevel)
	}
	if got := facts(documentObject(t, "<uketddc>"+elements(thesis)+"</uketddc>")); slices.Contains(got, "awarded 1998-07") {
		t.Errorf("a work with no degree was awarded: %q", got)
	}
}

func TestEscapedDocumentIsRead(t *testing.T) {
	document := "<dc><dc:title>Bees &amp; wasps</dc:title></dc>"
	for _, spoilt := range []string{"<![CDATA[" + document + "]]>", strings.NewReplacer("&", "&amp;", "<", "&lt;").Replace(document)} {
		if got := documentObject(t, spoilt).Title; got != "Bees & wasps" {
			t.Errorf("%s: got %q", spoilt, got)
		}
	}
}

func TestEndlessListOfNamesIsRefused(t *testing.T) {
	for _, agents := range [][]mappers.Agent{make([]mappers.Agent, 100_001), {{Name: strings.Repeat("Wu, M; ", 100_001)}}} {
		err := dcBuilder(t).Draft("1", mappers.Item{Title: "T", Agents: agents}).Problem()
		if err == nil || !strings.Contains(err.Error(), "100000 names") {
			t.Errorf("got %v", err)
		}
	}
}

func TestUKETDAccessIsPerFile(t *testing.T) {
	document := func(name, fields string) string {
		return "|dc:identifier=https://e.example/eprints/3/1/" + name + "|dc:format=text|dc:language=en|" + fields
	}
	public, staff := document("thesis", "dcterms:accessRights=public"), document("form.pdf", "dcterms:accessRights=staffonly")
	embargoed := document("later.pdf", "uketdterms:embargodate=2031-01-02|dcterms:accessRights=validuser")
	for fields, want := range map[string]string{
		public + staff + embargoed: "[{open }] [{{https://e.example/eprints/3/1/thesis URL} hasPart}]",
		staff:                      "[{restricted None of the files is open to the public.}] []",
		staff + embargoed:          "[{restricted Embargoed until 2031-01-02.}] []",
		"|dc:identifier=https://e.example/3/|dc:format=text|dcterms:accessRights=closed": "[{closed }] []",
	} {
		o := documentObject(t, "<uketddc>"+elements("dc:title=T"+fields)+"</uketddc>")
		if got := fmt.Sprint(o.Rights.Access, o.Related); got != want {
			t.Errorf("%s:\n got %s\nwant %s", fields, got, want)
		}
	}
}
