package mappers

import (
	"crypto/sha256"
	"os"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig"
)

type score struct{ right, all int }

func (s *score) add(right bool) {
	if s.all++; right {
		s.right++
	}
}

func (s score) percent() float64 { return 100 * float64(s.right) / float64(s.all) }

// TestNamesAsTheRegistriesLabelThem scores two halves apart. To keep the held-out
// half untuned, it prints misses only from the other.
func TestNamesAsTheRegistriesLabelThem(t *testing.T) {
	table, err := os.ReadFile(rig.Shared(t, "corpus", "names", "names.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	builder := newBuilder(t, Defaults{})
	var halves [2]struct{ all, persons, organisations, keptAsPersons score }
	for _, row := range strings.Split(strings.TrimSpace(string(table)), "\n")[1:] {
		columns := strings.Split(row, "\t")
		name, kind, family, given := columns[0], columns[1], columns[2], columns[3]
		heldOut := sha256.Sum256([]byte(name))[0] % 2
		half := &halves[heldOut]
		o := builder.Draft("id-1", Item{Title: "A title", Agents: []Agent{{Name: name}}}).object
		person := o.Persons[0].Person
		right := len(o.Persons) == 1 && person.FamilyNames == notPresent && len(o.Organisations) == 2
		if kind == "person" {
			right = len(o.Persons) == 1 && person.FamilyNames == family && person.GivenNames == given
			half.persons.add(right)
			half.keptAsPersons.add(len(o.Organisations) == 1)
		} else {
			half.organisations.add(right)
		}
		if half.all.add(right); !right && heldOut == 0 {
			t.Logf("%s %q gave %s", kind, name, people(o))
		}
	}
	for i, half := range halves {
		t.Logf("%s: %.1f%% %+v", [...]string{"development", "held out"}[i], half.all.percent(), half)
		if half.all.all < 700 || half.all.percent() < 97.4 || half.organisations.percent() < 93 || half.keptAsPersons.percent() < 99.5 {
			t.Error("that is less than it was")
		}
	}
}
