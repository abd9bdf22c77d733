package main

import (
	"bytes"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"github.com/sidefeed/sidefeed/config"
	"github.com/sidefeed/sidefeed/internal/rig"
)

func readProjectFile(t *testing.T, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(rig.Root(), path))
	must(t, err)
	return content
}

func projectFiles(t *testing.T, pattern string) []string {
	paths, err := filepath.Glob(filepath.Join(rig.Root(), pattern))
	if must(t, err); len(paths) == 0 {
		t.Fatalf("nothing matches %s", pattern)
	}
	for i := range paths {
		paths[i], _ = filepath.Rel(rig.Root(), paths[i])
	}
	return paths
}

func TestGeneratedFilesAreCurrent(t *testing.T) {
	for path, want := range map[string][]byte{"docs/reference.md": config.Reference(drivers()), "docs/sidefeed.schema.json": config.JSONSchema(drivers())} {
		if !bytes.Equal(readProjectFile(t, path), want) {
			t.Errorf("%s is out of date; run go generate ./cmd/sidefeed", path)
		}
	}
}

func TestEveryExampleIsValidAndMeetsTheSchema(t *testing.T) {
	t.Parallel()
	schema, err := jsonschema.NewCompiler().Compile(filepath.Join(rig.Root(), "docs", "sidefeed.schema.json"))
	must(t, err)
	w := newWorkspace(t)
	standIns := map[string]string{"AMQP_URL": "amqp://" + rig.FreeAddress(t), "WEBHOOK_SECRET": "whsec_" + strings.Repeat("abcd", 8)}
	for _, path := range projectFiles(t, "examples/*.yaml") {
		example := readProjectFile(t, path)
		for _, name := range regexp.MustCompile(`\$\{([A-Z0-9_]+)\}`).FindAllStringSubmatch(string(example), -1) {
			if standIns[name[1]] == "" {
				standIns[name[1]] = "made-up"
			}
			w.env = append(w.env, name[1]+"="+standIns[name[1]])
		}
		w.run(0, "check", "--offline", "--config", filepath.Join(rig.Root(), path))
		var document any
		must(t, yaml.Unmarshal(example, &document))
		if err := schema.Validate(document); err != nil {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func TestLinksInTheDocsLeadSomewhere(t *testing.T) {
	link := regexp.MustCompile(`\]\(([^)#:\s]*)(?:#([^)]*))?\)`)
	for _, page := range append(projectFiles(t, "docs/*.md"), "README.md") {
		for _, target := range link.FindAllStringSubmatch(string(readProjectFile(t, page)), -1) {
			path, anchor := page, target[2]
			if target[1] != "" {
				path = filepath.Join(filepath.Dir(page), target[1])
			}
			if _, err := os.Stat(filepath.Join(rig.Root(), path)); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if anchor != "" && !slices.Contains(anchors(string(readProjectFile(t, path))), anchor) {
				t.Errorf("%s: %s has no heading for #%s", page, path, anchor)
			}
		}
	}
}

// anchors names a page's headings as GitHub does.
func anchors(page string) (names []string) {
	punctuation := regexp.MustCompile(`[^\w -]`)
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(page, -1) {
		names = append(names, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(heading[1]), ""), " ", "-"))
	}
	return names
}
