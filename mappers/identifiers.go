package mappers

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/sidefeed/sidefeed/mappers/internal/ident"
	"github.com/sidefeed/sidefeed/mappers/internal/text"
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

// proseLinks are the identifiers and relations that are words, and no address.
type proseLinks struct {
	citations []string
	relations []Relation
}

// links sorts what points to a work from what points to other things.
type links struct {
	item    *Item
	kind    rdss.ResourceType
	files   *fileList
	own     []rdss.Identifier
	ownSeen set[ident.ID]
	// others were given as the work's identifiers, and are not.
	others []ident.ID
	prose  proseLinks
}

func identifiers(sourceID string, item *Item, kind rdss.ResourceType, files *fileList) ([]rdss.Identifier, []rdss.RelatedIdentifier, proseLinks) {
	l := links{item: item, kind: kind, files: files, own: make([]rdss.Identifier, 1, 1+len(item.Identifiers))}
	l.own[0] = rdss.Identifier{Value: sourceID, Type: "SourceID"}
	var unread []Identifier
	for _, stated := range item.Identifiers {
		id, ok := ident.Parse(stated.Type, stated.Value)
		if l.addOwn(id, ok); !ok {
			unread = append(unread, stated)
		} else if start := strings.Index(id.Value, "/ark:"); id.Type == ident.URL && start > 0 && !strings.Contains(id.Value, "?") {
			l.addOwn(ident.Parse("", id.Value[start+1:]))
		}
	}
	for _, stated := range unread {
		value := strings.ReplaceAll(stated.Value, "\u00a0", " ") // as in a citation copied from a web page
		if !slices.ContainsFunc(l.own, func(id rdss.Identifier) bool { return id.Type == "DOI" }) {
			l.addOwn(ident.DOIIn(value))
		}
		for _, id := range ident.StandardNumbersIn(value) {
			l.addOwn(id, true)
		}
		if isCitation(value) || text.IndexFold(stated.Type, "citation") >= 0 && strings.ContainsFunc(value, unicode.IsLetter) {
			l.prose.citations = append(l.prose.citations, value)
		} else if strings.Count(value, " ") > 1 && strings.ContainsFunc(value, unicode.IsLower) && vocab.NamesSeries(value, false) {
			l.prose.relations = append(l.prose.relations, Relation{Identifier: stated, Type: "isPartOf"})
		}
	}
	related := l.relations()
	return l.own, related, l.prose
}

var citedYear = regexp.MustCompile(`(?:^|[ (,.;:])(?:1[6-9]|20)\d\d[a-z]?(?:$|[ (),.;:])`)

// isCitation is false for a shelf mark or a local number.
func isCitation(s string) bool {
	spaces := strings.Count(s, " ")
	return spaces > 9 || (spaces > 3 || strings.Contains(s, ",")) && strings.ContainsFunc(s, unicode.IsLower) && citedYear.MatchString(s)
}

func (l *links) addOwn(id ident.ID, ok bool) {
	switch key := sameID(id); {
	case !ok, l.files.addresses.has(key), id.Type == ident.URL && strings.Contains(id.Value, "/orcid.org/"):
	case l.isOfContainer(id), id.Type == ident.URL && !strings.ContainsAny(key.Value, "/?") && len(l.item.Identifiers) > 1: // a site's home page
		l.others = append(l.others, id)
	case l.ownSeen.add(key):
		l.own = append(l.own, rdssID(id))
	}
}

// isOfContainer reports the number of the journal, series or book that holds the work.
func (l *links) isOfContainer(id ident.ID) bool {
	switch id.Type {
	case ident.ISSN, ident.EISSN, ident.LISSN:
		return l.kind != "other" || !vocab.IsWholeSerial(l.item.Types)
	case ident.ISBN:
		return vocab.IsPart(l.kind) && !vocab.IsWholeSerial(l.item.Types)
	default:
		return false
	}
}

func (l *links) relations() []rdss.RelatedIdentifier {
	type link struct {
		id   ident.ID
		kind rdss.RelationType
	}
	var list []rdss.RelatedIdentifier
	var seen set[link]
	add := func(id ident.ID, kind rdss.RelationType) {
		key := sameID(id)
		if kind == "" && l.ownSeen.has(key) {
			return
		} else if kind == "" && l.isOfContainer(id) {
			kind = "isPartOf"
		}
		if key.Type == ident.EISSN { // one source calls a number both
			key.Type = ident.ISSN
		}
		if kind = cmp.Or(kind, "hasRelatedMaterial"); seen.add(link{key, kind}) {
			list = append(list, rdss.RelatedIdentifier{Identifier: rdssID(id), Type: kind})
		}
	}
	for _, stated := range l.item.Relations {
		id, ok := ident.Parse(stated.Identifier.Type, stated.Identifier.Value)
		// A link in the statement of a source is as often the work's own.
		if !ok && stated.Type != "source" {
			id, ok = ident.Link(stated.Identifier.Value)
		}
		if !ok {
			l.prose.relations = append(l.prose.relations, stated)
		} else if !l.files.addresses.has(sameID(id)) {
			add(id, vocab.RelationType(stated.Type))
		}
	}
	for _, id := range l.others {
		add(id, "")
	}
	if issn, ok := ident.Parse("issn", l.item.Journal.ISSN); ok {
		add(issn, "")
	}
	for _, address := range l.files.links {
		add(ident.ID{Type: ident.URL, Value: address}, "hasPart")
	}
	return list
}
