package jsonapi

import (
	"context"
	"maps"
	"reflect"
	"slices"
	"strings"
)

// MediaWiki sends a batch of pages again, with their next categories or links,
// until it says batchcomplete. A page is whole only when those replies are joined.

// continuesBatch reports such a reply. The continuation of a plain list begins with "-".
func (l *listing) continuesBatch(pg *page) bool {
	top, _ := pg.Value.(map[string]any)
	next, _ := top["continue"].(map[string]any)
	stage, _ := next["continue"].(string)
	_, complete := top["batchcomplete"]
	return l.paging.Type == pagingParams && !complete && pg.Deferred == nil && strings.Contains(stage, "||") && !strings.HasPrefix(stage, "-")
}

// completeBatch gives the batch's last page, with the entries of them all.
func (l *listing) completeBatch(ctx context.Context, pg *page) (*page, error) {
	for replies := 1; l.continuesBatch(pg) && pg.partial == nil; replies++ {
		cursor, err := l.nextValue(pg)
		if err != nil {
			return nil, err
		}
		if replies > mostFollowed || !l.isNew(asText(cursor)) {
			return nil, pg.errorf("a batch of records is continued without end")
		}
		l.cursor = cursor
		r, err := l.send(ctx, l.request(), nil)
		if err != nil {
			return nil, err
		}
		rest, err := l.readPage(r)
		if err != nil {
			return nil, err
		}
		marks := l.marks(pg.entries)
		for _, entry := range rest.entries {
			if at := slices.Index(marks, l.mark(entry)); at >= 0 {
				pg.entries[at] = joined(pg.entries[at], entry)
			} else {
				pg.entries = append(pg.entries, entry)
			}
		}
		if rest.entries, rest.size = pg.entries, max(rest.size, len(pg.entries)); rest.damaged != nil {
			rest.damaged = func(int, any) bool { return true }
		}
		pg = rest
	}
	return pg, nil
}

// joined adds to an entry the fields and list elements that a later reply gives.
func joined(entry, later any) any {
	if list, ok := entry.([]any); ok {
		more, _ := later.([]any)
		return slices.Concat(list, slices.DeleteFunc(slices.Clone(more), func(element any) bool {
			return slices.ContainsFunc(list, func(earlier any) bool { return reflect.DeepEqual(earlier, element) })
		}))
	}
	fields, ok := entry.(map[string]any)
	if !ok {
		return later
	}
	fields = maps.Clone(fields)
	more, _ := later.(map[string]any)
	for key, value := range more {
		fields[key] = joined(fields[key], value)
	}
	return fields
}
