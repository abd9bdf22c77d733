package licence

import (
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/mappers/internal/text"
)

const ccHost = "creativecommons.org/"

var (
	ccZero = Licence{Name: "CC0 1.0 Universal", URL: "https://" + ccHost + "publicdomain/zero/1.0/", Family: "zero", Detail: versioned}
	ccMark = Licence{Name: "Public Domain Mark 1.0", URL: "https://" + ccHost + "publicdomain/mark/1.0/", Family: "mark", Detail: versioned}

	ccNames = map[string]string{
		"by": "Attribution", "by-sa": "Attribution-ShareAlike", "by-nd": "Attribution-NoDerivatives",
		"by-nc": "Attribution-NonCommercial", "by-nc-sa": "Attribution-NonCommercial-ShareAlike",
		"by-nc-nd": "Attribution-NonCommercial-NoDerivatives",
	}
	ccVersions = []string{"1.0", "2.0", "2.1", "2.5", "3.0", "4.0"}
)

func creativeCommons(family, version, port string) (Licence, bool) {
	name, exists := ccNames[family]
	l := Licence{Name: "Creative Commons " + name, URL: "https://" + ccHost + "licenses/" + family + "/", Family: family}
	switch {
	case version == "":
	case version == "4.0":
		l.Name, l.URL, l.Detail = l.Name+" 4.0 International", l.URL+"4.0/", versioned
	case port == "":
		l.Name, l.URL, l.Detail = l.Name+" "+version, l.URL+version+"/", versioned
	default:
		l.Name, l.URL, l.Detail = l.Name+" "+version+" "+strings.ToUpper(port), l.URL+version+"/"+port+"/", versioned
	}
	return l, exists
}

func creativeCommonsURLs(s string) []Licence {
	var found []Licence
	for rest := s; ; {
		start := text.IndexFold(rest, ccHost)
		if start < 0 {
			return found
		}
		rest = rest[start+len(ccHost):]
		path := rest
		if end := strings.IndexAny(path, " )]>\"',;?#"); end >= 0 {
			path = path[:end]
		}
		rest = rest[len(path):]
		if l, ok := fromPath(strings.ToLower(strings.TrimRight(path, "."))); ok {
			l.Whole = !strings.Contains(s, " ")
			found = append(found, l)
		}
	}
}

func fromPath(path string) (Licence, bool) {
	segments := append(strings.Split(path, "/"), "", "", "")
	family, version, port := segments[1], segments[2], segments[3]
	switch family {
	case "zero":
		return ccZero, true
	case "mark":
		return ccMark, true
	case "by-nd-nc":
		family = "by-nc-nd"
	}
	if !slices.Contains(ccVersions, version) {
		version = ""
	}
	if len(port) != 2 && port != "igo" && port != "scotland" || strings.Trim(port, "abcdefghijklmnopqrstuvwxyz") != "" {
		port = ""
	}
	l, ok := creativeCommons(family, version, port)
	if version != "" {
		l.Detail = addressed
	}
	return l, ok
}

// ccWords gives each word that can be in a licence's name its code, or "-".
//
//nolint:misspell // words of other languages
var ccWords = text.NewLexicon(map[string]string{
	"by": `by attribution atribucion atribuicao reconocimiento namensnennung attribuzione naamsvermelding paternite
		reconeixement navngivelse erkännande nimeä uznanie`,
	"nc": `nc noncommercial nocommercial nocomercial naocomercial nichtkommerziell noncommerciale nietcommercieel commercial comercial commerciale
		kommerziell kommerzielle commercieel ikkekommersiell ikkekommerciel ickekommersiell eikaupallinen niekomercyjne`,
	"nd": `nd noderivatives noderivs noderivative derivatives derivative derivs sinderivadas sinderivar sinobraderivada derivada derivadas semderivacoes semderivados bearbeitung bearbeitungen modification
		keinebearbeitung keinebearbeitungen modifications derivate derivados derivacoes afgeleide geenafgeleidewerken senseobraderivada sinobrasderivadas
		ingenbearbeidelser ingenbearbeidelse ingabearbetningar eimuutoksia zależnych nonderivative nonderivatives noderiv`,
	"sa": `sa sharealike alike compartirigual compartilhaigual igual weitergabe partage
		condividi gelijkdelen delpåsammevilkår delalika jaasamoin samych`,
	"zero": `zero cczero`,
	"-": `creative commons cc license licence licenses licencia lizenz public domain dedication waiver international internacional
		unported generic universal no non not share works work v version keine nicht sin obra compartir pas de d utilisation
		unter gleichen bedingungen dans les memes conditions and wales deed internasjonal internationell internazionale internationaal kansainvälinen
		obras opere allo stesso modo uso nao sem sense niet geen werken nutzung autorstwa użycie bez utworów na tych warunkach`,
})

var ccPorts = text.NewLexicon(map[string]string{
	"us": `us usa united states`, "uk": `uk england kingdom`, "au": `au australia`, "ca": `canada`, "de": `germany deutschland`,
	"es": `spain espana`, "fr": `france`, "it": `italy italia`, "nl": `netherlands nederland`, "br": `brazil brasil`, "nz": `new zealand`,
	"ie": `ireland`, "ch": `switzerland`, "at": `austria`, "pt": `portugal`, "co": `colombia`, "cl": `chile`, "ar": `argentina`,
	"pl": `poland polska`, "za": `south africa`, "igo": `igo`, "scotland": `scotland`,
})

// creativeCommonsName reads "CC BY-NC 4.0", "cc_by_nd", "Attribution 3.0 United
// States" and the like, alone or within a sentence.
func creativeCommonsName(s string) (Licence, bool) {
	if text.IndexFold(s, "cc") < 0 && text.IndexFold(s, "commons") < 0 && text.IndexFold(s, "domain mark") < 0 && !strings.Contains(s, ".0") && !strings.Contains(s, ".5") &&
		text.IndexFold(s, "attribution") != 0 {
		return Licence{}, false
	}
	words := ccSplit(s)
	for start, word := range words {
		next := ""
		if start+1 < len(words) {
			next = words[start+1]
		}
		if word == "not" && (next == "licensed" || next == "covered" || next == "under" || next == "cc") {
			break
		}
		if word == "domain" && next == "mark" || word == "pdm" {
			mark := ccMark
			mark.Whole = len(words) <= 6
			return mark, true
		}
		named := word == "cc" || word == "creative" && next == "commons"
		if !named && (start > 0 || ccWords.Find(word) != "by") {
			continue
		}
		l, size, ok := readName(words[start:])
		// "Attribution is required" names no licence.
		if l.Whole = size == len(words); ok && (named || l.Whole || l.Detail == versioned) {
			return l, true
		}
	}
	return Licence{}, false
}

// ccSplit gives the lower-case words and numbers of s.
func ccSplit(s string) []string {
	s = strings.ToLower(s)
	words := make([]string, 0, 16)
	for i := 0; i < len(s); {
		start, numeric := i, text.IsDigit(s[i])
		for i < len(s) && (numeric && (text.IsDigit(s[i]) || s[i] == '.') || !numeric && isLatinLetter(s, i)) {
			i++
		}
		switch word := strings.TrimRight(s[start:i], "."); word {
		case "":
			if strings.HasPrefix(s[i:], ". ") { // a name does not run into the next sentence
				words = append(words, ".")
			}
			i++
		case "ccby":
			words = append(words, "cc", "by")
		default:
			words = append(words, word)
		}
	}
	return words
}

// isLatinLetter reports a byte of a letter from a to ž.
func isLatinLetter(s string, i int) bool {
	return text.IsLetter(s[i]) || s[i]-0xc3 < 3 || i > 0 && s[i-1]-0xc3 < 3
}

// goesOn reports a further term just after a word that we do not know. To stop
// short of it would name a freer licence than the source did.
func goesOn(rest []string, terms map[string]bool) bool {
	for _, word := range rest[:min(len(rest), 3)] {
		if word == "." || word == "which" || word == "that" || word == "permits" || word == "allows" {
			break
		}
		if code := ccWords.Find(word); (code == "nc" || code == "nd" || code == "sa") && !terms[code] {
			return true
		}
	}
	return false
}

// readName reads the words at the start that belong to a licence's name.
func readName(words []string) (l Licence, size int, ok bool) {
	terms, late := map[string]bool{}, map[string]bool{}
	version, port := "", ""
	for ; size < min(len(words), 30); size++ {
		word := words[size]
		if code := ccWords.Find(word); code != "" {
			if word == "by" && size+1 < len(words) && words[size+1] == "the" {
				break
			}
			if version == "" {
				terms[code] = true
			} else {
				late[code] = true
			}
		} else if word == "0" && size > 0 && words[size-1] == "cc" {
			terms["zero"] = true
		} else if slices.Contains(ccVersions, word) || slices.Contains(ccVersions, word+".0") {
			version = (word + ".0")[:3]
		} else if code := ccPorts.Find(word); code != "" && version != "" {
			port = code
		} else if word != "0" || version == "" {
			break
		}
	}
	if terms["zero"] {
		return ccZero, size, true
	}
	if version == "" && goesOn(words[size:], terms) {
		return Licence{}, size, false
	}
	family := ""
	for _, code := range [...]string{"by", "nc", "nd", "sa"} {
		// What follows the version is a term only if no sentence or second name goes on from it.
		if terms[code] || late[code] && size == len(words) && !late["by"] {
			family += "-" + code
		}
	}
	l, ok = creativeCommons(strings.TrimPrefix(family, "-"), version, port)
	return l, size, ok
}
