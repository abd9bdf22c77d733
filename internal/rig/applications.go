package rig

import (
	"net"
	"os"
	"testing"
)

// Installed makes sure that a Debian package has put its files at path.
func Installed(tb testing.TB, name, path string) {
	tb.Helper()
	if _, err := os.Stat(path); err != nil {
		Missing(tb, "needs Debian's package %s; .ci/run installs it", name)
	}
}

// AwaitListener waits for a server that the test has started.
func AwaitListener(tb testing.TB, name, address string) {
	tb.Helper()
	Eventually(tb, name+" listens", func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
}
