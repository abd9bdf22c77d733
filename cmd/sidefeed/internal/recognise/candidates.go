package recognise

import (
	"net/url"
	"regexp"
	"slices"
	"strings"
)

// candidate is one request that might find the application.
type candidate struct {
	// system is nil for OAI-PMH.
	system *system
	// base is the source's url, should address answer.
	base, address string
	// hinted is set if the given path or the home page points to it.
	hinted bool
}

// oaiPaths are where OAI-PMH usually is, and the software whose name on a home
// page makes that likely. The rare ones are tried only then.
var oaiPaths = []struct {
	path, hint string
	rare       bool
}{
	{"/cgi/oai2", "eprints", false},
	{"/oai/request", "dspace", false},
	{"/server/oai/request", "dspace", false},
	{"/dspace-oai/request", "dspace", true},
	{"/oai", "open journal systems", false},
	{"/index.php/index/oai", "open journal systems", false},
	{"/index/oai", "open journal systems", true},
	{"/do/oai/", "bepress", true},
	{"/oai2d", "invenio", true},
	{"/ws/oai", "elsevier", true},
	{"/oai/oai.php", "contentdm", true},
}

// innerPages are path segments that lie inside an application, not above it.
var innerPages = strings.Fields(`api server ws v2 cgi oai handle items entities communities collections xmlui jspui
	home search dataset dataset.xhtml dataverse.xhtml records record view id eprint article issue about index en portal admin
	organization group iframe`)

// roots are the paths at which the application may be mounted, the likeliest first.
func (s *survey) roots() []string {
	root := mountPoint(s.home.URL.EscapedPath())
	if s.home.Status/100 != 2 || strings.Trim(s.given.Path, "/") != "" {
		root = mountPoint(s.given.EscapedPath())
	}
	return slices.Compact([]string{root, ""})
}

func mountPoint(path string) string {
	segments := strings.FieldsFunc(path, func(r rune) bool { return r == '/' })
	root := ""
	for i, segment := range segments {
		last := i == len(segments)-1
		if slices.Contains(innerPages, segment) || segment == "dataverse" && i == len(segments)-2 && segments[i+1] != "api" || last && strings.Contains(segment, ".") {
			break
		}
		root += "/" + segment
	}
	return root
}

func (s *survey) at(path string) string {
	return (&url.URL{Scheme: s.given.Scheme, User: s.given.User, Host: s.given.Host}).String() + path
}

// candidates puts hinted ones first, and a system's own API before its OAI-PMH,
// which says less about files and withdrawals.
func (s *survey) candidates() []candidate {
	var all []candidate
	add := func(c candidate, rare bool) {
		if (c.hinted || !rare) && !slices.ContainsFunc(all, func(other candidate) bool { return other.address == c.address }) {
			all = append(all, c)
		}
	}
	base, saysOAI := s.oaiBase(), s.home.Status/100 != 2 || s.page == "" && decodeJSON(s.home) == nil
	if decodeJSON(s.home) == nil && strings.Contains(strings.ToLower(s.given.RequestURI()), "oai") {
		add(candidate{nil, base, withQuery(base, identify), true}, false)
		add(candidate{nil, base, withQuery(base, listDublinCore), true}, false)
	}
	if address, ok := s.pureListing(); ok {
		add(candidate{systemNamed(pure), s.at(s.given.EscapedPath()), address, true}, false)
	}
	add(candidate{nil, base, withQuery(base, identify), saysOAI}, false)
	for _, root := range s.roots() {
		for i := range systems {
			system := &systems[i]
			hinted := system.isHinted(s.given.Path, s.page)
			for _, probe := range system.probes {
				add(candidate{system, s.at(root + probe.base), s.at(root + probe.base + probe.path), hinted}, probe.rare)
			}
		}
		for _, usual := range oaiPaths {
			address := s.at(root + usual.path)
			add(candidate{nil, address, withQuery(address, identify), strings.Contains(s.page, usual.hint)}, usual.rare)
		}
	}
	add(candidate{nil, base, withQuery(base, listDublinCore), false}, false)
	var hinted, rest []candidate
	for _, c := range all {
		if c.hinted {
			hinted = append(hinted, c)
		} else {
			rest = append(rest, c)
		}
	}
	return append(hinted, rest...)
}

// pureListing is the request that Pure's preset would make for a given address
// that names an API version or a content type.
func (s *survey) pureListing() (string, bool) {
	path := strings.TrimSuffix(s.given.EscapedPath(), "/")
	if regexp.MustCompile(`/ws/api/[0-9]+$`).MatchString(path) {
		path += "/datasets"
	}
	return s.at(path + "?size=1"), strings.Contains(path, "/ws/api/")
}

func withQuery(base, query string) string {
	if strings.Contains(base, "?") {
		return base + "&" + query
	}
	return base + "?" + query
}

// withoutParameters is an address less some of its query, the rest unchanged.
func withoutParameters(address *url.URL, names ...string) string {
	trimmed := *address
	trimmed.RawQuery = strings.Join(slices.DeleteFunc(strings.Split(address.RawQuery, "&"), func(pair string) bool {
		name, _, _ := strings.Cut(pair, "=")
		return name == "" || slices.Contains(names, name)
	}), "&")
	return trimmed.String()
}
