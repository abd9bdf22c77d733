package main

import (
	"strings"
)

// The classes.
const (
	person = iota
	organisation
)

// bearer is a person or an organisation, with the ways in which its name is met.
type bearer struct {
	class     int
	spellings []spelling
}

// spelling counts in training by its share.
type spelling struct {
	name  string
	share float64
}

func readPeople(table string) (all []bearer) {
	_, rows, _ := strings.Cut(table, "\n")
	for row := range strings.Lines(rows) {
		family, given, _ := strings.Cut(strings.TrimSpace(row), "\t")
		if given == "" {
			continue
		}
		capitals, initial := strings.ToUpper(family), string([]rune(given)[:1])
		first, _, _ := strings.Cut(given, " ")
		all = append(all, bearer{class: person, spellings: []spelling{
			{given + " " + family, 4}, {family + ", " + given, 1}, {family + " " + given, 0.3},
			{given + " " + capitals, 0.1}, {capitals + " " + given, 0.05}, {capitals + ", " + given, 0.05},
			{strings.ToUpper(given + " " + family), 0.1}, {strings.ToLower(given + " " + family), 0.05},
			{given + " " + family + " " + family, 0.3}, {given + " de " + family, 0.1}, {given + " van " + family, 0.1}, {given + " da " + family, 0.05},
			{family + " " + initial, 0.1}, {family + " " + initial + "A", 0.1}, {family, 0.3}, {first, 0.2},
			{strings.ToLower(initial + family), 0.05},
		}})
	}
	return all
}

// readOrganisations also takes the subject of "Institute of Marine Acoustics" by
// itself, since that is how departments and headings are written.
func readOrganisations(list string) (all []bearer) {
	for name := range strings.Lines(list) {
		name = strings.TrimSpace(name)
		b := bearer{class: organisation, spellings: []spelling{{name, 1}}}
		for _, preposition := range [...]string{" of ", " for ", " für ", " and "} {
			if _, subject, found := strings.Cut(name, preposition); found && strings.Count(subject, " ") < 3 {
				b.spellings = append(b.spellings, spelling{subject, 0.3})
			}
		}
		all = append(all, b)
	}
	return all
}
