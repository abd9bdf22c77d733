// Package jq is the dialect for JSON records: one jq expression for each field.
package jq

import (
	"cmp"
	"errors"
	"strings"

	"github.com/sidefeed/sidefeed/internal/jqexpr"
	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/mappers"
)

// Config is a source's `mapping` section. Each expression reads one record, has
// its id as $id, and gives a value, an array or a stream. Null, false and a
// missing field give nothing.
type Config struct {
	Title              string `yaml:"title" doc:"Required. The title; further values become other titles."`
	OtherTitles        string `yaml:"other_titles" doc:"Subtitles and translations."`
	Creators           string `yaml:"creators" doc:"Names, or objects with name (or family and given), orcid, affiliation, email, role and type (person or organisation)."`
	Contributors       string `yaml:"contributors" doc:"Like creators, with the role contributor unless they state one."`
	Description        string `yaml:"description" doc:"Text or HTML, or objects with text and type."`
	Date               string `yaml:"date" doc:"The publication date in any spelling, or an object with year, month and day."`
	Dates              string `yaml:"dates" doc:"Other dates, as objects with date and type."`
	Keywords           string `yaml:"keywords" doc:"Keywords."`
	Categories         string `yaml:"categories" doc:"Subject categories."`
	Type               string `yaml:"type" doc:"Words for the kind of work, such as dataset or article, the most telling first."`
	DOI                string `yaml:"doi" doc:"The work's DOI, bare or as a URL."`
	URL                string `yaml:"url" doc:"The work's public page."`
	Identifiers        string `yaml:"identifiers" doc:"Other identifiers, or objects with value and type."`
	Relations          string `yaml:"relations" doc:"Identifiers of related works, or objects with value, type and relation."`
	Publisher          string `yaml:"publisher" doc:"Publishers' names."`
	Funders            string `yaml:"funders" doc:"Funders' names."`
	Language           string `yaml:"language" doc:"Language codes or names."`
	Places             string `yaml:"places" doc:"Names of places."`
	Licence            string `yaml:"licence" doc:"A URL, name or code, or objects with url and name."`
	License            string `yaml:"license" doc:"Another spelling of licence, used instead of it if both are set."`
	Rights             string `yaml:"rights" doc:"Rights statements."`
	RightsHolders      string `yaml:"rights_holders" doc:"Names of rights holders."`
	Access             string `yaml:"access" doc:"A word for the access level, such as open, embargoed, restricted or closed."`
	EmbargoEnd         string `yaml:"embargo_end" doc:"The date on which the work opens."`
	Version            string `yaml:"version" doc:"A dataset's version."`
	PublicationVersion string `yaml:"publication_version" doc:"An article's stage, such as acceptedVersion or VoR."`
	Journal            string `yaml:"journal" doc:"A title, or an object with title, issn, volume, issue, and pages or first_page and last_page."`
	Thesis             string `yaml:"thesis" doc:"An object with level, name and institution."`
	Files              string `yaml:"files" doc:"URLs, or objects with url, name, size, checksum (or md5 or sha256), type, label, modified and restricted."`
	Exclude            string `yaml:"exclude" doc:"True for a record that is no work, and so is not published. Unlike public, it is applied only when a record is mapped."`
	Define             string `yaml:"define" doc:"jq functions, each written def name: …; for the other keys to use."`
	// Elements is set for records that were XML or CSV.
	Elements bool `yaml:"-"`
}

// Validate compiles every expression, and reports all that are bad.
func (c *Config) Validate() error {
	_, err := c.compile()
	return err
}

// field is one key of the mapping.
type field struct {
	key, text string
	add       func(item *mappers.Item, value any) error
	expr      *jqexpr.Expr
}

func (c *Config) compile() ([]field, error) {
	var faults []error
	if strings.TrimSpace(c.Title) == "" {
		faults = append(faults, setting.Errorf("title", "is required; give the jq expression that finds a record's title, such as .title"))
	}
	options := jqexpr.Options{Variables: []string{"$id"}, Definitions: c.Define, Lenient: true, Elements: c.Elements}
	if _, err := jqexpr.Compile(".", options); err != nil {
		// Every other expression would only repeat this fault.
		return nil, errors.Join(append(faults, setting.Under("define", err))...)
	}
	var fields []field
	for _, f := range c.fields() {
		if strings.TrimSpace(f.text) == "" {
			continue
		}
		var err error
		if f.expr, err = jqexpr.Compile(f.text, options); err != nil {
			faults = append(faults, setting.Under(f.key, err))
		}
		fields = append(fields, f)
	}
	return fields, errors.Join(faults...)
}

func (c *Config) fields() []field {
	type item = mappers.Item
	licenceKey := "licence"
	if c.License != "" {
		licenceKey = "license"
	}
	return []field{
		{key: "exclude", text: c.Exclude, add: exclude}, // first, since the rest may not suit such a record
		{key: "title", text: c.Title, add: addTitle},
		{key: "other_titles", text: c.OtherTitles, add: addTo(func(i *item) *[]string { return &i.OtherTitles })},
		{key: "creators", text: c.Creators, add: addAgent("")},
		{key: "contributors", text: c.Contributors, add: addAgent("contributor")},
		{key: "description", text: c.Description, add: addDescription},
		{key: "date", text: c.Date, add: addDate("issued")},
		{key: "dates", text: c.Dates, add: addDate("")},
		{key: "keywords", text: c.Keywords, add: addTo(func(i *item) *[]string { return &i.Keywords })},
		{key: "categories", text: c.Categories, add: addTo(func(i *item) *[]string { return &i.Categories })},
		{key: "type", text: c.Type, add: addTo(func(i *item) *[]string { return &i.Types })},
		{key: "doi", text: c.DOI, add: addIdentifier("doi")},
		{key: "url", text: c.URL, add: addIdentifier("")},
		{key: "identifiers", text: c.Identifiers, add: addIdentifier("")},
		{key: "relations", text: c.Relations, add: addRelation},
		{key: "publisher", text: c.Publisher, add: addTo(func(i *item) *[]string { return &i.Publishers })},
		{key: "funders", text: c.Funders, add: addTo(func(i *item) *[]string { return &i.Funders })},
		{key: "language", text: c.Language, add: addTo(func(i *item) *[]string { return &i.Languages })},
		{key: "places", text: c.Places, add: addTo(func(i *item) *[]string { return &i.Places })},
		{key: licenceKey, text: cmp.Or(c.License, c.Licence), add: addLicence},
		{key: "rights", text: c.Rights, add: addTo(func(i *item) *[]string { return &i.Rights })},
		{key: "rights_holders", text: c.RightsHolders, add: addTo(func(i *item) *[]string { return &i.RightsHolders })},
		{key: "access", text: c.Access, add: setOnce(func(i *item) *string { return &i.Access })},
		{key: "embargo_end", text: c.EmbargoEnd, add: setEmbargoEnd},
		{key: "version", text: c.Version, add: setOnce(func(i *item) *string { return &i.Version })},
		{key: "publication_version", text: c.PublicationVersion, add: setOnce(func(i *item) *string { return &i.PublicationVersion })},
		{key: "journal", text: c.Journal, add: setJournal},
		{key: "thesis", text: c.Thesis, add: setThesis},
		{key: "files", text: c.Files, add: addFile},
	}
}
