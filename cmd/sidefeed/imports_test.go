package main

import (
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig"
)

const module = "github.com/sidefeed/sidefeed"

// listPackages gives the words that go list prints for each package.
func listPackages(t *testing.T, args ...string) (lines [][]string) {
	list := exec.CommandContext(t.Context(), rig.Command(t, "go"), append([]string{"list"}, args...)...)
	list.Dir = rig.Root()
	output, err := list.Output()
	must(t, err)
	for line := range strings.Lines(strings.ReplaceAll(string(output), module, "")) {
		lines = append(lines, strings.Fields(line))
	}
	return lines
}

func TestImportsRunOneWay(t *testing.T) {
	t.Parallel()
	const parts = `^/adaptor/internal/(harvest|delivery|inbox|ownership|status)\b`
	packages := listPackages(t, "-f", `{{.ImportPath}} {{join .Deps " "}}`, "./...")
	for _, rule := range []struct{ of, except, forbidden string }{
		{of: `^/config\b`, forbidden: `^/(pollers|mappers|adaptor|sinks)\b`},
		{of: `^/pollers\b`, forbidden: `^/(mappers|adaptor|sinks|config)\b`},
		{of: `^/mappers\b`, forbidden: `^/(pollers|adaptor|sinks|config)\b|^(net/http|database/sql)$`},
		{of: `^/adaptor\b`, forbidden: `^/(pollers/|sinks/receive/|sinks/[^r]|sinks/r[^e]|mappers/(jq|oaixml|eprints))`},
		{of: `^/sinks\b`, forbidden: `^/(pollers|adaptor|config)\b|^/mappers$`},
		{of: `^/internal/`, except: `^/internal/(rig|cmd/bench)\b`, forbidden: `^/(adaptor|pollers|mappers|sinks|config|cmd)\b`},
		{of: `^/adaptor/internal/`, forbidden: parts},
		{of: `^/adaptor/internal/lifecycle$`, forbidden: `^/(adaptor|pollers|sinks|config)\b|^(net/http|database/sql|log/slog)$`},
	} {
		checked := 0
		for _, words := range packages {
			if !matches(rule.of, words[0]) || rule.except != "" && matches(rule.except, words[0]) {
				continue
			}
			checked++
			for _, dependency := range words[1:] {
				if matches(rule.forbidden, dependency) {
					t.Errorf("%s depends on %s", words[0], dependency)
				}
			}
		}
		if checked == 0 {
			t.Errorf("no package matches %s", rule.of)
		}
	}
}

func matches(pattern, text string) bool { return regexp.MustCompile(pattern).MatchString(text) }

func TestEveryExportedSignatureCanBeWrittenByAnotherModule(t *testing.T) {
	t.Parallel()
	exportData := map[string]string{}
	var public []string
	for _, words := range listPackages(t, "-export", "-deps", "-f", `{{.ImportPath}} {{.Export}}`, "./cmd/sidefeed") {
		if exportData[words[0]] = words[len(words)-1]; matches(`^/`, words[0]) && !matches(`/(internal|cmd)/`, words[0]) {
			public = append(public, module+words[0])
		}
	}
	imports := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(exportData[strings.TrimPrefix(path, module)])
	})
	var exported []types.Object
	for _, path := range public {
		pkg, err := imports.Import(path)
		must(t, err)
		for _, name := range pkg.Scope().Names() {
			if object := pkg.Scope().Lookup(name); object.Exported() {
				exported = append(exported, object)
			}
		}
	}
	reached := map[*types.Named]bool{}
	for _, object := range exported {
		eachNamed(object.Type(), reached, func(named *types.Named) {
			nameable := func(o types.Object) bool {
				_, isType := o.(*types.TypeName)
				return isType && types.Identical(o.Type(), named)
			}
			if !slices.ContainsFunc(exported, nameable) {
				t.Errorf("%s leads to %s, which has no exported name; move it or give it an alias", object, named)
			}
		})
	}
	if len(reached) == 0 {
		t.Error("no type was checked")
	}
}

// eachNamed visits the module's named types that a user of one type can come upon.
func eachNamed(from types.Type, reached map[*types.Named]bool, visit func(*types.Named)) {
	var next []types.Type
	add := func(object types.Object) {
		if object.Exported() {
			next = append(next, object.Type())
		}
	}
	switch from := types.Unalias(from).(type) {
	case *types.Named:
		if pkg := from.Obj().Pkg(); reached[from] || pkg == nil || !strings.HasPrefix(pkg.Path(), module) {
			return
		}
		reached[from] = true
		visit(from)
		next = append(next, from.Underlying())
		for method := range from.Methods() {
			add(method)
		}
	case *types.Struct:
		for field := range from.Fields() {
			add(field)
		}
	case *types.Interface:
		for method := range from.Methods() {
			add(method)
		}
	case *types.Signature:
		for _, variable := range slices.AppendSeq(slices.Collect(from.Params().Variables()), from.Results().Variables()) {
			next = append(next, variable.Type())
		}
	case *types.Map:
		next = append(next, from.Key(), from.Elem())
	case interface{ Elem() types.Type }:
		next = append(next, from.Elem())
	}
	for _, inner := range next {
		eachNamed(inner, reached, visit)
	}
}
