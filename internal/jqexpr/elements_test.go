package jqexpr_test

import (
	"testing"

	"github.com/sidefeed/sidefeed/internal/jqexpr"
	"github.com/sidefeed/sidefeed/internal/jsontree"
)

// Each expression gives the same, however the record's elements are written.
func TestElements(t *testing.T) {
	records := []string{
		`{"by":"Ada","n":"12","open":"true","none":"","who":{"name":"Ada"},"link":{"@href":"/a","#text":""}}`,
		`{"by":{"@lang":"en","#text":"Ada"},"n":{"@u":"m","#text":"12"},"open":{"@t":"b","#text":"1"},"none":{"@lang":"en","#text":""},"who":[{"name":{"@x":"y","#text":"Ada"}}],"link":[{"@href":"/a","#text":""}]}`,
	}
	for text, want := range map[string]string{
		`.by`: `["Ada"]`, `.by[]`: `["Ada"]`, `.by[0]`: `["Ada"]`, `.by["#text"]`: `["Ada"]`, `.by | first`: `["Ada"]`, `.by[1:]`: `["da"]`,
		`.absent[]`: `[]`, `.absent.below[]?`: `[]`, `.by["@none"]`: `[null]`, `.who[].name`: `["Ada"]`, `.who.name[]`: `["Ada"]`,
		`.by == "Ada"`: `[true]`, `.n > 9`: `[true]`, `.open == true`: `[true]`, `.n | tonumber`: `[12]`, `.none // .by`: `["Ada"]`,
		`"<\(.by)>"`: `["<Ada>"]`, `.by + "!"`: `["Ada!"]`, `.by | ascii_downcase`: `["ada"]`, `.by | @uri`: `["Ada"]`, `@uri "/\(.by) "`: `["/Ada "]`,
		`.who | map(.name) | join(", ")`: `["Ada"]`, `{name: .by}`: `[{"name":"Ada"}]`, `.link[] | select(."@href" == "/a") | ."@href"`: `["/a"]`,
		`.x.y = .by | .x.y`: `["Ada"]`, `del(.by) | .by`: `[null]`, `.by as $b | $b[]`: `["Ada"]`, `if .by | test("^A") then 1 else 2 end`: `[1]`,
		`.by | sub("(?<first>A)"; "\(.first)-")`: `["A-da"]`,
	} {
		expr, err := jqexpr.Compile(text, jqexpr.Options{Elements: true})
		if err != nil {
			t.Fatal(text, err)
		}
		for _, record := range records {
			doc, _ := jsontree.Decode(record, jsontree.Options{})
			results, err := expr.Values([]any{}, doc.Value)
			if got, _ := jsontree.Append(nil, results); err != nil || string(got) != want {
				t.Errorf("%s on %s: got %s and the error %v, want %s", text, record, got, err, want)
			}
		}
	}
}
