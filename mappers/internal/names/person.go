package names

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sidefeed/sidefeed/mappers/internal/text"
)

var (
	honorifics = text.NewWordList(`dr dra prof professor profa mr mrs ms miss mx sir dame rev revd reverend capt
		profdr drmed dring dipling assocprof asstprof`)
	particles = text.NewWordList(`van von vom de del della delle degli der den di da das do dos du des vanden vander la le los las ter ten
		te zu zur af av al el bin binti bint ibn abd abdul abu abou san st op het`)
	// In the middle of a name these are the first of two family names. Those that are
	// also given names, or Portuguese, are not here.
	spanishFamilyNames = text.NewWordList(`garcia rodriguez gonzalez fernandez lopez martinez sanchez perez gomez jimenez ruiz hernandez diaz
		moreno munoz alvarez romero gutierrez navarro dominguez vazquez vasquez velazquez velasquez ramirez serrano blanco molina morales suarez
		ortega delgado ortiz rubio nunez sanz medina iglesias castillo cortes garrido guerrero lozano cano prieto mendez calvo gallego vidal
		marquez herrera pena flores cabrera vega fuentes carrasco diez caballero reyes nieto aguilar pascual herrero montero hidalgo gimenez
		ibanez ferrer duran benitez mora vargas arias carmona crespo soto saez velasco moya soler parra bravo gallardo rojas mendoza chavez
		rivera espinoza espinosa salazar contreras juarez sandoval valenzuela acosta rios aguirre cardenas valdez ochoa zamora orozco`)
	vietnameseFamilyNames = text.NewWordList(`nguyen tran pham huynh`)
	// These are written in capitals as family names more often than as initials.
	shortFamilyNames = text.NewWordList(`li wu xu yu hu lu ng ho ko oh ye du gu qi su`)
)

// Single characters that start a Chinese name and hardly ever a Japanese one.
const chineseFamilyNames = "王李张張刘劉陈陳杨楊黄黃赵趙吴吳周徐孙孫朱胡郭何郑鄭罗羅梁宋谢謝韩韓冯馮邓鄧曹彭曾蔡潘蒋蔣"

func hasLetter(s string) bool { return strings.ContainsFunc(s, unicode.IsLetter) }

func isCJK(s string) bool {
	r, _ := utf8.DecodeRuneInString(s)
	return r >= 0x3000 && unicode.In(r, unicode.Han, unicode.Hangul, unicode.Hiragana)
}

func isCapitals(s string) bool {
	return !strings.ContainsFunc(s, unicode.IsLower) && strings.ContainsFunc(s, unicode.IsUpper)
}

// isInitials reports "J", "J. A.", "S.-Y." and "JA", but not "KIM".
func isInitials(s string) bool {
	if !isCapitals(s) || strings.HasSuffix(s, "'") || strings.HasSuffix(s, "’") { // "O' Rourke"
		return false
	}
	run := 0
	for _, r := range s {
		if run++; !unicode.IsLetter(r) {
			run = 0
		}
		if run > 5 || run >= 3 && (r >= utf8.RuneSelf || strings.ContainsAny(s[1:], "AEIOUY")) {
			return false
		}
	}
	return !shortFamilyNames.Has(s) || strings.Contains(s, ".")
}

func hasInitial(s string) bool {
	for word := range strings.FieldsSeq(s) {
		if isInitials(word) && (!particles.Has(word) || strings.Contains(word, ".") || strings.HasSuffix(s, word)) { // not "DE SILVA"
			return true
		}
	}
	return false
}

// isLifeDates reports "1730-1780.", "b. 1950" and a class year such as "'46".
func isLifeDates(s string) bool {
	if !strings.ContainsFunc(s, unicode.IsDigit) {
		return false
	}
	for word := range strings.FieldsFuncSeq(s, func(r rune) bool { return !unicode.IsLetter(r) }) {
		if !lifeWords.Has(word) {
			return false
		}
	}
	return true
}

var lifeWords = text.NewWordList(`b d c ca fl or born died active approximately circa bc ad th cent century`)

// cutClassYears reads an alumni list's "Drexler '46 and '57, Maxine".
func cutClassYears(s string) string {
	if i := strings.Index(s, " '"); i > 0 && i+2 < len(s) && text.IsDigit(s[i+2]) {
		return s[:i]
	}
	return s
}

// cutTitles removes honorifics, suffixes and years from the ends of words.
func (n *Name) cutTitles(words []string) []string {
	for ; len(words) > 1; words = words[1:] {
		if first := words[0]; honorifics.Has(first) && !isInitials(first) {
			n.Prefix = join(n.Prefix, " ", first)
		} else if len(first) > 2 && postNominals.Find(first) == neverInitials && isPlainSuffix(first) {
			n.Suffix = join(n.Suffix, ", ", first)
		} else {
			break
		}
	}
	for len(words) > 1 {
		last := words[len(words)-1]
		if isPlainSuffix(last) {
			n.Suffix = join(last, ", ", n.Suffix)
		} else if hasLetter(last) && !n.takesAddress(last) {
			break
		}
		words = words[:len(words)-1]
	}
	return words
}

func (n *Name) takesAddress(word string) bool { return strings.ContainsAny(word, "@/") && n.note(word) }

func (n *Name) withoutTitles(s string) string {
	var buffer [8]string
	words := slices.AppendSeq(buffer[:0], strings.FieldsSeq(s))
	if kept := n.cutTitles(words); len(kept) < len(words) {
		return strings.Join(kept, " ")
	}
	return s
}

func (n *Name) tidyInverted() {
	if strings.Contains(n.Family, " ") {
		n.Family = n.withoutTitles(n.Family)
	}
	if strings.Contains(n.Given, " ") {
		n.Given = n.withoutTitles(n.Given)
	}
	n.Given, n.Family = cutFullStop(n.Given), cutFullStop(n.Family)
}

// readDirect reads a name with no comma, in whichever order it is.
func (n *Name) readDirect(s string) {
	words := n.cutTitles(strings.Fields(s))
	if letters := countLetters(words); letters > 0 {
		n.Suffix, words = join(strings.Join(words[len(words)-letters:], " "), ", ", n.Suffix), words[:len(words)-letters]
	}
	last := len(words) - 1
	if bare := strings.TrimRight(words[last], "0123456789*†‡"); last > 0 && !strings.ContainsFunc(bare, unicode.IsDigit) && hasLetter(bare) {
		words[last] = bare // a footnote mark from a title page
	}
	switch {
	case last == 0:
		n.Family, n.Given = splitWord(words[0])
	case familyFirst(words) > 0:
		end := familyFirst(words)
		n.Family, n.Given = strings.Join(words[:end], " "), strings.Join(words[end:], " ")
	default:
		start := familyStart(words)
		n.Given, n.Family = strings.Join(words[:start], " "), strings.Join(words[start:], " ")
	}
	n.Given, n.Family = cutFullStop(n.Given), cutFullStop(n.Family)
}

// splitWord divides "J.Smith", and a Korean or Chinese name where that is safe.
func splitWord(word string) (family, given string) {
	first, size := utf8.DecodeRuneInString(word)
	if length := utf8.RuneCountInString(word); length == 3 && unicode.Is(unicode.Hangul, first) ||
		(length == 2 || length == 3) && strings.ContainsRune(chineseFamilyNames, first) {
		return word[:size], word[size:]
	}
	if dot := strings.LastIndexByte(word, '.') + 1; dot > 0 && len(word)-dot > 2 && isInitials(word[:dot]) {
		return word[dot:], word[:dot]
	}
	return word, ""
}

// familyFirst is the number of words in a family name that comes first, or 0.
func familyFirst(words []string) int {
	last := words[len(words)-1]
	switch {
	case isCJK(words[0]), len(words) > 2 && vietnameseFamilyNames.Has(words[0]), endsInPatronymic(words):
		return 1
	case isInitials(words[0]):
		return 0
	case isInitials(last): // "van Dijk JA"
		return slices.IndexFunc(words, isInitials)
	case isCapitals(words[0]) && !isCapitals(last): // "DUPONT Jean"
		return slices.IndexFunc(words, func(word string) bool { return !isCapitals(word) })
	}
	return 0
}

// endsInPatronymic reports "Иванов Иван Иванович", but not "John Gavin Malkovich".
func endsInPatronymic(words []string) bool {
	if len(words) < 3 {
		return false
	}
	last := words[len(words)-1]
	return endsWith(last, "вич", "вна", "ична", "ьич", "ovna", "evna", "qizi", "o'g'li", "o‘g‘li") && !endsWith(words[1], "вич", "вна") ||
		endsWith(last, "ovich", "evich") && endsWith(words[0], "ov", "ev")
}

func endsWith(word string, endings ...string) bool {
	return slices.ContainsFunc(endings, func(ending string) bool {
		return len(word) >= len(ending) && strings.EqualFold(word[len(word)-len(ending):], ending)
	})
}

// generations end a Brazilian family name.
var generations = text.NewWordList(`junior filho neto sobrinho`)

// opensFamilyName judges a word in the middle of a name.
func opensFamilyName(word string, rest []string) bool {
	if particles.Has(word) && len(word) > 1 && !strings.Contains(word, ".") && isCapitals(word+rest[0]) && !isInitials(rest[0]) {
		word = strings.ToLower(word) // no initials, in "JEAN DE VILLIERS"
	}
	switch {
	case isInitials(word):
		return false
	case word == "Bin": // also a Chinese given name
		return len(rest) > 1 || len(rest[0]) > len("Zhang")
	case len(rest) > 1 && slices.Contains([]string{"de", "da", "do", "dos", "das"}, word):
		// "Ana de Souza Lima" is filed under Lima, unless the name is Spanish.
		return particles.Has(rest[0]) || slices.Contains(rest, "y") || slices.ContainsFunc(rest, spanishFamilyNames.Has)
	}
	return particles.Has(word) || spanishFamilyNames.Has(word) ||
		len(rest) == 1 && spanishFamilyNames.Has(rest[0]) && len(word) > 3 && !startsWithGivenName(word)
}

// familyStart is where the family name begins in a name that ends with it.
func familyStart(words []string) int {
	start := len(words) - 1
	if start > 1 && generations.Has(words[start]) {
		start--
	}
	for i := 1; i < start; i++ {
		if opensFamilyName(words[i], words[i+1:start+1]) {
			return i
		}
	}
	if start > 2 && (words[start-1] == "y" || words[start-1] == "i") { // "José Ortega y Gasset"
		return start - 2
	}
	for !isCapitals(words[0]) && isCapitals(words[start]) && isCapitals(words[start-1]) && !isInitials(words[start-1]) {
		start-- // "Ana GARCÍA LÓPEZ"
	}
	return start
}

// cutFullStop removes a cataloguer's closing stop, but not an abbreviation's.
func cutFullStop(s string) string {
	rest, found := strings.CutSuffix(s, ".")
	if found && utf8.RuneCountInString(rest[strings.LastIndexAny(rest, " .-")+1:]) > 2 {
		return rest
	}
	return s
}
