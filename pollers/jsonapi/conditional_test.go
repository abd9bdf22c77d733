package jsonapi_test

import (
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/pollers"
)

func TestDetailsAreAskedForConditionally(t *testing.T) {
	const follows = `, follow: '"/authors", "/untagged"', prepare: '.by = $replies'`
	for name, c := range map[string]struct {
		keys, detail, edited string
		unchanged            bool
		bodies               []string
	}{
		"nothing has changed":           {unchanged: true},
		"the detail has":                {edited: "/items/1", bodies: []string{"/items/1"}},
		"it is switched off":            {keys: ", conditional: false", bodies: []string{"/items/1"}},
		"nor has what it follows":       {keys: follows, unchanged: true, bodies: []string{"/untagged"}},
		"a followed reply has":          {keys: follows, edited: "/authors", bodies: []string{"/authors", "/items/1", "/untagged"}},
		"one without a validator has":   {keys: follows, edited: "/untagged", bodies: []string{"/authors", "/items/1", "/untagged"}},
		"an embargo is yet to end":      {keys: `, prepare: '.closed = (.until > $today)'`, detail: `, "until": "2999-01-01"`, bodies: []string{"/items/1"}},
		"an embargo has ended for good": {keys: `, prepare: '.closed = (.until > $today)'`, detail: `, "until": "2001-01-01"`, unchanged: true},
	} {
		t.Run(name, func(t *testing.T) {
			var (
				edited string
				bodies []string
			)
			s := serve(t, `mapping: {title: .id}, detail: {url: "{base}/{id}"}`+c.keys, func(w http.ResponseWriter, r *http.Request) {
				body := fmt.Sprintf(`{"id": 1, "edited": %t%s}`, r.URL.Path == edited, c.detail)
				if r.URL.Path == "/items" {
					_, _ = io.WriteString(w, `[{"id": 1}]`)
					return
				}
				if tag := fmt.Sprintf(`"%x"`, sha256.Sum256([]byte(body))); r.Header.Get("If-None-Match") == tag {
					w.WriteHeader(http.StatusNotModified)
					return
				} else if r.URL.Path != "/untagged" {
					w.Header().Set("ETag", tag)
				}
				bodies = append(bodies, r.URL.Path)
				_, _ = io.WriteString(w, body)
			})
			pass := func(validators string) (record pollers.Record) {
				_, err := s.List(t.Context(), pollers.Query{}, func(page pollers.Page) (err error) {
					page.Records[0].Validators = validators
					record, err = s.Fetch(t.Context(), page.Records[0])
					return err
				})
				if err != nil {
					t.Fatal(err)
				}
				return record
			}
			first := pass("")
			edited, bodies = c.edited, nil
			second := pass(first.Validators)
			slices.Sort(bodies)
			if (second.Status == pollers.Unchanged) != c.unchanged || !slices.Equal(bodies, c.bodies) || strings.Contains(string(second.Data), `"edited":true`) != (c.edited != "") {
				t.Errorf("got status %d and %s, with the bodies of %q", second.Status, second.Data, bodies)
			}
		})
	}
}
