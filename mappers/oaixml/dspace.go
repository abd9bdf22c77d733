package oaixml

import (
	"cmp"
	"strings"

	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/mappers/internal/ident"
)

// dspaceField is one value of DSpace's schema.element.qualifier metadata, which
// dim and xoai only spell differently.
type dspaceField struct {
	schema, element, qualifier string
	value, authority           string
}

// dspace is the table of DSpace's fields. A site's own schemas may hold
// anything, so they are left out.
func (f *filler) dspace(field dspaceField) {
	value := field.value
	// DSpace stores this where the value is that of a linked item that it cannot show.
	if value == "" || value == "#PLACEHOLDER_PARENT_METADATA_VALUE#" {
		return
	}
	field.element, field.qualifier = strings.ToLower(field.element), strings.ToLower(field.qualifier)
	if field.qualifier == "none" {
		field.qualifier = ""
	}
	switch field.schema {
	case "dcterms":
		if element, refines := dspaceRefinements[field.element]; refines {
			field.element, field.qualifier = element, field.element
		}
		f.dspaceDC(field)
	case "dc":
		f.dspaceDC(field)
	case "thesis", "etd":
		if field.element == "degree" {
			f.degree(field.qualifier, value)
		}
	case "oaire", "rioxxterms":
		switch field.element {
		case "citation":
			f.citation(field.qualifier, value)
		case "version":
			keepFirst(&f.PublicationVersion, value)
		case "publicationdate":
			f.date(value, "published")
		case "versionofrecord":
			f.identifier(value, "doi")
		case "funder", "fundername":
			if field.qualifier == "" || field.qualifier == "name" {
				appendText(&f.Funders, value)
			}
		case "type":
			appendText(&f.Types, value)
		case "licenseref", "licensecondition":
			if field.qualifier == "" || field.qualifier == "uri" {
				appendText(&f.Rights, value)
			}
		}
	case "datacite":
		if field.element == "rights" {
			keepFirst(&f.Access, value)
		}
	}
}

// dspaceRefinements gives the Dublin Core element that a DCMI term refines.
var dspaceRefinements = map[string]string{
	"alternative": "title", "abstract": "description", "tableofcontents": "description", "spatial": "coverage",
	"issued": "date", "created": "date", "available": "date", "dateaccepted": "date", "datecopyrighted": "date",
	"accessrights": "rights", "license": "rights", "rightsholder": "rights", "bibliographiccitation": "identifier",
	"ispartof": "relation", "haspart": "relation", "isversionof": "relation", "hasversion": "relation",
	"references": "relation", "isreferencedby": "relation", "replaces": "relation", "isreplacedby": "relation",
	"requires": "relation", "isrequiredby": "relation",
}

func (f *filler) dspaceDC(field dspaceField) {
	qualifier, value := field.qualifier, field.value
	if field.element == "embargo" || strings.Contains(qualifier, "embargo") {
		// These fields hold reasons and periods as well as dates.
		if len(value) >= len("2000-01-01") && value[4] == '-' && !strings.Contains(qualifier, "start") {
			keepFirst(&f.EmbargoEnd, value)
		}
		return
	}
	switch field.element {
	case "title":
		f.title(value, qualifier == "")
	case "creator":
		f.dspaceAgent(field, qualifier)
	case "contributor":
		f.dspaceAgent(field, cmp.Or(qualifier, "contributor"))
	case "date":
		// DSpace stamps "updated" whenever a client touches the record.
		if qualifier != "updated" {
			f.date(value, qualifier)
		}
	case "description":
		f.dspaceDescription(qualifier, value)
	case "identifier":
		f.dspaceIdentifier(qualifier, value)
	case "relation":
		f.dspaceRelation(qualifier, value)
	case "subject":
		switch qualifier {
		case "classification":
			f.category(value, "")
		case "ddc", "lcc", "udc":
			f.category(value, qualifier)
		default:
			f.keywords(value)
		}
	case "type":
		switch qualifier {
		case "version", "coarversion":
			keepFirst(&f.PublicationVersion, value)
		case "qualificationlevel", "qualificationname":
			f.degree(strings.TrimPrefix(qualifier, "qualification"), value)
		default:
			appendText(&f.Types, value)
		}
	case "rights":
		switch qualifier {
		case "holder", "rightsholder":
			appendText(&f.RightsHolders, value)
		case "accessrights", "accesslevel", "access":
			keepFirst(&f.Access, value)
		default:
			appendText(&f.Rights, value)
		}
	case "publisher":
		switch qualifier {
		case "", "name":
			appendText(&f.Publishers, value)
		case "institution":
			f.degree("grantor", value)
		}
	case "language":
		appendText(&f.Languages, value)
	case "coverage":
		if qualifier == "spatial" {
			appendText(&f.Places, value)
		}
	case "degree":
		f.degree(qualifier, value)
	case "citation", "bibliographiccitation":
		f.citation(qualifier, value)
	}
}

func (f *filler) dspaceAgent(field dspaceField, role string) {
	agent := mappers.Agent{Name: field.value, Role: role}
	// An authority is most often a key into DSpace's own index.
	if orcid, ok := ident.ORCID(field.authority); ok {
		agent.ORCID = orcid
	}
	f.agent(agent)
}

func (f *filler) dspaceDescription(qualifier, value string) {
	switch qualifier {
	case "", "abstract", "tableofcontents":
		f.description(value, qualifier)
	case "summary", "resumo":
		f.description(value, "abstract")
	case "note", "notes", "statementofresponsibility":
		f.description(value, "other")
	case "sponsorship":
		// The field takes a funder's name, or a paragraph of thanks.
		if strings.Count(value, " ") < 10 && !strings.HasSuffix(value, ".") {
			appendText(&f.Funders, value)
		} else {
			f.description(value, "other")
		}
	case "version":
		keepFirst(&f.PublicationVersion, value)
	case "degree":
		f.degree("name", value)
	case "uri":
		f.relation(value, "", "")
	}
	// The rest, provenance above all, are the staff's notes.
}

func (f *filler) dspaceIdentifier(qualifier, value string) {
	switch qualifier {
	case "orcid", "slug":
	case "journal", "journaltitle", "volume", "issue", "startpage", "endpage":
		f.citation(qualifier, value)
	case "issn", "eissn":
		keepFirst(&f.Journal.ISSN, value)
		fallthrough
	default:
		f.identifier(value, qualifier)
	}
}

func (f *filler) dspaceRelation(qualifier, value string) {
	switch qualifier {
	case "ispartofseries":
		f.description(value, "seriesInformation")
	case "journal":
		f.citation(qualifier, value)
	case "issn":
		keepFirst(&f.Journal.ISSN, value)
		f.relation(value, qualifier, "isPartOf")
	case "uri", "url", "doi", "isbn":
		f.relation(value, qualifier, "")
	default:
		f.relation(value, "", qualifier)
	}
}

func (f *filler) degree(part, value string) {
	switch part {
	case "name":
		keepFirst(&f.Thesis.Name, value)
	case "level":
		keepFirst(&f.Thesis.Level, value)
	case "grantor":
		keepFirst(&f.Thesis.Institution, value)
	case "date":
		f.date(value, "awarded")
	case "discipline":
		appendText(&f.Categories, value)
	}
}
