package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/internal/demo"
	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/awsenv"
	"github.com/sidefeed/sidefeed/internal/rig/consumer"
)

// asProgram makes the test binary act as sidefeed, so that the real main runs in
// a process of its own, under the race detector when the tests are.
const asProgram = "RUN_AS_SIDEFEED"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
	}
	os.Exit(m.Run())
}

// commonConfig opens most configurations.
const commonConfig = `
tenant: {jisc_id: 42, name: University of Example}
retry: {base: 5ms, max_retries: 3}
`

// workspace is an empty folder in which sidefeed is run.
type workspace struct {
	t   *testing.T
	dir string
	env []string
}

func newWorkspace(t *testing.T) *workspace {
	// The endpoint is one where nothing listens; a Kinesis sink names its own.
	env := append(awsenv.Vars("http://"+rig.FreeAddress(t)), asProgram+"=1", "GORACE=atexit_sleep_ms=0 halt_on_error=1")
	return &workspace{t: t, dir: t.TempDir(), env: env}
}

// configure writes sidefeed.yaml, beginning with commonConfig.
func (w *workspace) configure(format string, args ...any) {
	w.write("sidefeed.yaml", commonConfig+fmt.Sprintf(format, args...))
}

func (w *workspace) write(name, content string) {
	w.t.Helper()
	if err := os.WriteFile(filepath.Join(w.dir, name), []byte(content), 0o600); err != nil {
		w.t.Fatal(err)
	}
}

// read gives a file's content, or nothing if there is no such file.
func (w *workspace) read(name string) []byte {
	w.t.Helper()
	content, err := os.ReadFile(filepath.Join(w.dir, name))
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		w.t.Fatal(err)
	}
	return content
}

// replay is a consumer of a file sink's whole lines.
func (w *workspace) replay(name string) *consumer.Consumer {
	c := consumer.New()
	c.Feed(wholeLines(w.read(name))...)
	return c
}

func wholeLines(text []byte) [][]byte {
	lines := bytes.Split(text, []byte("\n"))
	return lines[:len(lines)-1]
}

// process is a running or finished sidefeed.
type process struct {
	t              *testing.T
	command        *exec.Cmd
	stdout, stderr lockedBuffer
	exited         chan struct{}
}

// start runs sidefeed in the background, until the test ends at the latest.
func (w *workspace) start(args ...string) *process {
	w.t.Helper()
	self, err := os.Executable()
	if err != nil {
		w.t.Fatal(err)
	}
	return w.startCommand(exec.Command(self, args...))
}

func (w *workspace) startCommand(command *exec.Cmd) *process {
	w.t.Helper()
	p := &process{t: w.t, command: command, exited: make(chan struct{})}
	command.Dir, command.Env = w.dir, append(os.Environ(), w.env...)
	command.Stdout, command.Stderr = &p.stdout, &p.stderr
	if err := command.Start(); err != nil {
		w.t.Fatal(err)
	}
	go func() {
		_ = command.Wait() // wait reads the exit code
		close(p.exited)
	}()
	w.t.Cleanup(func() {
		p.kill()
		log := p.stderr.String()
		if strings.Contains(log, "DATA RACE") || strings.Contains(log, "\ngoroutine ") {
			w.t.Errorf("sidefeed crashed:\n%s", log)
		} else if w.t.Failed() {
			w.t.Logf("sidefeed %s:\n%s", command.Args[1:], log[max(len(log)-3000, 0):])
		}
	})
	return p
}

// run runs sidefeed to its end, which must be with the given exit code.
func (w *workspace) run(exitCode int, args ...string) *process {
	w.t.Helper()
	p := w.start(args...)
	if got := p.wait(); got != exitCode {
		w.t.Fatalf("sidefeed %s: exit %d, want %d\n%.2000s\n%s", args, got, exitCode, p.stdout.String(), p.stderr.String())
	}
	return p
}

func (p *process) wait() (exitCode int) {
	p.t.Helper()
	select {
	case <-p.exited:
	case <-time.After(3 * time.Minute):
		p.signal(syscall.SIGQUIT)
		<-p.exited
	}
	return p.command.ProcessState.ExitCode()
}

func (p *process) signal(signal syscall.Signal) { _ = p.command.Process.Signal(signal) }

func (p *process) kill() {
	p.signal(syscall.SIGKILL)
	<-p.exited
}

// stop sends SIGTERM, which must end the process with exit 0.
func (p *process) stop() {
	p.t.Helper()
	p.signal(syscall.SIGTERM)
	if code := p.wait(); code != 0 || !strings.Contains(p.stderr.String(), `"stopped"`) {
		p.t.Fatalf("exit %d after SIGTERM:\n%s", code, p.stderr.String())
	}
}

// awaitLog waits for some text on standard error.
func (p *process) awaitLog(text string) {
	p.t.Helper()
	rig.Eventually(p.t, "the log says "+text, func() bool { return strings.Contains(p.stderr.String(), text) })
}

// says checks that each text was printed, on either stream.
func (p *process) says(texts ...string) *process {
	p.t.Helper()
	wantIn(p.t, p.stdout.String()+p.stderr.String(), texts...)
	return p
}

func (p *process) lines() [][]byte { return wholeLines([]byte(p.stdout.String())) }

func wantIn(t *testing.T, got string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(got, text) {
			t.Errorf("%q is missing from:\n%.3000s", text, got)
		}
	}
}

func decode[T any](t *testing.T, data []byte) (value T) {
	t.Helper()
	if err := json.Unmarshal(data, &value); err != nil {
		t.Fatalf("%v: %.500s", err, data)
	}
	return value
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

type lockedBuffer struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (b *lockedBuffer) Write(data []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.Write(data)
}

func (b *lockedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.String()
}

// serveRepository serves a repository whose works are oai:test:1 to oai:test:count.
func serveRepository(t *testing.T, count int) (repository *demo.Repository, url string) {
	repository = demo.NewRepository()
	for n := 1; n <= count; n++ {
		repository.Put(work(n, fmt.Sprintf("Work %d", n)))
	}
	return repository, serve(t, repository)
}

func serve(t *testing.T, handler http.Handler) (url string) {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

func workID(n int) string { return fmt.Sprintf("oai:test:%d", n) }

func work(n int, title string) demo.Work {
	return demo.Work{ID: workID(n), Title: title, Creators: []string{"Example, Ann"}, Date: "2020"}
}

// get gives status 0 if there is no answer.
func get(url string) (status int, body string) {
	response, err := http.Get(url)
	if err != nil {
		return 0, err.Error()
	}
	defer func() { _ = response.Body.Close() }()
	content, _ := io.ReadAll(response.Body) // a short body fails the caller's check
	return response.StatusCode, string(content)
}
