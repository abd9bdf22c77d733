package names

import (
	_ "embed"
	"strings"
	"unicode"

	"github.com/sidefeed/sidefeed/mappers/internal/names/classifier"
	"github.com/sidefeed/sidefeed/mappers/internal/text"
)

// Expectation is what the field that holds a name says about it.
type Expectation int

// The expectations.
const (
	// Anyone is taken for a person unless the name shows otherwise.
	Anyone Expectation = iota
	// Person is what the source has said.
	Person
	// Anything is for an unlabelled contributor, which is as often a laboratory,
	// a department or a heading.
	Anything
)

// givenNames are common ones, and those that are also words or places.
var givenNames = text.NewWordList(givenNameList)

//go:embed given.txt
var givenNameList string

// cities are those that often follow a name, or come before a publisher's.
var cities = text.NewWordList(`abingdon amsterdam antwerp athens bangalore barcelona basel basingstoke beijing belfast berlin bern birmingham bologna
	bonn bordeaux boston bristol brussels bruxelles budapest buenosaires cambridge canberra cardiff cheltenham chicago chichester cologne
	copenhagen dordrecht dresden dublin edinburgh frankfurt geneva genève glasgow grenoble hamburg heidelberg helsinki hoboken istanbul
	jakarta köln kraków leeds leiden leipzig leuven lille lisboa lisbon lissabon liverpool ljubljana london losangeles lyon madrid manchester
	mannheim marseille melbourne milano montpellier montreal moscow mumbai munich münchen nairobi nantes newdelhi newyork oslo ottawa oxford
	paris philadelphia porto prague praha riodejaneiro roma rome rotterdam sãopaulo seoul shanghai sheffield singapore stockholm
	strasbourg stuttgart sydney thousandoaks tokyo toronto toulouse utrecht vienna warsaw warszawa washington wien wiesbaden york
	zagreb zürich москва`)

// The classifier's scores above which a name is not a person's. To call a person
// an organisation is the worse mistake, so these are well above even odds.
const (
	corporateScore = 2.0
	doubtfulScore  = 1.25
	// A sign of a person, such as a common given name, adds about this to either.
	personalSign = 4.0
)

// rulesOutPerson judges a name in which isOrganisation has found no telling word.
// Its parts are what commas divided.
func (e Expectation) rulesOutPerson(parts []string, bracketed string) bool {
	name := parts[0]
	limit := corporateScore
	lone := len(parts) == 1 && !strings.Contains(name, " ")
	if e == Anything || isAcronym(bracketed) && !postNominals.Has(bracketed) {
		limit = doubtfulScore
	}
	switch {
	case e == Person:
		return false
	case len(parts) == 1 && isCoined(name), lone && e == Anything && name[0]-'a' < 26:
		return true
	case lone && text.IsDigit(name[len(name)-1]): // someone's account
		return false
	case len(parts) == 1 && isPlaceQualifier(bracketed) && !startsWithGivenName(name) && !hasInitial(name) && (lone || outscores(name, name, doubtfulScore)):
		return true
	case len(parts) == 1:
		return outscores(name, name, limit)
	case isAcronym(name) && !strings.Contains(parts[1], " "): // "CERN, Geneva", or else "DUPONT, Jean"
		return !isInitials(parts[1]) && outscores(parts[1], parts[1], doubtfulScore) && outscores(name+", "+parts[1], parts[1], doubtfulScore)
	case len(parts) == 2 && !strings.Contains(name, " ") && !strings.Contains(parts[1], " "):
		return false
	}
	if strings.Count(name, " ") > 1 && !hasInitial(parts[1]) && outscores(name, parts[1], corporateScore+personalSign/2) {
		return true // few family names have three words
	}
	return outscores(strings.Join(parts, ", "), parts[1], corporateScore+personalSign)
}

// isPlaceQualifier reports what is in the brackets of "Yuma (Ariz.)" and "Selvita (Poland)".
func isPlaceQualifier(s string) bool {
	return s != "" && s[0]-'A' < 26 && !postNominals.Has(s) && !honorifics.Has(s) &&
		(strings.HasSuffix(s, ".") || !strings.Contains(s, " ") && outscores(s, s, doubtfulScore))
}

// outscores asks the classifier. A person's given names would be at the start of given.
func outscores(name, given string, limit float64) bool {
	if strings.ContainsFunc(name, func(r rune) bool { return r > 0x36f && unicode.IsLetter(r) && !unicode.Is(unicode.Latin, r) }) {
		return false // it has learnt no other script
	}
	for word := range strings.FieldsSeq(name) {
		switch {
		case isInitials(word) && (len(word) == 1 || strings.Contains(word, ".")):
			limit += personalSign
		case isInitials(word): // or else "TU Dresden"
			limit += personalSign / 4
		case honorifics.Has(word), isPlainSuffix(word):
			return false
		}
	}
	if startsWithGivenName(given) {
		limit += personalSign * 1.5
	}
	return classifier.Score(name) > limit
}

func isCity(s string) bool { return cities.Has(s) && !givenNames.Has(s) }

func startsWithGivenName(s string) bool {
	s = strings.TrimPrefix(s, " ")
	if end := strings.IndexAny(s, " -"); end >= 0 {
		s = s[:end]
	}
	return givenNames.Has(s)
}

// isCoined reports what no person is called: "NASA", "Geo4Coast", "AquaMetrix",
// "CNRS Lyon" and "HELIX: Habitats".
func isCoined(name string) bool {
	first, rest, several := strings.Cut(name, " ")
	if several {
		// Before a family name, such capitals would be a long run of initials.
		abbreviated := len(first) > 3 && strings.Trim(first, "BCDFGHJKLMNPQRSTVWXZ") == "" && !isCapitals(rest) &&
			(givenNames.Has(rest) || outscores(rest, rest, doubtfulScore))
		abbreviated = abbreviated || isAcronym(first) && !isInitials(first) && isCity(rest)
		return abbreviated || strings.Contains(name, ": ") || strings.Contains(name, " + ")
	}
	if isAcronym(name) {
		return true
	}
	for i := 1; i < len(name)-1; i++ {
		if text.IsDigit(name[i]) && text.IsLetter(name[i+1]) {
			return true
		}
		if name[i]-'A' < 26 && name[i-1]-'a' < 26 {
			return !familyPrefixes.Has(name[:i]) && !particles.Has(name[:i]) && !givenNames.Has(name[:i])
		}
	}
	return false
}

var familyPrefixes = text.NewWordList(`mc mac fitz lo`)

// arePeople judges the pieces of what may be a list, and may be one name such as
// "Lakeside Design and Fabrication Hub".
func arePeople(pieces []string) bool {
	sum := 0.0
	for _, piece := range pieces {
		switch {
		case hasInitial(piece), startsWithGivenName(piece[strings.LastIndex(piece, ", ")+1:]):
			sum -= personalSign
		case outscores(piece, piece, corporateScore+float64(strings.Count(piece, ","))):
			return false
		case strings.Contains(piece, ","):
			sum--
		case outscores(piece, piece, 0):
			sum += classifier.Score(piece)
		default:
			sum--
		}
	}
	return sum <= 0
}
