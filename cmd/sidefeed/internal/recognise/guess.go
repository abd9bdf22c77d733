package recognise

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

const (
	deepestKey  = 5
	mostSampled = 50
	aGuess      = "a guess"
)

// Likely names, the likeliest first, in lower case and without punctuation.
var (
	listNames     = strings.Fields("data items results records hits entries docs value rows content objects")
	idNames       = strings.Fields("id uuid guid identifier pk uid key doi handle code sku slug uri url loc")
	titleNames    = strings.Fields("title name headline label displayname fullname subject caption heading")
	modifiedNames = strings.Fields(`modifiedgmt updatedat modifiedat changedat lastmodified modified updated changed datemodified modifieddate
		lastupdated dateupdated updateddate updatetime modifiedtime metadatamodified lastmod mtime timestamp`)
	// wrapperNames hold a record's own fields, where any other object is something it refers to.
	wrapperNames = strings.Fields("attributes fields metadata meta properties source data info sys node audit timestamps")
	textNames    = strings.Fields("rendered value text en raw")
)

// path is the keys that lead to a value.
type path []string

// jq writes the path as an expression in which a key can only be a key.
func (p path) jq() string {
	var text strings.Builder
	for _, key := range p {
		if key == "" || key[0] <= '9' || strings.ContainsFunc(key, func(r rune) bool { return !isWordChar(r) }) {
			quoted, _ := json.Marshal(key) // a string always encodes
			key = string(quoted)
		}
		text.WriteString("." + key)
	}
	return cmp.Or(text.String(), ".")
}

func simplify(key string) string {
	return strings.ToLower(strings.Map(func(r rune) rune {
		if r == '_' || !isWordChar(r) {
			return -1
		}
		return r
	}, key))
}

// paths lists the values in nested objects, the shallowest first.
func paths(value any) []path {
	found := []path{nil}
	for i := 0; i < len(found); i++ {
		if object, _ := at(value, found[i]...).(map[string]any); len(found[i]) < deepestKey {
			for _, key := range slices.Sorted(maps.Keys(object)) {
				found = append(found, append(slices.Clone(found[i]), key))
			}
		}
	}
	return found
}

// shape is a guess at where a reply keeps its records, and they their fields.
type shape struct {
	list, id, title, modified path
	size                      int
}

func (s shape) score() int {
	score := 0
	for _, sign := range []bool{s.title != nil, s.modified != nil, len(s.list) == 0 || slices.Contains(listNames, simplify(s.list[len(s.list)-1]))} {
		if sign {
			score += mostSampled + 1
		}
	}
	return score + s.size
}

// guessSource proposes a json, xml or csv source from a sample of its listing.
func guessSource(given *url.URL, sample listing, paging paging) (Proposal, error) {
	if feed, ok := proposeFeed(given, sample); ok {
		return feed, nil
	}
	best, err := sample.shape()
	if err != nil {
		return Proposal{}, err
	}
	e := newEntry(given, sample.format, "an unknown "+strings.ToUpper(sample.format)+" API; its keys are guesses from a sample")
	e.Guessed = true
	e.set("url", withoutParameters(given, paging.param), "")
	if sample.noteEncoding(e); sample.format != "csv" {
		e.set("records", best.list.jq()+"[]", aGuess+": where the records are")
	}
	e.set("id", best.id.jq(), aGuess+": it must stay the same through every edit")
	if best.modified != nil {
		e.set("modified", best.modified.jq(), aGuess+": when the record last changed")
	} else {
		e.note("No modification time was seen, so every poll lists everything and compares.")
	}
	paging.write(e)
	e.line("mapping:", "")
	if best.title == nil {
		e.set("  title", best.id.jq()+" | tostring", aGuess+": no title was seen, so change this")
	} else {
		e.set("  title", best.title.jq(), aGuess+"; add creators, dates and the rest beside it")
	}
	if sample.format != "json" {
		sample.writeOtherFields(e, best)
	}
	return e.proposal(), nil
}

func guessShape(sample any) (best shape, err error) {
	err = errors.New("it holds no list of records to learn from")
	for _, list := range paths(sample) {
		records, _ := at(sample, list...).([]any)
		if !isObject(first(records)) {
			continue
		}
		records = records[:min(len(records), mostSampled)]
		s := shapeOf(list, records, findField(records, idNames, isID, "id"))
		switch {
		case s.id == nil && best.id == nil:
			err = fmt.Errorf("the records at %.80q have no field that looks like an id; write the source by hand, with an id expression", list.jq()+"[]")
		case s.id != nil && (best.id == nil || s.score() > best.score()):
			best, err = s, nil
		}
	}
	return best, err
}

func shapeOf(list path, records []any, id path) shape {
	return shape{
		list: list, size: len(records), id: id,
		title:    findField(records, titleNames, mostly(isText), "title", "name"),
		modified: findField(records, modifiedNames, mostly(isTime()), "modif", "updat", "chang", "edit"),
	}
}

// findField picks the record's own field that has the likeliest name and values
// that fit. Failing a known name, one that holds any of the fragments will do.
func findField(records []any, names []string, fits func([]any) bool, fragments ...string) (best path) {
	bestRank := 0
	for _, p := range paths(records[0])[1:] {
		named := p
		if len(p) > 1 && slices.Contains(textNames, p[len(p)-1]) {
			named = p[:len(p)-1]
		}
		if slices.ContainsFunc(named[:len(named)-1], func(key string) bool { return !slices.Contains(wrapperNames, simplify(key)) }) {
			continue
		}
		name := simplify(named[len(named)-1])
		rank := slices.Index(names, name)
		if rank < 0 && slices.ContainsFunc(fragments, func(part string) bool { return holdsFragment(name, part) }) {
			rank = len(names)
		}
		if rank < 0 || best != nil && rank >= bestRank {
			continue
		}
		values := make([]any, len(records))
		for i, record := range records {
			values[i] = at(record, p...)
		}
		if fits(values) {
			best, bestRank = p, rank
		}
	}
	return best
}

// holdsFragment wants "id" at the end of a name, since it is inside so many words.
func holdsFragment(name, part string) bool {
	return strings.HasSuffix(name, part) || part != "id" && strings.Contains(name, part)
}

func isID(values []any) bool {
	seen := map[any]bool{}
	for _, value := range values {
		if _, isNumber := value.(json.Number); !isNumber && !isText(value) || seen[value] {
			return false
		}
		seen[value] = true
	}
	return true
}

func isText(value any) bool {
	text, _ := value.(string)
	return text != ""
}

func isTime() func(any) bool {
	spelling := regexp.MustCompile(`^(\d{4}[-/]\d\d[-/]\d\d|\w{3}, \d\d? \w{3} \d{4}|\d{10}(\d{3}|\.\d+)?$)`)
	return func(value any) bool { return spelling.MatchString(fmt.Sprint(value)) }
}

// mostly allows for records that leave a field empty.
func mostly(fits func(any) bool) func([]any) bool {
	return func(values []any) bool {
		values = slices.DeleteFunc(values, func(value any) bool { return value == nil || value == "" })
		return len(values) > 0 && !slices.ContainsFunc(values, func(value any) bool { return !fits(value) })
	}
}
