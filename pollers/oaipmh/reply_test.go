package oaipmh

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"

	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/internal/xmltree"
	"github.com/sidefeed/sidefeed/pollers"
)

func read(body string) (*reply, error) {
	var cfg Config
	setting.FillDefaults(&cfg)
	return readReply([]byte(body), "", &cfg)
}

func titleOf(t *testing.T, record pollers.Record) string {
	t.Helper()
	root, err := xmltree.Parse(record.Data)
	if err != nil {
		t.Fatalf("%s: %v", record.ID, err)
	}
	return root.Find("title").Text()
}

func TestFaultyPagesReadAsTheCleanOne(t *testing.T) {
	clean := page(recordOf(header("a", stamp), metadata("Café &amp; tea")), recordOf(deleted(header("b", stamp))), record("c"), token("t&u"))
	swap := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	for name, body := range map[string]string{
		"clean":                 clean,
		"UTF-16":                utf16,
		"PHP warnings":          "\uFEFF\n<br />\n<b>Warning</b>: x in <b>/a.php</b><br>\n" + clean + "<br><b>Notice</b>: y",
		"a warning amid":        swap("</record>\n", "</record><br><b>Notice</b>: y<p>"),
		"prefixes":              regexp.MustCompile(`<(/?)([a-zA-Z-]+[ >])`).ReplaceAllString(clean, "<${1}oai:$2"),
		"Latin-1":               swap("é", "\xE9"),
		"control characters":    swap("Caf", "C\x00a&#1;f\x1b"),
		"bare ampersands":       swap("&amp;", "&"),
		"an HTML entity":        swap("é", "&eacute;"),
		"a declared entity":     swap("<OAI-PMH ", `<!DOCTYPE OAI-PMH [<!ENTITY c "Café">]><OAI-PMH `, "Café", "&c;"),
		"padding and CDATA":     swap("<identifier>", "<identifier>\n <![CDATA[", "</identifier>", "]]> </identifier>", "<resumptionToken>", "<resumptionToken>\r\n"),
		"markup in a comment":   swap("<ListRecords>", "<ListRecords><!-- "+record("z")+" -->"),
		"markup in CDATA":       swap("</oai_dc:dc>", "<dc:description><![CDATA[</metadata></record>"+record("z")+"]]></dc:description></oai_dc:dc>"),
		"protocol names within": swap("</oai_dc:dc>", record("z")+token("z")+`<error code="x"/></oai_dc:dc>`),
		"provenance":            swap("</metadata>", "</metadata><about><identifier>z</identifier><datestamp>1999-01-01</datestamp></about>"),
		"unclosed HTML":         swap("</oai_dc:dc>", "<dc:description>"+strings.Repeat("<p>x<br>", 400)+"<i></dc:description></oai_dc:dc>"),
		"an unclosed comment":   swap("<dc:title>", "<!-- c --><dc:subject>a <!-- b</dc:subject><dc:title>") + "<!-- 3 ms -->",
		"an inner declaration":  swap("<metadata>", `<metadata><?xml version="1.0"?>`),
		"no metadata wrapper":   swap("<metadata>", "", "</metadata>", ""),
		"no </metadata>":        swap("</metadata>", ""),
		"no </oai_dc:dc>":       swap("</oai_dc:dc>", ""),
		"no </header>":          swap("</header>", ""),
		"no </record>":          swap("</record>", ""),
		"no </OAI-PMH>":         swap("</OAI-PMH>", ""),
		"a token outside":       swap("</ListRecords>", "", "<resumptionToken>", "</ListRecords><resumptionToken>"),
		"odd status":            swap(`status="deleted"`, "status = 'Deleted'"),
	} {
		t.Run(name, func(t *testing.T) {
			got, err := read(body)
			if err != nil {
				t.Fatal(err)
			}
			if summary(got.records) != "a -b c" || got.token != "t&u" || got.refusal != nil {
				t.Fatalf("got %s, token %q", summary(got.records), got.token)
			}
			if a := got.records[0]; titleOf(t, a) != "Café & tea" || a.Modified.Format(secondsLayout) != stamp {
				t.Errorf("got %q at %v", a.Data, a.Modified)
			}
		})
	}
}

func TestOneWarningForEachRepairedPage(t *testing.T) {
	spoilt := func(id string) string { return recordOf(header(id, stamp), metadata("a\x02 & \x92")) }
	tr := newTrial(t, Config{}, byToken(map[string]string{"": page(spoilt("a"), spoilt("b"), token("t")), "t": page(record("c"))}))
	tr.wantListed(everything, "a b c")
	if log := tr.log.String(); strings.Count(log, "level=WARN") != 1 || !strings.Contains(log, "control characters") {
		t.Errorf("logged %s", log)
	}
}

func TestOneBadRecordSpoilsNoOther(t *testing.T) {
	head, last := header("b", stamp), recordOf(header("c", stamp), metadata("<![CDATA[Title c]]>"))
	for bad, problem := range map[string]string{
		recordOf(head, metadata(strings.Repeat("x", 5000))):                                      "limits.record_size",
		recordOf(head, metadata(strings.Repeat("<x>", 300)+strings.Repeat("</x>", 300))):         "limits.depth",
		recordOf(head, metadata(strings.Repeat("<x>", 300))):                                     "limits.depth",
		recordOf(head, metadata(strings.Repeat("<record>", 99)+strings.Repeat("</record>", 99))): "limits.depth",
		recordOf(head, "<metadata><dc><title>Half a ti</metadata>"):                              "breaks off",
		recordOf(head, "<metadata><dc><title>Half a ti"):                                         "breaks off",
		"<record>" + head + "<metadata><dc><title>Half a ti":                                     "breaks off",
		recordOf(head, metadata("<![CDATA[never closed")):                                        "breaks off",
		recordOf(head, "<b>Fatal error</b>"):                                                     "in place of <metadata>",
		recordOf(header("", stamp), metadata("Nameless")):                                        "no readable identifier",
		recordOf(metadata("Headless")):                                                           "no readable identifier",
	} {
		tr := newTrial(t, Config{Limits: httpclient.Limits{RecordSize: 4000, Depth: 40}},
			byToken(map[string]string{"": page(record("a"), bad, last, token("t")), "t": page(record("d"))}))
		want := "a !b c d"
		if !strings.Contains(bad, head) {
			want = "a ! c d"
		}
		r := tr.wantListed(everything, want)
		wantError(t, r.records[1].Problem, problem)
		if got := titleOf(t, r.records[2]); got != "Title c" {
			t.Errorf("the next record's title is %q", got)
		}
	}
}

func TestLiveRecordWithNoMetadataHasNoData(t *testing.T) {
	r := newTrial(t, Config{}, always(page(recordOf(header("a", "whenever"))))).wantListed(everything, "a")
	if got := r.records[0]; len(got.Data) != 0 || !got.Modified.IsZero() {
		t.Errorf("got %+v", got)
	}
}

func TestNoCutPagePassesForAWholeOne(t *testing.T) {
	for _, whole := range []string{page(record("a"), record("b"), token("next")), page(record("a"), record("b")), oaiError(noRecordsMatch)} {
		want, _ := read(whole)
		for size := range len(whole) {
			got, err := read(whole[:size])
			if err == nil && (summary(got.records) != "a b" || got.token != want.token) || err != nil && !errors.Is(err, errDamaged) {
				t.Fatalf("%q gave %+v, %v", whole[:size], got, err)
			}
		}
	}
}

func FuzzReadReply(f *testing.F) {
	f.Add(page(record("a", "s"), recordOf(deleted(header("b", stamp))), token("t")))
	f.Add(page("<record>"+header("a", "2024-1-2 3:04")+"<metadata><dc><![CDATA[", recordOf(header("b", stamp), metadata("<![CDATA[x]]>"))))
	f.Add(oaiError(badVerb))
	f.Fuzz(func(t *testing.T, body string) {
		got, err := read(body)
		if err != nil {
			return
		}
		for _, record := range got.records {
			if unreadable := record.Status == pollers.Unreadable; unreadable != (record.Problem != nil) || record.ID == "" && !unreadable {
				t.Errorf("inconsistent record %+v", record)
			}
			if !utf8.Valid(record.Data) || !utf8.ValidString(record.ID) {
				t.Errorf("not UTF-8: %+v", record)
			}
		}
	})
}

func BenchmarkReadReply(b *testing.B) {
	const perPage = 100
	fields := strings.Repeat("\n  <dc:creator>Okafor, Ada</dc:creator>\n  <dc:subject>Tides &amp; currents</dc:subject>", 7) +
		`<dc:description xml:lang="en">` + strings.Repeat("Soundings of the estuary, côte à côte. ", 16) + "</dc:description>"
	var records []string
	for n := range perPage {
		records = append(records, recordOf(header(fmt.Sprint("oai:repo.example:", n), stamp, "com_1", "col_2"),
			`<metadata><oai_dc:dc xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/" xmlns:dc="http://purl.org/dc/elements/1.1/">`+fields+"</oai_dc:dc></metadata>"))
	}
	body := []byte(page(records...))
	var cfg Config
	setting.FillDefaults(&cfg)
	b.SetBytes(int64(len(body)))
	b.ReportAllocs()
	for b.Loop() {
		if got, err := readReply(body, "", &cfg); err != nil || len(got.records) != perPage {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*perPage), "ns/record")
	b.ReportMetric(float64(len(body))/perPage, "bytes/record")
}
