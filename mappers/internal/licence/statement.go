package licence

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sidefeed/sidefeed/mappers/internal/text"
)

// word is a word or a number in lower case, a URL, a copyright sign or a full stop.
type word struct {
	text        string
	capitalised bool
}

func textAt(words []word, i int) string {
	if i < 0 || i >= len(words) {
		return ""
	}
	return words[i].text
}

func isURL(s string) bool { return strings.Contains(s, "/") }

func split(s string) []word {
	words := make([]word, 0, 16)
	for s != "" {
		first, size := utf8.DecodeRuneInString(s)
		end := func(stops func(rune) bool) int {
			if i := strings.IndexFunc(s, stops); i >= 0 {
				return i
			}
			return len(s)
		}
		switch {
		case startsURL(s):
			size = len(strings.TrimRight(s[:end(func(r rune) bool { return strings.ContainsRune(endsURL, r) })], "."))
		case text.IsDigit(s[0]):
			size = len(strings.TrimRight(s[:end(func(r rune) bool { return r != '.' && (r < '0' || r > '9') })], "."))
		case unicode.IsLetter(first):
			size = end(func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsMark(r) })
		case first == '©', strings.HasPrefix(s, ". ") && utf8.RuneCountInString(textAt(words, len(words)-1)) > 1:
		default:
			s = s[size:]
			continue
		}
		if lower := strings.ToLower(s[:size]); lower == "ccby" {
			words = append(words, word{text: "cc"}, word{text: "by"})
		} else {
			words = append(words, word{lower, unicode.IsUpper(first)})
		}
		s = s[size:]
	}
	return words
}

const endsURL = " )]>\"',;"

func startsURL(s string) bool {
	for _, start := range [...]string{"http://", "https://", "www." + ccHost, ccHost} {
		if _, found := text.CutPrefixFold(s, start); found {
			return true
		}
	}
	return false
}

// harmless is publishers' wording that has a limiting word and limits nothing.
var harmless = regexp.MustCompile(`(?i)some rights reserved|no longer (under|in|protected by) copyright|no known (copyright )?restrictions|(unless|except where) (it is )?(otherwise \w+|\w+ otherwise)|without (any )?restrictions?|` +
	`(which|that) (permits|allows) commercial (re-?)?use|including (for )?commercial (use|purposes)|even commercially|` +
	`distribution, (sharing, )?adaptation|sharing, adaptation|(the )?images or other third.party material in [^.]*|if (the )?material is not included in [^.]*`)

// creativeCommonsIn gives the licence that a statement grants, if all of the
// statement is understood. Of several it gives the one that has the terms of all.
func creativeCommonsIn(s string) (Licence, bool) {
	if startsURL(s) && !strings.ContainsAny(s, endsURL) { // as most are
		l, ok := fromURL(strings.ToLower(strings.TrimRight(s, ".")))
		l.Whole = true
		return l, ok
	}
	named, rest := cutNames(split(s))
	if len(named) == 0 {
		return Licence{}, false
	}
	whole := !slices.ContainsFunc(rest, func(w word) bool { return w.text != nameTaken && w.text != "." })
	if !whole && slices.ContainsFunc(rest, func(w word) bool { return limits(w.text) }) {
		named, rest = cutNames(split(harmless.ReplaceAllString(s, " ")))
	}
	l, ok := strictest(named)
	l.Whole = whole && !slices.ContainsFunc(named, func(other Licence) bool { return other.terms != l.terms })
	// An unknown word may be a term in another language, unless the terms are settled.
	settled := l.Detail == addressed || l.terms == attribution|nonCommercial|noDerivatives ||
		l.Family == ccMark.Family && textAt(rest, 0) == nameTaken && textAt(rest, 1) == "."
	return l, ok && !limited(rest, l.terms) && (settled || allKnown(rest))
}

// nameTaken stands where a licence was named.
const nameTaken = "§"

func cutNames(words []word) (named []Licence, rest []word) {
	rest = words[:0]
	for len(words) > 0 {
		l, size := readName(words)
		if found, ok := fromURL(words[0].text); ok {
			l, size = found, 1
		}
		if size == 0 {
			rest, words = append(rest, words[0]), words[1:]
		} else {
			named, rest, words = append(named, l), append(rest, word{text: nameTaken}), words[size:]
		}
	}
	return named, rest
}

func strictest(named []Licence) (best Licence, ok bool) {
	var all terms
	for _, l := range named {
		all |= l.terms
	}
	if all != zero {
		all &^= zero
	}
	for _, l := range named {
		if l.terms == all && (!ok || l.Detail > best.Detail) {
			best, ok = l, true
		}
	}
	return best, ok
}

// limited reports words that deny a licence with these terms, or add to them.
func limited(words []word, granted terms) bool {
	if granted&attribution == 0 && slices.ContainsFunc(words, func(w word) bool {
		return w.text == "cc" || w.text != "by" && nameWords.Find(w.text).terms == attribution
	}) {
		return true // what is left of a licence's name, beside a waiver
	}
	restates := func(w word) bool { return termIn(w.text)&granted != 0 }
	for i, w := range words {
		if !limits(w.text) || restates(w) {
			continue
		}
		// "No commercial use is permitted" only spells out a term.
		if termIn(w.text) != 0 || !slices.ContainsFunc(words[max(i-4, 0):min(i+5, len(words))], restates) {
			return true
		}
	}
	return false
}

// termIn gives the term that a word speaks of, other than attribution.
func termIn(s string) terms {
	if found := nameWords.Find(s).terms; found != 0 || len(s) < len("商用") || isURL(s) {
		return found &^ (attribution | zero)
	}
	for _, stem := range [...]string{"ommerci", "omerc", "ommerzi", "ommersi", "omersi", "kaupalli", "ticari", "оммерч", "омерц", "商用", "商业", "商業", "営利", "영리"} {
		if strings.Contains(s, stem) {
			return nonCommercial
		}
	}
	return 0
}

func limits(s string) bool {
	return termIn(s) != 0 || nameWords.Find(s).negates || !isURL(s) && limitingWords.Has(s) || strings.ContainsAny(s, "不非禁")
}

// allKnown allows for the names of people, publishers and works where a notice has them.
func allKnown(words []word) bool {
	naming := false
	for i, w := range words {
		switch {
		case w.text == "." || w.text == nameTaken:
			naming = false
		case w.text == "©" || beforeNames.Has(w.text):
			naming = true
		case plainWords.Has(w.text), nameWords.Has(w.text), isURL(w.text), text.IsDigit(w.text[0]), len(w.text) == 1:
		case !w.capitalised || !naming && !isLicensedLater(words[i:]):
			return false
		}
	}
	return true
}

// isLicensedLater reports the title in "Tides is licensed under CC BY".
func isLicensedLater(words []word) bool {
	for _, w := range words[:min(len(words), 40)] {
		if w.text == "." || w.text == nameTaken {
			break
		} else if w.text == "licensed" {
			return true
		}
	}
	return false
}

// Limits reports a statement that sets terms of its own, or speaks of a Creative
// Commons licence. No licence from elsewhere may be put beside it.
func Limits(statement string) bool {
	return slices.ContainsFunc(split(statement), func(w word) bool {
		return limits(w.text) || w.text == "cc" || w.text == "creative" || strings.Contains(w.text, ccHost)
	})
}

// Contradicts reports a brief statement, such as "Non-commercial use only", with a
// term that a Creative Commons licence lacks. A long one is mostly a repository's
// wording for every record.
func Contradicts(statement string, l Licence) bool {
	return len(statement) <= 80 && (l.terms != 0 || l.Family == ccMark.Family) &&
		slices.ContainsFunc(split(statement), func(w word) bool { return termIn(w.text)&^l.terms&^shareAlike != 0 }) && !harmless.MatchString(statement)
}
