package oaixml

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/internal/xmltree"
	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/mappers/internal/vocab"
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

// takeUKETDDocuments reads what EPrints writes for each document: its address,
// format, language, embargo and access, in that order. Those are the file's and
// not the work's. It gives the fields that remain.
func (r *dcRecord) takeUKETDDocuments(fields []*xmltree.Node) (rest []*xmltree.Node) {
	embargoEnd := ""
	for len(fields) > 0 {
		first := fields[0]
		fields = fields[1:]
		size, parts := 0, map[string]string{}
		for _, name := range [...]string{"format", "language", "embargodate", "accessRights"} {
			if first.Name == "identifier" && size < len(fields) && fields[size].Name == name {
				parts[name] = fields[size].Text()
				size++
			}
		}
		_, hasFormat := parts["format"]
		access := parts["accessRights"]
		if !hasFormat || access == "" || !isFileAddress(first.Text(), access) {
			rest = append(rest, first)
			continue
		}
		fields = fields[size:]
		public := vocab.AccessNamed(access) == vocab.Open
		appendFile(&r.Item, mappers.File{URL: first.Text(), MediaType: parts["format"], Restricted: !public})
		appendText(&r.Languages, parts["language"])
		r.hasPublicFile, embargoEnd = r.hasPublicFile || public, max(embargoEnd, parts["embargodate"])
	}
	if !r.hasPublicFile {
		r.EmbargoEnd = embargoEnd
	}
	return rest
}

// isFileAddress goes by the address, or else by EPrints's own words for a document's security.
func isFileAddress(value, access string) bool {
	return access == "public" || access == "validuser" || access == "staffonly" || new(dcRecord).takeFile(value, true)
}
