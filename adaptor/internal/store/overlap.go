package store

import "context"

// FindOverlap looks for one of a source's published ids among those that other sources publish.
func (s *Store) FindOverlap(ctx context.Context, source int64, keys []string) (Overlap, error) {
	from, args := s.dialect.objectsByKey(source, keys)
	found, err := all(s.read(ctx), func(o *Overlap) row { return row{&o.Source, &o.Key} },
		"SELECT s.id, own.key FROM (SELECT key, uuid FROM "+from+`) own, sources s WHERE own.uuid IS NOT NULL AND s.id <> ?
		AND (SELECT uuid FROM objects o WHERE o.source = s.id AND o.key = own.key) IS NOT NULL LIMIT 1`, append(args, source)...)
	if err != nil || len(found) == 0 {
		return Overlap{}, s.fault(err)
	}
	return found[0], nil
}
