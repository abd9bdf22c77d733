package text

import (
	"strings"
	"testing"
)

func TestLine(t *testing.T) {
	for in, want := range map[string]string{
		"  a \t b\n c\u00a0d\u200b\x00 ":          "a b c d",
		"Cafe\u0301 \u0093x\u0094 a\xffb":         "Café “x” a\ufffdb",
		"CafÃ© â€“ thÃ©":                          "Café – thé",
		"PRODUÇÃO À MÃO":                          "PRODUÇÃO À MÃO",
		"<i>E. coli</i> at 10<sup>-3</sup> m":     "E. coli at 10⁻³ m",
		"CO<sub>2</sub> &amp; caf&eacute; &#39;":  "CO2 & café '",
		"&lt;em&gt;twice&lt;/em&gt; &amp;amp; so": "twice & so",
		"<jats:p>One</jats:p><!-- x -->Two":       "One Two",
		`<a href="http://x.example/">link</a>`:    "link",
	} {
		if got := Line(in); got != want {
			t.Errorf("Line(%q) = %q, want %q", in, got, want)
		}
	}
}

func TestTextThatLooksLikeMarkupStays(t *testing.T) {
	for _, s := range []string{
		"a < b", "a<b and c>d", "List<T>", "Map<A, B> and <i>", "0.2<p<0.5, q>1", "the mean <p> of x", "AT&T; R&D", "?a=1&copy=2", "&notation;",
		"<ada@example.org>", "<http://x.example/>", "x <", "<b", "👩\u200d🔬 می\u200cخواهم",
	} {
		if got := Paragraphs(s); got != s {
			t.Errorf("%q became %q", s, got)
		}
	}
}

func TestParagraphs(t *testing.T) {
	for in, want := range map[string]string{
		"one\r\ntwo\n\n\n\n three":                       "one\ntwo\n\nthree",
		"<p>One<br>two<p>Three</p>":                      "One\ntwo\n\nThree",
		"<ul><li>a</li><li>b</li></ul>":                  "a\nb",
		"<style>p{}</style><P CLASS=x>Use &lt;b&gt;</P>": "Use <b>",
		`See <a href='http://x.example/?a&amp;b'>it</a>`: "See it (http://x.example/?a&b)",
		`<a href="http://x.example/">x.example</a>`:      "x.example",
	} {
		if got := Paragraphs(in); got != want {
			t.Errorf("Paragraphs(%q) = %q, want %q", in, got, want)
		}
	}
	long := strings.Repeat(`"😀" a<b & `, 200_000) + "end"
	if Paragraphs(long) != long {
		t.Error("a long text was changed")
	}
}
