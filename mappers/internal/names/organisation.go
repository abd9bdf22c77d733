package names

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sidefeed/sidefeed/mappers/internal/text"
)

type evidence int

const (
	// conclusive words are in nobody's name.
	conclusive evidence = iota + 1
	// inPhrase words are also names, when they stand alone.
	inPhrase
	// inLongPhrase words are also family names: "Charlotte Church".
	inLongPhrase
)

//nolint:misspell // words of other languages
var corporateWords = text.NewLexicon(map[evidence]string{
	conclusive: `academy academia academie accademia akademie administration agency agence agencia alliance archive archives archivo arquivo
		assembly association associacao asociacion associazione authority biblioteca bibliothek bibliotheque centre centro centrum
		clinic coalition collaboration collaborative collaborators collection collections college colegio commission comision committee comite
		company conference congress conseil consejo conselho consiglio consortium consorcio consulting consultants contributors
		cooperative corporation department departments dept departamento departement dipartimento developers directorate division
		ecole editors escola escuela facultad faculdade faculte faculty fakultat fakultesi federation fondation fondazione foundation
		fundacao fundacion government gobierno governo group groupe grupo gruppo gruppe hospital hopital incorporated initiative
		investigators istituto laboratory laboratories laboratoire laboratorio libraries library limited museum museums museo musee museu
		network observatory observatoire observatorio office organisation organization organizacion parliament partners partnership
		politecnico polytechnic polytechnique program programme programa project proyecto projekt projet publications publishers publishing
		repository research school sciences science secretariat secretaria seminary services sociedad sociedade societa societe society
		solutions statistics stichting studies survey systems team equipe technologies technology verlag editora editorial ediciones edicoes editions
		choir ensemble orchestra quartet quintet coordenacao biobank kementerian kurumu journal taskforce tribe municipality
		prifysgol llywodraeth cyngor oilthigh ollscoil gemeente provincie kommune ayuntamiento generalitat comune rijkswaterstaat sentralbyra
		archaeology archaeological authorities consultancy charity laboratorium akademia politechnika akademi akademiet verein vereniging
		univ national international gmbh inc llc llp ltd ltda plc corp pty
		infirmary hospice sanatorium conservancy conservatory conservatoire conservatorio colleges schools hospitals clinics centers centres
		councils academies industries holdings enterprises pharmaceutical pharmaceuticals therapeutics biosciences endowment endowments trusts
		inspectorate constabulary embassy diocese regiment legislature senate tribunal cabinet workshop symposium facility umr
		kommission komitee ausschuss behorde arbeitskreis lehrstuhl fachbereich abteilung servicio servico servizio
		direccion direcao direction delegation diputacion alcaldia prefeitura municipio municipalidad gobernacion consejeria
		regione facolta faculteit fakulteta fakultet fakulta fakultas wydział katedra zakład szkoła szkół junta landstinget bhd ajuntament xunta arboretum bolnica editores fond spółka stowarzyszenie netzwerk stadtwerke uczelnia szpital muzeum muzej knihovna
		belediyesi hastanesi vakfi dernegi mudurlugu baskanligi ajansi intezet foiskola korhaz säätiö yhdistys keskus laitos virasto
		forening foreningen stiftelse stiftelsen fonds fondet fonden sekolah politeknik yayasan pusat lembaga jabatan kolej
		mahavidyalaya vidyalaya vishwavidyalaya vidyapeeth cooperativa sindicato federacion federacao federazione associacio fundacio
		unidad unidade nucleo seccion coleg amgueddfa llyfrgell
		holding motors breweries instruments attorneys abogados associados arkitekter architects airways airlines aircraft philanthropies
		pharm pharma farma kogyo sangyo kaisha kyokai shimbun merkezi grubu bankası ústav szkoły collegio livraria museen exército
		факультет лаборатория комитет фонд издательство управление отдел агентство
		академия библиотека министерство общество учреждение центр кафедра музей ооо`,
	inPhrase: `of for für stadt landkreis the and co associates bureau board center city county council community tech nhs eth historic natural data district education energy engineering
		european federal forum fund health task nation zoo police books brands advertising chem resources unite badan dinas news reports lab labs medical medicine nations public study trust union unit united world`,
	inLongPhrase: `bank church press service state station garden gardens gallery`,
})

// corporateStems may be anywhere in a word, as in "Forschungsinstitut".
//
//nolint:misspell // words of other languages
var corporateStems = [...]string{
	"universi", "univerz", "uniwersy", "universy", "institu", "instytu", "enstitu", "ministr", "ministe", "hochschul", "hogeschool", "hogskol",
	"gesellschaft", "gruppe", "verband", "stiftung", "zentrum", "bibliot", "forschung", "bundesa", "landesa", "klinik", "direktorat", "styrelse", "myndighet", "ziekenhuis", "sykehus", "sjukhus",
	"krankenhaus", "høyskol", "høgsk", "sygehus", "sairaala", "saatio", "museum", "tutkimus", "netzwerk", "groep", "yuksekokul", "augstskol", "unibertsita", "korkeakoulu", "yliopisto", "egyetem", "bakanlig",
	"университет", "університет", "институт", "інститут", "πανεπιστημ",
}

var corporateEndings = [...]string{
	"大学", "大學", "学院", "學院", "研究", "学会", "學會", "協会", "协会", "委員会", "委员会", "図書館", "图书馆", "圖書館", "博物", "公司", "会社",
	"中心", "機構", "センター", "대학교", "연구원", "연구소", "학회", "도서관", "جامعة", "معهد", "دانشگاه", "אוניברסיט", "มหาวิทยาลัย",
}

var (
	corporateQualifiers = text.NewWordList(`firm organization organisation association group project program us uk`)
	legalForms          = text.NewWordList(`inc incorporated llc llp ltd ltda limited plc corp gmbh pty ptyltd`)
)

func isOrganisation(s string) bool {
	if endsInLegalForm(s) {
		return true
	}
	words, common, strongest := 0, 0, evidence(0)
	for word := range strings.FieldsFuncSeq(s, func(r rune) bool { return r == ' ' || r == '-' || r == '/' || r == ',' }) {
		words++
		if len(word) > 3 && word[0]-'a' < 26 && s[0]-'A' < 26 && !particles.Has(word) {
			common++
		}
		if word == "NHS" && s != word && strings.HasPrefix(s, word) { // at the end, it may be initials
			return true
		}
		found := corporateWords.Find(word)
		if found == conclusive || word == "&" || hasCorporateStem(word) {
			return true
		}
		// "The" and "Co" are Vietnamese and Filipino names too, and "OF" is initials.
		if len(word) <= 3 && found != 0 && word != strings.ToLower(word) && word != "Lab" && word != "Co." && (word != "The" || words > 1) {
			continue
		}
		if found != 0 && (strongest == 0 || found < strongest) {
			strongest = found
		}
	}
	if strongest == inLongPhrase && words == 2 && endsWith(s, " press", " bank") {
		return !startsWithGivenName(s) && !hasInitial(s)
	}
	return strongest == inPhrase && words > 1 || strongest == inLongPhrase && words > 2 && !hasInitial(s) ||
		words > 9 || common > 2
}

func hasCorporateStem(word string) bool {
	if len(word) < 6 {
		return false
	}
	if word[0] >= 0xd7 {
		for _, ending := range corporateEndings {
			if strings.Contains(word, ending) {
				return true
			}
		}
	}
	if len(word) < 7 {
		return false
	}
	var buffer [64]byte
	key := string(text.AppendKey(buffer[:0], word))
	for _, stem := range corporateStems {
		if strings.Contains(key, stem) {
			return true
		}
	}
	return false
}

// isAcronym reports a lone word in capitals, such as "NASA".
func isAcronym(s string) bool {
	first, _ := utf8.DecodeRuneInString(s)
	return len(s) > 2 && len(s) < 12 && unicode.IsUpper(first) && isCapitals(s) && !strings.ContainsAny(s, " .")
}

// Organisation removes the punctuation that a catalogue puts after a name.
func Organisation(s string) string {
	s = strings.TrimRight(s, " ,;:")
	if last := s[strings.LastIndexByte(s, ' ')+1:]; len(last) > len("Corp.") {
		return cutFullStop(s)
	}
	return s
}
