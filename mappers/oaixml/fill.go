package oaixml

import (
	"cmp"
	"strings"

	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/mappers/internal/text"
)

// filler adds to an item, and passes over the empty elements that crosswalks
// write for fields that a record lacks.
type filler struct{ mappers.Item }

func appendText(list *[]string, value string) {
	if value != "" {
		*list = append(*list, value)
	}
}

func keepFirst(field *string, value string) { *field = cmp.Or(*field, value) }

// title takes the first main title as the title, wherever it stands.
func (f *filler) title(value string, main bool) {
	if main && f.Title == "" {
		f.Title = value
	} else {
		appendText(&f.OtherTitles, value)
	}
}

// subtitled joins two parts of a title as a catalogue does.
func subtitled(title, subtitle string) string {
	switch {
	case title == "" || subtitle == "":
		return title + subtitle
	case strings.HasSuffix(title, subtitle):
		return title
	case strings.ContainsAny(title[len(title)-1:], ":?!."):
		return title + " " + subtitle
	}
	return title + ": " + subtitle
}

// agent also sorts out the roles that have a field of their own.
func (f *filler) agent(agent mappers.Agent) {
	if agent.Name == "" && agent.Family == "" && agent.Given == "" {
		return
	}
	// DSpace sites keep facts about people under roles, such as "authoremail".
	role := strings.ToLower(agent.Role)
	for _, fact := range [...]string{"mail", "orcid", "affiliation", "identifier"} {
		if strings.Contains(role, fact) {
			return
		}
	}
	switch {
	case role == "funder" && agent.Name != "":
		appendText(&f.Funders, agent.Name)
	case role == "grantor", role == "dgg", strings.HasPrefix(role, "degree grant"):
		keepFirst(&f.Thesis.Institution, agent.Name)
	case role == "department", role == "institution", role == "school", role == "faculty", role == "corporatename":
		agent.Kind = mappers.Organisation
		fallthrough
	default:
		f.Agents = append(f.Agents, agent)
	}
}

// keywords divides the list that depositors type into one box.
func (f *filler) keywords(value string) {
	for keyword := range strings.SplitSeq(text.Line(value), ";") {
		appendText(&f.Keywords, strings.TrimSpace(keyword))
	}
}

// category names the scheme of a class number, which means nothing without it.
func (f *filler) category(value, scheme string) {
	if value != "" && scheme != "" && text.IsDigit(value[0]) {
		value = scheme + "/" + value
	}
	appendText(&f.Categories, value)
}

func (f *filler) description(value, kind string) {
	if value != "" {
		f.Descriptions = append(f.Descriptions, mappers.Description{Text: value, Type: kind})
	}
}

func (f *filler) date(value, kind string) {
	if value != "" {
		f.Dates = append(f.Dates, mappers.Date{Value: value, Type: kind})
	}
}

func (f *filler) identifier(value, kind string) {
	if value = strings.TrimSpace(value); value != "" {
		f.Identifiers = append(f.Identifiers, mappers.Identifier{Value: value, Type: kind})
	}
}

func (f *filler) relation(value, identifierType, kind string) {
	if value != "" {
		f.Relations = append(f.Relations, mappers.Relation{Identifier: mappers.Identifier{Value: value, Type: identifierType}, Type: kind})
	}
}

// rights takes a statement and the URI that goes with it, if any.
func (f *filler) rights(statement, uri string) {
	switch uri = strings.TrimSpace(uri); {
	case isAccessLevel(uri):
		keepFirst(&f.Access, uri)
	case uri != "":
		f.Licences = append(f.Licences, mappers.Licence{URL: uri, Name: statement})
	default:
		appendText(&f.Rights, statement)
	}
}

// done promotes another title where there is no main one.
func (f *filler) done() mappers.Item {
	if f.Title == "" && len(f.OtherTitles) > 0 {
		f.Title, f.OtherTitles = f.OtherTitles[0], f.OtherTitles[1:]
	}
	return f.Item
}

// citation takes one part of an article's place in its journal, named in lower case.
func (f *filler) citation(part, value string) {
	switch part {
	case "title", "journal", "journaltitle", "jtitle":
		keepFirst(&f.Journal.Title, value)
	case "volume":
		keepFirst(&f.Journal.Volume, value)
	case "issue":
		keepFirst(&f.Journal.Issue, value)
	case "firstpage", "startpage", "spage":
		keepFirst(&f.Journal.FirstPage, value)
	case "lastpage", "endpage", "epage":
		keepFirst(&f.Journal.LastPage, value)
	}
}
