package names

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sidefeed/sidefeed/mappers/internal/text"
)

var (
	honorifics = text.NewWordList(`dr dra prof professor profa mr mrs ms miss mx sir dame rev revd reverend
		profdr drmed dring dipling assocprof asstprof`)
	suffixes = text.NewWordList(`jr sr jnr snr ii iii iv 2nd 3rd esq phd dphil md mph drph msc bsc ms ma mba rn edd psyd pharmd
		dds dvm jd do mls mlis msw msn bsn dnp dpt mbbs frcp frcs frs facp obe mbe cbe pe`)
	// These cannot be a name or someone's initials.
	plainSuffixes = text.NewWordList(`jnr snr ii iii 2nd 3rd esq phd dphil drph msc bsc pharmd psyd mbbs`)
	particles     = text.NewWordList(`van von vom de del della delle degli der den di da das do dos du des vanden vander la le los las ter ten
		te zu zur af av al el bin binti bint ibn st op het`)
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
	if !isCapitals(s) {
		return false
	}
	run := 0
	for _, r := range s {
		if run++; !unicode.IsLetter(r) {
			run = 0
		}
		if run > 3 || run == 3 && (r >= utf8.RuneSelf || strings.ContainsAny(s[1:], "AEIOUY")) {
			return false
		}
	}
	return !shortFamilyNames.Has(s) || strings.Contains(s, ".")
}

func hasInitial(s string) bool {
	for word := range strings.FieldsSeq(s) {
		if isInitials(word) {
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

// isSuffix decides about what follows a comma. Straight after a family name,
// "MS" and "JR" are initials.
func isSuffix(part string, before []string) bool {
	if !suffixes.Has(part) {
		return false
	}
	if len(before) > 1 {
		return part != "Ms" && part != "Ms."
	}
	first, _, several := strings.Cut(before[0], " ")
	return isPlainSuffix(part) || several && isCapitals(part) && (hasInitial(before[0]) || part == "MD" && !particles.Has(first))
}

func isPlainSuffix(word string) bool {
	bare := strings.TrimSuffix(word, ".")
	return bare == "Jr" || bare == "Sr" || bare == "jr" || plainSuffixes.Has(word) && (!isInitials(word) || bare == "II")
}

// cutTitles removes honorifics, suffixes and years from the ends of words.
func (n *Name) cutTitles(words []string) []string {
	for len(words) > 1 && honorifics.Has(words[0]) && !isInitials(words[0]) {
		n.Prefix, words = join(n.Prefix, " ", words[0]), words[1:]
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

// familyStart is where the family name begins in a name that ends with it.
func familyStart(words []string) int {
	start := len(words) - 1
	for i := 1; i < start; i++ {
		if particles.Has(words[i]) && !isInitials(words[i]) {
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
