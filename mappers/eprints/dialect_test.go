package eprints

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/mappers"
)

func capture(t *testing.T, number int, format string) string {
	content, err := os.ReadFile(rig.Shared(t, "corpus", "running", fmt.Sprintf("eprints-%d-%s.xml", number, format)))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// wantBody looks in a record's body for each text, and for none that begins "no ".
func wantBody(t *testing.T, dublinCore, export string, texts ...string) {
	t.Helper()
	data := regexp.MustCompile(`(?s)<metadata>.*</metadata>`).FindString(dublinCore)
	item, err := New().Item(mappers.Record{ID: "oai:test:1", Data: []byte(data), Extra: []byte(export)})
	if err != nil {
		t.Fatal(err)
	}
	builder, _ := mappers.NewBuilder(mappers.Tenant{JiscID: 42, Name: "Example"}, mappers.Defaults{})
	body, err := builder.Draft("oai:test:1", item).AppendBody(nil, mappers.Version{UUID: "6f1c52d9-3b7e-4a08-9d41-c527e08ab364", Modified: time.Unix(0, 0)})
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range texts {
		if sought, absent := strings.CutPrefix(text, "no "); strings.Contains(string(body), sought) == absent {
			t.Errorf("want %s in %s", text, body)
		}
	}
}

const open, restricted = `"accessType":"open"`, `"accessType":"restricted"`

func TestCaptures(t *testing.T) {
	for number, want := range map[int][]string{
		101: {
			open, "0000-0002-1825-0097", "Wendle Shore Trust", "Pinnock", `"editor"`, `"van der Plaat"`, `["salt marsh","creep","estuary"]`, "GC Oceanography",
			"Example Research Council", "Journal of Invented Coasts, vol. 12, no. 3, pp. 101-119", `"2049-3630"`, `"AM"`, "9c232366a9a418f5f52ad5361bab3af1",
			"creativecommons.org/licenses/by/4.0", `"10.5555/wendle.2021.12"`, `/id/eprint/101"`, `x < 3`, "no disk0",
		},
		102: {restricted, "Embargoed until 2031-06-01", "Annals of Lamps", "no lantern-accepted"},
		103: {open, "thesis.pdf", "thesisDissertation", "no deposit form", "no deposit%20form"},
		104: {open, `"fileName":"readings.csv"`, `"fileName":"README"`, `/4/empty.txt"`, `no "fileName":"empty.txt"`},
		106: {restricted, `"report"`, "Wendle Drainage Board", "no sluice.pdf", "no Embargoed"},
	} {
		wantBody(t, capture(t, number, "oai_dc"), capture(t, number, "rest"), want...)
	}
}

func doc(name, security, fields string) string {
	return fmt.Sprintf("<document><files><file><url>https://repo.example/1/1/%s</url></file></files><security>%s</security>%s</document>", name, security, fields)
}

func export(fields string, documents ...string) string {
	return "<eprints><eprint id='https://repo.example/id/eprint/7'><eprintid>7</eprintid><title>T</title>" + fields +
		"<documents>" + strings.Join(documents, "") + "</documents></eprint></eprints>"
}

func TestWhatThePageDoesNotShowIsLeftOut(t *testing.T) {
	wantBody(t, "", export(`<type>book</type><publication>HIDDEN since the type changed</publication>
		<creators><item><name><family>Hallam</family><given>Wren</given></name><id>HIDDEN@example.org</id></item></creators>
		<suggestions>HIDDEN</suggestions><contact_email>HIDDEN@example.org</contact_email><local_note>HIDDEN</local_note>`,
		doc("book.pdf", "public", ""),
		doc("HIDDEN.jpg", "public", "<relation><item><type>http://eprints.org/relation/isVolatileVersionOf</type></item></relation>"),
		doc("HIDDEN.pdf", "staffonly", "<formatdesc>HIDDEN</formatdesc><embargo_reason>HIDDEN</embargo_reason>"),
		doc("HIDDEN.doc", "", ""),
	), "Hallam", "book.pdf", "no HIDDEN")
}

func TestAccessAndLicenceGoByTheFullText(t *testing.T) {
	const by, nc = "<license>cc_by_4</license>", "<license>cc_by_nc_4</license>"
	embargo := func(date string) string { return "<date_embargo>" + date + "</date_embargo>" }
	wantBody(t, "", export("", doc("cover.jpg", "public", "<content>coverimage</content>"+by), doc("text.pdf", "staffonly", embargo("2031")+nc)),
		restricted, "Embargoed until 2031.", "cover.jpg", "/by-nc/", "no /by/", "not all under the same terms")
	wantBody(t, "", export("", doc("a.pdf", "staffonly", embargo("2031-06-01")), doc("b.pdf", "validuser", embargo("2030-02"))), "Embargoed until 2030-02.")
	wantBody(t, "", export("", doc("lifted.pdf", "public", embargo("2020-01-01")+nc), doc("publisher.pdf", "staffonly", by)),
		open, "no Embargoed", "/by-nc/", "no /by/", "no same terms")
	wantBody(t, "", export(""), "states no access rights")
}

func TestVersionsAndOtherRelations(t *testing.T) {
	wantBody(t, "", export("<type>book_section</type><succeeds>3</succeeds><isbn>978-0-306-40615-7</isbn><book_title>Weirs</book_title><official_url>https://press.example/w</official_url>"),
		`"https://repo.example/id/eprint/3"`, `"isPartOf"`, `"Weirs"`, "https://press.example/w")
}

func TestDocumentsAloneCompleteDublinCore(t *testing.T) {
	documents := regexp.MustCompile(`(?s)<documents>.*</documents>`).FindString(capture(t, 103, "rest"))
	wantBody(t, capture(t, 103, "oai_dc"), "<eprints><eprint>"+documents+"</eprint></eprints>", open, "Bell founding", "thesis.pdf", "no deposit%20form")
}
