package recognise

import (
	"net/url"
	"regexp"
	"slices"
	"strings"
)

const (
	ckan      = "ckan"
	dataverse = "dataverse"
	dspace    = "dspace"
	figshare  = "figshare"
	invenio   = "invenio"
	pure      = "pure"
)

// system is a repository system that has a preset.
type system struct {
	name, description string
	// apiPath is part of its API's addresses, and pageHint of its web pages.
	apiPath, pageHint string
	// partPath is in the API's addresses for a part, where apiPath is not.
	partPath string
	// listPath ends the address of its listing.
	listPath string
	probes   []probe
	// isListing knows a page of its records, and isRoot its account of itself.
	isListing, isRoot func(any) bool
}

// probe is a request below the application's root, to which base is added to
// make the source's url. A rare one is made only on a hint.
type probe struct {
	base, path string
	rare       bool
}

func never(any) bool { return false }

var systems = []system{
	{
		name: dspace, description: "DSpace 7 or later, through its REST API",
		apiPath: "/server", pageHint: "dspace", listPath: "/api/discover/search/objects",
		probes: []probe{
			{"", "/server/api/discover/search/objects?dsoType=item&size=1", false},
			{"", "/server/api", false},
			{"/api", "", true},
		},
		isListing: func(v any) bool { return has(v, "_embedded", "searchResult") },
		isRoot:    func(v any) bool { return has(v, "dspaceServer") || has(v, "dspaceVersion") },
	},
	{
		name: dataverse, description: "Dataverse, through its Search and Native APIs",
		apiPath: "/api/datasets/", partPath: "/api/dataverses/", pageHint: "dataverse", listPath: "/search",
		probes: []probe{
			{"", "/api/search?q=*&type=dataset&per_page=1", false},
			{"", "/api/info/version", true},
		},
		isListing: func(v any) bool {
			return at(v, "status") == "OK" && has(v, "data", "total_count") && has(v, "data", "items")
		},
		isRoot: func(v any) bool { return at(v, "status") == "OK" && has(v, "data", "version") },
	},
	{
		name: invenio, description: "InvenioRDM or Zenodo, through the records API",
		apiPath: "/api/records", partPath: "/api/communities/", pageHint: "invenio", listPath: "/api/records",
		probes: []probe{{"", "/api/records?size=1", false}},
		// Elasticsearch's own hits have _source instead.
		isListing: func(v any) bool { return emptyOrFirstHas(at(v, "hits", "hits"), "metadata") },
		isRoot:    never,
	},
	{
		name: ckan, description: "CKAN, through its Action API",
		apiPath: "/action", pageHint: "ckan", listPath: "/action/package_search",
		probes:    []probe{{"", "/api/3/action/package_search?rows=1", false}},
		isListing: func(v any) bool { return at(v, "success") == true && has(v, "result", "results") },
		isRoot:    never,
	},
	{
		name: figshare, description: "Figshare, through its public API",
		apiPath: "/v2/articles", pageHint: "figstatic.com", listPath: "/v2/articles",
		probes:    []probe{{"", "/v2/articles?page_size=1", false}},
		isListing: func(v any) bool { return has(first(v), "url_public_api") || has(first(v), "defined_type") },
		isRoot:    never,
	},
	{
		name: pure, description: "Elsevier Pure, through its web service",
		apiPath: "/ws/api", pageHint: "elsevier.com/solutions/pure",
		probes: []probe{
			{"/ws/api", "/research-outputs?size=1", false},
			{"/ws/api/524", "/datasets?size=1", false},
			{"/ws/api/59", "/datasets?size=1", false},
		},
		isListing: func(v any) bool {
			return has(v, "pageInformation") && has(v, "count") || has(first(at(v, "items")), "pureId") ||
				has(first(at(v, "items")), "managingOrganisationalUnit") || has(v, "navigationLink") && has(v, "items")
		},
		isRoot: never,
	},
}

func systemNamed(name string) *system {
	return &systems[slices.IndexFunc(systems, func(s system) bool { return s.name == name })]
}

func (s *system) isHinted(path, page string) bool {
	return strings.Contains(path, s.apiPath) || s.partPath != "" && strings.Contains(path, s.partPath) || strings.Contains(page, s.pageHint)
}

// presetOfListing recognises a given address that is a system's own listing.
// Its filters are kept; paging and order are the preset's business.
func (s *survey) presetOfListing(sample any) (Proposal, bool) {
	path := strings.TrimSuffix(s.given.Path, "/")
	for i := range systems {
		system := &systems[i]
		if system.name == pure && !strings.Contains(path, "/ws/api/") || !strings.HasSuffix(path, system.listPath) || !system.isListing(sample) {
			continue
		}
		return s.proposePreset(system, withoutParameters(s.given,
			"page", "size", "page_size", "per_page", "rows", "start", "offset", "limit", "sort", "order", "order_direction",
			"institution", "subtree", "scope"), false), true
	}
	return Proposal{}, false
}

func (s *survey) proposePreset(system *system, address string, wantsKey bool) Proposal {
	e := newEntry(s.given, system.name, system.description)
	e.set("url", address, "")
	if system.name == figshare {
		if id := captured(`^([0-9]+)$`, s.given.Query().Get("institution")); id != "" {
			e.set("institution", id, onlyThisPart)
		} else {
			e.note(figshareInstitution)
		}
	}
	if wantsKey {
		e.setFromEnvironment("key", "PURE_API_KEY", "a key from Pure's administrator")
		e.Description += "; it needs an API key in PURE_API_KEY"
	}
	return e.proposal()
}

const figshareInstitution = "institution: ID   without it, all of Figshare is followed"

func isFigshareHost(host string) bool {
	return strings.HasSuffix("."+strings.ToLower(host), ".figshare.com")
}

// proposeFigshare makes no request, since every portal's API is on another origin.
func proposeFigshare(given *url.URL, page string) Proposal {
	e := newEntry(given, figshare, systemNamed(figshare).description)
	e.set("url", "https://api.figshare.com/v2", "")
	match := regexp.MustCompile(`institution(?:_?id)?"?[=:] ?"?([0-9]+)`).FindStringSubmatch(given.RawQuery + " " + page)
	switch {
	case match != nil:
		e.set("institution", match[1], "only this institution's items are followed")
	case given.Query().Has("group") || given.Query().Has("groups"): // which selects by itself
	case slices.Contains([]string{"figshare.com", "www.figshare.com", "api.figshare.com"}, strings.ToLower(given.Hostname())):
		e.note(figshareInstitution)
	default:
		// Left out, all of Figshare would be published as this institution's.
		e.setFromEnvironment("institution", "FIGSHARE_INSTITUTION", "the institution's numeric id, from its Figshare administrator")
		e.Description += "; it needs the institution's id in FIGSHARE_INSTITUTION"
	}
	return e.proposal()
}
