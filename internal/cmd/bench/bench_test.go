package main

import (
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/internal/rig"
)

// The test binary stands in for the program where that starts itself again.
func TestMain(m *testing.M) {
	if len(os.Args) > 1 && roles[os.Args[1]] != nil {
		main()
		return
	}
	os.Exit(m.Run())
}

func testBench(t *testing.T, flags ...string) *bench {
	t.Helper()
	if runtime.GOOS != "linux" {
		t.Skip("measuring needs Linux")
	}
	opts, err := parseFlags(append(flags, "-dir", t.TempDir(), "-records", "250", "-runs", "1"))
	if err != nil {
		t.Fatal(err)
	}
	b, err := newBench(opts)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(b.close)
	return b
}

func TestPeakMemoryIsTheChildsOwn(t *testing.T) {
	b := testBench(t)
	ballast := slices.Repeat([]byte{1}, 128<<20)
	small, err := b.measure(t.Context(), b.scratch, rig.Command(t, "true"))
	if err != nil || small.Memory >= 100<<20 {
		t.Errorf("true: got %d bytes, %v; want far less than this process holds", small.Memory, err)
	}
	large, err := b.measure(t.Context(), b.scratch, rig.Command(t, "dd"), "if=/dev/zero", "of=/dev/null", "bs=100M", "count=1")
	if err != nil || large.Memory < 100<<20 {
		t.Errorf("dd: got %d bytes, %v; want at least its buffer", large.Memory, err)
	}
	if own, err := usageSoFar(os.Getpid()); err != nil || own.Anonymous < 128<<20 || own.Anonymous >= own.Memory {
		t.Errorf("got %+v, %v; want the ballast to be anonymous, and the program's pages not", own, err)
	}
	runtime.KeepAlive(ballast)
}

func TestAProgramThatSendsNothingFailsItsCaseAlone(t *testing.T) {
	b := testBench(t, "-only", "oai,fetch", "-binary", rig.Command(t, "true"))
	if err := b.runCases(t.Context()); err == nil || len(b.samples[rowHarvest]) > 0 {
		t.Errorf("got %v and the samples %v", err, b.samples[rowHarvest])
	}
	if got := b.median(rowFetch, requests); got != 3 {
		t.Errorf("the bare fetch made %v requests, want 3", got)
	}
}

func TestOutputMustHoldEachRecord(t *testing.T) {
	dir := t.TempDir()
	for output, good := range map[string]bool{"ok\nok\n": true, "ok\n": false, "ok\nok\nok\n": false, "ok\nraw\n": false} {
		if err := os.WriteFile(filepath.Join(dir, messagesFile), []byte(output), 0o600); err != nil {
			t.Fatal(err)
		}
		if err := expectLines(dir, "ok", 2); (err == nil) != good {
			t.Errorf("%q: got %v", output, err)
		}
	}
}

func TestReportJudgesMediansAndTheWorstMemory(t *testing.T) {
	took := func(wall time.Duration, mebibytes int64) sample {
		return sample{usage: usage{Wall: wall * time.Second, CPU: time.Second, Memory: mebibytes << 20, Anonymous: (mebibytes - 16) << 20}, records: 40_000}
	}
	b := &bench{samples: map[row][]sample{
		rowHarvest:  {took(9, 40), took(1, 65), took(2, 40)},
		rowCatmandu: {took(62, 50)},
		rowJSON:     {took(2, 50)},
		rowBenthos:  {took(2, 50)},
	}}
	var report strings.Builder
	b.report(&report)
	for _, want := range []string{
		"| 3 | 40,000 | 2 (1–9) | 20,000 | 25 | 50 | 65 |",
		"Catmandu | at least 30 × | 31 | met |",
		"Benthos | more than 1 × | 1 | **missed** |",
		"Peak anonymous memory | at most 48 MiB | 49 | **missed** |",
		"publisher | at least 0.7 × | – | not measured |",
	} {
		if !strings.Contains(report.String(), want) {
			t.Errorf("no %q in\n%s", want, report.String())
		}
	}
}
