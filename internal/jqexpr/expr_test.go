package jqexpr_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/internal/jqexpr"
	"github.com/sidefeed/sidefeed/internal/jsontree"
)

func run(t *testing.T, text, input string, options jqexpr.Options) string {
	t.Helper()
	doc, err := jsontree.Decode(input, jsontree.Options{})
	if err != nil {
		t.Fatal(err)
	}
	expr, err := jqexpr.Compile(text, options)
	if err != nil {
		return "refused: " + err.Error()
	}
	results, err := expr.Append([]any{}, doc.Value)
	if err != nil {
		return "failed: " + err.Error()
	}
	data, _ := jsontree.Append(nil, results)
	return string(data)
}

func TestTheShortCutAgreesWithTheInterpreter(t *testing.T) {
	for _, lenient := range []bool{false, true} {
		for _, path := range []string{".", ".a", ".a.b", `."a"`, ".[]", ".a[]", ".a[].b", ".a | .[] | .b", ".a[][]", ".a.b[]"} {
			for _, input := range []string{`null`, `1`, `[]`, `{}`, `{"a":"x"}`, `{"a":{"b":[1.0]}}`, `{"a":[{"b":1},null,{}]}`, `{"a":[[1],null,[2]]}`, `{"a":[{"b":1},2]}`} {
				options := jqexpr.Options{Lenient: lenient}
				if fast, slow := run(t, path, input, options), run(t, "("+path+")", input, options); fast != slow {
					t.Errorf("%s on %s (lenient: %t) gives %s, and in brackets %s", path, input, lenient, fast, slow)
				}
			}
		}
	}
}

func TestLenientSkipsOnlyWhatIsMissing(t *testing.T) {
	for text, want := range map[string]string{
		`.none[], .list[]`:         `[1,2]`,
		`[.none[].x[], .list[]?]`:  `[[1,2]]`,
		`del(.none[], .list[])`:    `[{"list":[],"n":9007199254740993}]`,
		`.none | split(",")`:       `[]`,
		`"\(.n)", (.n | tostring)`: `["9007199254740993","9007199254740993"]`,
		`.n[]`:                     `failed: cannot iterate over: number (9007199254740993)`,
		`error("it is: null")`:     `failed: error: it is: null`,
	} {
		if got := run(t, text, `{"list":[1,2],"n":9007199254740993}`, jqexpr.Options{Lenient: true}); got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func TestExpressionsSeeNothingOutside(t *testing.T) {
	t.Setenv("JQEXPR_TEST", "s3cret")
	for text, want := range map[string]string{`env, $ENV`: `[{},{}]`, `input`: "refused", `import "a" as a; .`: "refused"} {
		if got := run(t, text, `null`, jqexpr.Options{}); !strings.HasPrefix(got, want) {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func TestALoopIsStopped(t *testing.T) {
	for _, text := range []string{`try (def f: f; f) catch 1`, `repeat(1)`, `def f: 1 + f; f`} {
		t.Run(text, func(t *testing.T) {
			t.Parallel()
			if got := run(t, text, `null`, jqexpr.Options{}); !strings.Contains(got, "never ends") {
				t.Errorf("got %.100s", got)
			}
		})
	}
}

func TestList(t *testing.T) {
	for text, want := range map[string]string{
		`.a.b[]`:                  "{[a b] true false [a b]}",
		`.a`:                      "{[a] true false []}",
		`.a[].node`:               "{[a] false false [a]}",
		`(.a // [])[] | .b[]`:     "{[] false false [a]}",
		`.a[] as $a | $a.b[]`:     "{[] false false [a]}",
		`.a[1][]`:                 "{[a] false false []}",
		`[.a[] | select(.x)]`:     "{[a] false true [a]}",
		`.a | map(select(.x))[] `: "{[a] false true [a]}",
	} {
		expr, err := jqexpr.Compile(text, jqexpr.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(expr.List()); got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}
