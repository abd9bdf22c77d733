// Train writes the classifier's table of weights.
//
//	go run ./train FOLDER weights.bin
//
// The folder has organisations.txt, with one name a line, and people.tsv, with a
// header and then a family name and a given name on each line.
//
// There are too few people to learn a weight for each word. So a feature's weight
// depends on its kind and on how many organisations and people have it, and logistic
// regression learns the weight for each such group. A name is left out of the counts
// by which it is judged, so that it stands for a name that was never seen.
package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"github.com/sidefeed/sidefeed/mappers/internal/names/classifier"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "train:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	if len(args) != 2 {
		return errors.New("give the folder of names and the file to write")
	}
	organisations, err := os.ReadFile(filepath.Join(args[0], "organisations.txt"))
	if err != nil {
		return err
	}
	people, err := os.ReadFile(filepath.Join(args[0], "people.tsv"))
	if err != nil {
		return err
	}
	m := fit(append(readOrganisations(string(organisations)), readPeople(string(people))...))
	return os.WriteFile(args[1], classifier.Encode(m.ranked(), m.weight), 0o644)
}

// tally is a number of people and a number of organisations.
type tally [2]int

// group is the features that share a weight. A frequent one is also a group by itself.
type group struct {
	kind     classifier.Kind
	rough    tally
	frequent classifier.Feature
}

const frequent = 200

// groupsOf gives none for a feature that nobody else has, as the table will lack it.
func groupsOf(feature classifier.Feature, count tally) []group {
	if count == (tally{}) {
		return nil
	}
	rough := tally{min(bits.Len(uint(count[person])), 5), min(bits.Len(uint(count[organisation])), 8)}
	groups := []group{{kind: feature.Kind(), rough: rough}}
	if count[person]+count[organisation] >= frequent {
		groups = append(groups, group{frequent: feature})
	}
	return groups
}

type model struct {
	counts  map[classifier.Feature]tally
	weights map[group]*parameter
}

// parameter keeps the sum of its squared gradients, for AdaGrad.
type parameter struct{ value, squares float64 }

func (m *model) weight(feature classifier.Feature) (sum float64) {
	for _, g := range groupsOf(feature, m.counts[feature]) {
		if p := m.weights[g]; p != nil {
			sum += p.value
		}
	}
	return sum
}

// ranked gives the features, the most telling first.
func (m *model) ranked() []classifier.Feature {
	type rated struct {
		feature    classifier.Feature
		importance float64
	}
	all := make([]rated, 0, len(m.counts))
	for feature, count := range m.counts {
		all = append(all, rated{feature, math.Abs(m.weight(feature)) * math.Sqrt(float64(10*count[person]+count[organisation]))})
	}
	slices.SortFunc(all, func(a, b rated) int {
		return cmp.Or(cmp.Compare(b.importance, a.importance), cmp.Compare(a.feature, b.feature))
	})
	features := make([]classifier.Feature, len(all))
	for i := range all {
		features[i] = all[i].feature
	}
	return features
}

// example is one spelling, as the parameters that add up to its score.
type example struct {
	class      int
	share      float64
	parameters []*parameter
}

func fit(all []bearer) *model {
	m := &model{counts: map[classifier.Feature]tally{}, weights: map[group]*parameter{}}
	for _, b := range all {
		var features []classifier.Feature
		for _, s := range b.spellings {
			features = classifier.AppendFeatures(features, s.name)
		}
		slices.Sort(features)
		for _, feature := range slices.Compact(features) {
			count := m.counts[feature]
			count[b.class]++
			m.counts[feature] = count
		}
	}
	var examples []example
	for _, b := range all {
		for _, s := range b.spellings {
			examples = append(examples, example{b.class, s.share, m.parametersOf(s.name, b.class)})
		}
	}
	descend(examples)
	return m
}

func (m *model) parametersOf(name string, class int) []*parameter {
	var buffer [128]classifier.Feature
	features := classifier.AppendFeatures(buffer[:0], name)
	parameters := make([]*parameter, 0, 2*len(features))
	for _, feature := range features {
		others := m.counts[feature]
		others[class]--
		for _, g := range groupsOf(feature, others) {
			p := m.weights[g]
			if p == nil {
				p = &parameter{squares: 1}
				m.weights[g] = p
			}
			parameters = append(parameters, p)
		}
	}
	return parameters
}

func descend(examples []example) {
	const rounds, rate = 6, 0.04
	random := rand.New(rand.NewPCG(1, 2))
	for range rounds {
		random.Shuffle(len(examples), func(i, j int) { examples[i], examples[j] = examples[j], examples[i] })
		for _, e := range examples {
			score := 0.0
			for _, p := range e.parameters {
				score += p.value
			}
			gradient := e.share * (1/(1+math.Exp(-score)) - float64(e.class))
			for _, p := range e.parameters {
				p.squares += gradient * gradient
				p.value -= rate * gradient / math.Sqrt(p.squares)
			}
		}
	}
}
