package recognise

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"regexp"
	"strings"

	"github.com/sidefeed/sidefeed/internal/httpclient"
)

// keepToPart narrows a proposal to the community, organisation or group whose page
// was given, or refuses it: the whole server would be published as that part's.
func (s *survey) keepToPart(ctx context.Context, p Proposal) (Proposal, error) {
	e := amend(p)
	var err error
	switch p.Type {
	case dspace:
		err = s.dspacePart(ctx, e)
	case dataverse:
		err = s.dataversePart(e)
	case invenio:
		err = s.invenioPart(ctx, e)
	case ckan:
		s.ckanPart(e)
	case figshare:
		err = s.figsharePart(e)
	case pure:
		if s.below(e, `/(organi[sz]ations|persons|projects|equipments)/[^/]`) != "" {
			err = s.refusePart("Pure's listing cannot be narrowed to it", "write the source by hand, with a public expression that selects its records")
		}
	case "json", "xml", "csv": // its url is the given address
	default:
		err = s.oaiPart()
	}
	if err != nil {
		return Proposal{}, err
	}
	return e.proposal(), nil
}

const onlyThisPart = "only this part of the repository is followed"

func (s *survey) refusePart(why, advice string) error {
	return fmt.Errorf("%s may be the page of only a part of the application, and %s. Give the home page to follow all of it, or %s",
		httpclient.SafeURL(s.given.String()), why, advice)
}

// below is what a pattern captures in the given path, less the path of the source's url.
func (s *survey) below(e *entry, pattern string) string {
	path := s.given.Path
	if source, err := url.Parse(e.url); err == nil {
		path = strings.TrimPrefix(path, strings.TrimSuffix(source.Path, "/"))
	}
	return captured(pattern, path)
}

func captured(pattern, text string) string {
	if match := regexp.MustCompile(pattern).FindStringSubmatch(text); match != nil {
		return strings.Join(match[1:], "")
	}
	return ""
}

func (s *survey) dspacePart(ctx context.Context, e *entry) error {
	const byUUID = "give the address that has the uuid of a community or collection"
	part := cmp.Or(s.given.Query().Get("scope"), s.below(e, `/(?:communities|collections)/([^/]+)`))
	if handle := s.below(e, `/handle/([^/]+/[^/]+)`); part == "" && handle != "" {
		kind, id := s.resolveHandle(ctx, e.url, handle)
		if kind == "" {
			return s.refusePart("the server does not say what its handle names", byUUID)
		}
		if kind == "community" || kind == "collection" {
			part = id
		}
	}
	switch {
	case s.below(e, `(?i)/entities/(orgunit|person|project|journal\w*)/`) != "":
		return s.refusePart("only a community or collection can be followed", byUUID)
	case part == "":
		e.note("institution: UUID   follows one community or collection only")
	case captured(`^([0-9a-fA-F-]{36})$`, part) == "":
		return s.refusePart("it has no uuid", byUUID)
	default:
		e.set("institution", part, onlyThisPart)
	}
	return nil
}

// resolveHandle is the type and uuid of what a DSpace handle names, if the server says.
func (s *survey) resolveHandle(ctx context.Context, home, handle string) (kind, id string) {
	reply, err := s.get(ctx, strings.TrimSuffix(home, "/server")+"/server/api/pid/find?id="+url.QueryEscape(handle))
	if err != nil {
		return "", ""
	}
	// Behind a proxy it redirects to its public address, which is not asked.
	location := reply.Header.Get("Location")
	for plural, kind := range map[string]string{"communities": "community", "collections": "collection", "items": "item"} {
		if id := captured("/core/"+plural+"/([^/?]+)", location); id != "" {
			return kind, id
		}
	}
	object := decodeJSON(reply)
	kind, _ = at(object, "type").(string)
	id, _ = at(object, "uuid").(string)
	return kind, id
}

func (s *survey) dataversePart(e *entry) error {
	query := s.given.Query()
	alias := cmp.Or(query.Get("subtree"), query.Get("alias"), s.below(e, `/(?:dataverses?|iframe)/([\w-]+)(?:$|[/;])`))
	switch {
	case strings.HasSuffix(s.given.Path, "/dataverse.xhtml") && query.Has("id") && alias == "",
		strings.Contains(s.given.Path, "/api/") && captured(`^([0-9]+)$`, alias) != "" && !query.Has("subtree"):
		return s.refusePart("it does not have the collection's alias", "give the address that ends in /dataverse/ALIAS")
	case alias == "":
		e.note("institution: ALIAS   follows one collection only")
	default:
		e.set("institution", alias, onlyThisPart)
	}
	return nil
}

func (s *survey) invenioPart(ctx context.Context, e *entry) error {
	name := s.below(e, `/communities/([^/]+)`)
	if name == "" {
		return nil
	}
	path := "/communities/" + url.PathEscape(name) + "/records"
	if reply, err := s.get(ctx, e.url+"/api"+path+"?size=1"); err != nil || !systemNamed(invenio).isListing(decodeJSON(reply)) {
		return s.refusePart("the server does not list that community's records", "check the community's name, and that it is public")
	}
	e.set("list", "{base}"+path, onlyThisPart)
	return nil
}

func (s *survey) ckanPart(e *entry) {
	var terms []string
	for _, kind := range []struct{ page, field string }{{"organization", "organization"}, {"group", "groups"}} {
		// A search page has its facets as parameters.
		for _, name := range append(s.given.Query()[kind.field], s.below(e, "/"+kind.page+`/(?:about/|activity/)?([^/]+)`)) {
			if name == "" {
				continue
			}
			field := kind.field
			if field == "organization" && captured(`^([0-9a-f]{8}-[0-9a-f-]{27})$`, name) != "" {
				field = "owner_org"
			}
			terms = append(terms, fmt.Sprintf("%s:%q", field, name))
		}
	}
	if terms != nil {
		e.line("query: {fq: "+scalar(strings.Join(terms, " AND "))+"}", onlyThisPart)
	}
}

// figsharePart takes any page of a portal but the usual ones for a group's, since
// a group's page has only its name for a path.
func (s *survey) figsharePart(e *entry) error {
	query := s.given.Query()
	group := cmp.Or(query.Get("group"), query.Get("groups"))
	switch {
	case captured(`^([0-9]+)$`, group) != "":
		e.line("query: {group: "+scalar(group)+"}", onlyThisPart)
	case group != "" || s.below(e, `^/(?:(?:v2/)?articles\b.*|v2/?|browse/?|search/?|(.*))$`) != "":
		return s.refusePart("it does not have the id of one group", "give https://api.figshare.com/v2/articles?group=ID")
	}
	return nil
}

// oaiPart refuses a part's page, since no rule leads from there to its set.
func (s *survey) oaiPart() error {
	const parts = `/(handle|communities|collections|view/(?:divisions?|subjects|groups?|creators|people|person)|organi[sz]ations?|group)/[^/]`
	if s.given.Query().Has("set") || isOAI(s.home) || strings.Contains(s.given.Path, "/oai") || captured(parts, s.given.Path) == "" {
		return nil
	}
	return s.refusePart("only an OAI-PMH set can narrow this source", "give its OAI-PMH address with ?set=NAME; ?verb=ListSets there shows the names")
}
