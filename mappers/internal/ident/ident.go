// Package ident recognises and normalises persistent identifiers and URLs.
package ident

import (
	"net/url"
	"regexp"
	"strings"

	"github.com/google/uuid"

	"github.com/sidefeed/sidefeed/mappers/internal/text"
)

// Type is an RDSS identifier type.
type Type string

// The types that Parse gives.
const (
	ARK     Type = "ARK"
	ArXiv   Type = "arXiv"
	Bibcode Type = "bibcode"
	DOI     Type = "DOI"
	EAN13   Type = "EAN13"
	EISSN   Type = "EISSN"
	Handle  Type = "Handle"
	ISBN    Type = "ISBN"
	ISSN    Type = "ISSN"
	ISTC    Type = "ISTC"
	LISSN   Type = "LISSN"
	LSID    Type = "LSID"
	PMID    Type = "PMID"
	PURL    Type = "PURL"
	UPC     Type = "UPC"
	URL     Type = "URL"
	URN     Type = "URN"
	UUID    Type = "UUID"
)

// ID is an identifier in its usual form.
type ID struct {
	Type  Type
	Value string
}

var labels = text.NewLexicon(map[Type]string{
	ARK: "ark", ArXiv: "arxiv arxivid", Bibcode: "bibcode ads", DOI: "doi", EAN13: "ean ean13",
	EISSN: "eissn essn issnonline onlineissn", Handle: "handle hdl", ISBN: "isbn isbn10 isbn13 eisbn",
	ISSN: "issn pissn issnprint printissn", ISTC: "istc", LISSN: "lissn issnl", LSID: "lsid",
	PMID: "pmid pubmed pubmedid", PURL: "purl", UPC: "upc", URL: "url uri", URN: "urn", UUID: "uuid",
})

// Parse reads a value that is one identifier and nothing else. The source's
// label settles only what the value leaves open.
func Parse(label, value string) (ID, bool) {
	value = text.Tidy(value)
	if len(value) > 2 && value[0] == '<' && value[len(value)-1] == '>' {
		value = value[1 : len(value)-1]
	}
	if address, ok := WebURL(value); ok {
		if id, ok := fromResolver(address); ok {
			return id, true
		}
		return ID{URL, address}, true
	}
	kind, bare := cutLabel(value)
	if address, ok := WebURL(bare); ok {
		return Parse("", address)
	}
	if kind == "" {
		kind = labels.Find(label)
	}
	if id, ok := parseAs(kind, bare); ok {
		return id, true
	}
	for _, kind := range [...]Type{DOI, LSID, URN} {
		if id, ok := parseAs(kind, bare); ok {
			return id, true
		}
	}
	return guess(kind, label, bare)
}

// guess reads what has no label, or one that says nothing, by its check digit
// or its start.
func guess(kind Type, label, value string) (ID, bool) {
	for _, start := range [...]string{"www.", "doi.org/", "dx.doi.org/", "hdl.handle.net/", "arxiv.org/"} {
		if strings.HasPrefix(value, start) {
			return Parse("", "https://"+value)
		}
	}
	if strings.HasPrefix(value, "20.500.") {
		return parseAs(Handle, value)
	}
	if label != "" && kind == "" && !strings.EqualFold(label, "other") {
		return ID{}, false
	}
	if id, ok := parseAs(ISSN, value); ok && value[4] == '-' && checkedMod11(id.Value) && !yearRange(id.Value) {
		return id, true
	}
	if id, ok := parseAs(ISBN, value); ok && checkedISBN(id.Value) && (len(id.Value) == 13 || strings.Count(value, "-") == 3) {
		return id, true
	}
	return ID{}, false
}

// cutLabel removes "doi:", "ISSN ", "info:pmid/" and the like.
func cutLabel(value string) (Type, string) {
	rest, separators := value, ": "
	for _, scheme := range [...]string{"info:eu-repo/semantics/altIdentifier/", "info:eu-repo/semantics/reference/", "info:", "urn:"} {
		if after, found := text.CutPrefixFold(value, scheme); found {
			rest, separators = after, ":/"
			break
		}
	}
	if end := strings.IndexAny(rest, separators); end > 0 {
		if kind := labels.Find(rest[:end]); kind != "" && kind != LSID && kind != URN || kind == URN && rest != value {
			return kind, strings.TrimLeft(rest[end+1:], ": ")
		}
	}
	return "", value
}

func parseAs(kind Type, value string) (ID, bool) {
	ok := value != "" && !strings.Contains(value, " ")
	switch kind {
	case DOI:
		value, ok = bareDOI(value)
	case Handle:
		prefix, suffix, _ := strings.Cut(value, "/")
		ok = ok && suffix != "" && prefix != "" && !strings.Contains(prefix, ":")
		if doi, isDOI := bareDOI(value); isDOI {
			return ID{DOI, doi}, true
		}
	case ISSN, EISSN, LISSN:
		return issn(kind, value)
	case ISBN:
		value = serial(value)
		ok = len(value) == 10 || len(value) == 13
	case PMID, EAN13, UPC:
		ok = text.AllDigits(value)
	case ArXiv:
		ok = ok && strings.ContainsAny(value, "./") && text.IsDigit(value[len(value)-1]) && !strings.HasPrefix(value, "10.")
	case ARK:
		value = strings.TrimPrefix(strings.TrimPrefix(value, "ark:"), "/")
		value, ok = "ark:/"+value, ok && strings.Contains(value, "/")
	case URN, LSID:
		rest, found := text.CutPrefixFold(value, "urn:")
		if !ok || !found || !strings.Contains(rest, ":") || kind == LSID && text.IndexFold(rest, "lsid:") != 0 {
			return ID{}, false
		}
		value = "urn:" + rest
	case UUID:
		id, err := uuid.Parse(value)
		value, ok = id.String(), err == nil
	case Bibcode, ISTC:
	default:
		ok = false
	}
	return ID{kind, value}, ok
}

func bareDOI(value string) (string, bool) {
	if !strings.HasPrefix(value, "10.") || strings.Contains(value, " ") {
		return "", false
	}
	if !strings.Contains(value, "/") {
		value = unescaped(value)
	}
	value = trimPunctuation(value)
	prefix, suffix, _ := strings.Cut(value[min(3, len(value)):], "/")
	return value, len(prefix) >= 4 && strings.Trim(prefix, "0123456789.") == "" && suffix != ""
}

// trimPunctuation removes what a sentence put after an identifier.
func trimPunctuation(s string) string {
	unopened := strings.Count(s, ")") - strings.Count(s, "(")
	for {
		s = strings.TrimRight(s, `.,;:"'>]`)
		if unopened <= 0 || !strings.HasSuffix(s, ")") {
			return s
		}
		s, unopened = s[:len(s)-1], unopened-1
	}
}

func unescaped(s string) string {
	if plain, err := url.PathUnescape(s); err == nil {
		return text.Tidy(plain)
	}
	return s
}

// fromResolver finds the identifier that a resolver's URL stands for.
func fromResolver(address string) (ID, bool) {
	_, rest, _ := strings.Cut(address, "://")
	host, path, _ := strings.Cut(rest, "/")
	path, query, _ := strings.Cut(path, "?")
	kind, start := Type(""), ""
	switch strings.TrimPrefix(host, "www.") {
	case "doi.org", "dx.doi.org":
		_, bare := cutLabel(unescaped(path))
		if inner, ok := WebURL(bare); ok { // a form put the resolver before a URL
			return fromResolver(inner)
		}
		return parseAs(DOI, bare)
	case "hdl.handle.net", "handle.net":
		kind = Handle
	case "arxiv.org":
		kind, start = ArXiv, "abs/"
	case "pubmed.ncbi.nlm.nih.gov":
		kind = PMID
	case "ncbi.nlm.nih.gov":
		kind, start = PMID, "pubmed/"
	case "n2t.net":
		kind, start = ARK, "ark:"
	case "urn.kb.se":
		_, name, _ := strings.Cut(address, "?urn=")
		return parseAs(URN, unescaped(name))
	case "nbn-resolving.org", "nbn-resolving.de", "urn.fi", "urn.nb.no":
		kind = URN
	case "purl.org":
		return ID{PURL, address}, true
	}
	path, found := strings.CutPrefix(path, start)
	if kind == "" || !found || query != "" {
		return ID{}, false
	}
	return parseAs(kind, unescaped(strings.TrimSuffix(path, "/")))
}

// DOIIn finds the DOI in a citation, if it holds just one.
func DOIIn(prose string) (ID, bool) {
	found := ""
	for i := strings.Index(prose, "10."); i >= 0; i = strings.Index(prose, "10.") {
		starts := i == 0 || !text.IsDigit(prose[i-1]) && prose[i-1] != '.'
		word, rest, _ := strings.Cut(prose[i:], " ")
		prose = rest
		if end := strings.IndexAny(word, "\"\n\t"); end >= 0 {
			word = word[:end]
		}
		word, _, _ = strings.Cut(word, "</")
		if doi, ok := bareDOI(unescaped(word)); ok && starts {
			if found != "" && !strings.EqualFold(found, doi) {
				return ID{}, false
			}
			found = doi
		}
	}
	return ID{DOI, found}, found != ""
}

// Link finds the one work that a line of prose or HTML points to.
func Link(prose string) (ID, bool) {
	if id, ok := DOIIn(prose); ok {
		return id, true
	}
	start := strings.Index(prose, "http")
	if start < 0 || strings.Count(prose, "://") != 1 {
		return ID{}, false
	}
	address := prose[start:]
	if end := strings.IndexAny(address, " \t\n\"<>"); end >= 0 {
		address = address[:end]
	}
	return Parse("", trimPunctuation(address))
}

var standardNumber = regexp.MustCompile(`\b(ISSN|ISBN)(?:-1[03])?:? ?(\d[\d-]{6,15}[\dXx])\b`)

// StandardNumbersIn finds the labelled ISSNs and ISBNs in a citation.
func StandardNumbersIn(prose string) (found []ID) {
	if !strings.Contains(prose, "ISSN") && !strings.Contains(prose, "ISBN") {
		return nil
	}
	for _, match := range standardNumber.FindAllStringSubmatch(prose, 4) {
		if id, ok := parseAs(labels.Find(match[1]), match[2]); ok {
			found = append(found, id)
		}
	}
	return found
}
