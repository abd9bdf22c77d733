package oaixml

import (
	"cmp"
	"strings"

	"github.com/sidefeed/sidefeed/internal/xmltree"
	"github.com/sidefeed/sidefeed/mappers"
)

// readMODS reads a MODS record. It leaves out recordInfo, which is about the record.
func readMODS(mods *xmltree.Node) mappers.Item {
	var f filler
	for _, node := range mods.Children {
		switch node.Name {
		case "titleInfo":
			f.title(modsTitle(node), node.Attr("type") == "")
		case "name":
			f.modsName(node)
		case "originInfo":
			f.modsOrigin(node)
		case "extension":
			f.date(node.Child("dateAccessioned").Text(), "accessioned")
			f.date(node.Child("dateAvailable").Text(), "available")
			if degree := node.Find("degree"); degree != nil {
				for _, part := range degree.Children {
					f.degree(part.Name, part.Text())
				}
			}
		case "abstract", "tableOfContents":
			f.description(node.Text(), node.Name)
		case "note":
			f.modsNote(node)
		case "subject":
			f.modsSubject(node)
		case "classification":
			f.category(node.Text(), node.Attr("authority"))
		case "genre":
			appendText(&f.Types, node.Text())
		case "language":
			appendText(&f.Languages, cmp.Or(modsTerm(node, "languageTerm", "code"), node.Child("languageTerm").Text(), node.OwnText()))
		case "identifier":
			if node.Attr("invalid") != "yes" {
				f.dspaceIdentifier(strings.ToLower(node.Attr("type")), node.Text())
			}
		case "location":
			f.modsLocation(node)
		case "accessCondition":
			f.modsAccess(node)
		case "relatedItem":
			f.modsRelated(node)
		case "part":
			f.modsPart(node)
		}
	}
	// A genre says more than a typeOfResource, which is mostly "text".
	for kind := range mods.All("typeOfResource") {
		appendText(&f.Types, kind.Text())
	}
	return f.done()
}

// modsTerm is the text of the first child with this name and type.
func modsTerm(parent *xmltree.Node, name, kind string) string {
	for child := range parent.All(name) {
		if child.Attr("type") == kind {
			return child.Text()
		}
	}
	return ""
}

func modsTitle(info *xmltree.Node) string {
	if info == nil {
		return ""
	}
	title := cmp.Or(info.Child("title").Text(), info.OwnText())
	if article := info.Child("nonSort").Text(); strings.HasSuffix(article, "'") || strings.HasSuffix(article, "’") {
		title = article + title
	} else if article != "" {
		title = article + " " + title
	}
	title = subtitled(title, info.Child("subTitle").Text())
	for _, part := range info.Children {
		if text := part.Text(); text != "" && (part.Name == "partNumber" || part.Name == "partName") {
			title = strings.TrimPrefix(strings.TrimSuffix(title, ".")+". "+text, ". ")
		}
	}
	return title
}

func (f *filler) modsName(name *xmltree.Node) {
	var whole, family, given []string
	for part := range name.All("namePart") {
		switch part.Attr("type") {
		case "":
			appendText(&whole, part.Text())
		case "family":
			appendText(&family, part.Text())
		case "given":
			appendText(&given, part.Text())
		}
	}
	agent := mappers.Agent{Family: strings.Join(family, " "), Given: strings.Join(given, " "), Affiliation: name.Child("affiliation").Text()}
	separator := ", "
	switch name.Attr("type") {
	case "personal":
		agent.Kind = mappers.Person
	case "corporate", "conference":
		agent.Kind, separator = mappers.Organisation, ". "
	}
	switch agent.Name = strings.Join(whole, separator); {
	case agent.Name != "" || agent.Family != "":
	case agent.Given != "":
		// A monarch's or a saint's name is not to be divided.
		agent.Family, agent.Given = agent.Given, ""
	default:
		agent.Name = name.Child("displayForm").Text()
	}
	for id := range name.All("nameIdentifier") {
		if strings.EqualFold(id.Attr("type"), "orcid") || strings.Contains(id.Text(), "orcid.org/") {
			keepFirst(&agent.ORCID, id.Text())
		}
	}
	if uri := name.Attr("valueURI"); strings.Contains(uri, "orcid.org/") {
		keepFirst(&agent.ORCID, uri)
	}
	if name.Child("role") == nil {
		f.agent(agent)
	}
	for role := range name.All("role") {
		// A MARC relator code means the same in every language.
		agent.Role = cmp.Or(modsTerm(role, "roleTerm", "code"), role.Child("roleTerm").Text())
		f.agent(agent)
	}
}

func (f *filler) modsOrigin(origin *xmltree.Node) {
	// Whoever scanned a work did not publish it.
	if strings.HasPrefix(origin.Attr("eventType"), "digiti") || origin.Child("edition").Text() == "[Electronic ed.]" {
		return
	}
	for _, node := range origin.Children {
		switch {
		case node.Name == "publisher":
			appendText(&f.Publishers, node.Text())
		case node.Attr("point") == "end":
		case node.Name == "dateIssued", node.Name == "dateCreated", node.Name == "dateModified":
			f.date(node.Text(), strings.ToLower(strings.TrimPrefix(node.Name, "date")))
		case node.Name == "copyrightDate":
			f.date(node.Text(), "copyrighted")
		case node.Name == "dateOther":
			f.date(node.Text(), node.Attr("type"))
		}
	}
}

func (f *filler) modsNote(note *xmltree.Node) {
	switch strings.ToLower(note.Attr("type")) {
	case "provenance", "admin", "private", "internal", "acquisition", "action":
	default:
		f.description(note.Text(), "other")
	}
}

func (f *filler) modsSubject(subject *xmltree.Node) {
	appendText(&f.Keywords, subject.OwnText())
	for _, node := range subject.Children {
		switch node.Name {
		case "topic", "temporal", "occupation", "genre":
			f.keywords(node.Text())
		case "geographic":
			appendText(&f.Places, node.Text())
		case "name":
			appendText(&f.Keywords, cmp.Or(node.Child("displayForm").Text(), modsTerm(node, "namePart", "")))
		case "titleInfo":
			appendText(&f.Keywords, modsTitle(node))
		}
	}
}

func (f *filler) modsLocation(location *xmltree.Node) {
	for address := range location.All("url") {
		switch address.Attr("access") {
		case "raw object":
			appendFile(&f.Item, mappers.File{URL: address.Text(), Label: address.Attr("displayLabel")})
		case "preview":
		default:
			f.identifier(address.Text(), "url")
		}
	}
}

func (f *filler) modsAccess(condition *xmltree.Node) {
	text, uri := condition.Text(), condition.Attr("href")
	if strings.HasPrefix(strings.ToLower(condition.Attr("type")), "restriction") && !isAccessLevel(uri) {
		uri = "" // it is no licence
	}
	f.rights(text, uri)
}

func (f *filler) modsRelated(related *xmltree.Node) {
	kind := related.Attr("type")
	f.relation(related.Attr("href"), "", kind)
	f.relation(related.Child("location").Child("url").Text(), "", kind)
	for id := range related.All("identifier") {
		f.relation(id.Text(), id.Attr("type"), kind)
		if kind == "host" && strings.HasSuffix(strings.ToLower(id.Attr("type")), "issn") {
			keepFirst(&f.Journal.ISSN, id.Text())
		}
	}
	switch title := modsTitle(related.Child("titleInfo")); kind {
	case "host":
		f.citation("title", title)
		for part := range related.All("part") {
			f.modsPart(part)
		}
	case "series":
		f.description(title, "seriesInformation")
	}
}

func (f *filler) modsPart(part *xmltree.Node) {
	for detail := range part.All("detail") {
		f.citation(detail.Attr("type"), detail.Child("number").Text())
	}
	f.citation("firstpage", part.Child("extent").Child("start").Text())
	f.citation("lastpage", part.Child("extent").Child("end").Text())
}
