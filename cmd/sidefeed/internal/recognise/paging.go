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
)

// paging is a guess at how a listing goes on. Its kind is empty if the sample shows nothing.
type paging struct {
	kind, param string
	next        path
	fromZero    bool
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
			echoed = paging{kind: "offset", param: key}
		}
	}
	used := numberingOf(given)
	switch {
	case strings.Contains(strings.ReplaceAll(strings.Join(header.Values("Link"), ","), `"`, ""), "rel=next"):
		return paging{kind: "link", param: used.param}
	case used.kind != "":
		return used
	}
	return echoed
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
	if p.kind == "" {
		e.note("No paging was seen. If the list has more pages, add, say, paging: {type: page, param: page}")
		return
	}
	e.line("paging:", aGuess)
	e.set("  type", p.kind, "")
	if p.kind != "link" {
		e.set("  param", p.param, "")
	}
	if p.fromZero {
		e.line("  start: 0", "")
	}
	if p.next != nil {
		e.set("  next", p.next.jq(), "")
	}
}

// looksCut reports a count that is more likely a server's page size than all it holds.
func looksCut(records int) bool { return records >= 10 && records%5 == 0 }

// probePaging tries the usual parameters on a list that looks cut but shows no paging.
func (s *survey) probePaging(ctx context.Context, sample any) paging {
	best, err := guessShape(sample)
	if err != nil {
		return paging{}
	}
	records, _ := at(sample, best.list...).([]any)
	if !looksCut(len(records)) {
		return paging{}
	}
	for _, guess := range []paging{{kind: "page", param: "page"}, {kind: "offset", param: "offset"}, {kind: "page", param: "_page"}, {kind: "offset", param: "skip"}} {
		// The second page may be numbered 1 or 2; the poller finds out which.
		for _, value := range map[string][]int{"page": {1, 2}, "offset": {len(records)}}[guess.kind] {
			address := *s.given
			address.RawQuery = strings.TrimPrefix(fmt.Sprintf("%s&%s=%d", address.RawQuery, guess.param, value), "&")
			reply, err := s.get(ctx, address.String())
			if err != nil {
				return paging{}
			}
			next, isList := at(decodeJSON(reply), best.list...).([]any)
			if isList && !reflect.DeepEqual(at(first(next), best.id...), at(records[0], best.id...)) {
				return guess
			}
		}
	}
	return paging{}
}
