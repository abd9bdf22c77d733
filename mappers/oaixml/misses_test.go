package oaixml

import (
	"fmt"
	"html"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

// aspects write one side of a body as mapping-misses.tsv does. A row's kind of
// miss starts with, or holds, one of the words.
var aspects = []struct {
	words string
	write func(rdss.Object) []string
}{
	{"licence", func(o rdss.Object) []string { return []string{o.Rights.Licences[0].Identifier} }},
	{"year", func(o rdss.Object) []string {
		return each(o.Dates, func(d rdss.Date) string { return string(d.Type) + " " + d.Value[:len("2000-01-01")] })
	}},
	{"embargo", func(o rdss.Object) []string {
		return []string{string(o.Rights.Access[0].Type) + ", with " + o.Rights.Access[0].Statement + " as the statement"}
	}},
	{"person people name twice publisher", credited},
	{"own link", func(o rdss.Object) []string {
		return append(each(o.Identifiers[1:], func(id rdss.Identifier) string { return fmt.Sprint("own ", id.Type, " ", id.Value) }),
			each(o.Related, func(r rdss.RelatedIdentifier) string {
				return fmt.Sprint(r.Type, " ", r.Identifier.Type, " ", r.Identifier.Value)
			})...)
	}},
	{"type", func(o rdss.Object) []string { return []string{string(o.ResourceType)} }},
	{"series description", func(o rdss.Object) []string {
		return each(o.Descriptions, func(d rdss.Description) string { return string(d.Type) + ": " + d.Value })
	}},
	{"language-lost", func(o rdss.Object) []string {
		return each(o.Languages, func(code string) string {
			return fmt.Sprintf("language %s (an Article with publicationVersion %s)", code, o.PublicationVersion)
		})
	}},
	{"holder", func(o rdss.Object) []string {
		return each(o.Rights.Holders, func(name string) string { return "rightsHolder ['" + name + "']" })
	}},
}

func each[T any](values []T, write func(T) string) (list []string) {
	for _, value := range values {
		list = append(list, write(value))
	}
	return list
}

func credited(o rdss.Object) []string {
	return slices.DeleteFunc(slices.Concat(
		each(o.Persons, func(p rdss.PersonRole) string {
			return fmt.Sprintf("%s: person %s / %s", p.Role, p.Person.FamilyNames, p.Person.GivenNames)
		}),
		each(o.Organisations[1:], func(r rdss.OrganisationRole) string { return string(r.Role) + ": organisation " + r.Organisation.Name }),
		each(o.Descriptions, func(d rdss.Description) string { return "description " + d.Value }),
	), func(line string) bool {
		return strings.Contains(line, "person not present") || line == "description not present"
	})
}

func TestKnownMisses(t *testing.T) {
	table, err := os.ReadFile(rig.Shared(t, "corpus", "names", "mapping-misses.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	rows := strings.Split(strings.TrimSpace(string(table)), "\n")[1:]
	if len(rows) < 50 {
		t.Fatalf("read only %d rows", len(rows))
	}
	for _, row := range rows {
		columns := strings.Split(row, "\t")
		kind, input, right := columns[0], columns[2], strings.TrimSuffix(columns[4], " (a ruling is needed)")
		o := dcObject(t, elements("dc:"+strings.ReplaceAll(html.EscapeString(input), " ¦ ", "|dc:")))
		got := "a kind of miss that this test does not know"
		for _, aspect := range aspects {
			if slices.ContainsFunc(strings.Fields(aspect.words), func(word string) bool { return strings.Contains(kind, word) }) {
				got = strings.Join(aspect.write(o), "; ")
				break
			}
		}
		right, orStatement := strings.CutSuffix(right, " or a statement only")
		switch {
		case got == right, got == "" && right == "nothing":
		case orStatement && got == "not present" && len(o.Rights.Statements) == 1:
		case kind == "embargo-in-date-sent-as-open" && got == strings.Replace(right, "the withholding", "EMBARGO_MONTHS:24", 1):
		default:
			t.Errorf("%s: %s\n got %s\nwant %s", kind, input, got, right)
		}
	}
}
