package oaixml_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/schemas"
	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/mappers/oaixml"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

// captured gives the metadata elements of the captured responses that match a pattern.
func captured(tb testing.TB, pattern string) [][]byte {
	tb.Helper()
	paths, err := filepath.Glob(filepath.Join(rig.Shared(tb, "corpus", "oai-pmh"), pattern))
	if err != nil {
		tb.Fatal(err)
	}
	var records [][]byte
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			tb.Fatal(err)
		}
		for piece := range bytes.SplitAfterSeq(data, []byte("</metadata>")) {
			if start := bytes.Index(piece, []byte("<metadata>")); start >= 0 && bytes.HasSuffix(piece, []byte("</metadata>")) {
				records = append(records, piece[start:])
			}
		}
	}
	return records
}

func build(tb testing.TB, record mappers.Record) ([]byte, rdss.Object) {
	tb.Helper()
	builder, err := mappers.NewBuilder(mappers.Tenant{JiscID: 42, Name: "University of Example"}, mappers.Defaults{})
	if err != nil {
		tb.Fatal(err)
	}
	item, err := oaixml.New().Item(record)
	if err != nil {
		tb.Fatalf("%v in %.300s", err, record.Data)
	}
	version := mappers.Version{UUID: "0b9d6f3e-7c1a-4e52-9d40-3f6a8c2b1e75", Modified: time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)}
	body, err := builder.Draft("oai:example:1", item).AppendBody(nil, version)
	var object rdss.Object
	if err = errors.Join(err, json.Unmarshal(body, &object)); err != nil {
		tb.Fatalf("%v in %s", err, body)
	}
	return body, object
}

func TestCapturesPassJiscSchemas(t *testing.T) {
	jisc := schemas.Load(t)
	for format, want := range map[string]struct{ records, files int }{
		"datacite": {89, 0}, "dim": {5, 0}, "mets": {15, 12}, "ore": {3, 0}, "didl": {1, 0},
	} {
		records, files := captured(t, "*/*-"+format+"-*.xml"), 0
		for _, data := range records {
			body, object := build(t, mappers.Record{Data: data})
			t.Logf("%s %s", format, body)
			if err := jisc.Body(body); err != nil {
				t.Errorf("%s %q: %v", format, object.Title, err)
			}
			if object.Dates[0].Type == "modified" || len(object.Identifiers) < 2 && format != "dim" {
				t.Errorf("%s %q has lost its dates or its identifiers", format, object.Title)
			}
			if bytes.Contains(body, []byte("@whoi.edu")) {
				t.Errorf("%s %q gives away a depositor's address", format, object.Title)
			}
			files += len(object.Files)
		}
		if len(records) != want.records || files != want.files {
			t.Errorf("%s: got %d records with %d files, want %+v", format, len(records), files, want)
		}
	}
}

func TestCapturedDCWithFilesFromORE(t *testing.T) {
	dc, ore := captured(t, "dspace-jisc-anonymised/*-oai_dc-*"), captured(t, "dspace-jisc-anonymised/*-ore-*")
	item, err := oaixml.New().Item(mappers.Record{Data: dc[0], Extra: ore[0]})
	if err != nil || len(item.Files) != 1 || item.Files[0].Name != "TestFileone.pdf" || *item.Files[0].Size != 54363712 || len(item.Types) == 0 {
		t.Errorf("got %+v, %v", item, err)
	}
}

// Of all the captured Dublin Core, only Dryad's placeholders are stubs.
func TestCapturedStubs(t *testing.T) {
	stubs := 0
	for _, data := range captured(t, "*/*-oai_dc-*.xml") {
		_, err := oaixml.New().Item(mappers.Record{Data: data})
		if placeholder := bytes.Contains(data, []byte("<dc:status>")); placeholder && errors.Is(err, mappers.ErrEmpty) {
			stubs++
		} else if placeholder || err != nil {
			t.Errorf("got %v for %.600s", err, data)
		}
	}
	if stubs != 132 {
		t.Errorf("got %d stubs", stubs)
	}
}

func BenchmarkFormats(b *testing.B) {
	for format, pattern := range map[string]string{
		"oai_dc": "*/*-oai_dc-1.xml", "datacite": "*/*-datacite-*", "dim": "*/*-dim-*", "mets": "*mit.edu/*-mets-*",
	} {
		records, dialect := captured(b, pattern), oaixml.New()
		b.Run(format, func(b *testing.B) {
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				_, _ = dialect.Item(mappers.Record{Data: records[i%len(records)]})
			}
		})
	}
}
