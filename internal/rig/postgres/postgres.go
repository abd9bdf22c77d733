// Package postgres gives tests PostgreSQL: a database on the machine's server,
// or a server of their own to crash.
package postgres

import (
	"context"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/sidefeed/sidefeed/internal/rig"
)

const sharedAddress = "127.0.0.1:5432"

func urlOf(address, database string) string {
	return "postgres://postgres@" + address + "/" + database + "?sslmode=disable"
}

// Database returns the URL of a fresh database, which is dropped when the test ends.
// Any options are those of CREATE DATABASE.
func Database(tb testing.TB, options ...string) string {
	tb.Helper()
	rig.Service(tb, "PostgreSQL", sharedAddress)
	name := rig.UniqueName()
	if err := Exec(urlOf(sharedAddress, "postgres"), "CREATE DATABASE "+name+" "+strings.Join(options, " ")); err != nil {
		rig.Missing(tb, "needs a PostgreSQL that trusts the user postgres: %v", err)
	}
	tb.Cleanup(func() {
		if err := Exec(urlOf(sharedAddress, "postgres"), "DROP DATABASE "+name+" WITH (FORCE)"); err != nil {
			tb.Error(err)
		}
	})
	return urlOf(sharedAddress, name)
}

// Exec runs one statement on a connection of its own.
func Exec(url, statement string) error {
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, url)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close(ctx) }()
	_, err = conn.Exec(ctx, statement)
	return err
}

// Server belongs to one test.
type Server struct {
	URL string

	tb            testing.TB
	tools, folder string
	options       string
}

// StartPrivate starts a server on a free loopback port, and removes it when the test ends.
func StartPrivate(tb testing.TB) *Server {
	tb.Helper()
	found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb") // the pattern is valid
	if len(found) == 0 {
		found = []string{rig.Command(tb, "initdb")}
	}
	// Not the test's own folder, which the user postgres may not enter.
	folder, err := os.MkdirTemp("", "sidefeed-postgres")
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = os.RemoveAll(folder) })
	if err := os.Chmod(folder, 0o777); err != nil {
		tb.Fatal(err)
	}
	address := rig.FreeAddress(tb)
	_, port, _ := net.SplitHostPort(address)
	s := &Server{
		URL: urlOf(address, "postgres"), tb: tb, tools: filepath.Dir(found[len(found)-1]), folder: folder,
		options: "-c listen_addresses=127.0.0.1 -c unix_socket_directories= -c port=" + port,
	}
	s.tool("initdb", "--username=postgres", "--auth=trust", "--no-sync")
	s.Start()
	tb.Cleanup(func() { _ = s.command("pg_ctl", "stop", "--mode=immediate").Run() }) // it may be down already
	return s
}

// Start starts a stopped server, and waits for it.
func (s *Server) Start() {
	s.tool("pg_ctl", "start", "--wait", "--log="+filepath.Join(s.folder, "log"), "--options="+s.options)
}

// Crash ends the server with no checkpoint, so that its next start is a recovery.
func (s *Server) Crash() { s.tool("pg_ctl", "stop", "--mode=immediate") }

func (s *Server) tool(name string, args ...string) {
	s.tb.Helper()
	if output, err := s.command(name, args...).CombinedOutput(); err != nil {
		s.tb.Fatalf("%s: %v\n%s", name, err, output)
	}
}

func (s *Server) command(name string, args ...string) *exec.Cmd {
	line := append([]string{filepath.Join(s.tools, name), "--pgdata=" + filepath.Join(s.folder, "data")}, args...)
	if os.Geteuid() == 0 { // PostgreSQL will not run as root
		line = append([]string{rig.Command(s.tb, "runuser"), "-u", "postgres", "--"}, line...)
	}
	command := exec.Command(line[0], line[1:]...)
	command.Dir = s.folder
	return command
}
