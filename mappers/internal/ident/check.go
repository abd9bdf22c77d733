package ident

import (
	"strings"

	"github.com/sidefeed/sidefeed/mappers/internal/text"
)

// serial is the digits and final X of a number written in groups, or empty if
// anything but a note in brackets goes with them.
func serial(value string) string {
	value, _, _ = strings.Cut(value, "(")
	var buffer [16]byte
	number := buffer[:0]
	for _, r := range value {
		switch {
		case r == '-' || r == ' ' || r == '–' || r == '‐':
		case len(number) == len(buffer) || len(number) > 0 && number[len(number)-1] == 'X':
			return ""
		case r >= '0' && r <= '9':
			number = append(number, byte(r))
		case r == 'X' || r == 'x':
			number = append(number, 'X')
		default:
			return ""
		}
	}
	return string(number)
}

func issn(kind Type, value string) (ID, bool) {
	number := serial(value)
	if len(number) != 8 {
		return ID{}, false
	}
	if kind == ISSN && (text.IndexFold(value, "online") > 0 || text.IndexFold(value, "electronic") > 0) {
		kind = EISSN
	}
	return ID{kind, number[:4] + "-" + number[4:]}, true
}

// yearRange reports "2007-2009", which passes an ISSN's check one time in eleven.
func yearRange(s string) bool {
	from, to := s[:4], s[5:]
	return from >= "1800" && from < to && to < "2040" && text.AllDigits(to)
}

func digitValue(c byte) int {
	if c == 'X' {
		return 10
	}
	return int(c - '0')
}

// checkedMod11 is the check of an ISSN and of a ten-digit ISBN.
func checkedMod11(number string) bool {
	running, sum := 0, 0
	for _, c := range []byte(number) {
		if c != '-' {
			running += digitValue(c)
			sum += running
		}
	}
	return sum%11 == 0
}

func checkedISBN(number string) bool {
	if len(number) == 10 {
		return checkedMod11(number)
	}
	sum := 0
	for i, c := range []byte(number) {
		sum += digitValue(c) * (1 + 2*(i%2))
	}
	return sum%10 == 0 && (number[:3] == "978" || number[:3] == "979")
}

// ORCID gives the bare form of an ORCID iD whose check digit is right.
func ORCID(value string) (string, bool) {
	value = strings.TrimRight(value, "/ ")
	number := serial(value[strings.LastIndexAny(value, "/:")+1:])
	if len(number) != 16 || number[:3] != "000" {
		return "", false
	}
	total := 0
	for _, c := range []byte(number[:15]) {
		total = (total + digitValue(c)) * 2
	}
	if (12-total%11)%11 != digitValue(number[15]) {
		return "", false
	}
	return number[:4] + "-" + number[4:8] + "-" + number[8:12] + "-" + number[12:], true
}

// Email gives an address that every validator accepts.
func Email(value string) (string, bool) {
	value, _ = text.CutPrefixFold(strings.Trim(value, " \t\r\n<>"), "mailto:")
	local, domain, _ := strings.Cut(value, "@")
	ok := len(value) <= 254 && len(local) <= 64 && strings.Contains(domain, ".") && dotted(local, "-_+'%=") && dotted(domain, "-")
	return value, ok
}

// dotted reports words of letters, digits and inner marks, with dots between.
func dotted(s, marks string) bool {
	for word := range strings.SplitSeq(s, ".") {
		if word == "" || len(word) > 63 || word[0] == '-' || word[len(word)-1] == '-' {
			return false
		}
		for _, c := range []byte(word) {
			if !text.IsLetter(c) && !text.IsDigit(c) && strings.IndexByte(marks, c) < 0 {
				return false
			}
		}
	}
	return true
}
