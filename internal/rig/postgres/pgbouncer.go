package postgres

import (
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/child"
)

// BehindPgBouncer starts a pooler in a pool_mode, and gives the URL of a Database through it.
func BehindPgBouncer(tb testing.TB, url, mode string) string {
	tb.Helper()
	program := "/usr/sbin/pgbouncer" // often not on an ordinary user's PATH
	if _, err := os.Stat(program); err != nil {
		program = rig.Command(tb, "pgbouncer")
	}
	address := rig.FreeAddress(tb)
	_, port, _ := net.SplitHostPort(address)
	settings := "[databases]\n* = host=127.0.0.1 port=5432 user=postgres\n[pgbouncer]\nlisten_addr = 127.0.0.1\nunix_socket_dir =\nauth_type = any\n" +
		"listen_port = " + port + "\npool_mode = " + mode + "\n"
	if os.Geteuid() == 0 { // it will not run as root
		settings += "user = nobody\n"
	}
	path := filepath.Join(tb.TempDir(), "pgbouncer.ini")
	if err := os.WriteFile(path, []byte(settings), 0o600); err != nil {
		tb.Fatal(err)
	}
	child.Start(tb, program, "--quiet", path)
	pooled := strings.Replace(url, sharedAddress, address, 1)
	rig.Eventually(tb, "PgBouncer listens", func() bool { return Exec(pooled, "SELECT 1") == nil })
	return pooled
}
