package jsonapi_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/mappers/jq"
	"github.com/sidefeed/sidefeed/pollers"
)

// BenchmarkListAndMap goes from a page on loopback to neutral items.
func BenchmarkListAndMap(b *testing.B) {
	list := items(1000)
	for _, record := range list {
		record["authors"] = []object{{"name": "Okafor, Ada"}, {"name": "Lindqvist, Bo"}}
		record["abstract"], record["tags"] = strings.Repeat("Soil moisture readings. ", 30), []string{"soil", "water"}
	}
	page, _ := json.Marshal(object{"data": list})
	s := serve(b, `records: ".data[]", modified: .at, mapping: {title: .name, creators: ".authors[].name", description: .abstract, keywords: .tags, date: .at}`,
		func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(page) })
	dialect, err := jq.New(s.settings.Mapping)
	if err != nil {
		b.Fatal(err)
	}
	b.SetBytes(int64(len(page)))
	b.ReportAllocs()
	for b.Loop() {
		if _, err := s.List(b.Context(), pollers.Query{}, func(page pollers.Page) (err error) {
			for _, record := range page.Records {
				if _, err = dialect.Item(mappers.Record{ID: record.ID, Data: record.Data, JSON: record.JSON}); err != nil {
					break
				}
			}
			return err
		}); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.N*len(list))/b.Elapsed().Seconds(), "records/s")
}
