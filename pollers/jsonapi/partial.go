package jsonapi

import (
	"errors"
	"maps"
	"slices"

	"github.com/sidefeed/sidefeed/internal/envelopes"
	"github.com/sidefeed/sidefeed/internal/jsontree"
)

var errPartial = errors.New("the reply admits to being partial")

func (r *reply) admits(sign envelopes.Field) error {
	return r.errorf("%w, in %s; see the application's log, or add that field to disregard if it means something else", errPartial, sign)
}

// readAdmission notes whether a page says that it is partial, and which entries have suffered.
func (p *poller) readAdmission(pg *page, around envelopes.Envelope, keys []string) {
	if errs := around.Errors(); errs.Found() {
		pg.partial, pg.damaged = pg.admits(errs), p.damagedBy(errs.Value, pg, keys)
	} else if sign := around.Shortfall(); sign.Found() {
		pg.partial = pg.admits(sign)
	} else if last := len(pg.entries) - 1; last >= 0 && reportsError(pg.entries[last]) && !p.hasID(pg.entries[last]) {
		pg.partial = pg.errorf("%w: it ends with an error in place of a record; see the application's log", errPartial)
	}
}

// damagedBy follows the paths of GraphQL's errors. An error with no path may have
// spoilt any entry; in GraphQL, only one that holds a null.
func (p *poller) damagedBy(errs any, pg *page, keys []string) func(int, any) bool {
	list, isList := errs.([]any)
	elements, _ := jsontree.At(pg.Value, keys).([]any)
	named, vague := map[int]bool{}, !isList
	for _, one := range list {
		fields, _ := one.(map[string]any)
		path, _ := fields["path"].([]any)
		at := slices.IndexFunc(path, func(step any) bool { return count(asText(step)) >= 0 })
		switch {
		case len(path) == 0, at >= 0 && (len(elements) != len(pg.entries) || at == 0 || len(keys) == 0 || path[at-1] != keys[len(keys)-1]):
			vague = true
		case at >= 0:
			named[count(asText(path[at]))] = true
		}
	}
	isGraphQL := p.first.get("query", inQuery)+p.first.get("query", inBody) != "" && len(keys) > 1 && keys[0] == "data"
	return func(index int, entry any) bool { return named[index] || vague && (!isGraphQL || holdsNull(entry)) }
}

func holdsNull(value any) bool {
	switch value := value.(type) {
	case []any:
		return slices.ContainsFunc(value, holdsNull)
	case map[string]any:
		return slices.ContainsFunc(slices.Collect(maps.Values(value)), holdsNull)
	}
	return value == nil
}

// admission is an error if a reply about one record says that it is partial. The
// fields of a bare record are its own, whatever they are called.
func (p *poller) admission(r *reply) error {
	content := p.content(r)
	top, _ := content.(map[string]any)
	if id, _ := p.id.Text(content); id != "" || top["id"] != nil || top["uuid"] != nil {
		return nil
	}
	around := envelopes.Of(content, nil, p.cfg.Disregard).Outermost()
	for _, sign := range []envelopes.Field{around.Errors(), around.Shortfall()} {
		if sign.Found() {
			return r.admits(sign)
		}
	}
	return nil
}
