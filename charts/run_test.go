package charts_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"go.yaml.in/yaml/v3"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/awsenv"
)

// Each example starts while its application is still starting and its sinks are
// down. It must pass its probes all the same, and harvest once the application is up.
func TestTheBinaryRunsAsRendered(t *testing.T) {
	releases := map[string]release{
		"defaults":   standalone(t),
		"SQLite":     standalone(t, "--values", example("standalone-sqlite.yaml")),
		"PostgreSQL": standalone(t, "--values", example("standalone-postgresql.yaml")),
		"sidecar":    sidecar(t),
		"patch":      patched(t),
	}
	binary := filepath.Join(t.TempDir(), "sidefeed")
	if out, err := exec.Command("go", "build", "-ldflags=-s -w", "-o", binary, filepath.Join(rig.Root(), "cmd", "sidefeed")).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	for name, r := range releases {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			_, feed := r.sidefeed(t)
			s := newStage(t, r)
			if out, err := s.command(binary, "check", "--offline", "--config", s.configFile).CombinedOutput(); err != nil {
				t.Fatalf("the rendered configuration is refused: %v\n%s", err, out)
			}
			s.keepToLoopback(t)
			daemon := s.command(binary, feed.Args...)
			daemon.Stderr = t.Output()
			if err := daemon.Start(); err != nil {
				t.Fatal(err)
			}
			var exit error
			exited := make(chan struct{})
			go func() { exit = daemon.Wait(); close(exited) }()
			t.Cleanup(func() { _ = daemon.Process.Kill(); <-exited })
			await := func(what string, holds func() bool) {
				rig.Eventually(t, what, func() bool {
					select {
					case <-exited:
						t.Fatalf("it ended (%v) before %s", exit, what)
					default:
					}
					return holds()
				})
			}

			await("it asks the application", s.asked.Load)
			for _, p := range []*probe{feed.Startup, feed.Liveness, feed.Readiness} {
				await("its probes pass", func() bool { return p == nil || s.get(p.HTTPGet.Path) != "" })
			}
			s.up.Store(true)
			harvested := regexp.MustCompile(`(?m)^sidefeed_objects\{.*\} 1$`)
			await("it has harvested", func() bool { return harvested.MatchString(s.get("/metrics")) })
			for _, rules := range r.all("PrometheusRule") {
				for _, rule := range rules.Spec.Groups[0].Rules {
					metric := regexp.MustCompile(`sidefeed_\w+\{`).FindString(rule.Expr)
					await("it serves the metric of "+rule.Expr, func() bool { return metric != "" && strings.Contains(s.get("/metrics"), metric) })
				}
			}
			_, err := os.Stat(filepath.Join(s.root, feed.WorkingDir, "sidefeed.db"))
			wanted := name != "PostgreSQL" && !slices.Contains(feed.Args, "--dry-run")
			must(t, (err == nil) == wanted, "there should be a state on the volume: %t, but: %v", wanted, err)

			_ = daemon.Process.Signal(syscall.SIGTERM)
			<-exited
			must(t, exit == nil, "SIGTERM gave %v", exit)
		})
	}
}

// stage stands in for a pod: a folder for its mounts, and one server for all it talks to.
type stage struct {
	root, workingDir, configFile, admin string
	env                                 []string
	// mounts moves the container's paths below root.
	mounts    *strings.Replacer
	server    *httptest.Server
	asked, up atomic.Bool
}

func newStage(t *testing.T, r release) *stage {
	p, feed := r.sidefeed(t)
	s := &stage{root: t.TempDir(), admin: rig.FreeAddress(t)}
	s.workingDir = filepath.Join(s.root, feed.WorkingDir)
	s.server = httptest.NewServer(s)
	t.Cleanup(s.server.Close)
	s.env = awsenv.Vars(s.server.URL)
	secret := func(name string) string {
		if name == "database" {
			return newDatabase(t)
		}
		return "amqp://feed:made-up@" + s.server.Listener.Addr().String()
	}
	for _, variable := range feed.Env {
		s.env = append(s.env, variable.Name+"="+secret(variable.ValueFrom.Secret.Name))
	}
	var moves []string
	for _, mount := range feed.Mounts {
		moves = append(moves, mount.Path, filepath.Join(s.root, mount.Path))
	}
	s.mounts = strings.NewReplacer(moves...)
	for _, mount := range feed.Mounts {
		folder, v := filepath.Join(s.root, mount.Path), p.volume(t, mount.Name)
		if err := os.MkdirAll(folder, 0o700); err != nil {
			t.Fatal(err)
		}
		if v.Secret != nil {
			write(t, filepath.Join(folder, "url"), secret(v.Secret.SecretName))
		} else if configMap := r.only(t, "ConfigMap"); v.ConfigMap != nil && v.ConfigMap.Name == configMap.Metadata.Name {
			s.configFile = filepath.Join(mount.Path, "sidefeed.yaml")
			write(t, filepath.Join(s.root, s.configFile), s.mounts.Replace(configMap.Data["sidefeed.yaml"]))
		}
	}
	return s
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func (s *stage) command(binary string, args ...string) *exec.Cmd {
	command := exec.Command(binary)
	for _, arg := range args {
		command.Args = append(command.Args, s.mounts.Replace(arg))
	}
	// Like the image, it has no home and no temporary folder.
	command.Dir, command.Env = s.workingDir, append(slices.Clone(s.env), "TMPDIR="+filepath.Join(s.root, "absent"))
	return command
}

// keepToLoopback points the sources and the admin port at this machine, and polls sooner.
func (s *stage) keepToLoopback(t *testing.T) {
	path := filepath.Join(s.root, s.configFile)
	data, err := os.ReadFile(path)
	var file struct {
		Sources []map[string]any
		Rest    map[string]any `yaml:",inline"`
	}
	if err != nil || yaml.Unmarshal(data, &file) != nil {
		t.Fatalf("cannot read %s: %v", path, err)
	}
	for _, source := range file.Sources {
		source["url"], source["schedule"] = s.server.URL+"/oai", "1s"
	}
	file.Rest["admin"] = map[string]string{"listen": s.admin}
	if data, err = yaml.Marshal(file); err != nil {
		t.Fatal(err)
	}
	write(t, path, string(data))
}

// get is the body of a page on the admin port, or empty unless it is served with 200.
func (s *stage) get(path string) string {
	response, err := (&http.Client{Timeout: time.Minute}).Get("http://" + s.admin + path)
	if err != nil {
		return ""
	}
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != http.StatusOK {
		return ""
	}
	return string(body) + "\n"
}

// ServeHTTP is a repository with one record, once it is up. To the sinks it stays down.
func (s *stage) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if r.URL.Path == "/oai" {
		s.asked.Store(true)
	}
	if r.URL.Path != "/oai" || !s.up.Load() {
		w.WriteHeader(http.StatusServiceUnavailable)
		return
	}
	verb, content := "Identify", `<repositoryName>Example</repositoryName><granularity>YYYY-MM-DD</granularity>`
	if r.FormValue("verb") != verb {
		verb, content = "ListRecords", `<record><header><identifier>oai:example:1</identifier><datestamp>2024-01-01</datestamp></header>
<metadata><oai_dc:dc xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/" xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>A paper</dc:title></oai_dc:dc></metadata></record>`
	}
	w.Header().Set("Content-Type", "text/xml")
	_, _ = fmt.Fprintf(w, `<OAI-PMH xmlns="http://www.openarchives.org/OAI/2.0/"><%s>%s</%[1]s></OAI-PMH>`, verb, content)
}

func newDatabase(t *testing.T) string {
	const address = "127.0.0.1:5432"
	rig.Service(t, "PostgreSQL", address)
	server, name := "postgres://postgres@"+address+"/", rig.UniqueName()
	execute := func(statement string) {
		ctx := context.Background()
		conn, err := pgx.Connect(ctx, server+"postgres")
		if err == nil {
			defer func() { _ = conn.Close(ctx) }()
			_, err = conn.Exec(ctx, statement)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	execute("CREATE DATABASE " + name)
	t.Cleanup(func() { execute("DROP DATABASE " + name + " WITH (FORCE)") })
	return server + name
}
