package jsonapi

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sidefeed/sidefeed/internal/csvtable"
	"github.com/sidefeed/sidefeed/internal/dates"
	"github.com/sidefeed/sidefeed/internal/jqexpr"
	"github.com/sidefeed/sidefeed/internal/jsontree"
	"github.com/sidefeed/sidefeed/pollers"
)

// state is what the public and deleted expressions make of a record.
type state int

const (
	visible state = iota
	hidden
	removed
	// unsaid records are not public, but only for lack of every field that public
	// reads. Another reply about them may say more.
	unsaid
)

func (s state) reason() pollers.Reason {
	if s == removed {
		return pollers.Stated
	}
	return pollers.NotPublic
}

func (p *poller) stateOf(value any) (state, error) {
	if fields, _ := value.(map[string]any); p.cfg.Format == XML && fields[tombstoneMember] != nil {
		return removed, nil
	} else if p.cfg.Format == CSV && fields[csvtable.Problem] != nil {
		return hidden, errors.New(asText(fields[csvtable.Problem]))
	}
	if p.deleted != nil {
		yes, _, err := vote(p.deleted, value, "deleted")
		if err != nil || yes > 0 {
			return removed, err
		}
	}
	if p.public == nil {
		return visible, nil
	}
	yes, no, err := vote(p.public, value, "public")
	switch {
	case err == nil && yes > 0 && no == 0:
		return visible, nil
	case err != nil && p.detail == nil, !p.public.Lacks(value):
		return hidden, err
	}
	return unsaid, nil
}

var errNotTruth = errors.New(`gave text that is neither true nor false; compare it, as in .status == "live"`)

// vote counts an expression's true and false results.
func vote(expr *jqexpr.Expr, value any, key string) (yes, no int, err error) {
	results, err := expr.Append(nil, value)
	if err != nil {
		return 0, 0, fmt.Errorf("%s: %w", key, err)
	}
	for _, result := range results {
		if _, several := result.([]any); !several {
			result = jqexpr.ElementText(result)
		}
		switch said, known := truth(result); {
		case !known:
			return 0, 0, fmt.Errorf("%s: %w", key, errNotTruth)
		case said:
			yes++
		default:
			no++
		}
	}
	return yes, no, nil
}

// truth reads a flag as databases spell it. In jq itself 0 and "false" are true,
// which would publish what is private. A time, as in deleted_at, is true.
func truth(value any) (said, known bool) {
	switch value := value.(type) {
	case bool:
		return value, true
	case []any:
		return len(value) > 0 && !slices.Contains(value, false), true
	case map[string]any:
		return len(value) > 0, true
	}
	text, _ := jsontree.Text(value)
	switch text = strings.ToLower(strings.TrimSpace(text)); text {
	case "", "false", "f", "no", "n", "off":
		return false, true
	case "true", "t", "yes", "y", "on":
		return true, true
	}
	if number, err := strconv.ParseFloat(text, 64); err == nil {
		return number != 0, true
	}
	if strings.HasPrefix(text, "0000-00-00") || strings.HasPrefix(text, "0001-01-01") {
		return false, true
	}
	_, _, isTime := dates.ParseExact(text, time.UTC)
	return isTime, isTime
}
