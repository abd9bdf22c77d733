package jq

import (
	"cmp"
	"math"
	"strconv"
	"strings"

	"github.com/sidefeed/sidefeed/mappers"
)

// adder puts one result of an expression into an item.
type adder = func(item *mappers.Item, value any) error

func plainText(value any) (string, error) {
	return partsOf(value).main("name", "value", "title", "label", "text")
}

func addTo(list func(*mappers.Item) *[]string) adder {
	return func(item *mappers.Item, value any) error {
		text, err := plainText(value)
		if text != "" {
			*list(item) = append(*list(item), text)
		}
		return err
	}
}

func setOnce(place func(*mappers.Item) *string) adder {
	return func(item *mappers.Item, value any) error {
		text, err := plainText(value)
		*place(item) = cmp.Or(*place(item), text)
		return err
	}
}

func addTitle(item *mappers.Item, value any) error {
	text, err := plainText(value)
	switch {
	case strings.TrimSpace(text) == "":
	case item.Title == "":
		item.Title = text
	default:
		item.OtherTitles = append(item.OtherTitles, text)
	}
	return err
}

func addAgent(role string) adder {
	return func(item *mappers.Item, value any) error {
		p := partsOf(value)
		agent := mappers.Agent{Name: p.text, Role: role}
		if p.object != nil {
			if _, err := p.main("name", "full_name", "family", "family_name", "familyName", "last_name", "lastName", "given"); err != nil {
				return err
			}
			agent = mappers.Agent{
				Name:   p.get("name", "full_name"),
				Family: p.get("family", "family_name", "familyName", "last_name", "lastName"),
				Given:  p.get("given", "given_name", "givenName", "first_name", "firstName"),
				Role:   cmp.Or(p.get("role"), role), ORCID: p.get("orcid", "ORCID"),
				Affiliation: p.get("affiliation"), Email: p.get("email"), Kind: agentKind(p.get("type")),
			}
		}
		if agent.Name != "" || agent.Family != "" || agent.Given != "" {
			item.Agents = append(item.Agents, agent)
		}
		return nil
	}
}

func agentKind(word string) mappers.AgentKind {
	switch word = strings.ToLower(word); {
	case strings.HasPrefix(word, "person"):
		return mappers.Person
	case strings.HasPrefix(word, "organi"):
		return mappers.Organisation
	}
	return mappers.UnknownAgent
}

func addDescription(item *mappers.Item, value any) error {
	p := partsOf(value)
	text, err := p.main("text", "value", "description")
	if text != "" {
		item.Descriptions = append(item.Descriptions, mappers.Description{Text: text, Type: p.get("type")})
	}
	return err
}

func addDate(kind string) adder {
	return func(item *mappers.Item, value any) error {
		p := partsOf(value)
		text, err := p.date()
		if text != "" {
			item.Dates = append(item.Dates, mappers.Date{Value: text, Type: cmp.Or(p.get("type"), kind)})
		}
		return err
	}
}

func setEmbargoEnd(item *mappers.Item, value any) error {
	text, err := partsOf(value).date()
	item.EmbargoEnd = cmp.Or(item.EmbargoEnd, text)
	return err
}

func (p parts) identifier() (mappers.Identifier, error) {
	text, err := p.main("value", "identifier")
	return mappers.Identifier{Value: text, Type: p.get("type", "scheme")}, err
}

func addIdentifier(kind string) adder {
	return func(item *mappers.Item, value any) error {
		identifier, err := partsOf(value).identifier()
		if identifier.Value != "" {
			identifier.Type = cmp.Or(identifier.Type, kind)
			item.Identifiers = append(item.Identifiers, identifier)
		}
		return err
	}
}

func addRelation(item *mappers.Item, value any) error {
	p := partsOf(value)
	identifier, err := p.identifier()
	if identifier.Value != "" {
		item.Relations = append(item.Relations, mappers.Relation{Identifier: identifier, Type: p.get("relation")})
	}
	return err
}

func addLicence(item *mappers.Item, value any) error {
	p := partsOf(value)
	if _, err := p.main("url", "uri", "name", "title", "id"); err != nil {
		return err
	}
	licence := mappers.Licence{URL: p.get("url", "uri"), Name: cmp.Or(p.text, p.get("name", "title", "id"))}
	if text := strings.TrimSpace(p.text); strings.HasPrefix(text, "http://") || strings.HasPrefix(text, "https://") {
		licence = mappers.Licence{URL: text}
	}
	if licence != (mappers.Licence{}) {
		item.Licences = append(item.Licences, licence)
	}
	return nil
}

func setJournal(item *mappers.Item, value any) error {
	p := partsOf(value)
	first, last, _ := strings.Cut(strings.ReplaceAll(p.get("pages"), "–", "-"), "-")
	item.Journal = cmp.Or(item.Journal, mappers.Journal{
		Title: cmp.Or(p.text, p.get("title", "name")), ISSN: p.get("issn"), Volume: p.get("volume"), Issue: p.get("issue"),
		FirstPage: cmp.Or(p.get("first_page"), strings.TrimSpace(first)),
		LastPage:  cmp.Or(p.get("last_page"), strings.Trim(last, "- ")),
	})
	return nil
}

func setThesis(item *mappers.Item, value any) error {
	p := partsOf(value)
	item.Thesis = cmp.Or(item.Thesis, mappers.Thesis{
		Level: p.get("level"), Name: cmp.Or(p.text, p.get("name")), Institution: p.get("institution"),
	})
	return nil
}

func addFile(item *mappers.Item, value any) error {
	p := partsOf(value)
	address, err := p.main("url", "href", "download_url")
	file := mappers.File{
		URL: address, Name: p.get("name", "filename"), Label: p.get("label"), Modified: p.get("modified"),
		MediaType: p.get("type", "media_type", "mimetype"), Size: byteCount(p.get("size")),
	}
	switch strings.ToLower(p.get("restricted")) {
	case "", "0", "false", "no":
	default:
		file.Restricted = true
	}
	// A closed file counts even if the source withholds its address.
	if err != nil || address == "" && !file.Restricted {
		return err
	}
	stated := partsOf(p.object["checksum"])
	for _, sum := range []mappers.Checksum{
		{Algorithm: stated.get("algorithm", "type"), Value: cmp.Or(p.get("checksum"), stated.get("value"))},
		{Algorithm: "md5", Value: p.get("md5")},
		{Algorithm: "sha256", Value: p.get("sha256")},
	} {
		if sum.Value != "" {
			file.Checksums = append(file.Checksums, sum)
		}
	}
	item.Files = append(item.Files, file)
	return nil
}

// byteCount is nil unless text is an exact size, which "1.2 MB" is not.
func byteCount(text string) *int64 {
	text = strings.TrimSpace(text)
	size, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		number, err := strconv.ParseFloat(text, 64)
		if err != nil || number != math.Trunc(number) || math.Abs(number) > 1<<53 {
			return nil
		}
		size = int64(number)
	}
	if size < 0 {
		return nil
	}
	return &size
}
