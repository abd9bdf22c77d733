package recognise

import (
	"cmp"
	"encoding/json"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/internal/csvtable"
	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/jqexpr"
	"github.com/sidefeed/sidefeed/internal/jsontree"
	"github.com/sidefeed/sidefeed/internal/xmltree"
)

// listing is a reply that may list records, as jq would see it.
type listing struct {
	// format is the type of the source.
	format string
	value  any
	// columns are a table's, in order.
	columns []string
	// guessedEncoding is set if it was neither Unicode nor labelled.
	guessedEncoding bool
	// problem is why a reply that is labelled as a table cannot be read.
	problem error
}

var tableLabel = regexp.MustCompile(`csv|tsv|tab-separated|comma-separated|ms-excel`)

// readListing has no value if the reply is a web page, or in no known format.
func readListing(reply *httpclient.Response) listing {
	if value := decodeJSON(reply); value != nil || reply.Status/100 != 2 {
		return listing{format: "json", value: value}
	}
	text, guessed, _ := jsontree.ReplyText(reply.Body, reply.Charset(), 0)
	if strings.HasPrefix(strings.TrimLeft(text, "\uFEFF \t\r\n"), "<") {
		return readXML(reply.Body, reply.Charset())
	}
	labelled := tableLabel.MatchString(strings.ToLower(reply.MediaType() + reply.URL.RequestURI() + reply.Header.Get("Content-Disposition")))
	table, err := csvtable.Read(text, csvtable.Options{})
	switch {
	case err != nil && labelled:
		return listing{problem: err}
	case err != nil, !labelled && (len(table.Columns) < 2 || len(table.Rows) == 0):
		return listing{}
	}
	rows := []any{}
	for _, row := range table.Rows[:min(len(table.Rows), mostSampled)] {
		rows = append(rows, table.Object(row))
	}
	return listing{format: "csv", value: rows, columns: table.Columns, guessedEncoding: guessed}
}

func readXML(body []byte, label string) listing {
	clean, repairs, _ := xmltree.Decode(body, label, xmltree.DefaultExpansion) // undecodable is empty, so not XML
	root, err := xmltree.Parse(clean)
	if err != nil || strings.EqualFold(root.Name, "html") || root.Find("body") != nil && root.Find("head") != nil {
		return listing{}
	}
	value := plainly(map[string]any{root.Name: root.Value(2*deepestKey+2, nil)}, false)
	if _, err := guessShape(value); err != nil {
		listLoneRecord(value)
	}
	return listing{format: "xml", value: value, guessedEncoding: repairs.GuessedEncoding()}
}

// plainly makes XML look as JSON would: an element is its text, and outside the records a number is a number.
func plainly(value any, inList bool) any {
	if text, _ := at(value, "#text").(string); text != "" {
		value = text
	}
	switch value := value.(type) {
	case string:
		if !inList && value != "" && strings.Trim(value, "0123456789") == "" {
			return json.Number(value)
		}
	case []any:
		for i := range value {
			value[i] = plainly(value[i], true)
		}
	case map[string]any:
		for key := range value {
			value[key] = plainly(value[key], inList)
		}
	}
	return value
}

// listLoneRecord makes a list of the outermost element below the root that has an id.
func listLoneRecord(sample any) {
	for _, p := range paths(sample) {
		record, _ := at(sample, p...).(map[string]any)
		if len(p) > 1 && record != nil && findField([]any{record}, idNames, isID, "id") != nil {
			parent, _ := at(sample, p[:len(p)-1]...).(map[string]any)
			parent[p[len(p)-1]] = []any{record}
			return
		}
	}
}

func (l listing) noteEncoding(e *entry) {
	if l.guessedEncoding {
		e.set("encoding", "windows-1252", aGuess+": the reply is not UTF-8, and names no other encoding")
	}
}

// shape falls back, in a table, on the first column that differs in every row.
func (l listing) shape() (shape, error) {
	best, err := guessShape(l.value)
	rows, _ := l.value.([]any)
	if err == nil || l.format != "csv" {
		return best, cmp.Or(l.problem, err)
	}
	for _, name := range l.columns {
		var cells []any
		for _, row := range rows {
			cells = append(cells, at(row, name))
		}
		if len(rows) > 0 && name != "" && isID(cells) {
			return shapeOf(nil, rows, path{name}), nil
		}
	}
	return best, err
}

// otherFields are guessed for XML and CSV, whose fields are flat enough to go by name.
var otherFields = []struct{ key, names string }{
	{"creators", "creators creator authors author maker artist by"},
	{"date", "date issued published publicationdate datepublished year created createdon"},
	{"description", "description abstract summary"},
	{"keywords", "keywords keyword tags"},
}

func (l listing) writeOtherFields(e *entry, best shape) {
	records := jqexpr.AsList(at(l.value, best.list...))
	record, _ := first(records).(map[string]any)
	keys := slices.Sorted(maps.Keys(record))
	for _, field := range otherFields {
		for name := range strings.FieldsSeq(field.names) {
			found := slices.IndexFunc(keys, func(key string) bool {
				value := jqexpr.ElementText(record[key])
				return simplify(key) == name && (!isObject(value) || has(record[key], "@name") || has(value, "name"))
			})
			if found < 0 {
				continue
			}
			expression := path{keys[found]}.jq()
			if l.format == "csv" && (field.key == "creators" || field.key == "keywords") {
				expression += `[] | split(";")`
			}
			e.set("  "+field.key, expression, aGuess)
			break
		}
	}
}

func isObject(value any) bool {
	_, ok := value.(map[string]any)
	return ok
}
