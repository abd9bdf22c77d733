package xmltree

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/sidefeed/sidefeed/internal/rig"
)

// standardOutline is what encoding/xml reads in a well-formed document. It is not ok
// for any other, nor where we differ on purpose: in HTML elements, and in
// references to C1 controls or surrogates.
func standardOutline(doc []byte) (outline string, ok bool) {
	if !utf8.Valid(doc) || hasForbidden(doc) {
		return "", false
	}
	var out strings.Builder
	var open []xml.Name
	for decoder, done := xml.NewDecoder(bytes.NewReader(doc)), false; ; {
		from := decoder.InputOffset()
		token, err := decoder.RawToken()
		if err != nil {
			return out.String(), errors.Is(err, io.EOF) && done
		}
		raw := doc[from:decoder.InputOffset()]
		switch token := token.(type) {
		case xml.StartElement:
			if done || htmlRole(token.Name.Local)&(isVoid|endsAtSibling) != 0 || len(open) == 0 && htmlRole(token.Name.Local) != 0 {
				return "", false
			}
			open = append(open, token.Name)
			fmt.Fprintf(&out, "\x01%s %s", token.Name.Space, token.Name.Local)
			for _, attr := range token.Attr {
				if strings.Contains(attr.Name.Local, ":") || readDifferently(raw, attr.Value) {
					return "", false
				}
				fmt.Fprintf(&out, " %s %s %q", attr.Name.Space, attr.Name.Local, attr.Value)
			}
			out.WriteByte(2)
			if strings.Contains(token.Name.Local, ":") {
				return "", false
			}
		case xml.EndElement:
			if len(open) == 0 || open[len(open)-1] != token.Name {
				return "", false
			}
			open = open[:len(open)-1]
			done = len(open) == 0
			out.WriteByte(3)
		case xml.CharData:
			if readDifferently(raw, string(token)) {
				return "", false
			}
			if len(open) > 0 {
				out.Write(token)
			}
		case xml.Directive: // encoding/xml takes anything at all here
			return "", false
		case xml.ProcInst:
			if token.Target[0] == ':' {
				return "", false
			}
		}
	}
}

func readDifferently(raw []byte, text string) bool {
	return bytes.Contains(raw, []byte("&#")) && (bytes.Contains(raw, bytes.Repeat([]byte("0"), longestReference-12)) ||
		strings.ContainsFunc(text, func(r rune) bool { return r >= 0x80 && r <= 0x9F || r == utf8.RuneError }))
}

func writeOutline(out *strings.Builder, n *Node) {
	fmt.Fprintf(out, "\x01%s %s", n.Prefix, n.Name)
	for _, attr := range n.Attrs {
		fmt.Fprintf(out, " %s %s %q", attr.Prefix, attr.Name, attr.Value)
	}
	out.WriteString("\x02" + n.text)
	for _, child := range n.Children {
		writeOutline(out, child)
		out.WriteString(child.tail)
	}
	out.WriteByte(3)
}

// compare reports whether doc is one on which the two readers must agree.
func compare(t *testing.T, doc []byte) bool {
	t.Helper()
	root, err := Parse(doc)
	want, ok := standardOutline(doc)
	if !ok {
		return false
	}
	if err != nil {
		t.Fatal(err)
	}
	var got strings.Builder
	if writeOutline(&got, root); got.String() != want {
		t.Fatalf("got  %.2000q\nwant %.2000q", got.String(), want)
	}
	if len(doc) > 20_000 {
		return true // the small ones are enough for AppendXML
	}
	if written, ok := standardOutline(root.AppendXML(nil)); ok && written != want {
		t.Fatalf("wrote %.2000q\nwant  %.2000q", written, want)
	}
	return true
}

func TestCapturesReadAsInEncodingXML(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(rig.Shared(t, "corpus", "oai-pmh"), "*", "*.xml"))
	compared := 0
	for _, path := range paths {
		doc, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		if compare(t, doc) {
			compared++
		}
	}
	if t.Logf("compared %d of %d", compared, len(paths)); compared < 140 {
		t.Error("too few")
	}
}

var seeds = []string{
	`<?xml version="1.0"?><a:r xmlns:a="u" k='v &quot;>'>x &amp; &#xE9;<![CDATA[<&]]><!-- c --><e/>` + "\r\n" + `<f g = "1">é</f ><?p q?></a:r>`,
	`<!DOCTYPE r [<!ENTITY a "&b;"><!ENTITY b "<x/>">]><r>&a;<br>x<p>y <z> &#55357;&#56832;` + "\x92\x00</r>",
	"\xFF\xFE<\x00r\x00/\x00>\x00",
}

func FuzzAgainstEncodingXML(f *testing.F) {
	for _, seed := range seeds {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, doc []byte) { compare(t, doc) })
}

func FuzzDecodeAndScan(f *testing.F) {
	for _, seed := range seeds {
		f.Add([]byte(seed), "")
	}
	f.Add([]byte("<r>\x82\xA0</r>"), "shift_jis")
	f.Fuzz(func(t *testing.T, body []byte, charset string) {
		doc, _, err := Decode(body, charset, 1000)
		if err != nil {
			return
		}
		if !utf8.Valid(doc) || bytes.ContainsFunc(doc, isForbidden) {
			t.Fatalf("not clean: %q", doc)
		}
		const maxDepth = 5
		s, depth, reached := NewScanner(doc, maxDepth), 0, 0
		for kind := s.Next(); kind != EOF; kind = s.Next() {
			depth += map[Kind]int{StartTag: 1, EndTag: -1}[kind]
			start, end := s.Span()
			if depth != s.Depth() || depth > maxDepth || start < reached || end > len(doc) {
				t.Fatalf("token %d at %d to %d, depth %d", kind, start, end, depth)
			}
			reached = end
		}
	})
}
