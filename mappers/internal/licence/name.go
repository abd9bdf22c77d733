package licence

import (
	"slices"

	"github.com/sidefeed/sidefeed/mappers/internal/text"
)

// nameWord is what a word does in the name of a Creative Commons licence.
type nameWord struct {
	terms terms
	// afterNegation is set for "commercial", which is a term only in "non commercial".
	afterNegation bool
	negates       bool
	filler        bool
}

//nolint:misspell // words of other languages
var nameWords = text.NewLexicon(map[nameWord]string{
	{terms: attribution}: `by attribution atribucion atribuicao reconocimiento namensnennung attribuzione naamsvermelding paternite
		reconeixement navngivelse kreditering erkännande nimeä uznanie atıf atribusi`,
	{terms: nonCommercial}: `nc noncommercial noncommercially nocommercial nocomercial naocomercial nichtkommerziell noncommerciale nietcommercieel
		ikkekommersiell ikkekommerciel ickekommersiell eikaupallinen niekomercyjne gayriticari nonkomersial`,
	{terms: nonCommercial, afterNegation: true}: `commercial commercially comercial comerciales comerciais commerciale commerciales commerciali
		kommerziell kommerzielle kommerziellen commercieel kommersiell kommerciel profit lucro lucrativos`,
	{terms: noDerivatives}: `nd noderivatives noderivs noderivative noderivativeworks sinderivadas sinderivar sinobraderivada semderivacoes semderivados
		keinebearbeitung keinebearbeitungen geenafgeleidewerken senseobraderivada sinobrasderivadas nonderivative nonderivatives noderiv
		ingenbearbeidelser ingenbearbeidelse ingabearbetningar eimuutoksia türetilemez`,
	{terms: noDerivatives, afterNegation: true}: `derivatives derivative derivs derivada derivadas derivar bearbeitung bearbeitungen modification modifications
		transformation derivate derivados derivacoes afgeleide zależnych adaptation adaptations adapted altered modified transformed`,
	{terms: shareAlike}: `sa sharealike alike compartirigual compartilhaigual igual weitergabe partage
		condividi gelijkdelen delpåsammevilkår delalika jaasamoin samych aynılisanslapaylaş berbagiserupa`,
	{terms: zero}:   `zero cczero`,
	{negates: true}: `no non not keine nicht sin sem pas aucune nao sense niet geen bez`,
	{filler: true}: `creative commons cc license licence licenses licencia licenca licenza licentie lizenz public domain dedication waiver
		international internacional unported generic generica universal share works work v version obra compartir de d utilisation
		unter gleichen bedingungen dans les memes conditions and wales deed internasjonal internationell internazionale internationaal kansainvälinen
		internasional uluslararası międzynarodowe obras opere allo stesso modo uso werken nutzung autorstwa użycie utworów na tych warunkach`,
})

var ports = text.NewLexicon(map[string]string{
	"us": `us usa united states estados unidos`, "uk": `uk england kingdom`, "au": `au australia`, "ca": `canada`, "de": `germany deutschland`,
	"es": `spain espana espanya`, "fr": `france`, "it": `italy italia`, "nl": `netherlands nederland`, "br": `brazil brasil`, "nz": `new zealand`,
	"ie": `ireland`, "ch": `switzerland schweiz suisse`, "at": `austria österreich`, "pt": `portugal`, "co": `colombia`, "cl": `chile`,
	"ar": `argentina`, "pl": `poland polska`, "za": `south africa`, "pe": `peru`, "ec": `ecuador`, "mx": `mexico`, "cr": `costa rica`,
	"ve": `venezuela`, "gr": `greece`, "no": `norway norge`, "se": `sweden sverige`, "dk": `denmark danmark`, "be": `belgium`, "in": `india`,
	"hr": `croatia`, "cz": `czech republic`, "jp": `japan`, "kr": `korea`, "hk": `hong kong`, "igo": `igo`, "scotland": `scotland`,
})

var publicDomain = text.NewWordList(`publicdomain dominiopublico domainepublic pubblicodominio publiekdomein`)

// readName reads a name such as "CC BY-NC 4.0" or "Attribution 3.0 United States"
// at the start of words, and gives the number of them that it takes, or 0.
func readName(words []word) (l Licence, size int) {
	if size := readMark(words); size > 0 {
		return ccMark, size
	}
	named := words[0].text == "cc" || words[0].text == "creative" && textAt(words, 1) == "commons"
	preposition := words[0].text == "by" && nameWords.Find(textAt(words, 1)).terms == 0 && !slices.Contains(ccVersions, textAt(words, 1))
	if !named && (nameWords.Find(words[0].text).terms != attribution || preposition) {
		return l, 0
	}
	var found terms
	version, port, negated := "", "", false
scan:
	for i, w := range words[:min(len(words), 30)] {
		switch meaning := nameWords.Find(w.text); {
		case meaning.negates:
			negated = true
		case meaning.filler:
		case meaning.afterNegation != negated, w.text == "by" && textAt(words, i+1) == "the":
			break scan
		case meaning.terms != 0:
			found, negated = found|meaning.terms, false
		case w.text == "0" && words[i-1].text == "cc":
			found |= zero
		case slices.Contains(ccVersions, w.text), slices.Contains(ccVersions, w.text+".0"):
			version = (w.text + ".0")[:3]
		case version != "" && ports.Has(w.text):
			port = ports.Find(w.text)
		case w.text != "0" || version == "":
			break scan
		}
		if !negated {
			size = i + 1
		}
	}
	// "Attribution" alone may be a wish, as in "Attribution is required".
	l, exists := creativeCommons(found, version, port)
	if !exists || !named && version == "" && found == attribution && size < len(words) {
		return l, 0
	}
	return l, size
}

// readMark gives the number of words in "Public Domain" or "Public Domain Mark 1.0".
func readMark(words []word) (size int) {
	switch first := words[0].text; {
	case first == "pdm", first == "gemeinfrei":
		size = 1
	case (first[0] == 'p' || first[0] == 'd') && len(words) > 1 && publicDomain.Has(first+words[1].text) && textAt(words, 2) != "dedication":
		size = 2
	}
	for _, next := range [...]string{"mark", "1.0", "universal"} {
		if size > 0 && textAt(words, size) == next {
			size++
		}
	}
	return size
}
