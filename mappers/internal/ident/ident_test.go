package ident

import (
	"strings"
	"testing"
)

func TestParse(t *testing.T) {
	// A label, if any, stands before a bar.
	for in, want := range map[string]string{
		"10.1234/AbC.":                              "DOI 10.1234/AbC",
		"DOI: 10.1234/a(1)":                         "DOI 10.1234/a(1)",
		"doi:https://doi.org/10.1234/a":             "DOI 10.1234/a",
		"info:doi/10.1234/a":                        "DOI 10.1234/a",
		"url|http://dx.doi.org/10.1234%2Fa%3Cb%3Ec": "DOI 10.1234/a<b>c",
		"https://doi.org/https://doi.org/10.1234/a": "DOI 10.1234/a",
		"doi.org/10.1234/a":                         "DOI 10.1234/a",
		"doi|pending":                               "",
		"https://hdl.handle.net/1721.1/14":          "Handle 1721.1/14",
		"hdl:1902.1/14":                             "Handle 1902.1/14",
		"handle|1902/14":                            "Handle 1902/14",
		"20.500.1/14":                               "Handle 20.500.1/14",
		"2007/2009":                                 "",
		"0028-0836":                                 "ISSN 0028-0836",
		"0028-0837":                                 "",
		"2001-2004":                                 "",
		"issn|1532429x":                             "ISSN 1532-429X",
		"urn:issn:0028-0836":                        "ISSN 0028-0836",
		"1476-4687 (Online)":                        "EISSN 1476-4687",
		"978-0-306-40615-7":                         "ISBN 9780306406157",
		"978-0-306-40615-8":                         "",
		"ISBN 0-306-40615-2 (pbk)":                  "ISBN 0306406152",
		"arXiv:1412.6181v2":                         "arXiv 1412.6181v2",
		"http://arxiv.org/abs/hep-th/9901001":       "arXiv hep-th/9901001",
		"PMID: 123":                                 "PMID 123",
		"https://pubmed.ncbi.nlm.nih.gov/123/":      "PMID 123",
		"URN:nbn:de:1-2":                            "URN urn:nbn:de:1-2",
		"https://nbn-resolving.org/urn:nbn:de:1-2":  "URN urn:nbn:de:1-2",
		"urn:lsid:zoobank.org:pub:1":                "LSID urn:lsid:zoobank.org:pub:1",
		"ark:/12345/x9":                             "ARK ark:/12345/x9",
		"HTTP://u:p@X.example/a b/é[1]%.pdf":        "URL http://x.example/a%20b/%C3%A9%5B1%5D%25.pdf",
		"http://x.example/?a=%20&amp;b#c#d":         "URL http://x.example/?a=%20&b#c%23d",
		"http://bücher.example:80/":                 "URL http://xn--bcher-kva.example:80/",
		"http://[::1]:8080/a":                       "URL http://[::1]:8080/a",
		"http://x.example/ is the home page":        "",
		"http://":                                   "",
		"javascript:alert(1)":                       "",
		"Okafor, A. (2019). Bees. doi:10.1234/a":    "",
		"oai:x.example:1":                           "",
	} {
		label, value, labelled := strings.Cut(in, "|")
		if !labelled {
			label, value = "", in
		}
		got := ""
		if id, ok := Parse(label, value); ok {
			got = string(id.Type) + " " + id.Value
		}
		if got != want {
			t.Errorf("%q: got %q, want %q", in, got, want)
		}
	}
}

func TestLink(t *testing.T) {
	for prose, want := range map[string]string{
		"Bees 10.2 (2019) (doi:10.1234/a(1)).":                       "10.1234/a(1)",
		`<a href="http://dx.doi.org/10.1234/a">10.1234/A</a>`:        "10.1234/a",
		`See <a href="http://x.example/a">this</a>`:                  "http://x.example/a",
		"10.1234/a and 10.1234/b":                                    "",
		"Order no. 2010.1234/5":                                      "",
		"Both http://x.example/a and http://x.example/b, as you see": "",
	} {
		got := ""
		if id, ok := Link(prose); ok {
			got = id.Value
		}
		if got != want {
			t.Errorf("%q: got %q, want %q", prose, got, want)
		}
	}
}

func TestORCIDAndEmailAreChecked(t *testing.T) {
	for in, want := range map[string]string{
		"https://orcid.org/0000-0002-1825-0097/": "0000-0002-1825-0097", "000000021694233x": "0000-0002-1694-233X",
		"0000-0002-1825-0098": "", "0000-0000-0000-0000": "", "": "",
	} {
		if got, _ := ORCID(in); got != want {
			t.Errorf("ORCID(%q) = %q", in, got)
		}
	}
	for in, want := range map[string]bool{"mailto:a.b+c@x.example": true, "a..b@x.example": false, "a@b@x.example": false, "a at x.example": false, "a@x": false} {
		if _, got := Email(in); got != want {
			t.Errorf("Email(%q) = %v", in, got)
		}
	}
}
