package rig

import (
	"errors"
	"net/netip"
	"runtime"
	"syscall"
	"testing"
)

// FreeAddress is a loopback address that nothing listens on, until the test has a server do so.
//
// On Linux the port stays bound for as long as the test lasts. A server that names it may share
// it, but the kernel gives it to no other test, even while that server is down.
func FreeAddress(tb testing.TB) string {
	tb.Helper()
	socket, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, 0)
	if err != nil {
		tb.Fatal(err)
	}
	syscall.CloseOnExec(socket)
	if release := func() { _ = syscall.Close(socket) }; runtime.GOOS == "linux" {
		tb.Cleanup(release)
	} else {
		defer release()
	}
	loopback := [4]byte{127, 0, 0, 1}
	err = errors.Join(syscall.SetsockoptInt(socket, syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1), syscall.Bind(socket, &syscall.SockaddrInet4{Addr: loopback}))
	bound, nameErr := syscall.Getsockname(socket)
	if err := errors.Join(err, nameErr); err != nil {
		tb.Fatal(err)
	}
	return netip.AddrPortFrom(netip.AddrFrom4(loopback), uint16(bound.(*syscall.SockaddrInet4).Port)).String()
}
