package oaixml

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/internal/xmltree"
	"github.com/sidefeed/sidefeed/mappers"
)

// addRIOXX reads what RIOXX 2 and 3 add to Dublin Core, and reports whether
// the field was one of those.
func (r *dcRecord) addRIOXX(field *xmltree.Node) bool {
	value := field.Text()
	switch field.Name {
	case "author", "creator", "contributor":
		agent := mappers.Agent{Name: cmp.Or(field.Child("name").Text(), field.OwnText()), Role: field.Name}
		ids := []string{field.Attr("id"), field.Attr("uri")}
		for id := range field.All("id") {
			ids = append(ids, id.Text())
		}
		if i := slices.IndexFunc(ids, func(id string) bool { return strings.Contains(id, "orcid.org/") }); i >= 0 {
			agent.ORCID = ids[i]
		}
		if field.Attr("first-named-author") == "true" {
			r.Agents = slices.Insert(r.Agents, 0, agent)
		} else {
			r.Agents = append(r.Agents, agent)
		}
	case "publisher":
		appendText(&r.Publishers, cmp.Or(field.Child("name").Text(), field.OwnText()))
	case "project", "grant":
		appendText(&r.Funders, field.Attr("funder_name"))
	case "publication_date":
		r.Dates = append(r.Dates, mappers.Date{Value: value, Type: "published"})
	case "version":
		r.PublicationVersion = value
	case "version_of_record":
		r.Identifiers = append(r.Identifiers, mappers.Identifier{Value: value})
	case "license_ref":
		r.Licences = append(r.Licences, mappers.Licence{URL: value})
	case "free_to_read":
		// Whether a period has begun or ended takes a clock, which mapping lacks.
		if field.Attr("start_date") == "" && field.Attr("end_date") == "" {
			r.Rights = append(r.Rights, "openAccess")
		}
	default:
		return false
	}
	return true
}

// addUKETD is addRIOXX for the UK's profile for theses, uketd_dc.
func (r *dcRecord) addUKETD(field *xmltree.Node) bool {
	value := field.Text()
	if value == "" {
		return true
	}
	switch field.Name {
	case "qualificationname", "qualificationlevel":
		r.addDegree(strings.TrimPrefix(field.Name, "qualification"), value)
	case "institution":
		r.addDegree("grantor", value)
	case "advisor", "department":
		r.Agents = append(r.Agents, mappers.Agent{Name: value, Role: field.Name})
	case "authoridentifier":
		if len(r.Agents) == 1 && strings.Contains(strings.ToLower(field.Attr("type")+value), "orcid") {
			r.Agents[0].ORCID = value
		}
	case "sponsor":
		r.Funders = append(r.Funders, value)
	case "commercial":
		r.Publishers = append(r.Publishers, value)
	case "embargodate":
		r.EmbargoEnd = value
	case "isReferencedBy": // the thesis's own page
		r.Identifiers = append(r.Identifiers, mappers.Identifier{Value: value})
	case "issued": // in this profile, the date of the award
		r.Dates = append(r.Dates, mappers.Date{Value: value, Type: "issued"})
		if r.hasDegree {
			r.Dates = append(r.Dates, mappers.Date{Value: value, Type: "awarded"})
		}
	default:
		return false
	}
	return true
}
