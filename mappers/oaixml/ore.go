package oaixml

import (
	"strings"

	"github.com/sidefeed/sidefeed/internal/xmltree"
	"github.com/sidefeed/sidefeed/mappers"
)

// readORE reads a resource map in Atom, which says little besides its files.
func readORE(entry *xmltree.Node) mappers.Item {
	var f filler
	f.title(entry.Child("title").Text(), true)
	f.description(entry.Child("summary").Text(), "abstract")
	f.date(entry.Child("published").Text(), "available")
	f.rights(entry.Child("rights").Text(), "")
	for _, role := range [...]string{"author", "contributor"} {
		for person := range entry.All(role) {
			f.agent(mappers.Agent{Name: person.Child("name").Text(), Role: role})
		}
	}

	// DSpace gives each file's bundle as its description.
	derived := make(map[string]bool)
	for about := range entry.Child("triples").All("Description") {
		if bundle := about.Child("description").Text(); strings.HasSuffix(about.Child("type").Attr("resource"), "/DSpaceBitstream") {
			derived[about.Attr("about")] = bundle != "" && bundle != "ORIGINAL"
		}
	}
	for link := range entry.All("link") {
		switch address, relation := link.Attr("href"), link.Attr("rel"); {
		case relation == "alternate", relation == "":
			f.identifier(address, "")
		case relation == "license":
			f.rights("", address)
		case strings.HasSuffix(relation, "/ore/terms/aggregates") && !derived[address]:
			file := mappers.File{URL: address, MediaType: link.Attr("type"), Size: statedSize(link.Attr("length"))}
			// The title is a file's name in DSpace, and may be a caption elsewhere.
			if _, inDSpace := derived[address]; inDSpace {
				file.Name = link.Attr("title")
			} else {
				file.Label = link.Attr("title")
			}
			appendFile(&f.Item, file)
		}
	}
	return f.done()
}
