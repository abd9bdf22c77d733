package envelopes

import (
	"regexp"
	"slices"
	"strings"

	"github.com/sidefeed/sidefeed/internal/jsontree"
)

var (
	partialName = regexp.MustCompile(`^(timedout|(segment)?terminatedearly|(is)?(partial|incomplete)(results?|search|response|data)?|searchcutoff|degraded)$`)
	noError     = regexp.MustCompile(`(?i)^(|0+|200|false|null|none|ok|success|no[ _]?errors?\.?)$`)
)

// Shortfall is the field by which a search admits to having left records out.
// Those that it gives are sound.
func (e Envelope) Shortfall() Field {
	for _, f := range e {
		said, _ := f.flag()
		parent := ""
		if len(f.Path) > 1 {
			parent = simplify(f.Path[len(f.Path)-2])
		}
		list, _ := f.Value.([]any)
		switch {
		case f.aboutList && partialName.MatchString(f.name) && said,
			f.aboutList && f.name == "status" && strings.HasPrefix(strings.ToLower(f.Text()), "partial"),
			f.aboutList && f.name == "unreachable" && len(list) > 0,
			parent == "shards" && f.name == "failed" && f.Count() > 0,
			parent == "clusters" && slices.Contains([]string{"failed", "skipped", "partial"}, f.name) && f.Count() > 0:
			return f
		}
	}
	return Field{}
}

// Errors is the field that reports errors beside the data. A record may then lack fields.
func (e Envelope) Errors() Field {
	for _, f := range e {
		if f.aboutList && (f.name == "errors" || f.name == "error") && isError(f.Value) {
			return f
		}
	}
	return Field{}
}

// isError knows the ways of saying that there was none, such as {"code": 0, "message": "fine"}.
func isError(value any) bool {
	switch value := value.(type) {
	case []any:
		return slices.ContainsFunc(value, isError)
	case map[string]any:
		found := false
		for key, member := range value {
			if text, _ := jsontree.Text(member); text != "" && noError.MatchString(text) && strings.HasSuffix(simplify(key), "code") {
				return false
			}
			found = found || isError(member)
		}
		return found
	}
	text, _ := jsontree.Text(value)
	return !noError.MatchString(strings.TrimSpace(text))
}

// Outermost leaves out the fields that may be a record's, where it is not known
// where the record lies.
func (e Envelope) Outermost() Envelope {
	return slices.DeleteFunc(slices.Clone(e), func(f Field) bool {
		return len(f.Path) > 2 || len(f.Path) == 2 && !slices.Contains([]string{"shards", "clusters", "responseheader", "meta"}, simplify(f.Path[0]))
	})
}
