package csvtable_test

import (
	"encoding/csv"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/internal/csvtable"
)

func read(text string, options csvtable.Options) (string, error) {
	options.Wanted = []string{"id"}
	table, err := csvtable.Read(text, options)
	if err != nil {
		return "", err
	}
	var rows []any
	for _, row := range table.Rows {
		rows = append(rows, table.Object(row))
	}
	return fmt.Sprint(rows), nil
}

func TestEveryWayOfSavingGivesTheSameRows(t *testing.T) {
	const want = "[map[id:1 name:Pegs, \"oak\"\nand ash] map[id:2 name:]]"
	for text, options := range map[string]csvtable.Options{
		"id,name\n1,\"Pegs, \"\"oak\"\"\nand ash\"\n2,\n":                                           {},
		"\uFEFFid;name\r\n1;\"Pegs, \"\"oak\"\"\r\nand ash\"\r\n2;":                                 {},
		"id\tname\r1\t\"Pegs, \"\"oak\"\"\rand ash\"\r2\t\r":                                        {},
		"sep=|\nid|name\n1|\"Pegs, \"\"oak\"\"\nand ash\"\n2|\n":                                    {},
		"Works, 2024,\n,,\n id , name ,\n\n1, \"Pegs, \"\"oak\"\"\nand ash\" ,\n,,\n=\"2\",,\n\x1a": {},
		"id,name\n1,\"Pegs, \\\"oak\\\"\nand ash\"\nid,name\n2,\n":                                  {},
		"1,\"Pegs, \"\"oak\"\"\nand ash\"\n2,\n":                                                    {Columns: []string{"id", "name"}},
		"id:name\n1:\"Pegs, \"\"oak\"\"\nand ash\"\n2:\n(2 rows)\n":                                 {Separator: ':', Footer: 1},
		"id,is the first column\nid,name\n1,\"Pegs, \"\"oak\"\"\nand ash\"\n2,\n":                   {Header: 2},
	} {
		if got, err := read(text, options); got != want {
			t.Errorf("%q: got %q and the error %v", text, got, err)
		}
	}
	for cell, want := range map[string]string{`5" disk`: `5" disk`, `"Oak" pegs`: `"Oak" pegs`, `"a "b" c"`: `a "b" c`, `"C:\"`: `C:\`, `"a \"b\""`: `a "b"`} {
		if got, err := read("id,name\n1,"+cell+"\n", csvtable.Options{}); got != "[map[id:1 name:"+want+"]]" {
			t.Errorf("%s: got %s and the error %v", cell, got, err)
		}
	}
}

func TestWhatIsInDoubtNamesItsKey(t *testing.T) {
	for text, want := range map[string]string{
		"down for maintenance":           "no header",
		"1,A\n2,B\n":                     "csv.columns",
		"id,name\n1,A\n2,B\nTotal: 2\n":  "csv.footer",
		"id,a;id\n1,2;3\n":               "csv.separator",
		"id,name\n1,\"A\n2,\"B\"\n3,C\n": "line 2",
	} {
		if got, err := read(text, csvtable.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %s and the error %v, want %q", text, got, err, want)
		}
	}
	if got, _ := read("id,name\n1,Pegs, oak\n2,B\n", csvtable.Options{}); strings.Count(got, csvtable.Problem) != 1 {
		t.Errorf("a row with a cell too many gave %s", got)
	}
}

func TestACutIsNoticed(t *testing.T) {
	const quoted = "\"id\",\"name\"\n\"1\",\"A\"\n\"2\",\"B\"\n\"3\",\"Pegs\"\n"
	for end := strings.Index(quoted, `"3"`) + 1; end < len(quoted)-1; end++ {
		if got, err := read(quoted[:end], csvtable.Options{}); !errors.Is(err, csvtable.ErrCut) {
			t.Errorf("%q: got %s and the error %v", quoted[:end], got, err)
		}
	}
	if _, err := read("id,name\n1,A\n2,B\n", csvtable.Options{Footer: 1}); !errors.Is(err, csvtable.ErrCut) {
		t.Errorf("a lost footer gave %v", err)
	}
}

func TestWhatTheStandardWriterWritesIsReadBack(t *testing.T) {
	random, pieces := rand.New(rand.NewPCG(1, 2)), []string{"a", "é", ",", ";", `"`, `\`, "\n", " ", "=", "\t"} //nolint:gosec // seeded on purpose
	for range 5000 {
		cell := func() (text string) {
			for range random.IntN(6) {
				text += pieces[random.IntN(len(pieces))]
			}
			return text
		}
		a, b := cell(), cell()
		var text strings.Builder
		_ = csv.NewWriter(&text).WriteAll([][]string{{"id", "a", "b"}, {"1", a, b}, {"2", "", `"`}})
		want := fmt.Sprintf(`[map[a:%s b:%s id:1] map[a: b:" id:2]]`, strings.TrimSpace(a), strings.TrimSpace(b))
		if got, err := read(text.String(), csvtable.Options{}); got != want {
			t.Fatalf("%q: got %q and the error %v", text.String(), got, err)
		}
	}
}
