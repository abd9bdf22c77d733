package jsonapi_test

import (
	"cmp"
	"context"
	"net/http"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/sidefeed/sidefeed/internal/rig/postgres"
	"github.com/sidefeed/sidefeed/pollers"
)

// PostgreSQL breaks ties differently for each LIMIT and OFFSET, and the same way each time.
func TestAttemptsFindWhatARealSortWithTiesSkips(t *testing.T) {
	conn, err := pgx.Connect(t.Context(), postgres.Database(t))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = conn.Close(context.Background()) }()
	for name, test := range map[string]struct {
		paging  string
		largest int
	}{
		"any size":     {`{type: page, param: p, start: 1, size_param: n, size: 10}`, 1000},
		"a capped one": {`{type: page, param: p, start: 1, size_param: n, size: 10}`, 10},
		"a fixed one":  {`{type: offset, param: o}`, 10},
	} {
		s := serve(t, `paging: `+test.paging, func(w http.ResponseWriter, r *http.Request) {
			size := min(cmp.Or(number(r, "n"), test.largest), test.largest)
			rows, _ := conn.Query(t.Context(), `SELECT id FROM generate_series(1, 100) id ORDER BY id % 3 LIMIT $1 OFFSET $2`, size, number(r, "o")+max(number(r, "p")-1, 0)*size)
			list, _ := pgx.CollectRows(rows, pgx.RowToMap) // a failure shows as missing records
			send(w, list)
		})
		seen, found := map[string]bool{}, []int{}
		for attempt := range 4 {
			for _, id := range s.mustList(pollers.Query{Attempt: attempt}).ids() {
				seen[id] = true
			}
			found = append(found, len(seen))
		}
		// Small pages find more, but may never find all.
		if t.Log(name, found); found[3] <= found[0] || test.largest > 100 && found[1] != 100 {
			t.Errorf("%s: the attempts found %v of 100 records; want more after the first", name, found)
		}
	}
}
