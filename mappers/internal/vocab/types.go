package vocab

import (
	"slices"
	"strings"
	"unicode"

	"github.com/sidefeed/sidefeed/mappers/internal/text"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

// The c_… words are COAR's codes.
//
//nolint:misspell // words of other languages
var resourceTypes = text.NewLexicon(map[rdss.ResourceType]string{
	"artDesignItem": `artDesignItem artefact artifact artwork design painting sculpture 542X-3S04 JBNF-DYAD BW7T-YM2G`,
	"article": `article articles journalarticle researcharticle reviewarticle originalarticle contributiontojournal
		journalcontribution contributiontoperiodical submittedjournalarticle journalitem datapaper softwarepaper editorial
		lettertotheeditor corrigendum erratum newsandviews newsfeature newsanalysis researchhighlights postprint
		articulo artigo articolo artikel zeitschriftenartikel aufsatz makale artykuł статья 論文 学術雑誌論文 bulletinpaper
		c_6501 c_2df8fbb1 c_dcae04bc c_beb9 c_7bab c_b239 c_545b c_7acd c_3e5a c_998f
		journalpaper journalpublication refereedjournal reviewedjournal scholarlyjournal tidskriftsartikel tidsskriftartikel
		tidsskriftartikkel artikkeli článek wissenschaftlicherartikel`,
	"audio": `audio sound soundrecording audiorecording recordingoral recordingmusical recordingacoustical podcast c_18cc`,
	"book":  `book books ebook monograph editedbook textbook bookanthology libro livro livre ouvrage buch boek kitap книга c_2f33`,
	"bookSection": `bookSection bookpart bookchapter chapter bookitem partofbook bookcontribution contributiontobookanthology
		inbook incollection publicationsection capitulo capitulodelibro capitulodelivro chapitre buchkapitel teileinesbuches buchbeitrag hoofdstuk capitolo rozdział c_3248`,
	"conferenceWorkshopItem": `conferenceWorkshopItem conference conferenceobject conferencepaper conferenceitem conferenceposter
		conferenceproceeding conferenceproceedings conferencecontribution contributiontoconference proceedings inproceedings
		workshop symposium poster presentation lecture c_8544 ponencia congreso konferenzbeitrag konferenzveröffentlichung congres convegno bildiri
		c_c94f c_5794 c_6670 c_f744 c_18cp c_18co R60J-J5BD`,
	"dataset": `dataset datasets data researchdata database datacollection fileset spreadsheet forschungsdaten conjuntodedatos jeudedonnees c_ddb1 c_cb28 ACF7-8YT9 63NG-B465 FF4C-28RK NHD0-W6SY
		FXF3-D3G7 AM6W-6QAW A8F1-NPV9 2H0M-X761 DD58-GFSX CQMR-7K63 W2XT-7017 H41Y-FW7B`,
	"examPaper":          `examPaper exam examination pastpaper`,
	"image":              `image images stillimage photo photograph photographs picture figure plot diagram drawing illustration map cartographic blueprint imagen imagem c_c513 c_ecc8 c_12cd c_12cc`,
	"informationPackage": `informationPackage`,
	"learningObject":     `learningObject learningmaterial teachingresource teachingmaterial educationalresource lesson coursematerial syllabus tutorial c_e059`,
	"movingImage":        `movingImage video film movie animation audiovisual videorecording c_8a7e c_12ce`,
	"musicComposition":   `musicComposition musicalcomposition composition notatedmusic musicalscore musicalnotation score sheetmusic c_18cd c_18cw`,
	"other": `other others misc miscellaneous collection event physicalobject interactiveresource service model instrument
		mixedmaterial project media onlineresource journal periodical periodicalpart otro outro autre sonstiges c_1843 c_e9a0 c_0640 c_26e4 c_2cd9 QX5C-AR31`,
	"patent":      `patent patente brevet c_15cd C53B-JCY5 SB3Y-W4EH Z907-YMBB MW8G-3CR8 9DKX-KSAF`,
	"performance": `performance concert recital`,
	"preprint":    `preprint c_816b`,
	"report": `report reports technicalreport techreport researchreport workingpaper discussionpaper whitepaper policybrief
		deliverable projectdeliverable milestone projectmilestone technicalnote technicaldocumentation softwaredocumentation memorandum
		informe relatorio rapport bericht arbeitspapier c_93fc c_18gh c_18ws c_18ww c_18wz c_18wq c_186u c_18op c_18hj c_ba1f c_8042 c_71bd`,
	"review":         `review bookreview peerreview resena resenha recension rezension c_efa0 c_ba08 H9BQ-739P`,
	"showExhibition": `showExhibition exhibition`,
	"software":       `software code sourcecode computerprogram computationalnotebook logiciel c_5ce6 c_c950 QH80-2R4E`,
	"text": `text texto texte document publication manuscript manuscripts letter news newsletter newspaper comment paper essay
		annotation primarytext datamanagementplan outputmanagementplan c_18cf c_0040 c_0857 c_ab20 c_1162 c_86bc c_baaf c_7877 c_2fe3 D97F-VB57 YZ1N-ZFT9 6NC7-GK9S`,
	"thesisDissertation": `thesisDissertation thesis theses dissertation dissertations doctoralthesis masterthesis mastersthesis
		bachelorthesis phdthesis studentthesis doctoral masters phd etd habilitation tesis tese tesi these dissertacao
		doktorarbeit masterarbeit bachelorarbeit diplomarbeit hochschulschrift abschlussarbeit proefschrift
		väitöskirja opinnäytetyö progradu examensarbete doktorsavhandling avhandling doktoravhandling masteroppgave bacheloroppgave
		afhandling rozprawadoktorska pracadoktorska pracamagisterska diplomovápráce bakalářskápráce disertačnípráce masterproef scriptie
		treballfinaldegrau treballfidegrau trabajofindegrado trabajofindemáster trabajodefindegrado trabajodefindemáster
		trabalhodeconclusaodecurso trabajodegrado tez doktora yukseklisans диссертация 学位論文 c_46ec c_7a1f c_bdcc c_db06`,
	"website":  `website webpage blog blogpost c_7ad9 c_6947`,
	"workflow": `workflow c_393c`,
})

// notTypes are found among types, and hold a word that would pass for one.
var notTypes = text.NewWordList(`untilArticleAppears acceptedmanuscript authoracceptedmanuscript submittedmanuscript`)

// telling orders the types whose words may share a phrase: a "thesis
// (article-based)" is a thesis, and a "conference report" is from a conference.
var telling = []rdss.ResourceType{"thesisDissertation", "bookSection", "conferenceWorkshopItem", "preprint", "article", "review", "report"}

// ResourceType reads the first word that says more than "text" or "other".
func ResourceType(words []string) rdss.ResourceType {
	var vague rdss.ResourceType
	fromEPrints := slices.Contains(words, "NonPeerReviewed") || slices.Contains(words, "PeerReviewed")
	for _, word := range words {
		kind := resourceTypes.Find(term(word))
		if kind == "" && !notTypes.Has(word) && !strings.HasPrefix(word, "10.") {
			kind = typeInPhrase(term(word))
		}
		switch {
		case fromEPrints && strings.EqualFold(word, "Monograph"):
			return "report" // EPrints's word for reports and working papers
		case kind == "other" && (strings.HasPrefix(word, "Journal (") || fromEPrints && word == "Journal"):
			return "article" // typed by where it appeared, as in "Journal (Paginated)"
		case word == "Image" && len(words) > 1: // may be only the form of a poster or a thesis
			vague = kind
		case vague == "image" && !isVague(kind) && kind != "" && !slices.Contains(telling, kind):
			return vague
		case kind != "" && !isVague(kind):
			return kind
		case vague == "":
			vague = kind
		}
	}
	return vague
}

func isVague(kind rdss.ResourceType) bool { return kind == "text" || kind == "other" }

func typeInPhrase(phrase string) rdss.ResourceType {
	if len(phrase) > 200 {
		return ""
	}
	words := strings.FieldsFunc(phrase, func(r rune) bool { return !unicode.IsLetter(r) })
	var best rdss.ResourceType
	for i := 0; i < len(words); i++ {
		kind := resourceTypes.Find(words[i])
		if i+1 < len(words) {
			if pair := resourceTypes.Find(words[i] + words[i+1]); pair != "" {
				kind = pair
				i++
			}
		}
		if rank(kind) < rank(best) {
			best = kind
		}
	}
	return best
}

func rank(kind rdss.ResourceType) int {
	switch i := slices.Index(telling, kind); {
	case i >= 0:
		return i
	case kind == "":
		return len(telling) + 2
	case isVague(kind):
		return len(telling) + 1
	}
	return len(telling)
}
