// Package rig finds what tests need from outside the repository. Whatever is
// missing skips the test, or fails it under CI=true.
package rig

import (
	"crypto/rand"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"
)

// Missing ends a test that cannot run here, and says why.
func Missing(tb testing.TB, format string, args ...any) {
	tb.Helper()
	if os.Getenv("CI") == "true" {
		tb.Fatalf(format, args...)
	}
	tb.Skipf(format, args...)
}

// Root is the top of the repository.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..")
}

// Shared is the path of other people's material, kept in ../shared.
func Shared(tb testing.TB, elem ...string) string {
	tb.Helper()
	path := filepath.Join(Root(), "..", "shared", filepath.Join(elem...))
	if _, err := os.Stat(path); err != nil {
		Missing(tb, "needs third-party schemas and captures beside the repository: %v", err)
	}
	return path
}

// Command is the path of an installed program.
func Command(tb testing.TB, name string) string {
	tb.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(tb, "needs %s on the PATH; .ci/run installs it", name)
	}
	return path
}

// NodeModule is the folder of a package listed in .ci/node/package.json.
func NodeModule(tb testing.TB, name string) string {
	tb.Helper()
	Command(tb, "node")
	path := filepath.Join(Root(), ".ci", "node", "node_modules", name)
	if _, err := os.Stat(path); err != nil {
		Missing(tb, "needs the npm package %s; run npm ci in .ci/node", name)
	}
	return path
}

// Service makes sure that the named server listens on a loopback address.
func Service(tb testing.TB, name, address string) {
	tb.Helper()
	conn, err := net.DialTimeout("tcp", address, 2*time.Second)
	if err != nil {
		Missing(tb, "needs %s on %s; .ci/run starts it", name, address)
		return
	}
	_ = conn.Close()
}

// UniqueName names a queue, stream or database that no other test uses.
func UniqueName() string {
	return "sidefeed_test_" + strings.ToLower(rand.Text()[:12])
}

// Eventually waits for a condition. Its deadline only ends a hang, and is long
// enough for a machine that is busy with other tests.
func Eventually(tb testing.TB, what string, holds func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			tb.Fatalf("gave up waiting until %s", what)
		}
	}
}
