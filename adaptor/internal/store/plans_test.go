package store

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig/postgres"
)

func TestPostgreSQLLooksUpEachKeyThoughItHasNoStatistics(t *testing.T) {
	t.Parallel()
	s, err := Open(t.Context(), "", postgres.Database(t), Own)
	must(t, err)
	defer func() { must(t, s.Close()) }()
	db := s.read(t.Context())
	must(t, db.exec("ALTER TABLE objects SET (autovacuum_enabled = off)"))
	must(t, db.exec(`INSERT INTO objects (source, key, version, modified, first_seen, seen_in, fetched_in, more)
		SELECT 1, n::text::bytea, 0, 0, 0, 0, 0, 0 FROM generate_series(1, 5000) n`))
	var keys []string
	for n := range 500 {
		keys = append(keys, fmt.Sprint(n))
	}
	from, args := s.dialect.objectsByKey(1, keys)
	lines, err := all(db, func(line *string) row { return row{line} }, "EXPLAIN SELECT "+objectColumns+" FROM "+from, args...)
	must(t, err)
	if plan := strings.Join(lines, "\n"); !strings.Contains(plan, "Index Cond") || strings.Contains(plan, "Filter") {
		t.Errorf("rows are read only to be discarded:\n%s", plan)
	}
}
