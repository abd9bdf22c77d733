// Package redmine runs Debian's Redmine for a test, on SQLite and WEBrick.
package redmine

import (
	_ "embed"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/child"
)

// Password is that of the account sidefeed, which has no role in any project.
const Password = "not&a real password"

//go:embed serve.rb
var script string

// Server is a Redmine with one public project, which only those who have signed in can see.
type Server struct {
	// URL is its origin.
	URL  string
	tb   testing.TB
	ruby *child.Process
}

// Start installs a Redmine in a temporary folder, and serves it on loopback until the test ends.
func Start(tb testing.TB) *Server {
	tb.Helper()
	rig.Installed(tb, "redmine", "/usr/share/redmine")
	dir, address := tb.TempDir(), rig.FreeAddress(tb)
	for name, content := range map[string]string{
		"Gemfile":               "eval_gemfile '/usr/share/redmine/Gemfile'\ngem 'webrick'\ngem 'sqlite3' if dependencies.none? { |d| d.name == 'sqlite3' }\n",
		"config/database.yml":   fmt.Sprintf("production: {adapter: sqlite3, timeout: 60000, database: %q}\n", filepath.Join(dir, "redmine.db")),
		"config/secret_key.txt": rig.UniqueName(),
		"serve.rb":              script,
	} {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(content), 0o600)); err != nil {
			tb.Fatal(err)
		}
	}
	_, port, _ := net.SplitHostPort(address)
	// Debian keeps all that an instance writes in a folder of that name under /usr/share/redmine/instances.
	ruby := child.Start(tb, "env", "REDMINE_INSTANCE=../../../.."+dir, "BUNDLE_GEMFILE="+filepath.Join(dir, "Gemfile"), "RAILS_ENV=production",
		"ruby", "-W0", filepath.Join(dir, "serve.rb"), port, "sidefeed", Password)
	rig.AwaitListener(tb, "Redmine", address)
	return &Server{URL: "http://" + address, tb: tb, ruby: ruby}
}

// Create adds an issue. Their ids count from 1.
func (s *Server) Create(subject string) { s.do("Issue.create!(defaults.merge(subject: %q))", subject) }

// Rename changes an issue's subject.
func (s *Server) Rename(id int, subject string) {
	s.do("Issue.find(%d).update!(subject: %q)", id, subject)
}

// SetPrivate hides or shows an issue.
func (s *Server) SetPrivate(id int, private bool) {
	s.do("Issue.find(%d).update!(is_private: %t)", id, private)
}

// Delete deletes an issue.
func (s *Server) Delete(id int) { s.do("Issue.find(%d).destroy!", id) }

func (s *Server) do(format string, args ...any) {
	s.tb.Helper()
	before := len(s.ruby.Lines())
	if _, err := fmt.Fprintf(s.ruby.Stdin, format+"\n", args...); err != nil {
		s.tb.Fatal(err)
	}
	rig.Eventually(s.tb, "Redmine makes a change", func() bool { return len(s.ruby.Lines()) > before })
	if answer := s.ruby.Lines()[before]; string(answer) != "done" {
		s.tb.Fatalf("Redmine: %s", answer)
	}
}
