// Package names reads the names of people and organisations.
package names

import (
	"strings"

	"github.com/sidefeed/sidefeed/mappers/internal/ident"
	"github.com/sidefeed/sidefeed/mappers/internal/text"
	"github.com/sidefeed/sidefeed/mappers/internal/vocab"
)

// Name is an organisation, or else a person, who may have no Given name. The
// other fields are what was written beside the name.
type Name struct {
	Organisation                  string
	Prefix, Given, Family, Suffix string
	Role                          vocab.Role
	Affiliation, ORCID, Email     string
}

// longest is more than any name: what is longer is a list, or is kept whole.
const longest = 400

// Append adds the names in one tidy field, which is mostly one.
func Append(list []Name, field string, expected Expectation) []Name {
	first := len(list)
	for part := range strings.SplitSeq(field, ";") {
		part = strings.Trim(part, " ,")
		if text.Placeholder(part) {
			continue
		}
		if last := len(list) - 1; last >= first && list[last].Family != "" && list[last].takes(part, field) {
			continue
		}
		if people := splitList(part); people != nil {
			for _, one := range people {
				list = appendOne(list, one, expected)
			}
		} else {
			list = appendOne(list, part, expected)
		}
	}
	return list
}

// takes reads what follows a person and a semicolon, unless it is another
// person written in the same way as the first.
func (n *Name) takes(part, field string) bool {
	if n.note(part) {
		return true
	}
	start, _, _ := strings.Cut(field, ";")
	sameForm := strings.Contains(start, ",") == strings.Contains(part, ",") && strings.ContainsAny(part, " ,")
	if !isOrganisation(part) && (sameForm || hasInitial(part) || isCJK(part)) {
		return false
	}
	if n.Affiliation == "" {
		n.Affiliation = part
	}
	return true
}

func appendOne(list []Name, s string, expected Expectation) []Name {
	var n Name
	if orcid, ok := labelledORCID(s); ok {
		return append(list, Name{ORCID: orcid})
	}
	s = cutOthers(s)
	if len(s) > longest {
		return append(list, Name{Organisation: s})
	}
	// The BnF writes "Name (1802-1885). Auteur du texte".
	if name, role, found := strings.Cut(s, "). "); found && len(role) > len("col.") && n.note(role) {
		s = name + ")"
	} else if name, found := strings.CutSuffix(s, ". Auteur du texte"); found {
		s = name
	}
	s = n.cutBracketedNotes(strings.Replace(s, "Dr. med. ", "Dr.med. ", 1))
	s = n.readLabelled(s)
	if n.Role != (vocab.Role{}) && expected == Anything {
		expected = Anyone
	}
	if _, isAddress := ident.Email(s); isAddress || !hasLetter(s) || strings.Contains(s, "://") && !strings.Contains(s, " ") {
		return list
	}
	if !n.readPerson(s, expected) {
		n = Name{Organisation: Organisation(s), Role: n.Role}
	}
	if n.Family == "" && n.Organisation == "" {
		return list
	}
	return append(list, n)
}

// readLabelled reads "Advisor: Ada Okafor", "Ada Okafor - editor" and "Ada Okafor:
// University of Example", and gives what is left to read.
func (n *Name) readLabelled(s string) string {
	for _, separator := range [...]string{": ", " - "} {
		switch before, after, found := strings.Cut(s, separator); {
		case !found:
		case n.note(before):
			return after
		case isOrganisation(before):
		case n.note(after):
			return before
		case (startsWithGivenName(before) || hasInitial(before) && !isCapitals(before)) && isOrganisation(after):
			return before + ", " + after
		}
	}
	return s
}

func labelledORCID(s string) (string, bool) {
	if !strings.Contains(s, "000") {
		return "", false
	}
	if text.IndexFold(s, "orcid") == 0 {
		s = s[strings.LastIndexByte(s, ' ')+1:]
	} else if !strings.HasPrefix(s, "000") && !strings.HasPrefix(s, "http") {
		return "", false
	}
	return ident.ORCID(s)
}

// note keeps a role, an ORCID or an address.
func (n *Name) note(s string) bool {
	if role := vocab.RoleNamed(s); role != (vocab.Role{}) && (s == strings.ToLower(s) || !isGivenName(s)) {
		n.Role = role
	} else if orcid, ok := labelledORCID(s); ok {
		n.ORCID = orcid
	} else if email, ok := ident.Email(s); ok {
		n.Email = email
	} else {
		return false
	}
	return true
}

// isGivenName guards Ed, "E. D." and Col from being read as an editor and a collector.
func isGivenName(s string) bool {
	return len(strings.TrimSuffix(s, ".")) <= 3 || isInitials(s) || s == "Mentor"
}

var occupations = text.NewWordList(`director professor lecturer librarian student candidate fellow officer coordinator assistant
	president scientist specialist reporter correspondent archivist emeritus`)

// isOccupation reports "staff photographer" and "Associate Professor".
func isOccupation(s string) bool {
	space := strings.LastIndexByte(s, ' ')
	last := s[space+1:]
	if len(last) < len("editor") || strings.Count(s, " ") > 2 || startsWithGivenName(s) || hasInitial(s) || isOrganisation(s) {
		return false
	}
	return occupations.Has(last) && (space > 0 || !honorifics.Has(last)) || space > 0 && vocab.RoleNamed(last) != (vocab.Role{})
}

func isNote(s string) bool {
	var n Name
	return n.note(s) || isOccupation(s) || isLifeDates(s) || postNominals.Has(s) || honorifics.Has(s)
}

// cutBracketedNotes leaves other brackets, which may belong to an organisation.
func (n *Name) cutBracketedNotes(s string) string {
	for from := 0; ; {
		open := strings.IndexAny(s[from:], "([<")
		if open < 0 {
			return s
		}
		open += from
		size := strings.IndexAny(s[open:], ")]>")
		if size < 0 {
			return s
		}
		inside := strings.TrimSpace(s[open+1 : open+size])
		if inside == "Ed." || inside == "Eds." || inside == "Eds" {
			inside = "editor"
		} else if strings.HasPrefix(inside, "Author of ") { // MARC's "Author of introduction"
			inside = "contributor"
		}
		if n.note(inside) {
			s = strings.TrimSpace(strings.TrimRight(s[:open], " ") + s[open+size+1:])
			from = 0
		} else {
			from = open + size
		}
	}
}

// readPerson reports false for an organisation.
func (n *Name) readPerson(s string, expected Expectation) bool {
	if expected != Person && (strings.Contains(s, " -- ") || strings.Contains(s, "). ")) { // a catalogue's place and body
		return false
	}
	s, bracketed := cutBrackets(s)
	var buffer [4]string
	parts, dated := buffer[:0], false
	for part := range strings.SplitSeq(strings.ReplaceAll(s, "，", ","), ",") {
		part = strings.TrimSpace(part)
		switch {
		case !hasLetter(part):
			dated = dated || isLifeDates(part)
		case len(parts) == 0:
			parts = append(parts, cutClassYears(part))
		case isLifeDates(part):
			dated = true
		case n.note(part):
		case isOccupation(part):
			n.note(part[strings.LastIndexByte(part, ' ')+1:])
		case isSuffix(part, parts), n.Suffix != "" && (postNominals.Has(part) || len(parts) == 1 && followsWholeName(part, parts[0])):
			n.Suffix = join(n.Suffix, ", ", part)
		case honorifics.Has(part) && (len(parts) > 1 || !isInitials(part)):
			n.Prefix = join(n.Prefix, " ", part)
		default:
			parts = append(parts, part)
		}
	}
	if len(parts) == 0 {
		return false
	}
	if expected != Person && (isOrganisation(parts[0]) || corporateQualifiers.Has(bracketed)) {
		return false
	}
	first, _, several := strings.Cut(parts[0], " ")
	affiliated := len(parts) > 1 && expected != Person && (isOrganisation(strings.TrimPrefix(parts[1], "The ")) ||
		isCity(parts[1]) && (isAcronym(parts[0]) || several && !particles.Has(first)))
	name := parts
	if affiliated { // as likely a unit there as a person
		name, expected = parts[:1], Anything
	} else if len(parts) > 2 && (hasInitial(parts[1]) || !outscores(parts[0]+", "+parts[1], parts[1], -1)) {
		name = parts[:2] // the rest is an address
	}
	if n.Prefix+n.Suffix+n.ORCID == "" && !dated && expected.rulesOutPerson(name, bracketed) {
		return false
	}
	switch {
	case postNominals.Has(bracketed):
		n.Suffix = join(n.Suffix, ", ", bracketed)
	case isOrganisation(bracketed):
		n.Affiliation = bracketed
	}
	if len(parts) == 1 {
		n.readDirect(parts[0])
		return true
	}
	if affiliated {
		return n.readAffiliated(parts)
	}
	n.Family, n.Given = parts[0], parts[1]
	for i, part := range parts[2:] {
		if !isInitials(part) && (len(parts) > 3 || isOrganisation(part) || strings.Contains(part, " ")) {
			n.Affiliation = strings.Join(parts[2+i:], ", ")
			break
		}
		n.Given += " " + part
	}
	n.tidyInverted()
	return true
}

// readAffiliated reads "Ada Okafor, University of Example" and the catalogue
// form "Okafor, Ada. Example Library".
func (n *Name) readAffiliated(parts []string) bool {
	words := strings.Count(parts[0], " ") + 1
	given, place, found := strings.Cut(parts[1], ". ")
	switch {
	case words == 1 && found && !isOrganisation(given) && !isInitials(given) && len(given) > 3:
		n.Family, n.Given, n.Affiliation = parts[0], given, place
	case words >= 2 && words <= 4 && !legalForms.Has(parts[1]):
		n.readDirect(parts[0])
		n.Affiliation = strings.Join(parts[1:], ", ")
	default:
		return false
	}
	return true
}

// cutBrackets removes what is in round brackets, and gives the last such text.
func cutBrackets(s string) (rest, inside string) {
	for {
		before, after, found := strings.Cut(s, "(")
		if !found {
			return strings.Trim(s, "[] "), inside
		}
		inside, after, _ = strings.Cut(after, ")")
		s = strings.TrimRight(before, " ") + after
	}
}

func join(a, separator, b string) string {
	if a == "" || b == "" {
		return a + b
	}
	return a + separator + b
}
