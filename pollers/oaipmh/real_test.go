package oaipmh

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/catmandu"
	"github.com/sidefeed/sidefeed/internal/xmltree"
	"github.com/sidefeed/sidefeed/pollers"
)

// The captures' own index counts their headers, with Expat.
func TestCaptures(t *testing.T) {
	dir := rig.Shared(t, "corpus", "oai-pmh")
	index, err := os.ReadFile(filepath.Join(dir, "SOURCES.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	total := 0
	for _, row := range strings.Split(strings.TrimSpace(string(index)), "\n")[1:] {
		columns := strings.Split(strings.TrimSpace(row), "\t")
		name, want := columns[0], columns[7]+" records, "+columns[8]+" deleted"
		body, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil {
			t.Fatal(err)
		}
		kind := strings.Split(filepath.Base(name), "-")
		if kind[0] == "RecordsOnly" {
			body, kind[0] = []byte(page(string(body))), listRecords
		}
		got, err := read(string(body))
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		if kind[0] == "Error" && !got.refusal.is(kind[1]) || kind[0] != "Error" && got.verb != kind[0] || got.date.IsZero() {
			t.Errorf("%s: read as %q, %v, at %v", name, got.verb, got.refusal, got.date)
		}
		if (got.repairs != 0) != strings.Contains(name, "maxwell") {
			t.Errorf("%s: repairs: %q", name, got.repairs)
		}
		gone := 0
		for _, record := range got.records {
			if record.Status == pollers.Gone {
				gone++
			} else if _, err := xmltree.Parse(record.Data); record.Problem != nil || err != nil && got.verb != listIdentifiers {
				t.Errorf("%s: record %q: %v, %v", name, record.ID, record.Problem, err)
			}
			if record.Modified.IsZero() {
				t.Errorf("%s: record %q has no time", name, record.ID)
			}
		}
		if counted := fmt.Sprintf("%d records, %d deleted", len(got.records), gone); counted != want {
			t.Errorf("%s: %s, want %s", name, counted, want)
		}
		total += len(got.records)
	}
	if total < 4000 {
		t.Errorf("read only %d records", total)
	}
}

func TestCatmandu(t *testing.T) {
	server := catmandu.Start(t)
	start := func(cfg Config) *trial {
		cfg.URL = server.URL + "?verb=Identify"
		p, err := New(cfg, pollers.Env{})
		if err != nil {
			t.Fatal(err)
		}
		return &trial{T: t, Poller: p}
	}
	ids := func(text string) string { return strings.ReplaceAll(text, "#", catmandu.IDPrefix) }
	all, theses := start(Config{}), start(Config{Set: "theses"})
	all.wantListed(everything, "")
	for _, id := range []string{"1", "2", "3", "4", "5"} {
		server.Put(id, "Tides & <currents> 🌊 "+id, "theses")
	}
	server.Withdraw("2")
	r := all.wantListed(everything, ids("#1 -#2 #3 #4 #5"))
	if got := titleOf(t, r.records[0]); got != server.Titles()[ids("#1")] || r.pages[0].Total != 5 {
		t.Errorf("title %q, total %d", got, r.pages[0].Total)
	}
	all.wantListed(pollers.Query{Since: r.records[0].Modified.Add(time.Millisecond)}, ids("#1 -#2 #3 #4 #5"))
	all.wantListed(pollers.Query{Since: r.Began.Add(time.Hour)}, "")

	before := theses.wantListed(everything, ids("#1 -#2 #3 #4 #5"))
	server.Put("3", "Moved", "articles")
	server.Put("4", "In no set")
	server.Erase("5")
	theses.wantListed(everything, ids("#1 -#2"))
	for i, want := range strings.Fields(ids("#1 -#2 -#3 -#4 -#5")) {
		known := pollers.Record{ID: before.records[i].ID, Ref: before.records[i].Ref}
		if got := outcome(theses.Confirm(t.Context(), known)); got != want {
			t.Errorf("confirmed as %s, want %s", got, want)
		}
	}
	start(Config{MetadataPrefix: "mets"}).wantFailure("set metadata_prefix")
}
