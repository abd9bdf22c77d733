package mappers

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/mappers/internal/ident"
	"github.com/sidefeed/sidefeed/mappers/internal/vocab"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

// sameID is equal for two spellings of one identifier.
func sameID(id ident.ID) ident.ID {
	switch id.Type {
	case ident.DOI:
		id.Value = strings.ToLower(id.Value)
	case ident.URL:
		_, address, _ := strings.Cut(id.Value, "://")
		id.Value = strings.TrimSuffix(address, "/")
	default:
	}
	return id
}

func rdssID(id ident.ID) rdss.Identifier {
	return rdss.Identifier{Value: id.Value, Type: rdss.IdentifierType(id.Type)}
}

func identifiers(sourceID string, item *Item, files *fileList) ([]rdss.Identifier, []rdss.RelatedIdentifier) {
	own := make([]rdss.Identifier, 1, 1+len(item.Identifiers))
	own[0] = rdss.Identifier{Value: sourceID, Type: "SourceID"}
	var seen set[ident.ID]
	add := func(id ident.ID, ok bool) {
		if key := sameID(id); ok && !files.addresses.has(key) && seen.add(key) {
			own = append(own, rdssID(id))
		}
	}
	var citations []string
	for _, stated := range item.Identifiers {
		id, ok := ident.Parse(stated.Type, stated.Value)
		if add(id, ok); !ok {
			citations = append(citations, stated.Value)
		} else if start := strings.Index(id.Value, "/ark:"); id.Type == ident.URL && start > 0 && !strings.Contains(id.Value, "?") {
			add(ident.Parse("", id.Value[start+1:]))
		}
	}
	for _, citation := range citations {
		if slices.ContainsFunc(own, func(id rdss.Identifier) bool { return id.Type == "DOI" }) {
			break
		}
		add(ident.DOIIn(citation))
	}
	return own, relations(item, &seen, files)
}

func relations(item *Item, own *set[ident.ID], files *fileList) []rdss.RelatedIdentifier {
	type link struct {
		id   ident.ID
		kind rdss.RelationType
	}
	var list []rdss.RelatedIdentifier
	var seen set[link]
	add := func(id ident.ID, kind rdss.RelationType) {
		if seen.add(link{sameID(id), kind}) {
			list = append(list, rdss.RelatedIdentifier{Identifier: rdssID(id), Type: kind})
		}
	}
	for _, stated := range item.Relations {
		id, ok := ident.Parse(stated.Identifier.Type, stated.Identifier.Value)
		if !ok {
			id, ok = ident.Link(stated.Identifier.Value)
		}
		kind := vocab.RelationType(stated.Type)
		if kind == "" && (id.Type == ident.ISSN || id.Type == ident.EISSN) {
			kind = "isPartOf"
		}
		if key := sameID(id); ok && !files.addresses.has(key) && (kind != "" || !own.has(key)) {
			add(id, cmp.Or(kind, "hasRelatedMaterial"))
		}
	}
	if issn, ok := ident.Parse("issn", item.Journal.ISSN); ok && !own.has(issn) {
		add(issn, "isPartOf")
	}
	for _, address := range files.links {
		add(ident.ID{Type: ident.URL, Value: address}, "hasPart")
	}
	return list
}
