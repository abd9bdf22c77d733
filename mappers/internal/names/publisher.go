package names

import (
	"regexp"
	"strings"

	"github.com/sidefeed/sidefeed/mappers/internal/text"
)

var unnamed = text.NewWordList(`s.n. s.l.s.n. s.e. n.p. o.V. n.n. z.n. b.w. sinenomine nopublisher publishernotidentified publisherunknown
	unknownpublisher notidentified unpublished notpublished unknunknown verlagnichtermittelbar nichtermittelbar ohneverlag unbekannt
	éditeurnonidentifié éditeurinconnu inconnu editornoidentificado sineditorial desconocido editorenonidentificato
	editornãoidentificado uitgevernietvastgesteld uitgeveronbekend onbekend wydawcanieznany nakladatelneníznámý
	nopublishergiven nopublisherinformation nopublishersupplied publishernotspecified publishernotgiven yettobepublished
	anonymous anon. anonyme anonym anónimo anoniem noauthor noauthors noauthorgiven noauthorsupplied noauthorslisted authorunknown unknownauthor
	creatorunknown unknowncreator unknownphotographer photographerunknown unknownartist unidentified unattributed various variousauthors
	variousartists aa.vv. vv.aa. autoresvarios variosautores auteurinconnu sinautor autordesconocido desconhecido nenhum nenhuma ninguno ninguna`)

// Unnamed reports a cataloguer's way of saying that there is no name, such as
// "[s.n.]", also beside a place.
func Unnamed(s string) bool {
	s, _ = cutBrackets(s[strings.LastIndexByte(s, ':')+1:])
	s = strings.TrimRight(s, "0123456789[]-?, ")
	return (len(s) > len("slsn") || strings.Contains(s, ".")) && unnamed.Has(s)
}

var imprintYears = regexp.MustCompile(`\]?, ?\[?[c©]?(1[5-9]|20)\d\d\??(-\d*)?[\]?.]*$`)

// Publisher gives the name in an imprint such as "[Leeds : Example Press, 1881",
// and nothing for a stand-in or an address.
func Publisher(imprint string) string {
	if Unnamed(imprint) || strings.Contains(imprint, "://") && !strings.Contains(imprint, " ") {
		return ""
	}
	if place, name, found := strings.Cut(imprint, ":"); found && hasLetter(name) && !strings.HasPrefix(name, "//") {
		city, _, _ := strings.Cut(place, ",")
		// A catalogue puts a space before the colon.
		if cities.Has(city) || strings.HasSuffix(place, " ") && !isOrganisation(place) && !isAcronym(strings.TrimSpace(place)) {
			imprint = strings.TrimSpace(name)
		}
	}
	if strings.Contains(imprint, ",") {
		imprint = imprintYears.ReplaceAllString(imprint, "")
	}
	imprint = Organisation(imprint)
	if inner := strings.Trim(imprint, "[]"); !strings.ContainsAny(inner, "[]") {
		return Organisation(inner)
	}
	return imprint
}
