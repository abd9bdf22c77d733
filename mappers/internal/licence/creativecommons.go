package licence

import (
	"slices"
	"strings"
)

const ccHost = "creativecommons.org/"

// terms are the conditions of a Creative Commons licence.
type terms uint8

const (
	attribution terms = 1 << iota
	nonCommercial
	noDerivatives
	shareAlike
	zero
)

var (
	ccZero = Licence{Name: "CC0 1.0 Universal", URL: "https://" + ccHost + "publicdomain/zero/1.0/", Family: "zero", Detail: versioned, terms: zero}
	ccMark = Licence{Name: "Public Domain Mark 1.0", URL: "https://" + ccHost + "publicdomain/mark/1.0/", Family: "mark", Detail: versioned}

	ccFamilies = map[terms]struct{ code, name string }{
		attribution:                                 {"by", "Attribution"},
		attribution | shareAlike:                    {"by-sa", "Attribution-ShareAlike"},
		attribution | noDerivatives:                 {"by-nd", "Attribution-NoDerivatives"},
		attribution | nonCommercial:                 {"by-nc", "Attribution-NonCommercial"},
		attribution | nonCommercial | shareAlike:    {"by-nc-sa", "Attribution-NonCommercial-ShareAlike"},
		attribution | nonCommercial | noDerivatives: {"by-nc-nd", "Attribution-NonCommercial-NoDerivatives"},
	}
	ccVersions = []string{"1.0", "2.0", "2.1", "2.5", "3.0", "4.0"}
)

func creativeCommons(granted terms, version, port string) (Licence, bool) {
	if granted == zero {
		return ccZero, true
	}
	family, exists := ccFamilies[granted]
	l := Licence{Name: "Creative Commons " + family.name, URL: "https://" + ccHost + "licenses/" + family.code + "/", Family: family.code, terms: granted}
	switch {
	case version == "":
	case version == "4.0":
		l.Name, l.URL, l.Detail = l.Name+" 4.0 International", l.URL+"4.0/", versioned
	case port == "":
		l.Name, l.URL, l.Detail = l.Name+" "+version, l.URL+version+"/", versioned
	default:
		l.Name, l.URL, l.Detail = l.Name+" "+version+" "+strings.ToUpper(port), l.URL+version+"/"+port+"/", versioned
	}
	return l, exists
}

// fromURL reads an address in lower case, at Creative Commons or in a list such as SPDX's.
func fromURL(address string) (Licence, bool) {
	_, path, found := strings.Cut(address, ccHost)
	if !found {
		if start := strings.LastIndex(address, "/cc"); start >= 0 {
			words := split(strings.TrimSuffix(strings.TrimRight(address[start+1:], "/"), ".html"))
			l, size := readName(words)
			return l, size == len(words)
		}
		return Licence{}, false
	}
	if end := strings.IndexAny(path, "?#"); end >= 0 {
		path = path[:end]
	}
	segments := append(strings.Split(path, "/"), "", "", "")
	family, version, port := segments[1], segments[2], segments[3]
	if family == "mark" {
		mark := ccMark
		mark.Detail = addressed
		return mark, true
	}
	var granted terms
	for code := range strings.SplitSeq(family, "-") {
		term := nameWords.Find(code).terms
		if term == 0 {
			return Licence{}, false
		}
		granted |= term
	}
	if !slices.Contains(ccVersions, version) {
		version = ""
	}
	if len(port) != 2 && port != "igo" && port != "scotland" || strings.Trim(port, "abcdefghijklmnopqrstuvwxyz") != "" {
		port = ""
	}
	l, ok := creativeCommons(granted, version, port)
	if version != "" {
		l.Detail = addressed
	}
	return l, ok
}
