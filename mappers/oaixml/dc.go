package oaixml

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/internal/xmltree"
	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/mappers/internal/ident"
	"github.com/sidefeed/sidefeed/mappers/internal/text"
)

// dcRecord is an item whose links are still to be sorted out.
type dcRecord struct {
	mappers.Item
	mediaTypes []string
	// hasDegree is needed because servers offer uketd_dc for works of any kind.
	hasDegree     bool
	hasPublicFile bool
}

// readDC reads simple and qualified Dublin Core, ETD-MS, RIOXX, uketd_dc, and bepress's dotted
// names such as "description.abstract".
func readDC(root *xmltree.Node) mappers.Item {
	var r dcRecord
	if root == nil {
		return r.Item
	}
	isRIOXX, isUKETD := root.Name == "rioxx", root.Name == "uketddc"
	r.hasDegree = isUKETD && root.Child("qualificationname").Text()+root.Child("qualificationlevel").Text() != ""
	fields := root.Children
	if isUKETD {
		fields = r.takeUKETDDocuments(fields)
	}
	for _, field := range fields {
		if (isRIOXX || field.Prefix == "rioxxterms" || field.Prefix == "ali") && r.addRIOXX(field) ||
			(isUKETD || field.Prefix == "uketdterms") && r.addUKETD(field) {
			continue
		}
		if field.Name == "degree" && len(field.Children) > 0 {
			for _, part := range field.Children {
				r.addDegree(part.Name, part.Text())
			}
		} else if value := field.Text(); value != "" {
			element, qualifier, _ := strings.Cut(uncapitalised(field.Name), ".")
			r.add(field, element, qualifier, value)
		}
	}
	if r.hasPublicFile && r.EmbargoEnd == "" {
		r.Rights = append(r.Rights, "openAccess")
	}
	r.findFiles()
	r.findOwnLinks()
	return r.Item
}

// uncapitalised reads "Title" and "TITLE", as early Dublin Core spelt them.
func uncapitalised(name string) string {
	if name != "" && name[0]-'A' < 26 {
		return strings.ToLower(name)
	}
	return name
}

func (r *dcRecord) add(field *xmltree.Node, element, qualifier, value string) {
	switch element {
	case "title", "alternative":
		if r.Title == "" && element == "title" && qualifier == "" {
			r.Title = value
		} else {
			r.OtherTitles = append(r.OtherTitles, value)
		}
	case "creator":
		r.Agents = dcAppend(r.Agents, mappers.Agent{Name: value})
	case "contributor":
		r.Agents = dcAppend(r.Agents, mappers.Agent{Name: value, Role: cmp.Or(qualifier, field.Attr("role"), field.Attr("code"), element)})
	case "subject":
		r.addSubject(value)
	case "description":
		r.addDescription(qualifier, value)
	case "abstract", "tableOfContents":
		r.addDescription(element, value)
	case "date":
		if qualifier == "created" { // bepress's name for the publication date
			qualifier = ""
		}
		r.Dates = dcAppend(r.Dates, mappers.Date{Value: value, Type: qualifier})
	case "issued", "created", "available", "modified", "dateAccepted", "dateCopyrighted":
		r.Dates = dcAppend(r.Dates, mappers.Date{Value: value, Type: element})
	case "type":
		r.Types = append(r.Types, value)
	case "identifier", "bibliographicCitation":
		_, scheme, _ := strings.Cut(field.Attr("type"), ":")
		if element == "bibliographicCitation" {
			if _, isIdentifier := ident.Parse(scheme, value); !isIdentifier {
				scheme = element
			}
		}
		r.Identifiers = dcAppend(r.Identifiers, mappers.Identifier{Value: value, Type: cmp.Or(qualifier, scheme)})
	case "relation":
		r.addRelation(qualifier, value)
	case "isPartOf", "hasPart", "isVersionOf", "hasVersion", "isFormatOf", "hasFormat", "references", "isReferencedBy",
		"replaces", "isReplacedBy", "requires", "isRequiredBy":
		r.addRelation(element, value)
	case "source":
		r.addSource(value)
	case "publisher":
		r.Publishers = slices.AppendSeq(r.Publishers, strings.SplitSeq(value, " ; "))
	case "language":
		r.Languages = append(r.Languages, value)
	case "coverage", "spatial":
		if qualifier != "temporal" && !strings.ContainsAny(value, "0123456789") { // else a period or a bounding box
			r.Places = append(r.Places, value)
		}
	case "format":
		if strings.Count(value, "/") == 1 && len(value) > len("N/A") && !strings.Contains(value, " ") {
			r.mediaTypes = append(r.mediaTypes, value)
		} else if mediaType, address, _ := strings.Cut(value, " "); strings.Count(mediaType, "/") == 1 && strings.HasPrefix(address, "http") {
			appendFile(&r.Item, mappers.File{URL: address, MediaType: mediaType})
		} else if strings.HasPrefix(value, "http") {
			r.takeFile(value, true)
		}
	case "rights":
		r.addRights(qualifier, value)
	case "license", "accessRights", "rightsHolder":
		r.addRights(element, value)
	case "thesis", "degree":
		r.addDegree(strings.TrimPrefix(qualifier, "degree."), value)
	}
}

// dcAppend saves the first few doublings of a list that most records have.
func dcAppend[T any](list []T, value T) []T {
	if list == nil {
		list = make([]T, 0, 4)
	}
	return append(list, value)
}

func (r *dcRecord) addSubject(value string) {
	if class, found := strings.CutPrefix(value, "info:eu-repo/classification/"); found {
		r.Categories = append(r.Categories, class)
		return
	}
	for keyword := range strings.SplitSeq(text.Line(value), ";") {
		r.Keywords = dcAppend(r.Keywords, keyword)
	}
}

func (r *dcRecord) addDescription(kind, value string) {
	r.Descriptions = append(r.Descriptions, mappers.Description{Text: value, Type: kind})
}

func (r *dcRecord) addRelation(kind, value string) {
	if strings.HasPrefix(value, "info:eu-repo/semantics/altIdentifier/") {
		r.Identifiers = append(r.Identifiers, mappers.Identifier{Value: value})
	} else if grant, found := strings.CutPrefix(value, "info:eu-repo/grantAgreement/"); found {
		funder, _, _ := strings.Cut(grant, "/")
		r.Funders = append(r.Funders, funder)
	} else {
		r.Relations = append(r.Relations, mappers.Relation{Identifier: mappers.Identifier{Value: value}, Type: kind})
	}
}

// addSource also reads the journal that OJS writes as
// "Title; Vol. 4 No. 2 (2008); 67-76".
func (r *dcRecord) addSource(value string) {
	if id, ok := ident.Parse("", value); ok {
		if id.Type == ident.ISSN && r.Journal.ISSN == "" {
			r.Journal.ISSN = id.Value
		}
		r.addRelation("", value)
		return
	}
	r.addRelation("source", value)
	title, rest, _ := strings.Cut(value, "; ")
	if r.Journal.Title != "" || rest == "" || rest[0]|0x20 != 'v' {
		return
	}
	issue, _, _ := strings.Cut(rest, "(")
	numbers := strings.FieldsFunc(issue, func(c rune) bool { return c < '0' || c > '9' })
	first, last, _ := strings.Cut(strings.ReplaceAll(rest[strings.LastIndexByte(rest, ';')+1:], "–", "-"), "-")
	if first, last = strings.TrimSpace(first), strings.TrimSpace(last); len(numbers) == 2 && text.AllDigits(first) && text.AllDigits(last) {
		r.Journal = mappers.Journal{Title: title, ISSN: r.Journal.ISSN, Volume: numbers[0], Issue: numbers[1], FirstPage: first, LastPage: last}
	}
}

func (r *dcRecord) addRights(kind, value string) {
	switch strings.ToLower(kind) {
	case "license", "licence":
		r.Licences = append(r.Licences, mappers.Licence{Name: value})
	case "rightsholder", "holder":
		r.RightsHolders = append(r.RightsHolders, value)
	case "embargodate":
		r.EmbargoEnd = value
	default:
		r.Rights = append(r.Rights, value)
	}
}

func (r *dcRecord) addDegree(part, value string) {
	switch part {
	case "name":
		r.Thesis.Name = value
	case "level":
		r.Thesis.Level = value
	case "grantor":
		r.Thesis.Institution = value
	}
}
