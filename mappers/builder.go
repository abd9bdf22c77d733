package mappers

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/mappers/internal/ident"
	"github.com/sidefeed/sidefeed/mappers/internal/names"
	"github.com/sidefeed/sidefeed/mappers/internal/text"
	"github.com/sidefeed/sidefeed/mappers/internal/vocab"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

// notPresent stands where the schema requires what nobody has stated.
const notPresent = "not present"

// Tenant is the institution that hosts the source.
type Tenant struct {
	JiscID int64
	Name   string
}

// Defaults are used for a record that says nothing on the matter.
type Defaults struct {
	Licence      string `yaml:"licence" doc:"The licence of a record that names none and sets no terms of its own, such as \"all rights reserved\": a URL, a name or an SPDX id."`
	Access       string `yaml:"access" enum:"open,safeguarded,controlled,restricted,closed" doc:"The access level of a record that states none. Without it, such a record is open, with a statement that the source does not say."`
	ResourceType string `yaml:"resource_type" doc:"The type of a record that gives none we know: an RDSS type such as dataset, or a usual word for one. Without it, unknown."`
	Creator      string `yaml:"creator" doc:"The person (\"Family, Given\") or organisation to credit when a record names no person and no corporate author."`
	Description  string `yaml:"description" doc:"The description of a record that has none."`
	Language     string `yaml:"language" doc:"The language of a record that states none, such as en. Only articles, datasets and theses carry one."`
	Publisher    string `yaml:"publisher" doc:"The publisher of a record that names none."`
	ObjectValue  string `yaml:"object_value" enum:"normal,high,veryHigh" default:"normal" doc:"How much every object of this source is worth keeping."`
}

// Validate reports a default that RDSS has no place for.
func (d *Defaults) Validate() error {
	if d.Access != "" && vocab.AccessNamed(d.Access) == 0 {
		return setting.Errorf("access", "%q is not an access level; write open, safeguarded, controlled, restricted or closed", d.Access)
	}
	if d.ResourceType != "" && d.ResourceType != "unknown" && vocab.ResourceType([]string{d.ResourceType}) == "" {
		return setting.Errorf("resource_type", "%q is not a resource type; write one of RDSS's, such as article, dataset, report, image or other", d.ResourceType)
	}
	if !slices.Contains([]string{"", "normal", "high", "veryHigh"}, d.ObjectValue) {
		return setting.Errorf("object_value", "%q is not an object value; write normal, high or veryHigh", d.ObjectValue)
	}
	if d.Creator != "" && len(names.Append(nil, text.Line(d.Creator), names.Anyone)) == 0 {
		return setting.Errorf("creator", "%q is not a name; write \"Family, Given\" or the name of an organisation", d.Creator)
	}
	if d.Licence != "" && len(readRights(&Item{Licences: []Licence{{Name: d.Licence}}}).licences) == 0 {
		return setting.Errorf("licence", "%q is not a licence; write its URL or name, or leave the key out", d.Licence)
	}
	return nil
}

// Builder makes RDSS bodies of one source's items.
type Builder struct {
	tenant   rdss.Organisation
	defaults Defaults
	licences []rdss.Licence // the default ones
	public   func(address string) string
}

// NewBuilder checks the defaults.
func NewBuilder(tenant Tenant, defaults Defaults) (*Builder, error) {
	setting.FillDefaults(&defaults)
	if err := defaults.Validate(); err != nil {
		return nil, err
	}
	return &Builder{
		tenant:   rdss.Organisation{JiscID: tenant.JiscID, Name: cmp.Or(text.Tidy(tenant.Name), notPresent)},
		defaults: defaults,
		licences: readRights(&Item{Licences: []Licence{{Name: defaults.Licence}}}).bestLicences(),
	}, nil
}

// Draft normalises an item. It is pure, and safe for concurrent use.
func (b *Builder) Draft(sourceID string, item Item) *Draft {
	item = b.withAddresses(item)
	d := &Draft{}
	o := &d.object
	o.UUID, o.Value = blankUUID, rdss.ObjectValue(b.defaults.ObjectValue)
	var otherTitles []string
	o.Title, otherTitles = titles(&item)
	o.Keywords, o.Categories = phrases(item.Keywords), phrases(item.Categories)
	o.ResourceType = vocab.ResourceType(item.Types)
	if o.ResourceType == "" {
		o.ResourceType = cmp.Or(vocab.ResourceType([]string{b.defaults.ResourceType}), "unknown")
	}
	if tooManyNames(item.Agents) {
		item.Agents = nil
		d.problem = &rdss.Error{Code: rdss.CodeBadBody, Reason: fmt.Sprintf("the record credits more than %d names; shorten the list at the source", mostNames)}
	}
	var contributors []string
	o.Persons, o.Organisations, contributors = b.agents(sourceID, &item)
	files := readFiles(sourceID, item.Files)
	stated := readRights(&item)
	stated.filesClosed = files.allClosed
	o.Rights = b.rights(stated, item.RightsHolders)
	if o.Dates = readDates(item.Dates, stated.embargoEnd); len(o.Dates) == 0 {
		o.Dates, d.undated = []rdss.Date{{Value: blankTime, Type: "modified"}}, true
	}
	o.Files = files.stated
	var prose proseLinks
	o.Identifiers, o.Related, prose = identifiers(sourceID, &item, o.ResourceType, files)
	b.specialise(o, &item)
	o.Descriptions = b.descriptions(item.Descriptions, bibliography(&item, o, &prose), otherTitles, contributors)
	d.seal()
	return d
}

func titles(item *Item) (title string, others []string) {
	others = phrases(item.OtherTitles)
	if title = text.Line(item.Title); title == "" && len(others) > 0 {
		title = others[0]
	}
	return title, slices.DeleteFunc(others, func(other string) bool { return strings.EqualFold(other, title) })
}

// phrases tidies a list, and drops its blanks and repeats.
func phrases(values []string) []string {
	var list []string
	var seen set[string]
	for _, value := range values {
		if value = text.Line(value); !text.Placeholder(value) && seen.add(value) {
			if list == nil {
				list = make([]string, 0, len(values))
			}
			list = append(list, value)
		}
	}
	return list
}

// specialise adds the fields of a Dataset, Article or Thesis, if all that the
// kind requires are known.
func (b *Builder) specialise(o *rdss.Object, item *Item) {
	switch o.ResourceType {
	case "dataset":
		o.Languages, o.Version = b.languages(item.Languages), known(item.Version)
	case "article":
		if o.Languages = b.languages(item.Languages); o.Languages == nil {
			return
		}
		o.PublicationVersion = cmp.Or(vocab.PublicationVersion(item.PublicationVersion), vocab.VersionAmong(item.Types), "NA")
		o.Journal = journal(item.Journal)
	case "thesisDissertation":
		level, name, languages := known(item.Thesis.Level), known(item.Thesis.Name), b.languages(item.Languages)
		if level == "" || name == "" || languages == nil ||
			!slices.ContainsFunc(o.Dates, func(d rdss.Date) bool { return d.Type == "awarded" }) ||
			!slices.ContainsFunc(o.Organisations, func(r rdss.OrganisationRole) bool { return r.Role == vocab.Grantor.Organisation }) {
			return
		}
		o.Languages, o.QualificationLevel, o.QualificationName = languages, level, name
	default:
		return
	}
	for _, name := range phrases(item.Places) {
		o.Coverage = cmp.Or(o.Coverage, &rdss.Coverage{})
		o.Coverage.Places = append(o.Coverage.Places, rdss.Place{Name: name})
	}
}

// known is a value as plain text, or empty for a placeholder.
func known(value string) string {
	if value = text.Line(value); text.Placeholder(value) {
		return ""
	}
	return value
}

func (b *Builder) languages(stated []string) []string {
	var codes []string
	for _, value := range stated {
		if strings.HasPrefix(value, "http") {
			value = ident.LastSegment(value)
		}
		for code := range strings.FieldsFuncSeq(value, func(r rune) bool { return r == ';' || r == ',' }) {
			if code = strings.TrimSpace(code); code != "und" && !strings.EqualFold(code, "other") {
				codes = append(codes, strings.ReplaceAll(code, "_", "-"))
			}
		}
	}
	if codes = phrases(codes); codes == nil {
		return phrases([]string{b.defaults.Language})
	}
	return codes
}

// journal is nil unless the source gave all that the schema requires of one.
func journal(stated Journal) *rdss.Journal {
	issn, ok := ident.Parse("issn", stated.ISSN)
	j := rdss.Journal{
		ISSN: issn.Value, Title: known(stated.Title), Volume: known(stated.Volume), Issue: known(stated.Issue),
		FirstPage: known(stated.FirstPage), LastPage: known(stated.LastPage),
	}
	if !ok || j.Volume == "" || j.Issue == "" || j.FirstPage == "" || j.LastPage == "" {
		return nil
	}
	return &j
}
