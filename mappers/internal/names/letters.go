package names

import (
	"strings"

	"github.com/sidefeed/sidefeed/mappers/internal/text"
)

// ambiguity is how readily the letters after a name could be something else.
type ambiguity int

const (
	// neverInitials cannot be a name or someone's initials.
	neverInitials ambiguity = iota + 1
	rarelyInitials
	oftenInitials
)

var postNominals = text.NewLexicon(map[ambiguity]string{
	neverInitials: `jnr snr ii iii 2nd 3rd esq phd dphil mphil drph msc bsc dsc pharmd psyd mbbs mbchb frcp frcs frcpath frcpsych
		mrcp mrcs mrcgp frcgp facp facs facc faan faap fracp frcpc frse freng fmedsci fhea sfhea mlis mssw lcsw aprn crna pgce pgdip`,
	rarelyInitials: `md mph mba rn rgn rmn edd dds dvm mls msw msn bsn dnp dpt frs fba obe mbe cbe qc kc mp llb llm mfa mha mpa cpa fnp otr`,
	oftenInitials:  `jr sr iv ms ma bs ba jd do pe np rd pt sj op`,
})

func isPlainSuffix(word string) bool {
	bare := strings.TrimSuffix(word, ".")
	switch bare {
	case "Jr", "jr", "Sr", "II", "PHD", "MEng", "BEng", "CEng":
		return true
	}
	return postNominals.Find(word) == neverInitials && !isInitials(word)
}

// isSuffix decides about what follows a comma. Straight after a family name,
// "MS" and "JR" are initials.
func isSuffix(part string, before []string) bool {
	if len(before) > 1 {
		return isPlainSuffix(part) || postNominals.Has(part) && part != "Ms" && part != "Ms."
	}
	first, _, _ := strings.Cut(part, " ")
	return isPlainSuffix(part) || followsWholeName(part, before[0]) || isCapitals(part) && postNominals.Has(first) && followsWholeName(first, before[0])
}

// followsWholeName tells "Ada Okafor, MS" from "Vega Soto, MS", in which the
// letters are initials.
func followsWholeName(letters, name string) bool {
	first, _, several := strings.Cut(name, " ")
	if !several || !isCapitals(letters) || particles.Has(first) && !isInitials(first) {
		return false
	}
	whole := startsWithGivenName(name) || hasInitial(name)
	switch postNominals.Find(letters) {
	case neverInitials:
		return true
	case rarelyInitials:
		return whole || !spanishFamilyNames.Has(first) && (len(letters) > 2 || letters == "MD")
	case oftenInitials:
		return whole
	}
	return whole && len(letters) > 2 && len(letters) < 7 && !isCapitals(name) && !strings.ContainsAny(letters, " .-") && !givenNames.Has(letters)
}

// countLetters gives the number of words at the end that are degrees and
// honours, as in "Petra Lund QC MP".
func countLetters(words []string) int {
	end := len(words)
	for end > 2 && isCapitals(words[end-1]) && postNominals.Has(words[end-1]) {
		end--
	}
	name := strings.Join(words[:end], " ")
	// In "ANA MARIA DO" and "Li Na MA" the capitals are the family name.
	if end == len(words) || isCapitals(name) || isInitials(words[end-1]) || !followsWholeName(words[end], name) ||
		end == len(words)-1 && (words[end] == "MA" || words[end] == "DO" || words[end] == "BA") {
		return 0
	}
	return len(words) - end
}
