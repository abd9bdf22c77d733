package jsonapi_test

import (
	"net/http"
	"slices"
	"strconv"
	"testing"

	"github.com/sidefeed/sidefeed/pollers"
)

func countingFromZero(list []object, w http.ResponseWriter, r *http.Request) {
	send(w, cut(list, number(r, "p")*5, 5))
}

func distinct(ids []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(ids)))
}

func TestPagesCountedFromZeroAreFound(t *testing.T) {
	for name, handler := range map[string]server{
		"with no total": countingFromZero,
		"with a total": func(list []object, w http.ResponseWriter, r *http.Request) {
			w.Header().Set("X-Total-Count", strconv.Itoa(len(list)))
			countingFromZero(list, w, r)
		},
		"needing a number": func(list []object, w http.ResponseWriter, r *http.Request) {
			if r.FormValue("p") == "" {
				answer(w, http.StatusBadRequest, `{}`)
				return
			}
			countingFromZero(list, w, r)
		},
	} {
		t.Run(name, func(t *testing.T) {
			for _, n := range []int{0, 1, 5, 6, 10, 17} {
				s := serve(t, byPage, func(w http.ResponseWriter, r *http.Request) { handler(items(n), w, r) })
				wantList(t, "the first listing", distinct(s.all().ids()), distinct(upTo(n)))
				wantList(t, "the next", s.all().ids(), upTo(n))
			}
		})
	}
}

func TestNoVerdictIsDrawnFromOneClampedPage(t *testing.T) {
	list := items(3)
	s := serve(t, byPage, func(w http.ResponseWriter, r *http.Request) {
		size := number(r, "n")
		send(w, cut(list, min(number(r, "p"), (len(list)-1)/size)*size, size))
	})
	wantList(t, "one page", s.all().ids(), upTo(3))
	list = items(13)
	wantList(t, "three pages", distinct(s.all().ids()), distinct(upTo(13)))
}

func TestPagesCountedFromOneAreReadOnce(t *testing.T) {
	for name, pageZero := range map[string]http.HandlerFunc{
		"refused": http.NotFound,
		"broken":  func(w http.ResponseWriter, _ *http.Request) { answer(w, http.StatusInternalServerError, ``) },
		"empty":   always(`[]`),
		"all":     func(w http.ResponseWriter, _ *http.Request) { send(w, items(12)) },
	} {
		s := serve(t, byPage, func(w http.ResponseWriter, r *http.Request) {
			if number(r, "p") == 0 {
				pageZero(w, r)
			} else {
				send(w, paged(items(12), r, 5))
			}
		})
		wantList(t, "where page 0 is "+name, s.all().ids(), upTo(12))
	}
}

func TestTheNumberingIsKeptForALaterRun(t *testing.T) {
	memo := serve(t, byPage, func(w http.ResponseWriter, r *http.Request) { send(w, paged(items(7), r, 5)) }).all().Memo
	s := serve(t, byPage, always(`[]`))
	s.mustList(pollers.Query{Memo: memo})
	wantEqual(t, "requests in a quiet poll", len(s.asked()), 1)
}
