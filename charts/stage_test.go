package charts_test

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/awsenv"
	"github.com/sidefeed/sidefeed/internal/rig/postgres"
)

// stage stands in for a pod: a folder for its mounts, and one server for all it talks to.
type stage struct {
	root, admin, database string
	// Either image runs sidefeed, or binary does, and paths moves the container's paths below root.
	image     *image
	binary    string
	paths     *strings.Replacer
	container container
	env       []string
	server    *httptest.Server
	asked, up atomic.Bool
}

func newStage(t *testing.T, image *image) *stage {
	s := &stage{root: t.TempDir(), admin: rig.FreeAddress(t), image: image}
	if image == nil {
		s.binary = binary(t)
	}
	s.server = httptest.NewServer(s)
	t.Cleanup(s.server.Close)
	return s
}

// deploy lays out a release's mounts and variables. What is on its claim stays.
func (s *stage) deploy(t *testing.T, r release) {
	p, feed := r.sidefeed(t)
	s.container, s.env = feed, awsenv.Vars(s.server.URL)
	for _, variable := range feed.Env {
		s.env = append(s.env, variable.Name+"="+cmp.Or(variable.Value, s.secret(t, variable.ValueFrom.Secret.Name)))
	}
	var moves []string
	for _, mount := range feed.Mounts {
		if s.image == nil {
			moves = append(moves, mount.Path, filepath.Join(s.root, mount.Path))
		}
	}
	s.paths = strings.NewReplacer(moves...)
	for _, mount := range feed.Mounts {
		folder, v := filepath.Join(s.root, mount.Path), p.volume(t, mount.Name)
		if v.Claim == nil {
			must(t, os.RemoveAll(folder) == nil, "cannot empty %s", folder)
		}
		// Any user may write, as with an fsGroup.
		if err := errors.Join(os.MkdirAll(folder, 0o755), os.Chmod(folder, 0o777)); err != nil {
			t.Fatal(err)
		}
		if v.Secret != nil {
			write(t, filepath.Join(folder, "url"), s.secret(t, v.Secret.SecretName))
		} else if v.ConfigMap != nil {
			for name, text := range r.configMap(t, v.ConfigMap.Name).Data {
				write(t, filepath.Join(folder, name), s.onLoopback(t, s.paths.Replace(text)))
				write(t, filepath.Join(folder, "as-rendered"), s.paths.Replace(text))
			}
		}
	}
	s.exec(t, "check", "--offline", "--config", "/etc/sidefeed/as-rendered")
}

// onLoopback points the sources and the admin port at this machine, and polls sooner.
func (s *stage) onLoopback(t *testing.T, config string) string {
	var file struct {
		Sources []map[string]any
		Rest    map[string]any `yaml:",inline"`
	}
	if err := yaml.Unmarshal([]byte(config), &file); err != nil {
		t.Fatal(err)
	}
	for _, source := range file.Sources {
		source["url"], source["schedule"] = s.server.URL+"/oai", "1s"
	}
	file.Rest["admin"] = map[string]string{"listen": s.admin}
	data, err := yaml.Marshal(file)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func (s *stage) command(args []string) *exec.Cmd {
	if s.image != nil {
		return s.image.command(s, args)
	}
	command := exec.Command(s.binary)
	for _, arg := range args {
		command.Args = append(command.Args, s.paths.Replace(arg))
	}
	// Like the image, it has no home and no temporary folder.
	command.Dir, command.Env = filepath.Join(s.root, s.container.WorkingDir), []string{"TMPDIR=" + filepath.Join(s.root, "absent")}
	for _, variable := range s.env {
		command.Env = append(command.Env, s.paths.Replace(variable))
	}
	return command
}

func (s *stage) secret(t *testing.T, name string) string {
	if name != "database" {
		return "amqp://feed:made-up@" + s.server.Listener.Addr().String()
	}
	if s.database == "" {
		s.database = postgres.Database(t)
	}
	return s.database
}

// exec runs a command as kubectl exec would.
func (s *stage) exec(t *testing.T, args ...string) {
	t.Helper()
	if out, err := s.command(args).CombinedOutput(); err != nil {
		t.Fatalf("sidefeed %v: %v\n%s", args, err, out)
	}
}

// daemon is the container's own process.
type daemon struct {
	log     string
	process *os.Process
	exited  chan struct{}
	exit    error
}

func (s *stage) start(t *testing.T) *daemon {
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = log.Close() }()
	command := s.command(s.container.Args)
	command.Stderr = log
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	d := &daemon{log: log.Name(), process: command.Process, exited: make(chan struct{})}
	go func() { d.exit = command.Wait(); close(d.exited) }()
	t.Cleanup(func() {
		_ = d.process.Signal(syscall.SIGTERM)
		<-d.exited
		t.Log(read(t, d.log))
	})
	return d
}

func (d *daemon) await(t *testing.T, what string, holds func() bool) {
	t.Helper()
	rig.Eventually(t, what, func() bool {
		select {
		case <-d.exited:
			t.Fatalf("it ended (%v) before %s", d.exit, what)
		default:
		}
		return holds()
	})
}

func (d *daemon) stop(t *testing.T) {
	t.Helper()
	_ = d.process.Signal(syscall.SIGTERM)
	<-d.exited
	must(t, d.exit == nil, "SIGTERM gave %v", d.exit)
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
