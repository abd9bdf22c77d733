package mappers

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sidefeed/sidefeed/mappers/internal/names"
	"github.com/sidefeed/sidefeed/mappers/internal/text"
)

const noticeYears = `(?:\[year\]|(?:1[5-9]|20)\d\d(?: ?[-–,] ?\d{2,4})*)`

//nolint:misspell // words of other languages
var (
	noticeStart = regexp.MustCompile(`^(?:This \w+ is )?(?i:(?:copyright|©|\(c\)|derechos de autor|direitos autorais|direitos de autor)[ :]*)+` +
		`(?:(?:is |are )?(?:held|owned|retained) by |remains with |belongs to )?(` + noticeYears + `[,.:]? *)?(?:by )?`)
	// A full stop after an initial or a short title ends nothing.
	noticeEnd = regexp.MustCompile(`[;<]|\(?https?:| ?[,.]? ` + noticeYears + `\b|\[year\]|(?:[\pL)]{3}|\.\pL\pL)(\.) |(?i),? (?:all rights|some rights|licensed|licensee|published|under)\b`)
	// notHolders show that what follows "Copyright" is a sentence, or names nobody.
	notHolders = text.NewWordList(`is are was be been has have may must can not no this these author authors owner owners holder holders creator
		publisher act notice status statement information restrictions undetermined unknown protected applies apply evaluated law laws
		rights license licence policy material autor autores auteur auteurs`)
)

func copyrightHolders(statements []string) (holders []string) {
	for _, statement := range statements {
		if holder := copyrightHolder(statement); holder != "" {
			holders = append(holders, holder)
		}
	}
	return holders
}

// copyrightHolder gives the name in a notice such as "© 2018 Ada Okafor. All rights reserved".
func copyrightHolder(statement string) string {
	start := noticeStart.FindStringSubmatchIndex(statement)
	if start == nil {
		return ""
	}
	holder, dated := statement[start[1]:], start[2] >= 0
	if end := noticeEnd.FindStringSubmatchIndex(holder); end != nil {
		holder = holder[:max(end[0], end[2])]
	}
	holder = names.Organisation(strings.TrimSpace(holder))
	words := strings.FieldsFunc(holder, func(r rune) bool { return r == ' ' || r == '(' || r == '/' })
	first, _ := utf8.DecodeRuneInString(strings.TrimPrefix(holder, "the "))
	if len(words) == 0 || len(words) > 24 || !unicode.IsLetter(first) || unicode.IsLower(first) && !dated {
		return ""
	}
	for i, word := range words {
		if notHolders.Has(word) && (word[0]-'a' < 26 || i == 0 || i == 1 && strings.EqualFold(words[0], "the")) {
			return ""
		}
	}
	return holder
}
