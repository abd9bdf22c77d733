package store

import "context"

// FindOverlap looks for one of a source's published ids among those that other sources publish.
func (s *Store) FindOverlap(ctx context.Context, source int64, keys []string) (Overlap, error) {
	args := row{source, source}
	for _, key := range keys {
		args = append(args, keyOf(key))
	}
	found, err := all(s.read(ctx), func(o *Overlap) row { return row{&o.Source, &o.Key} },
		`SELECT source, key FROM objects o WHERE source IN (SELECT id FROM sources WHERE id <> ?) AND uuid IS NOT NULL
		AND (SELECT uuid FROM objects own WHERE own.source = ? AND own.key = o.key) IS NOT NULL AND key IN `+list(len(keys))+" LIMIT 1", args...)
	if err != nil || len(found) == 0 {
		return Overlap{}, s.fault(err)
	}
	return found[0], nil
}
