package recognise

import (
	"strings"
	"testing"
)

func TestOtherFormatsAreRecognised(t *testing.T) {
	for sample, want := range map[string]string{
		`<feed><id>f</id><entry><id>1</id></entry></feed>`:  "type: xml; listing: recent; records: .feed.entry[]; modified: .updated",
		`<rss><channel><title>News</title></channel></rss>`: "type: xml; listing: recent; records: .rss.channel.item[]",
		`<works page="1" pages="2"><work id="1" changed="2024-03-05"><name lang="en">A</name><author>B</author></work><work id="2"><name>C</name></work></works>`: `type: xml; records: .works.work[]; id: ".\"@id\""; title: .name; creators: .author; type: page`,
		`<issues total_count="1" offset="0"><issue><id>7</id><subject>A</subject></issue></issues>`:                                                               "records: .issues.issue[]; id: .id; title: .subject; param: offset",
		"Export of 5 March\n\nObject no;Title;Maker\nA1;Caf\xe9;B\nA2;Pegs;B\n":                                                                                   `type: csv; id: ".\"Object no\""; title: .Title; creators: ; encoding: windows-1252`,
		"{\"id\":1,\"name\":\"A\"}\n{\"id\":2,\"name\":\"B\"}\n":                                                                                                  "type: json; records: .[]",
		`show({"data":[{"id":1,"name":"A"}]});`:                                                                                                                   "type: json; records: .data[]",
	} {
		body := sample
		if strings.Contains(sample, "\xe9") {
			body += "\x00" // so that the site names no charset
		}
		p, err := newSite(t, routes{"/items": body}).propose("/items")
		for line := range strings.SplitSeq(want, "; ") {
			if err != nil || !p.Guessed || !strings.Contains(p.Source, " "+line) {
				t.Errorf("want %s, and got the error %v and\n%s", line, err, p.Source)
			}
		}
	}
}

func TestAListingUnderAGroupsPathIsTakenAsItIs(t *testing.T) {
	for kind, body := range map[string]string{"xml": `<feed><id>f</id><entry><id>1</id></entry></feed>`, "csv": "id,title\n1,A\n2,B\n"} {
		const path = "/collections/maps/export"
		if p, err := newSite(t, routes{path: body}).propose(path); err != nil || p.Type != kind {
			t.Errorf("want %s, and got the error %v and\n%s", kind, err, p.Source)
		}
	}
}
