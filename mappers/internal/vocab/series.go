package vocab

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/sidefeed/sidefeed/mappers/internal/text"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

var seriesWords = text.NewWordList(`journal review quarterly bulletin annals letters transactions proceedings conference symposium magazine newsletter
	newspaper series report papers publications reports theses dissertations articles monographs contributions vol volume issue pp
	revista revue rivista zeitschrift tijdschrift jahrbuch reihe schriftenreihe serie cahiers cuadernos cadernos actas actes anais dergisi журнал вестник`)

// numbering is DSpace's "Series;number", a volume with its issue, or pages.
var numbering = regexp.MustCompile(`;[^;]{0,30}\d[^;]{0,12}$|\d ?\(\d+\)|[,:] ?\d+ ?[-–] ?\d+\.?$|\b(?i:no|nr|núm|n°)\.? ?\d`)

// NamesSeries reports a journal, a series or a conference. With inSerial set, the
// work is of a kind that appears in one, so that a bare title will do.
func NamesSeries(s string, inSerial bool) bool {
	if len(s) > 300 {
		return false
	}
	for word := range strings.FieldsFuncSeq(s, func(r rune) bool { return !unicode.IsLetter(r) }) {
		if seriesWords.Has(word) {
			return true
		}
	}
	label, _, _ := strings.Cut(s, " ")
	return inSerial && len(s) < 150 && !strings.Contains(label, ":") || numbering.MatchString(s)
}

// IsPart reports the kinds of work that appear in a journal, a book or proceedings.
func IsPart(kind rdss.ResourceType) bool {
	return kind == "article" || kind == "review" || kind == "bookSection" || kind == "conferenceWorkshopItem"
}

var wholeSerials = text.NewWordList(`journal periodical serial proceedings conferenceproceedings c_0640 c_f744 QX5C-AR31`)

// IsWholeSerial reports a work that is itself a journal or a volume of proceedings.
func IsWholeSerial(types []string) bool {
	return slices.ContainsFunc(types, func(word string) bool { return wholeSerials.Has(term(word)) })
}
