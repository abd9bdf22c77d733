package mappers

import (
	"cmp"
	"path"
	"slices"
	"strings"
	"unicode"

	"github.com/sidefeed/sidefeed/mappers/internal/ident"
	"github.com/sidefeed/sidefeed/mappers/internal/text"
	"github.com/sidefeed/sidefeed/mappers/internal/vocab"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

const seriesInformation = "seriesInformation"

// descriptions also holds what RDSS has no other field for: where the work
// appeared, how to cite it, its other titles, and notes of contributors.
func (b *Builder) descriptions(stated []Description, bibliographic []rdss.Description, otherTitles, notes []string) []rdss.Description {
	list := make([]rdss.Description, 0, max(len(stated), 1)+len(bibliographic)+len(otherTitles)+len(notes))
	var seen set[string]
	add := func(value string, kind rdss.DescriptionType) {
		if value != "" && seen.add(value) {
			list = append(list, rdss.Description{Value: value, Type: kind})
		}
	}
	for _, d := range stated {
		kind := rdss.DescriptionType("description")
		if d.Type != "" {
			kind = cmp.Or(vocab.DescriptionType(d.Type), "other")
		}
		if value := text.Paragraphs(d.Text); describes(value) {
			add(value, kind)
		}
	}
	if len(list) == 0 {
		add(text.Paragraphs(b.defaults.Description), "description")
	}
	for _, d := range bibliographic {
		add(d.Value, d.Type)
	}
	if len(list) == 0 {
		add(notPresent, "description")
	}
	for _, title := range otherTitles {
		add("Other title: "+title, "other")
	}
	for _, note := range notes {
		add(note, "other")
	}
	return list
}

var (
	pictureExtensions = text.NewWordList(`jpg jpeg png gif webp`)
	// emptyDescriptions also has the labels that DataCite's oai_dc gives as values.
	emptyDescriptions = text.NewWordList(`abstract seriesinformation noabstract noabstractavailable noabstractisavailable noabstractprovided
		noabstractsupplied abstractnotavailable abstractunavailable abstractnotprovided thereisnoabstract thisarticledoesnothaveanabstract
		nodescription nodescriptionavailable nodescriptionprovided nodescriptionsupplied sinresumen semresumo pasderésumé keinabstractverfügbar`)
)

// describes is false for a stand-in, and for the address of a thumbnail.
func describes(value string) bool {
	if address, ok := ident.WebURL(value); ok && !strings.Contains(value, " ") {
		_, location := ident.Split(address)
		return !pictureExtensions.Has(path.Ext(location)) && text.IndexFold(location, "thumbnail") < 0
	}
	return !text.Placeholder(value) && !emptyDescriptions.Has(value)
}

// bibliography gives what an item says in words of where its work appeared.
func bibliography(item *Item, o *rdss.Object, prose *proseLinks) (list []rdss.Description) {
	var numberings set[string]
	for _, r := range prose.relations {
		value := strings.TrimRight(known(r.Identifier.Value), "; ")
		kind, label := vocab.RelationType(r.Type), "Related: "
		if r.Type == "source" {
			kind, label = "", "Source: "
		}
		switch {
		case strings.HasPrefix(value, "info:") || !strings.ContainsFunc(value, unicode.IsLetter) || strings.EqualFold(value, o.Title),
			slices.Contains(item.Publishers, value):
		case kind == "" && len(o.Title) > len("Annual report 2019") && strings.Contains(value, o.Title): // a citation
			list = append(list, rdss.Description{Value: value, Type: "other"})
		case kind == "isPartOf", kind == "" && vocab.NamesSeries(value, vocab.IsPart(o.ResourceType)):
			// OJS repeats the journal's line in each of its languages.
			if numbers := strings.Map(keepDigits, value); len(numbers) < len("12019") || numberings.add(numbers) {
				list = append(list, rdss.Description{Value: value, Type: seriesInformation})
			}
		case kind == "":
			list = append(list, rdss.Description{Value: label + value, Type: "other"})
		}
	}
	for _, citation := range prose.citations {
		list = append(list, rdss.Description{Value: known(citation), Type: "other"})
	}
	title := known(item.Journal.Title)
	if title != "" && o.Journal == nil && !slices.ContainsFunc(list, func(d rdss.Description) bool { return d.Type == seriesInformation && strings.Contains(d.Value, title) }) {
		list = slices.Insert(list, 0, rdss.Description{Value: item.Journal.statement(), Type: seriesInformation})
	}
	return list
}

func keepDigits(r rune) rune {
	if r < '0' || r > '9' {
		return -1
	}
	return r
}

// statement is such as "Estuary Letters, 12 (3), 40-52".
func (j Journal) statement() string {
	number, pages := known(j.Volume), known(j.FirstPage)
	if issue := known(j.Issue); issue != "" {
		number = strings.TrimSpace(number + " (" + issue + ")")
	}
	if last := known(j.LastPage); pages != "" && last != "" && last != pages {
		pages += "-" + last
	}
	return strings.Join(slices.DeleteFunc([]string{known(j.Title), number, pages}, func(part string) bool { return part == "" }), ", ")
}
