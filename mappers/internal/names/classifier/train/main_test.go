package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig"
)

// A change to the features or the training that is not followed by go generate
// leaves a table that means something else.
func TestTheTableIsWhatTrainingGives(t *testing.T) {
	written := filepath.Join(t.TempDir(), "weights.bin")
	if err := run([]string{rig.Shared(t, "corpus", "names"), written}); err != nil {
		t.Fatal(err)
	}
	var tables [2][]byte
	for i, path := range []string{written, "../weights.bin"} {
		var err error
		if tables[i], err = os.ReadFile(path); err != nil {
			t.Fatal(err)
		}
	}
	if len(tables[0]) != len(tables[1]) || len(tables[0]) >= 1<<20 {
		t.Fatalf("the tables have %d and %d bytes", len(tables[0]), len(tables[1]))
	}
	differences := 0
	for i := range tables[0] {
		if tables[0][i] != tables[1][i] {
			differences++
		}
	}
	// Processors round floating-point sums differently.
	if differences > len(tables[0])/100 {
		t.Errorf("%d bytes differ; run go generate ./mappers/internal/names/classifier", differences)
	}
}
