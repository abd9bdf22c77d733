package oaixml

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/internal/xmltree"
	"github.com/sidefeed/sidefeed/mappers"
)

func isDataCite(resource *xmltree.Node) bool {
	return resource.Child("titles") != nil || resource.Child("creators") != nil ||
		resource.Child("identifier").Attr("identifierType") != ""
}

// readDataCite reads kernels 2 to 4, and OpenAIRE 4, which borrows their elements.
func readDataCite(resource *xmltree.Node) mappers.Item {
	var d dataCite
	d.fields(resource)
	d.Title = subtitled(d.Title, d.subtitle)
	if d.dateOf("Issued") == "" {
		d.date(resource.Child("publicationYear").Text(), "Issued")
	}
	if strings.HasSuffix(d.Access, coarEmbargoed) || strings.HasSuffix(d.Access, "embargoedAccess") {
		// OpenAIRE gives the start of an embargo as Accepted, and its end as Available.
		d.EmbargoEnd = d.dateOf("Available")
	}
	return d.done()
}

type dataCite struct {
	filler
	subtitle string
}

func (d *dataCite) dateOf(kind string) string {
	if i := slices.IndexFunc(d.Dates, func(date mappers.Date) bool { return date.Type == kind }); i >= 0 {
		return d.Dates[i].Value
	}
	return ""
}

func (d *dataCite) fields(parent *xmltree.Node) {
	for _, node := range parent.Children {
		switch node.Name {
		case "titles", "creators", "contributors", "subjects", "dates", "alternateIdentifiers", "relatedIdentifiers", "relatedItems",
			"rightsList", "descriptions", "geoLocations", "geoLocation", "fundingReferences", "fundingReference", "files":
			d.fields(node)
		case "creator":
			d.party(node, "")
		case "contributor":
			d.party(node, cmp.Or(node.Attr("contributorType"), "contributor"))
		case "relatedItem":
			d.relatedItem(node)
		default:
			d.field(node, node.Text())
		}
	}
}

func (d *dataCite) field(node *xmltree.Node, text string) {
	switch node.Name {
	case "title":
		if kind := node.Attr("titleType"); kind == "Subtitle" && d.subtitle == "" {
			d.subtitle = text
		} else {
			d.title(text, kind == "")
		}
	case "identifier":
		d.identifier(text, node.Attr("identifierType"))
	case "alternateIdentifier":
		d.identifier(text, node.Attr("alternateIdentifierType"))
	case "relatedIdentifier":
		d.related(text, node.Attr("relatedIdentifierType"), node.Attr("relationType"))
	case "date":
		// Updated follows the datestamp, and so moves when nothing has changed.
		if kind := node.Attr("dateType"); kind != "Updated" {
			d.date(text, kind)
		}
	case "resourceType":
		d.resourceType(node)
	case "description":
		d.description(text, node.Attr("descriptionType"))
	case "rights", "licenseCondition":
		d.rights(cmp.Or(text, node.Attr("rightsIdentifier")), cmp.Or(node.Attr("rightsURI"), node.Attr("uri")))
	case "subject":
		d.keywords(text)
	case "publisher":
		appendText(&d.Publishers, text)
	case "funderName":
		appendText(&d.Funders, text)
	case "language":
		appendText(&d.Languages, text)
	case "geoLocationPlace":
		appendText(&d.Places, text)
	case "version":
		// OpenAIRE's element of this name is an article's stage, or else a number.
		if node.Attr("uri") != "" || node.Prefix == "oaire" && !strings.ContainsAny(text, "0123456789") {
			d.PublicationVersion = cmp.Or(node.Attr("uri"), text)
		} else {
			d.Version = text
		}
	case "file":
		appendFile(&d.Item, mappers.File{URL: text, MediaType: node.Attr("mimeType"), Restricted: closesFile(node.Attr("accessRightsURI"))})
	default:
		if part, ok := strings.CutPrefix(node.Name, "citation"); ok {
			d.citation(strings.ToLower(part), text)
		}
	}
}

// resourceType prefers the controlled word to the depositor's, unless it says little.
func (d *dataCite) resourceType(node *xmltree.Node) {
	general := node.Attr("resourceTypeGeneral")
	words := []string{general, node.Text(), node.Attr("uri")}
	switch strings.ToLower(general) {
	case "text", "other", "collection", "literature", "other research product":
		words = []string{node.Text(), node.Attr("uri"), general}
	}
	for _, word := range words {
		appendText(&d.Types, word)
	}
}

func (d *dataCite) party(node *xmltree.Node, role string) {
	name := node.Child(node.Name + "Name")
	agent := mappers.Agent{Name: cmp.Or(name.Text(), node.OwnText()), Role: role, Affiliation: node.Child("affiliation").Text()}
	family, given := node.Child("familyName").Text(), node.Child("givenName").Text()
	for id := range node.All("nameIdentifier") {
		if strings.EqualFold(id.Attr("nameIdentifierScheme"), "ORCID") || strings.Contains(id.Text(), "orcid.org/") {
			keepFirst(&agent.ORCID, id.Text())
		}
	}
	// Dataverse guesses nameType, and often calls a contact an organisation, or
	// a distributor a person.
	switch kind := name.Attr("nameType"); {
	case kind == "Organizational" && role != "ContactPerson":
		agent.Kind = mappers.Organisation
	case agent.Name != "" && (role == "Distributor" || role == "HostingInstitution"):
	case family != "" && given != "" || agent.Name == "":
		agent.Kind, agent.Family, agent.Given = mappers.Person, family, given
	case kind == "Personal" && agent.ORCID != "":
		agent.Kind = mappers.Person
	}
	d.agent(agent)
}

func (d *dataCite) related(id, idType, kind string) {
	d.relation(id, idType, kind)
	if strings.HasSuffix(idType, "ISSN") && (kind == "IsPartOf" || kind == "IsPublishedIn") {
		keepFirst(&d.Journal.ISSN, id)
	}
}

func (d *dataCite) relatedItem(node *xmltree.Node) {
	id, kind := node.Child("relatedItemIdentifier"), node.Attr("relationType")
	d.related(id.Text(), id.Attr("relatedItemIdentifierType"), kind)
	if kind != "IsPublishedIn" {
		return
	}
	d.citation("title", node.Child("titles").Child("title").Text())
	for _, part := range [...]string{"volume", "issue", "firstPage", "lastPage"} {
		d.citation(strings.ToLower(part), node.Child(part).Text())
	}
}
