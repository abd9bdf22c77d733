package charts_test

import (
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig"
)

// scratch lasts for all the tests.
var scratch string

func TestMain(m *testing.M) {
	var err error
	if scratch, err = os.MkdirTemp("", "sidefeed-charts"); err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	m.Run()
}

var build = sync.OnceValues(func() ([]byte, error) {
	return exec.Command("go", "build", "-ldflags=-s -w", "-o", scratch, filepath.Join(rig.Root(), "cmd", "sidefeed")).CombinedOutput()
})

func binary(t *testing.T) string {
	if out, err := build(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return filepath.Join(scratch, "sidefeed")
}

func TestTheBinaryRunsAsRendered(t *testing.T) {
	for name, r := range map[string]release{
		"defaults":   standalone(t),
		"SQLite":     standalone(t, "--values", example("standalone-sqlite.yaml")),
		"PostgreSQL": standalone(t, "--values", example("standalone-postgresql.yaml"), "--set=dashboard.enabled=true"),
		"sidecar":    sidecar(t),
		"patch":      patched(t),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newStage(t, nil)
			d := s.harvest(t, r)
			for _, q := range queries(t, r) {
				d.await(t, "it serves the metrics of "+q.Expr, func() bool { return q.answerable(s.get("/metrics")) })
			}
			_, err := os.Stat(filepath.Join(s.root, s.container.WorkingDir, "sidefeed.db"))
			wanted := name != "PostgreSQL" && !slices.Contains(s.container.Args, "--dry-run")
			must(t, (err == nil) == wanted, "there should be a state on the volume: %t, but: %v", wanted, err)
			d.stop(t)
		})
	}
}

// harvest starts a release while its application is still starting and its sinks are
// down. It must pass its probes all the same, and harvest once the application is up.
func (s *stage) harvest(t *testing.T, r release) *daemon {
	s.deploy(t, r)
	d := s.start(t)
	d.await(t, "it asks the application", s.asked.Load)
	for _, p := range []*probe{s.container.Startup, s.container.Liveness, s.container.Readiness} {
		d.await(t, "its probes pass", func() bool { return p == nil || s.get(p.HTTPGet.Path) != "" })
	}
	s.up.Store(true)
	harvested := regexp.MustCompile(`(?m)^sidefeed_objects\{.*\} 1$`)
	d.await(t, "it has harvested", func() bool { return harvested.MatchString(s.get("/metrics")) })
	return d
}

func TestTheSidecarTakesUpANewConfiguration(t *testing.T) {
	t.Parallel()
	s := newStage(t, nil)
	d := s.harvest(t, sidecar(t))
	s.deploy(t, sidecar(t, valuesFile(t, `sidefeed: {config: {sinks: [{name: added, type: file, path: /var/lib/sidefeed/added.jsonl}]}}`)))
	d.await(t, "the new sink has its message", func() bool {
		return strings.Contains(s.get("/metrics"), `sidefeed_messages_sent_total{sink="added"} 1`)
	})
	d.stop(t)
}
