package oaixml

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/schemas"
	"github.com/sidefeed/sidefeed/internal/xmltree"
	"github.com/sidefeed/sidefeed/mappers"
)

type dcCapture struct {
	server, id string
	fields     *xmltree.Node
}

// dcCaptures are the distinct oai_dc records of the captured responses.
func dcCaptures(tb testing.TB) []dcCapture {
	tb.Helper()
	paths, err := filepath.Glob(filepath.Join(rig.Shared(tb, "corpus", "oai-pmh"), "*", "*-oai_dc-*.xml"))
	if err != nil {
		tb.Fatal(err)
	}
	var captures []dcCapture
	seen := map[string]bool{}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err == nil {
			data, _, err = xmltree.Decode(data, "", xmltree.DefaultExpansion)
		}
		if err != nil {
			tb.Fatal(path, err)
		}
		root, err := xmltree.Parse(data)
		if err != nil {
			tb.Fatal(path, err)
		}
		for record := range root.Descendants("record") {
			id, metadata := record.Child("header").Child("identifier").Text(), record.Child("metadata")
			if metadata != nil && len(metadata.Children) > 0 && !seen[id] {
				seen[id] = true
				captures = append(captures, dcCapture{filepath.Base(filepath.Dir(path)), id, metadata.Children[0]})
			}
		}
	}
	return captures
}

var dcVersion = mappers.Version{UUID: "0b9d2f6e-5c1a-4e7b-8a34-6d0f1c2e3b45", Modified: time.Date(2024, 3, 4, 5, 6, 7, 0, time.UTC)}

func dcBuilder(tb testing.TB) *mappers.Builder {
	tb.Helper()
	builder, err := mappers.NewBuilder(mappers.Tenant{JiscID: 42, Name: "University of Example"}, mappers.Defaults{})
	if err != nil {
		tb.Fatal(err)
	}
	return builder
}

func TestDCCapturesPassJiscSchemas(t *testing.T) {
	jisc, builder := schemas.Load(t), dcBuilder(t)
	titled := 0
	for _, c := range dcCaptures(t) {
		body, err := builder.Draft(c.id, readDC(c.fields)).AppendBody(nil, dcVersion)
		if c.fields.Find("title").Text() == "" {
			if err == nil {
				t.Errorf("%s %s has no title, yet was accepted", c.server, c.id)
			}
			continue
		}
		if titled++; err == nil {
			err = jisc.Body(body)
		}
		if err != nil {
			t.Errorf("%s %s: %v", c.server, c.id, err)
		}
	}
	t.Logf("%d records with a title", titled)
	if titled < 4200 {
		t.Errorf("read only %d records with a title", titled)
	}
}

func BenchmarkDCCaptures(b *testing.B) {
	captures, builder := dcCaptures(b), dcBuilder(b)
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		c := captures[i*7919%len(captures)]
		_, _ = builder.Draft(c.id, readDC(c.fields)).AppendBody(nil, dcVersion)
	}
}
