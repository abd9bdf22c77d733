package main

import (
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig"
)

func TestImportsRunOneWay(t *testing.T) {
	t.Parallel()
	forbidden := map[string]*regexp.Regexp{
		"config":  regexp.MustCompile(`^/(pollers|mappers|adaptor|sinks)\b`),
		"pollers": regexp.MustCompile(`^/(mappers|adaptor|sinks|config)\b`),
		"mappers": regexp.MustCompile(`^/(pollers|adaptor|sinks|config)\b|^(net/http|database/sql)$`),
		"adaptor": regexp.MustCompile(`^/(pollers/|sinks/|mappers/(jq|oaixml))`),
		"sinks":   regexp.MustCompile(`^/(pollers|adaptor|config)\b|^/mappers$`),
	}
	list := exec.CommandContext(t.Context(), rig.Command(t, "go"), "list", "-f", `{{.ImportPath}} {{join .Deps " "}}`, "./...")
	list.Dir = rig.Root()
	output, err := list.Output()
	must(t, err)
	checked := map[string]bool{}
	for line := range strings.Lines(strings.ReplaceAll(string(output), "github.com/sidefeed/sidefeed", "")) {
		packages := strings.Fields(line)
		folder := strings.Split(packages[0], "/")[1]
		for _, dependency := range packages[1:] {
			if rule := forbidden[folder]; rule != nil {
				if checked[folder] = true; rule.MatchString(dependency) {
					t.Errorf("%s depends on %s", packages[0], dependency)
				}
			}
		}
	}
	if len(checked) != len(forbidden) {
		t.Errorf("only %v were checked", checked)
	}
}
