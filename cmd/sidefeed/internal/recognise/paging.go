package recognise

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/internal/envelopes"
)

// paging is a guess at how a listing goes on. Its kind is empty if the sample shows nothing.
type paging struct {
	kind, param string
	next        path
	fromZero    bool
	// more is the field that shows the sample to be only a first page.
	more envelopes.Field
}

// guessPaging prefers what needs least guessing: a link, then a parameter that
// the given address uses, then one that the reply seems to echo.
func guessPaging(given *url.URL, header http.Header, sample any) paging {
	var echoed paging
	for _, p := range paths(sample)[1:] {
		key, value := p[len(p)-1], at(sample, p...)
		text, _ := value.(string)
		number, isNumber := value.(json.Number)
		switch name := simplify(key); {
		case strings.Contains(simplify(strings.Join(p, "")), "next") && isLink(text):
			return paging{kind: "link", next: p, param: numberingOf(given).param}
		case echoed.kind != "":
		case name == "nextcursor" && text != "":
			echoed = paging{kind: "cursor", param: "cursor", next: p}
		case name == "nextpagetoken" && text != "":
			echoed = paging{kind: "cursor", param: map[bool]string{true: "page_token", false: "pageToken"}[strings.Contains(key, "_")], next: p}
		case isNumber && (name == "page" || name == "currentpage"):
			echoed = paging{kind: "page", param: "page", fromZero: number == "0"}
		case isNumber && (name == "offset" || name == "skip" || name == "start"):
			echoed = paging{kind: "offset", param: strings.TrimPrefix(key, "@")}
		}
	}
	used := numberingOf(given)
	signs, size := signsOf(header, sample)
	switch {
	case isObject(signs.Next.Value) && len(signs.Next.Path) == 1 && simplify(signs.Next.Path[0]) == "continue":
		return paging{kind: "params", next: signs.Next.Path}
	case envelopes.NextLink(header.Values("Link")) != "":
		return paging{kind: "link", param: used.param}
	case signs.Link.Found():
		return paging{kind: followed, param: used.param}
	case used.kind != "":
		return used
	}
	echoed.more = signs.Beyond(size)
	return echoed
}

// followed is paging by a link that the poller finds unaided.
const followed = "followed"

// signsOf reads what a sample says of further records, and counts its own.
func signsOf(header http.Header, sample any) (envelopes.Signs, int) {
	best, _ := guessShape(sample)
	records, _ := at(sample, best.list...).([]any)
	return envelopes.Of(sample, best.list, nil).Signs(header), len(records)
}

// numberingOf finds a page number or offset in an address.
func numberingOf(address *url.URL) paging {
	for pair := range strings.SplitSeq(address.RawQuery, "&") {
		param, value, _ := strings.Cut(pair, "=")
		if value == "" || strings.Trim(value, "0123456789") != "" {
			continue
		}
		if name := simplify(param); name == "page" {
			return paging{kind: "page", param: param, fromZero: value == "0"}
		} else if slices.Contains([]string{"offset", "skip", "start"}, name) {
			return paging{kind: "offset", param: param}
		}
	}
	return paging{}
}

func isLink(text string) bool {
	return strings.HasPrefix(text, "http://") || strings.HasPrefix(text, "https://") || strings.HasPrefix(text, "?") ||
		strings.HasPrefix(text, "/") && strings.Contains(text, "?")
}

func (p paging) write(e *entry) {
	switch {
	case p.kind == followed:
		e.note("The reply links to its next page, and that link is followed.")
		return
	case p.kind == "" && p.more.Found():
		e.note("This is only a first page, as " + p.more.String() + " shows. Polls fail until you describe the paging, such as paging: {type: cursor, param: after, next: .cursor}")
		return
	case p.kind == "":
		e.note("No paging was seen. If the list has more pages, add, say, paging: {type: page, param: page}")
		return
	}
	e.line("paging:", aGuess)
	e.set("  type", p.kind, "")
	if p.kind != "link" && p.kind != "params" {
		e.set("  param", p.param, "")
	}
	if p.fromZero {
		e.line("  start: 0", "")
	}
	if p.next != nil {
		e.set("  next", p.next.jq(), "")
	}
}

// probePaging tries the usual parameters on a list that looks cut but shows no paging.
func (s *survey) probePaging(ctx context.Context, sample any, none paging) paging {
	best, err := guessShape(sample)
	if err != nil {
		return none
	}
	records, _ := at(sample, best.list...).([]any)
	if !envelopes.LooksCut(len(records)) && !none.more.Found() {
		return none
	}
	for _, guess := range []paging{{kind: "page", param: "page"}, {kind: "offset", param: "offset"}, {kind: "page", param: "_page"}, {kind: "offset", param: "skip"},
		{kind: "offset", param: "start"}, {kind: "offset", param: "resultOffset"}} {
		// The second page may be numbered 1 or 2; the poller finds out which.
		for _, value := range map[string][]int{"page": {1, 2}, "offset": {len(records)}}[guess.kind] {
			address := *s.given
			address.RawQuery = strings.TrimPrefix(fmt.Sprintf("%s&%s=%d", address.RawQuery, guess.param, value), "&")
			reply, err := s.get(ctx, address.String())
			if err != nil {
				return none
			}
			next, isList := at(readListing(reply).value, best.list...).([]any)
			if isList && !reflect.DeepEqual(at(first(next), best.id...), at(records[0], best.id...)) {
				return guess
			}
		}
	}
	return none
}
