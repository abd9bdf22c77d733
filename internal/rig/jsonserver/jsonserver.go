// Package jsonserver runs json-server, a REST application from npm, for a test.
package jsonserver

import (
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/child"
)

// script prints its port, and ends when its input does, so that it cannot outlive the test.
const script = `
const jsonServer = require(process.argv[1])
const app = jsonServer.create().use(jsonServer.defaults({logger: false})).use(jsonServer.router(process.argv[2]))
const server = app.listen(0, '127.0.0.1', () => console.log(server.address().port))
process.stdin.on('end', () => process.exit()).resume()`

// oneShot keeps no connections, which a search for leaks would find.
var oneShot = &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}

// Server is one json-server.
type Server struct {
	// URL is its origin. Each key of the database is a collection below it.
	URL string
	tb  testing.TB
}

// Start serves a database, such as {"items": []}, on loopback until the test ends.
func Start(tb testing.TB, dbJSON string) *Server {
	tb.Helper()
	module := rig.NodeModule(tb, "json-server")
	db := filepath.Join(tb.TempDir(), "db.json")
	if err := os.WriteFile(db, []byte(dbJSON), 0o600); err != nil {
		tb.Fatal(err)
	}
	node := child.Start(tb, "node", "-e", script, module, db)
	rig.Eventually(tb, "json-server listens", func() bool { return len(node.Lines()) > 0 })
	return &Server{URL: "http://127.0.0.1:" + string(node.Lines()[0]), tb: tb}
}

// Send changes the database by POST, PUT, PATCH or DELETE, and fails the test if that is refused.
func (s *Server) Send(method, path, bodyJSON string) {
	s.tb.Helper()
	request, err := http.NewRequestWithContext(s.tb.Context(), method, s.URL+path, strings.NewReader(bodyJSON))
	if err != nil {
		s.tb.Fatal(err)
	}
	request.Header.Set("Content-Type", "application/json")
	response, err := oneShot.Do(request)
	if err != nil {
		s.tb.Fatal(err)
	}
	defer response.Body.Close()
	if reply, _ := io.ReadAll(response.Body); response.StatusCode/100 != 2 {
		s.tb.Fatalf("json-server: %s %s: HTTP %d: %s", method, path, response.StatusCode, reply)
	}
}
