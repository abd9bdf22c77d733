package main

import (
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

// A queue with a delivery limit would drop a request that was given back too often.
func TestTheInboxHoldsItsBatchWhileTheDiskIsFull(t *testing.T) {
	t.Parallel()
	requests := queueMailbox(t)
	h := harvest(t, false, "inbox: {"+requests.keys+"}")
	daemon := h.start("run")
	daemon.awaitLog("polled")
	first, second := readRequest(h.object(1).UUID), readRequest(h.object(2).UUID)
	requests.send(first)
	h.feed.await(first)

	limit := func(bytes uint64) {
		must(t, unix.Prlimit(daemon.command.Process.Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: bytes, Max: unix.RLIM_INFINITY}, nil))
	}
	limit(1)
	requests.send(second)
	daemon.awaitLog("held until they can")
	limit(unix.RLIM_INFINITY)
	h.feed.await(second)
	if strings.Contains(daemon.stderr.String(), "the inbox cannot be read") {
		t.Error("the batch was given back")
	}
}
