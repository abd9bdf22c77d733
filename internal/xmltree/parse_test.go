package xmltree

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func mustParse(t *testing.T, doc string) *Node {
	t.Helper()
	root, err := Parse([]byte(doc))
	if err != nil {
		t.Fatalf("%q: %v", doc, err)
	}
	return root
}

func TestFieldsAreRepaired(t *testing.T) {
	for field, want := range map[string]string{
		"a &lt;b&gt; &amp;amp; &#233;&#xE9;":                "a <b> &amp; éé",
		"R&D & ?a=1&copy=2&b; &notit; &#; &#xZ; &":          "R&D & ?a=1&copy=2&b; &notit; &#; &#xZ; &",
		"caf&eacute;&nbsp;&mdash;&NotEqualTilde;":           "café\u00a0—≂̸",
		"it&#146;s &#XE9; &#99999999999;":                   "it’s é &#99999999999;",
		"&#55357;&#56832; &#xD83D;&#xDE00; &#xD83D;!":       "😀 😀 \uFFFD!",
		"\xED\xA0\xBD\xED\xB8\x80\xC0\x80":                  "😀",
		"naïve \x93caf\xE9\x94 \x81":                        "naïve “café”",
		"a\x00\x01&#1;&#x1F;\uFFFE&#xFFFF;b\vc&#12;d":       "ab c d",
		"p < 0.05, x<y, 1<2>0, <3, </ <> <! <? <":           "p < 0.05, x<y, 1<2>0, <3, </ <> <! <? <",
		"a <b and c> d <ada@example.org> <http://x/>":       "a <b and c> d <ada@example.org> <http://x/>",
		"On List<String> and Map<K>, <i>in situ</i>":        "On List<String> and Map<K>, in situ",
		"<![CDATA[<a>&amp;]]]]><![CDATA[>]]>":               "<a>&amp;]]>",
		"a<!-- <b> -->b<?php echo ?>c":                      "abc",
		"one<br>two<BR/>three<p>four<p>five":                "one\ntwo\nthree\nfour\nfive",
		"<i>E. coli <font size=2>and</b> <b><u>H</b></u>2O": "E. coli and H2O",
		`see <a href="x>this`:                               `see <a href="x>this`,
		"a\r\nb\rc&#13;d":                                   "a\nb\nc\rd",
	} {
		root := mustParse(t, `<r><f>`+field+`</f><next a="1">x</next></r>`)
		if got := root.Child("f").Text(); got != want || root.Child("next").Text() != "x" {
			t.Errorf("%q read as %q, want %q, among %d fields", field, got, want, len(root.Children))
		}
	}
}

func TestFieldLeftOpenDoesNotSwallowTheNext(t *testing.T) {
	root := mustParse(t, `<dc><dc:title>Tides</dc:titel><dc:creator>Okafor<dc:date>2020</dc:date></dc>`)
	if got := root.Child("title").Text() + "|" + root.Child("creator").Text() + "|" + root.Child("date").Text(); got != "Tides|Okafor|2020" {
		t.Errorf("got %q", got)
	}
}

func TestEncodings(t *testing.T) {
	const western, russian = "„Fuß“ – café à l’été", "Приливы и отливы"
	for name, c := range map[string]struct {
		text             string
		actual           encoding.Encoding
		declared, header string
		repairs          Repairs
	}{
		"a byte-order mark":      {western, unicode.UTF8BOM, "UTF-8", "", 0},
		"UTF-16LE":               {western, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-8", "utf-8", 0},
		"UTF-16BE with no mark":  {western, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "UTF-16", "", 0},
		"UTF-32":                 {western, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), "", "", 0},
		"UTF-8 called UTF-16":    {western, unicode.UTF8, "UTF-16", "", 0},
		"UTF-8 called Latin-1":   {western, unicode.UTF8, "ISO-8859-1", "ISO-8859-1", 0},
		"1252 called Latin-1":    {western, charmap.Windows1252, "ISO-8859-1", "utf-8", 0},
		"1252 called UTF-8":      {"café ‘à’", charmap.Windows1252, "UTF-8", "", WrongEncoding},
		"named by the header":    {russian, charmap.KOI8R, "", "KOI8-R", 0},
		"under a default header": {russian, charmap.Windows1251, "windows-1251", "ISO-8859-1", 0},
		"GBK":                    {"潮汐与海流的观测研究", simplifiedchinese.GBK, "GB2312", "", 0},
		"ISO-2022-JP":            {"潮の研究", japanese.ISO2022JP, "ISO-2022-JP", "", 0},
	} {
		body, err := c.actual.NewEncoder().String(`<?xml version="1.0" encoding="` + c.declared + `"?><r>` + c.text + `</r>`)
		if err != nil {
			t.Fatal(name, err)
		}
		doc, repairs, err := Decode([]byte(body), c.header, DefaultExpansion)
		if err != nil {
			t.Fatal(name, err)
		}
		if got := mustParse(t, string(doc)).Text(); got != c.text || repairs != c.repairs {
			t.Errorf("%s: got %q, repairing %q", name, got, repairs)
		}
	}
	if _, err := Parse([]byte("<?xml version='1.0' encoding='MARC-8'?><r>\xE2e</r>")); err == nil || !strings.Contains(err.Error(), "marc-8") {
		t.Errorf("got %v for an unknown encoding", err)
	}
}

func TestEntities(t *testing.T) {
	root := mustParse(t, `<?xml version="1.0"?><!-- <x> --><!DOCTYPE r SYSTEM "r.dtd" [
		<!-- it's <!ENTITY uni "wrong"> --> <!ENTITY uni 'The "&city;" ]> School'> <!ENTITY city "Leeds"> <!ENTITY city "York">
		<!ENTITY less "&#38;#60;"> <!ENTITY field "<f a='1'>x</f>"> <!ENTITY file SYSTEM "outside.txt"> <!ENTITY % p "x">]>
		<r a="&uni;">&field;<t>&uni; &less; <![CDATA[&uni;]]> &file;</t></r>`)
	const uni = `The "Leeds" ]> School`
	if got := root.Child("t").Text(); got != uni+" < &uni; &file;" || root.Attr("a") != uni || root.Child("f").Attr("a") != "1" {
		t.Errorf("got %q and %+v", got, root)
	}
}

func TestRefusals(t *testing.T) {
	laughs := func(seed string) string {
		doc := `<!DOCTYPE r [<!ENTITY a "` + seed + `">`
		for c := 'b'; c <= 'z'; c++ {
			doc += `<!ENTITY ` + string(c) + ` "` + strings.Repeat("&"+string(c-1)+";", 10) + `">`
		}
		return doc + `]><r>&z;</r>`
	}
	for doc, want := range map[string]error{
		laughs("ha"): ErrExpansion,
		laughs(""):   ErrExpansion,
		`<!DOCTYPE r [<!ENTITY a "&a;">]><r>&a;</r>`: ErrExpansion,
		"<r><f>x</f>": ErrCut,
		"plain text":  ErrNoElement,
		"":            ErrNoElement,
	} {
		if _, err := Parse([]byte(doc)); !errors.Is(err, want) {
			t.Errorf("%.60q: got %v, want %v", doc, err, want)
		}
	}
	for inside, want := range map[string]string{strings.Repeat("<x>", deepestTree): "deep", strings.Repeat("<x/>", largestTree): "elements"} {
		if _, err := Parse([]byte("<r>" + inside + "</r>")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a refusal that says %q", err, want)
		}
	}
}

// A search through the rest at each opener would make this crawl.
func TestOpenersThatNeverClose(t *testing.T) {
	for _, opener := range []string{"<!DOCTYPE [<!--", "<![CDATA[", "<!--", "<?a ", `<a x="`, "&a"} {
		text := strings.Repeat(opener, 100_000)
		if got := mustParse(t, "<r>"+text+"</r>").Text(); got != strings.TrimSpace(text) {
			t.Errorf("%q read as %.40q", opener, got)
		}
	}
}

func TestNavigation(t *testing.T) {
	root := mustParse(t, "<br />\n<b>Warning</b>: x\n"+`<?xml version="1.0"?><m:r xmlns:lang="u" xml:lang='en'>a<g><f>1</f></g>b<x:f>2</x:f><f>3</f></m:r><after/>`)
	texts := func(nodes []*Node) (all string) {
		for _, node := range nodes {
			all += node.Text()
		}
		return all
	}
	got := []string{
		root.Prefix, root.Name, root.Attr("lang"), root.Text(), root.OwnText(), root.Child("f").Text(), root.Find("f").Text(),
		texts(slices.Collect(root.All("f"))), texts(slices.Collect(root.Descendants("f"))),
	}
	if want := strings.Fields("m r en a1b23 ab 2 1 23 123"); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	none := root.Child("none").Child("x").Find("y")
	if none.Text()+none.OwnText()+none.Attr("a")+texts(slices.Collect(none.All("f")))+texts(slices.Collect(none.Descendants("f"))) != "" {
		t.Error("a missing element has content")
	}
}

func BenchmarkParse(b *testing.B) {
	doc := []byte(`<metadata><oai_dc:dc xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/" xmlns:dc="http://purl.org/dc/elements/1.1/">` +
		strings.Repeat("\n  <dc:creator>Okafor, Ada</dc:creator>\n  <dc:subject>Tides and currents</dc:subject>", 8) +
		`<dc:description xml:lang="en">` + strings.Repeat("Soundings of the estuary, côte &amp; côte. ", 20) + "</dc:description></oai_dc:dc></metadata>")
	b.SetBytes(int64(len(doc)))
	b.ReportAllocs()
	for b.Loop() {
		if _, err := Parse(doc); err != nil {
			b.Fatal(err)
		}
	}
}
