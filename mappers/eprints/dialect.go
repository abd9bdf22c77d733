// Package eprints is the dialect for EPrints's own XML.
//
// That XML holds more than an item's page shows: depending on the version and the
// site, people's e-mail addresses, notes to the editors and the reasons for
// embargoes. So fields are read by name, and any other is left out.
package eprints

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/internal/xmltree"
	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/mappers/oaixml"
)

type dialect struct{ dublinCore mappers.Dialect }

// New returns the dialect of records whose Data is oai_dc, and whose Extra is
// EPrints's XML, or only the documents of that.
func New() mappers.Dialect { return dialect{oaixml.New()} }

func (d dialect) Item(record mappers.Record) (mappers.Item, error) {
	root, err := xmltree.Parse(record.Extra)
	if err != nil {
		return mappers.Item{}, fmt.Errorf("record %q: EPrints's XML: %w", record.ID, err)
	}
	eprint := root.Child("eprint")
	item, err := d.dublinCore.Item(mappers.Record{ID: record.ID, Data: record.Data})
	if eprint.Child("eprintid") != nil {
		item, err = readEprint(eprint, item), nil
	}
	if err != nil {
		return item, err
	}
	addDocuments(&item, readDocuments(eprint))
	return item, nil
}

// readEprint takes from oai_dc only the names of what the XML gives as codes.
func readEprint(eprint *xmltree.Node, dublinCore mappers.Item) mappers.Item {
	text := func(name string) string { return eprint.Child(name).Text() }
	item := mappers.Item{
		Title:  text("title"),
		Agents: readAgents(eprint),
		Descriptions: []mappers.Description{
			{Text: text("abstract"), Type: "abstract"}, {Text: text("note"), Type: "other"}, {Text: publishedIn(eprint), Type: "seriesInformation"},
		},
		Dates:         readDates(eprint),
		Keywords:      splitKeywords(text("keywords")),
		Categories:    dublinCore.Keywords,
		Types:         append([]string{text("type")}, dublinCore.Types...),
		Publishers:    []string{text("publisher")},
		Funders:       texts(eprint, "funders"),
		Languages:     []string{text("language")},
		RightsHolders: texts(eprint, "copyright_holders"),
	}
	// A field keeps its value, unseen, when an editor changes the item's type.
	switch text("type") {
	case "article":
		first, last, _ := strings.Cut(text("pagerange"), "-")
		item.Journal = mappers.Journal{
			Title: text("publication"), ISSN: text("issn"), Volume: text("volume"), Issue: text("number"), FirstPage: first, LastPage: cmp.Or(last, first),
		}
	case "thesis":
		item.Thesis = mappers.Thesis{Level: text("thesis_type"), Name: text("thesis_name"), Institution: text("institution")}
	case "monograph": // EPrints's word for a report, not for a book
		item.Types = []string{text("monograph_type"), "report"}
	}
	addIdentifiers(&item, eprint)
	return item
}

// texts are the values of a field that may have many. Some sites give each a name and other parts.
func texts(eprint *xmltree.Node, field string) (values []string) {
	for item := range eprint.Child(field).All("item") {
		values = append(values, cmp.Or(item.OwnText(), item.Child("name").Text()))
	}
	return values
}

// readAgents never reads <id>, which is an e-mail address.
func readAgents(eprint *xmltree.Node) (agents []mappers.Agent) {
	addPeople := func(field, role string) {
		for item := range eprint.Child(field).All("item") {
			name := item.Child("name")
			agents = append(agents, mappers.Agent{
				Family: name.Child("family").Text(), Given: name.Child("given").Text(), ORCID: item.Child("orcid").Text(),
				Role: cmp.Or(item.Child("type").Text(), role), Kind: mappers.Person,
			})
		}
	}
	addPeople("creators", "creator")
	for _, name := range texts(eprint, "corp_creators") {
		agents = append(agents, mappers.Agent{Name: name, Kind: mappers.Organisation})
	}
	addPeople("editors", "editor")
	addPeople("contributors", "contributor")
	return agents
}

func readDates(eprint *xmltree.Node) []mappers.Date {
	var dates []mappers.Date
	// A common plugin keeps several dates, each in the form of the one.
	for _, holder := range slices.AppendSeq([]*xmltree.Node{eprint}, eprint.Child("dates").All("item")) {
		kind := cmp.Or(holder.Child("date_type").Text(), "published")
		switch kind {
		case "completed", "submitted": // RDSS has neither, and the page gives it as the work's date
			kind = "created"
		case "published_online":
			kind = "available"
		}
		dates = append(dates, mappers.Date{Value: holder.Child("date").Text(), Type: kind})
	}
	return append(dates, mappers.Date{Value: eprint.Child("datestamp").Text(), Type: "deposited"})
}

// splitKeywords reads free text, in which a comma is a separator unless there is a stronger one.
func splitKeywords(text string) []string {
	separators := ",\n"
	if strings.Contains(text, ";") {
		separators = ";\n"
	}
	return strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(separators, r) })
}

// publishedIn names the journal, book, conference or series. RDSS has a field only
// for a journal, and only if all its parts are known.
func publishedIn(eprint *xmltree.Node) string {
	var parts []string
	for _, field := range map[string][]string{
		"article":         {"publication", "volume", "number", "article_number", "pagerange"},
		"book":            {"series", "volume", "number"},
		"book_section":    {"book_title", "series", "volume", "number", "pagerange"},
		"conference_item": {"event_title", "event_dates", "event_location"},
	}[eprint.Child("type").Text()] {
		label := map[string]string{"volume": "vol. ", "number": "no. ", "article_number": "article ", "pagerange": "pp. "}[field]
		if value := eprint.Child(field).Text(); value != "" && (label == "" || parts != nil) {
			parts = append(parts, label+value)
		}
	}
	return strings.Join(parts, ", ")
}

func addIdentifiers(item *mappers.Item, eprint *xmltree.Node) {
	relate := func(kind string, id mappers.Identifier) {
		item.Relations = append(item.Relations, mappers.Relation{Identifier: id, Type: kind})
	}
	uri := eprint.Attr("id")
	item.Identifiers = []mappers.Identifier{{Value: uri}, {Value: eprint.Child("id_number").Text()}}
	if official := (mappers.Identifier{Value: eprint.Child("official_url").Text()}); strings.Contains(official.Value, "doi.org/") {
		item.Identifiers = append(item.Identifiers, official)
	} else {
		relate("", official)
	}
	switch isbn := (mappers.Identifier{Value: eprint.Child("isbn").Text(), Type: "isbn"}); eprint.Child("type").Text() {
	case "book", "monograph":
		item.Identifiers = append(item.Identifiers, isbn)
	case "book_section", "conference_item":
		relate("isPartOf", isbn)
	}
	for related := range eprint.Child("related_url").All("item") {
		relate("", mappers.Identifier{Value: related.Child("url").Text()})
	}
	for _, thread := range [][2]string{{"succeeds", "isNewVersionOf"}, {"commentary", "isCommentOn"}} {
		if number := eprint.Child(thread[0]).Text(); number != "" && uri != "" {
			relate(thread[1], mappers.Identifier{Value: uri[:strings.LastIndexByte(uri, '/')+1] + number})
		}
	}
}
