package jq_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/mappers/jq"
)

func TestOnlyTrueExcludesARecord(t *testing.T) {
	cfg := jq.Config{Exclude: ".person", Title: ".name"}
	if _, err := read(t, cfg, `{"person":true,"name":{"unsuited":1}}`); !errors.Is(err, mappers.ErrEmpty) {
		t.Errorf("got %v for an excluded record", err)
	}
	for _, data := range []string{`{"name":"T"}`, `{"name":"T","person":false}`} {
		if item, err := read(t, cfg, data); err != nil || item.Title != "T" {
			t.Errorf("%s: got %+v, %v", data, item, err)
		}
	}
	if _, err := read(t, cfg, `{"name":"T","person":"no"}`); errors.Is(err, mappers.ErrEmpty) || !strings.Contains(fmt.Sprint(err), "mapping.exclude") {
		t.Errorf("got %v for text", err)
	}
}
