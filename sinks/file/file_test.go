package file_test

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/file"
	"github.com/sidefeed/sidefeed/sinks/internal/acceptance"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, path string) sinks.Sink {
	return acceptance.Opener(t)(file.New(file.Config{Path: path}, sinks.Env{}))
}

func tempPath(t *testing.T) string { return filepath.Join(t.TempDir(), "messages.jsonl") }

func linesOf(t *testing.T, path string) [][]byte {
	t.Helper()
	content, err := os.ReadFile(path)
	must(t, err)
	return bytes.Split(bytes.TrimSuffix(content, []byte("\n")), []byte("\n"))
}

func TestAcceptance(t *testing.T) {
	acceptance.Run(t, func(t *testing.T) acceptance.Harness {
		folder := t.TempDir()
		path := filepath.Join(folder, "messages.jsonl")
		return acceptance.Harness{
			NewSink: func() (sinks.Sink, error) { return file.New(file.Config{Path: path}, sinks.Env{}) },
			Arrived: func() [][]byte { return linesOf(t, path) },
			Break:   func() { must(t, os.Rename(folder, folder+".away")) },
			Mend:    func() { must(t, os.Rename(folder+".away", folder)) },
		}
	})
}

func TestLastLine(t *testing.T) {
	whole := string(acceptance.Message(0, 1).Data)
	huge := strings.Repeat("x", 17<<20)
	for name, c := range map[string]struct{ found, kept string }{
		"whole":                   {whole + "\n", whole + "\n"},
		"torn":                    {whole + "\n" + whole[:60], whole + "\n"},
		"torn at once":            {whole + "\n" + whole[:3], whole + "\n"},
		"torn first line":         {whole[:60], ""},
		"torn long line":          {"a\n" + string(acceptance.Sized(0, 1, 1_000_000).Data[:900_000]), "a\n"},
		"zeros after a power cut": {whole + "\n" + whole[:9] + strings.Repeat("\x00", 5000), whole + "\n"},
		"only the break missing":  {whole, whole + "\n"},
		"someone's notes":         {"milk\neggs", "milk\neggs\n"},
		"someone's JSON":          {`{"total":`, `{"total":` + "\n"},
		"longer than any tear":    {huge, huge + "\n"},
	} {
		t.Run(name, func(t *testing.T) {
			path, m := tempPath(t), acceptance.Message(1, 1)
			must(t, os.WriteFile(path, []byte(c.found), 0o600))
			acceptance.MustSend(t, open(t, path), m)
			got, err := os.ReadFile(path)
			must(t, err)
			if want := c.kept + string(m.Data) + "\n"; string(got) != want {
				t.Errorf("got %.400q, want %.400q", got, want)
			}
		})
	}
}

func TestFollowsThePath(t *testing.T) {
	for name, disturb := range map[string]func(path string) error{
		"rotated":   func(path string) error { return os.Rename(path, path+".1") },
		"deleted":   os.Remove,
		"truncated": func(path string) error { return os.Truncate(path, 0) },
	} {
		t.Run(name, func(t *testing.T) {
			path, later := tempPath(t), acceptance.Message(0, 2)
			sink := open(t, path)
			acceptance.MustSend(t, sink, acceptance.Message(0, 1))
			must(t, disturb(path))
			acceptance.MustSend(t, sink, later)
			acceptance.Verify(t, linesOf(t, path), later)
		})
	}
}

func TestCheck(t *testing.T) {
	path := tempPath(t)
	must(t, open(t, path).Check(t.Context()))
	if _, err := os.Stat(path); err == nil {
		t.Error("New or Check created the file")
	}
	for path, advice := range map[string]string{t.TempDir(): "is a folder", filepath.Join(path, "below"): "create the folder"} {
		if err := open(t, path).Check(t.Context()); err == nil || !strings.Contains(err.Error(), advice) {
			t.Errorf("%s: got %v, want %q", path, err, advice)
		}
	}
}

func TestPathMustNameAFile(t *testing.T) {
	for _, path := range []string{"", " ", "out/"} {
		if _, err := file.New(file.Config{Path: path}, sinks.Env{}); err == nil || !strings.HasPrefix(err.Error(), "path: ") {
			t.Errorf("%q: got %v", path, err)
		}
	}
}
