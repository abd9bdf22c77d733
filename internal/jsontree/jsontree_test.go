package jsontree_test

import (
	"encoding/json"
	"errors"
	"reflect"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/sidefeed/sidefeed/internal/jsontree"
)

const clean = `{"a":[1.50,-2e+3,9007199254740993,true,null],"b":"é\t😀 \"C:\\data\" \u0001"}`

func canonical(t *testing.T, body, charset string) string {
	t.Helper()
	doc, err := jsontree.DecodeReply([]byte(body), charset, jsontree.Options{})
	if err != nil {
		t.Errorf("%q: %v", body, err)
	}
	data, err := jsontree.Append(nil, doc.Value)
	if err != nil {
		t.Error(err)
	}
	return string(data)
}

func TestUntidyRepliesReadAsTheCleanOne(t *testing.T) {
	bodies := []string{
		clean, "\uFEFF\r\n " + clean + "\n<!-- cached -->", ")]}',\n" + clean,
		"Deprecated: f({x}) in a.php on line 7\n\nNotice: [y] in b.php on line 9\n" + clean + "\nWarning: z in c.php on line 1",
		"{\"b\":\"\\u00E9\t\\ud83d\\ude00 \\\"C:\\data\\\" \x01\",\"a\":[1.50,-2e+3,9007199254740993,true,NaN,],}",
		strings.Replace(clean, "é", "\xe9", 1),
	}
	for _, wide := range []encoding.Encoding{
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	} {
		body, _ := wide.NewEncoder().String(clean)
		bodies = append(bodies, body)
	}
	for _, body := range bodies {
		if got := canonical(t, body, "iso-8859-1"); got != clean {
			t.Errorf("%q gave %s", body, got)
		}
	}
	cyrillic, _ := charmap.Windows1251.NewEncoder().String(`["мир"]`)
	if got := canonical(t, cyrillic, "windows-1251"); got != `["мир"]` {
		t.Errorf("a stated charset gave %s", got)
	}
}

func TestEveryCutIsNoticed(t *testing.T) {
	for end := range len(clean) {
		for _, deferAt := range [][]string{nil, {"a"}} {
			if _, err := jsontree.DecodeReply([]byte(clean[:end]), "", jsontree.Options{Defer: deferAt}); !errors.Is(err, jsontree.ErrCut) {
				t.Errorf("%q: got %v", clean[:end], err)
			}
		}
	}
}

func TestWhatIsNotJSONIsRefused(t *testing.T) {
	for _, body := range []string{
		`<html>[]</html>`, `OK`, "Busy\n[]", `[1][2]`, `[1]]`, `{"a" 1}`, `{a:1}`, `[1 2]`, `[1,,2]`, `[tru]`, `[1.]`,
		"Fatal error: x in a.php on line 2\n[]", "[]\nFatal error: x in a.php on line 2",
	} {
		if _, err := jsontree.DecodeReply([]byte(body), "", jsontree.Options{}); err == nil || errors.Is(err, jsontree.ErrCut) {
			t.Errorf("%q: got %v", body, err)
		}
	}
}

func TestLimits(t *testing.T) {
	doc, err := jsontree.Decode(`[[[1]],[[["]"]]]]`, jsontree.Options{Depth: 3})
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []error{nil, jsontree.ErrTooDeep} {
		if _, err := jsontree.Append(nil, doc.Value.([]any)[i]); !errors.Is(err, want) {
			t.Errorf("element %d: got %v, want %v", i, err, want)
		}
	}
	if _, err := jsontree.Decode("["+strings.Repeat("{},", 1000)+"0]", jsontree.Options{Memory: 10_000}); !errors.Is(err, jsontree.ErrTooMany) {
		t.Errorf("got %v, want ErrTooMany", err)
	}
}

func TestTextThatGrowsAsUTF8IsBounded(t *testing.T) {
	body := []byte(`["` + strings.Repeat("\x80é", 5000) + `"]`)
	if _, err := jsontree.DecodeReply(body, "", jsontree.Options{Memory: 20_000}); !errors.Is(err, jsontree.ErrTooMany) {
		t.Errorf("got %v, want ErrTooMany", err)
	}
	if got := canonical(t, string(body), ""); got != `["`+strings.Repeat("€é", 5000)+`"]` {
		t.Errorf("got %.100s", got)
	}
}

func TestOnlyTheNamedArrayIsDeferred(t *testing.T) {
	doc, err := jsontree.Decode(`{"list":[0],"in":{"x":[1],"list":[{"a":"]"},2,[3]],"y":[4]},"z":{"list":[5]}}`, jsontree.Options{Defer: []string{"in", "list"}})
	data, _ := jsontree.Append(nil, doc.Value)
	if got := strings.Join(doc.Deferred, "|"); err != nil || got != `{"a":"]"}|2|[3]` || string(data) != `{"in":{"list":[{"a":"]"},null,[3]],"x":[1],"y":[4]},"list":[0],"z":{"list":[5]}}` {
		t.Errorf("got %s and %s, %v", got, data, err)
	}
}

// FuzzDecodeReply holds the decoder to encoding/json wherever that reads the text.
func FuzzDecodeReply(f *testing.F) {
	for _, seed := range []string{clean, `["\ud800\u0041\\"]`, "x on line 1</b>[{}]", "\xff\xfe[\x00]\x00"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		_, _ = jsontree.DecodeReply(body, "", jsontree.Options{Defer: []string{}, Depth: 2})
		doc, err := jsontree.DecodeReply(body, "", jsontree.Options{})
		if text := strings.TrimSpace(string(body)); json.Valid(body) && utf8.Valid(body) && (text[0] == '[' || text[0] == '{') {
			var want any
			decoder := json.NewDecoder(strings.NewReader(text))
			decoder.UseNumber()
			if _ = decoder.Decode(&want); err != nil || !reflect.DeepEqual(doc.Value, want) {
				t.Fatalf("got %#v, %v; want %#v", doc.Value, err, want)
			}
		}
		data, err := jsontree.Append(nil, doc.Value)
		if err != nil {
			return
		}
		if again, err := jsontree.Decode(string(data), jsontree.Options{}); err != nil || !utf8.Valid(data) || !reflect.DeepEqual(again.Value, doc.Value) {
			t.Fatalf("%q does not read back: %v", data, err)
		}
	})
}
