package envelopes

import (
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/internal/jsontree"
)

// Signs is what a reply says of further records.
type Signs struct {
	// Link is the next page's address, and Next any other way to it: a cursor, a
	// number, or an object of parameters.
	Link, Next Field
	// Position is a cursor that may be the next page's, or this one's.
	Position Field
	// More says that there is more, and Last that there is not.
	More, Last Field
	// NoNext is an empty field for a link or cursor.
	NoNext Field
	// Total is the number of records, and Count either that or this page's.
	Total, Count Field
	// Pages is the number of pages.
	Pages Field
}

var (
	nextName     = regexp.MustCompile(`^((link|url|page|cursor)?next(page|records?|results?|set|batch|start|paging)?(url|uri|link|href|path|query|params|cursor|cursormark|token|continuationtoken|key|marker|offset|number|num|no|id|index|position|start)?|(query)?continue|continuation(token|key|marker)?|continuetoken|resumptiontoken|lastevaluatedkey)$`)
	positionName = regexp.MustCompile(`^((end|after|page|paging|scroll)?cursor|after(key|url)?|offset|marker|bookmark|scroll(id|token)|(page|paging|pagination|skip)token)$`)
	moreName     = regexp.MustCompile(`^((has|is)(more|next)(pages?|results|records|items|data|rows|elements)?|more(results|records|items|data|rows|pages|changes)?(available)?|nextpage(exists|available)|(is|results?)?truncated|exceededtransferlimit|limit(exceeded|reached))$`)
	lastName     = regexp.MustCompile(`^((is)?last(page)?|done|endof(records|stream|results|list)|includeslastiteminrange)$`)
	totalName    = regexp.MustCompile(`^(total(count|elements|items|results?|records|entries|hits|rows|size|found|matches|objects|(item|record|result|row)s?count|numberof(results|records|items))?|(num|number)(found|matched)|numberofrecordsmatched|nbhits|hitcount|records(total|filtered)|(full|filter|filtered)count|completelistsize|found)$`)
	countName    = regexp.MustCompile(`^((item|record|result|row)s?)?count$|^(num|numberof)(results|records|items)$|^hits$`)
	pagesName    = regexp.MustCompile(`^((total|num|nb|numberof|max)?pages|(total)?pages?count|(last|total)page)$`)
)

// Signs reads the envelope, and the headers that came with it.
func (e Envelope) Signs(header http.Header) Signs {
	var s Signs
	keep := func(sign *Field, f Field) {
		if !sign.Found() {
			*sign = f
		}
	}
	keepFlag := func(more bool, f Field) {
		if more {
			keep(&s.More, f)
		} else {
			keep(&s.Last, f)
		}
	}
	for _, f := range slices.Concat(headerFields(header), e) {
		said, isFlag := f.flag()
		// A short name could mean anything away from the list.
		if !f.aboutList && (len(f.name) < len("nexturl") || !nextName.MatchString(f.name) && !moreName.MatchString(f.name)) {
			continue
		}
		switch _, isBool := f.Value.(bool); {
		case isFlag && (moreName.MatchString(f.name) || isBool && nextName.MatchString(f.name)):
			keepFlag(said, f)
		case lastName.MatchString(f.name) && isFlag && f.Count() < 0: // "last": 1 is a page's number
			keepFlag(!said, f)
		case nextName.MatchString(f.name) && isLink(f.Text()):
			keep(&s.Link, f)
		case nextName.MatchString(f.name) && isEmpty(f):
			keep(&s.NoNext, f)
		case nextName.MatchString(f.name):
			keep(&s.Next, f)
		case f.name == "link" || f.name == "links":
			keep(&s.Link, nextAmong(f))
		case positionName.MatchString(f.name):
			if text, _ := f.Value.(string); len(text) > 1 && f.Count() < 0 && text != "-1" {
				keep(&s.Position, f)
			}
		case f.Count() < 0:
		case totalName.MatchString(f.name), strings.HasSuffix(f.Path[len(f.Path)-1], "odata.count"), f.Path[len(f.Path)-1] == "__count":
			// Of two totals, the smaller is the one after filtering.
			if !s.Total.Found() || len(f.Path) == len(s.Total.Path) && f.Count() < s.Total.Count() {
				s.Total = f
			}
		case countName.MatchString(f.name):
			keep(&s.Count, f)
		case pagesName.MatchString(f.name):
			keep(&s.Pages, f)
		}
	}
	return s
}

// headerFields gives the headers that speak of paging, as if they were fields.
func headerFields(header http.Header) []Field {
	var fields []Field
	add := func(key, name, value string) {
		fields = append(fields, Field{Path: []string{key}, Value: value, name: name, aboutList: true})
	}
	if link := NextLink(header.Values("Link")); link != "" {
		add("Link", "next", link)
	}
	if unit, total, _ := strings.Cut(header.Get("Content-Range"), "/"); total != "" && !strings.HasPrefix(unit, "bytes") {
		add("Content-Range", "total", total)
	}
	for _, key := range []string{"X-Next-Page", "X-Next-Cursor", "X-Next-Token", "X-Ms-Continuation", "X-Continuation-Token", "X-Has-More",
		"X-Total-Pages", "X-Wp-Totalpages", "X-Pagination-Page-Count", "X-Pagination-Total-Count", "X-Total-Results", "Total-Results"} {
		if value := header.Get(key); value != "" {
			add(key, simplify(vendorPrefix.ReplaceAllString(key, "")), value)
		}
	}
	return fields
}

var vendorPrefix = regexp.MustCompile(`^X-(Ms-|Wp-|Pagination-)?`)

// isEmpty also knows 0 and -1, which stand for no next page, and an object with nothing in it.
func isEmpty(f Field) bool {
	if object, ok := f.Value.(map[string]any); ok && f.Text() == "" {
		for _, member := range object {
			if text, single := jsontree.Text(member); !single || text != "" {
				return false
			}
		}
		return true
	}
	if list, _ := f.Value.([]any); len(list) > 0 {
		return false
	}
	return slices.Contains([]string{"", "0", "-1", "null", "none"}, strings.ToLower(f.Text()))
}

func isLink(text string) bool {
	path, _, hasQuery := strings.Cut(text, "?")
	// A cursor in base64 may begin with a slash.
	return hasQuery || strings.HasPrefix(path, "http://") || strings.HasPrefix(path, "https://") || strings.HasPrefix(path, "/") && !strings.ContainsAny(path, "+=")
}

// nextAmong finds {"rel": "next", "href": …} in a list of links, or alone.
func nextAmong(f Field) Field {
	links, isList := f.Value.([]any)
	if !isList {
		links = []any{f.Value}
	}
	for _, link := range links {
		object, _ := link.(map[string]any)
		for _, key := range []string{"rel", "@rel", "relation", "ref", "@ref"} {
			if relation, _ := object[key].(string); strings.EqualFold(relation, "next") || relation == "next-archive" {
				if next := (Field{Path: f.Path, Value: link}); next.Text() != "" {
					return next
				}
			}
		}
	}
	return Field{}
}

// NextLink finds rel="next" in Link headers, whose addresses may hold commas.
func NextLink(headers []string) string {
	for _, header := range headers {
		for _, link := range strings.Split(header, "<")[1:] {
			address, params, _ := strings.Cut(link, ">")
			for param := range strings.SplitSeq(params, ";") {
				name, value, _ := strings.Cut(strings.ToLower(param), "=")
				if strings.TrimSpace(name) == "rel" && slices.Contains(strings.Fields(strings.Trim(value, `"', `)), "next") {
					return strings.TrimSpace(address)
				}
			}
		}
	}
	return ""
}

// Beyond is a sign that a first page of so many records is not the only one.
func (s Signs) Beyond(records int) Field {
	switch {
	case s.More.Found(), s.Last.Found():
		return s.More
	case s.Total.Count() > records:
		return s.Total
	case s.Pages.Count() > 1:
		return s.Pages
	case s.Next.Found():
		return s.Next
	}
	return s.Position
}

// LooksCut reports a count that is more likely a server's page size than all it holds.
func LooksCut(records int) bool { return records >= 10 && records%5 == 0 }
