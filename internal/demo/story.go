package demo

// Scene is what happens in the repository before one poll.
type Scene struct {
	Caption string
	Play    func(*Repository)
}

// Story is the demo, with made-up works.
func Story() []Scene {
	tides := Work{
		ID: "oai:demo.example:1", Title: "Tide gauge readings, 1990 to 2020", Creators: []string{"Example, Ann", "Institute of Examples"},
		Date: "2021-03", Type: "Dataset", Rights: "CC BY 4.0", Identifiers: []string{"https://doi.org/10.5072/demo.1"},
	}
	bees := Work{
		ID: "oai:demo.example:2", Title: "How bees chose a nest", Creators: []string{"Ben Sample"},
		Date: "August 2012", Type: "info:eu-repo/semantics/article", Rights: "https://creativecommons.org/licenses/by-nc/4.0/",
	}
	maps := Work{ID: "oai:demo.example:3", Title: "Parish maps of the fens", Creators: []string{"Specimen, Cara, 1901-1980"}, Date: "ca. 1955", Type: "Image"}
	return []Scene{
		{"The repository holds three works, so the first poll sends three creates.", func(r *Repository) {
			r.Put(tides)
			r.Put(bees)
			r.Put(maps)
		}},
		{"A datestamp moves, but no content changes. Nothing is sent.", func(r *Repository) { r.Put(tides) }},
		{"A title is corrected and a work is withdrawn: an update and a delete.", func(r *Repository) {
			bees.Title = "How bees choose a nest"
			r.Put(bees)
			r.Withdraw(maps.ID)
		}},
		{"A work vanishes with no tombstone. sidefeed misses it, asks, and sends a delete.", func(r *Repository) { r.Erase(tides.ID) }},
	}
}
