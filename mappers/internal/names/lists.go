package names

import (
	"slices"
	"strings"
)

var conjunctions = [...]string{" and ", " & ", " et ", " und ", " y ", " en ", " och ", " og "}

// splitList divides "A Smith, B Jones and C Wu" and "Smith, A., Jones, B.". It
// gives nil for what could be one name.
func splitList(s string) []string {
	if strings.Count(s, " ") > 2 {
		s = cutOthers(s)
		for _, conjunction := range conjunctions[1:] {
			s = strings.ReplaceAll(s, conjunction, conjunctions[0])
		}
	}
	if commas := strings.Count(s, ","); !strings.Contains(s, conjunctions[0]) && commas < 2 && (commas == 0 || !twoWithInitials(s)) {
		return nil
	}
	var people []string
	for group := range strings.SplitSeq(s, conjunctions[0]) {
		parts := strings.Split(strings.Trim(group, " ,"), ",")
		for i := range parts {
			parts[i] = strings.TrimSpace(parts[i])
			if isOrganisation(parts[i]) || isNote(parts[i]) && !isInitials(parts[i]) {
				return nil
			}
		}
		if !slices.ContainsFunc(parts, func(part string) bool { return !isWholeName(part) }) {
			people = append(people, parts...)
			continue
		}
		for pair := range slices.Chunk(parts, 2) {
			if len(pair) < 2 || isInitials(pair[0]) || len(parts) > 2 && !isGivenLike(pair[1], parts[1]) {
				return nil
			}
			people = append(people, pair[0]+", "+pair[1])
		}
	}
	if !arePeople(people) {
		return nil
	}
	return people
}

// isWholeName reports "Ada Okafor", but not "A. N." or the end of "Vega y de la Torre".
func isWholeName(part string) bool {
	first, _, several := strings.Cut(part, " ")
	return several && !isInitials(part) && (first != strings.ToLower(first) || !particles.Has(first) || hasInitial(part))
}

// isGivenLike tells the second half of a further person, in a list whose first
// person is called firstGiven, from the end of an address such as "Leeds, UK".
func isGivenLike(part, firstGiven string) bool {
	if hasInitial(part) {
		return hasInitial(firstGiven) || len(part) == 1 || strings.Contains(part, ".")
	}
	return startsWithGivenName(part) || !outscores(part, part, 0)
}

// twoWithInitials reports "Smith JA, Jones B" and "J. Smith, B. Jones".
func twoWithInitials(s string) bool {
	first, second, _ := strings.Cut(s, ",")
	return hasInitial(first) && hasInitial(second) && !isInitials(second)
}

// cutOthers removes "et al.".
func cutOthers(s string) string {
	for _, others := range [...]string{"et al.", "et al", "et. al.", "and others", "u.a.", "u. a.", "[et al.]"} {
		if rest, found := strings.CutSuffix(s, others); found && (rest == "" || strings.HasSuffix(rest, " ")) {
			return strings.TrimRight(rest, " ,")
		}
	}
	return s
}
