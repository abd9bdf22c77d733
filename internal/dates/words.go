package dates

import (
	"slices"
	"strings"
	"unicode"
)

// monthNames are in English, French, German, Spanish, Portuguese, Italian,
// Dutch and Russian. A word of three letters or more matches a name's start.
//
//nolint:misspell // words of other languages
var monthNames = [12]string{
	" january janvier januar jänner enero janeiro gennaio januari январь января",
	" february février fevrier februar febrero fevereiro febbraio februari февраль февраля",
	" march mars märz marzo março maart mrt марта",
	" april avril abril aprile апрель апреля",
	" may mai mayo maio maggio mei май мая",
	" june juin juni junio junho giugno июнь июня",
	" july juillet juli julio julho luglio июль июля",
	" august août aout agosto augustus августа",
	" september septembre septiembre setembro settembre сентябрь сентября",
	" october octobre oktober octubre outubro ottobre октябрь октября",
	" november novembre noviembre novembro ноябрь ноября",
	" december décembre decembre dezember diciembre dezembro dicembre декабрь декабря",
}

func monthNamed(word string) int {
	if len(word) < 3 {
		return 0
	}
	word = " " + strings.ToLower(word)
	for i, names := range monthNames {
		if strings.Contains(names, word) {
			return i + 1
		}
	}
	return 0
}

// dateWords explain a number that would be an unlikely year beside other words.
const dateWords = ` c ca circa about around approx approximately before after between and or to from early mid late s ad a d ce i e
	um vers env spring summer autumn fall winter 年 년 г `

// A number after one of labelWords, or before one of unitWords, is not a year.
const (
	labelWords = ` no nr number box shelf shelfmark ms mss folder item id code ref room issn page pages p pp vol volume days months years weeks `
	unitWords  = ` days months years weeks hours pages p pp bytes kb mb px mm cm words items `
)

func isAmong(list, word string) bool {
	return word != "" && slices.Contains(strings.Fields(list), strings.ToLower(word))
}

// isCode judges four digits by the text before and after them: "EMBARGO_DAYS:1095",
// "MS1432" and "1200 days" have no year.
func isCode(before, after string) bool {
	notLetter := func(r rune) bool { return r > unicode.MaxLatin1 || !unicode.IsLetter(r) }
	label, unit := strings.TrimRight(before, " .:#="), strings.TrimLeft(after, " ")
	label, unit = label[len(strings.TrimRightFunc(label, func(r rune) bool { return !notLetter(r) })):], unit[:strings.IndexFunc(unit+" ", notLetter)]
	joined := label != "" && strings.HasSuffix(before, label) && monthNamed(label) == 0 && !isAmong(dateWords, label)
	underscored := strings.Contains(before[strings.LastIndexByte(before, ' ')+1:], "_") && label != ""
	return joined || underscored || isAmong(labelWords, label) || isAmong(unitWords, unit)
}

// parseWords finds the first year, and a month and day beside it.
func parseWords(s string) (Date, bool) {
	var before, after []int
	year, month, yearEnd, unexplained := 0, 0, 0, false
	for i := 0; i < len(s); {
		if digits(s, i, i+1) < 0 {
			word := s[i:]
			if end := strings.IndexFunc(word, func(r rune) bool { return !unicode.IsLetter(r) }); end >= 0 {
				word = word[:end]
			}
			if month == 0 && (year == 0 || len(before)+len(after) == 0) {
				month = monthNamed(word)
			}
			unexplained = unexplained || word != "" && monthNamed(word) == 0 && !isAmong(dateWords, word)
			i += max(len(word), 1)
			continue
		}
		start := i
		for digits(s, i, i+1) >= 0 {
			i++
		}
		n := digits(s, start, min(i, start+4))
		switch {
		case i-start == 4 && year == 0:
			if !isCode(s[:start], s[i:]) {
				year, yearEnd = n, i
			}
		case i-start == 4 && start == yearEnd+1 && s[yearEnd] == '-' && (n < year || n > year+500) && n != 9999: // such as an ISSN
			return Date{}, false
		case i-start == 4: // the end of a range
			i = len(s)
		case i-start > 2 || strings.HasPrefix(s[i:], ":") || start > 0 && s[start-1] == ':':
		case year == 0:
			before = append(before, n)
		default:
			after = append(after, n)
		}
	}
	switch {
	case unexplained && month == 0 && (year < 1500 || year > 2100):
		return Date{}, false
	case month > 0:
		return calendar(year, month, append(append(before, after...), 0)[0])
	case len(before) > 0 && strings.ContainsFunc(s[:yearEnd], unicode.IsLetter): // "vol. 3, 2019"
	case len(before) == 1:
		return calendar(year, before[0], 0)
	case len(before) == 2 && (before[0] > 12 || before[0] == before[1]):
		return calendar(year, before[1], before[0])
	case len(before) == 2 && before[1] > 12:
		return calendar(year, before[0], before[1])
	case len(before) == 0 && len(after) > 0 && startsWithMonth(s[yearEnd:]):
		return calendar(year, after[0], append(after, 0)[1])
	}
	return calendar(year, 0, 0)
}

func startsWithMonth(s string) bool {
	rest := strings.TrimLeft(s, "-‐–/.年년")
	return len(rest) < len(s) && digits(strings.TrimPrefix(rest, " "), 0, 1) >= 0
}
