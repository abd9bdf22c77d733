package names

import "strings"

// endsInLegalForm reports a last word that, in this letter case, is neither a
// name nor initials.
func endsInLegalForm(s string) bool {
	switch s[strings.LastIndexByte(s, ' ')+1:] {
	case "e.V.", "e.V", "eV", "eG", "mbH", "gGmbH", "KGaA", "GbR", "Oy", "Oyj", "ry", "A/S", "ApS", "S.p.A.", "S.p.A", "SpA", "S.r.l.", "Srl", "srl",
		"s.r.l.", "s.r.o.", "a.s.", "o.o.", "d.o.o.", "Kft", "Kft.", "Zrt.", "SARL", "Sarl", "Sàrl", "S.A.R.L.", "BVBA", "vzw", "asbl", "ASBL", "Lda", "Lda.", "LDA", "S.L.U.", "SGPS", "OÜ":
		return strings.Contains(s, " ")
	}
	return false
}

// LastInitials sorts names such as "Siemens AG" and "Okafor AN", which have no
// comma and end in a few capitals. With legal set, those are also a company's
// legal form, and only the names beside this one can tell which is meant.
func LastInitials(s string) (found, legal bool) {
	space := strings.LastIndexByte(s, ' ')
	last := s[space+1:]
	if space < 0 || last == "" || last[len(last)-1] >= 'a' || strings.ContainsAny(s, ",;") || !isInitials(last) {
		return false, false
	}
	switch strings.ReplaceAll(last, ".", "") {
	case "AG", "AB", "AS", "ASA", "BV", "NV", "KG", "SA", "SAS", "SE", "SL", "SRL", "CIC", "UK", "GB":
		first, _, _ := strings.Cut(s, " ")
		return true, !particles.Has(first)
	}
	return !isOrganisation(s), false
}
