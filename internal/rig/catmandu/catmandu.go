// Package catmandu runs an OAI-PMH server that we did not write, Debian's
// libdancer-plugin-catmandu-oai-perl, for one test. It lists two records a page.
package catmandu

import (
	_ "embed"
	"encoding/json"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/internal/rig"
)

// IDPrefix comes before a record's id in its OAI identifier.
const IDPrefix = "oai:catmandu.example:"

//go:embed provider.pl
var provider []byte

// Server is a running repository, empty at first.
type Server struct {
	// URL is its OAI-PMH base URL.
	URL string

	tb      testing.TB
	path    string
	mu      sync.Mutex
	records []record
}

type record struct {
	ID        string   `json:"_id"`
	Title     string   `json:"title"`
	Datestamp string   `json:"datestamp"`
	Sets      []string `json:"sets"`
	Deleted   bool     `json:"deleted"`
}

// Start runs a server on loopback until the test ends.
func Start(tb testing.TB) *Server {
	tb.Helper()
	perl := rig.Command(tb, "perl")
	const isInstalled = `exit !grep { -e "$_/Dancer/Plugin/Catmandu/OAI.pm" } @INC`
	if exec.Command(perl, "-e", isInstalled).Run() != nil {
		rig.Missing(tb, "needs the Debian package libdancer-plugin-catmandu-oai-perl; .ci/run installs it")
	}
	dir, address := tb.TempDir(), rig.FreeAddress(tb)
	s := &Server{URL: "http://" + address + "/oai", tb: tb, path: filepath.Join(dir, "records.json"), records: []record{}}
	s.save()
	script := filepath.Join(dir, "provider.pl")
	s.must(os.WriteFile(script, provider, 0o600))

	_, port, _ := net.SplitHostPort(address)
	cmd := exec.CommandContext(tb.Context(), perl, script, port, s.path)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, tb.Output(), tb.Output()
	s.must(cmd.Start())
	exited := make(chan struct{})
	go func() {
		_ = cmd.Wait() // it only ends by being killed, or by a failure that its output explains
		close(exited)
	}()
	tb.Cleanup(func() { <-exited })
	rig.Eventually(tb, "Catmandu listens", func() bool {
		select {
		case <-exited:
			tb.Fatal("Catmandu did not start")
		default:
		}
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
	return s
}

// Put creates, edits or republishes a record, stamped with the present second.
// The sets are "articles" and "theses".
func (s *Server) Put(id, title string, sets ...string) {
	s.change(id, func(r *record) { r.Title, r.Sets, r.Deleted = title, sets, false })
}

// Withdraw leaves a deleted header in place of a record.
func (s *Server) Withdraw(id string) {
	s.change(id, func(r *record) { r.Deleted = true })
}

// Erase removes a record without a tombstone.
func (s *Server) Erase(id string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.records = slices.DeleteFunc(s.records, func(r record) bool { return r.ID == id })
	s.save()
}

// Titles is the public catalogue, by OAI identifier.
func (s *Server) Titles() map[string]string {
	s.mu.Lock()
	defer s.mu.Unlock()
	titles := map[string]string{}
	for _, r := range s.records {
		if !r.Deleted {
			titles[IDPrefix+r.ID] = r.Title
		}
	}
	return titles
}

func (s *Server) change(id string, edit func(*record)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	i := slices.IndexFunc(s.records, func(r record) bool { return r.ID == id })
	if i < 0 {
		i, s.records = len(s.records), append(s.records, record{ID: id})
	}
	edit(&s.records[i])
	s.records[i].Datestamp = time.Now().UTC().Format(time.RFC3339)
	s.save()
}

// save replaces the file in one step, since the server reads it for each request.
func (s *Server) save() {
	data, err := json.Marshal(s.records)
	s.must(err)
	s.must(os.WriteFile(s.path+".new", data, 0o600))
	s.must(os.Rename(s.path+".new", s.path))
}

func (s *Server) must(err error) {
	s.tb.Helper()
	if err != nil {
		s.tb.Fatal(err)
	}
}
