package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"syscall"
	"time"
)

const launchRole = "launch"

// usage is what one process cost, from its start to its exit.
type usage struct {
	Wall, CPU time.Duration
	// Memory is the most bytes that were resident.
	Memory int64
	// Anonymous is the most of those that no file backed, and so the kernel could not reclaim.
	Anonymous int64
}

// measure runs a program in dir. Linux starts a child's peak memory at that of
// its parent, which here holds whole catalogues, so a fresh copy of this program
// stands between them. Its own few MiB are the least that can be reported.
func (b *bench) measure(ctx context.Context, dir string, args ...string) (used usage, err error) {
	var output bytes.Buffer
	launcher := command(ctx, dir, b.self, append([]string{launchRole}, args...)...)
	launcher.Stderr = &output
	report, err := launcher.Output()
	if err != nil {
		return used, fmt.Errorf("%s failed:\n%s", args[0], lastLines(output.Bytes()))
	}
	return used, json.Unmarshal(report, &used)
}

// launch runs a program, and prints its usage as JSON.
func launch(args []string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	program := exec.CommandContext(ctx, args[0], args[1:]...)
	program.Stderr = os.Stderr
	began := time.Now()
	if err := program.Start(); err != nil {
		return err
	}
	running, exited := context.WithCancel(ctx)
	anonymous := make(chan int64)
	go func() { anonymous <- peakAnonymous(running, program.Process.Pid) }()
	err := program.Wait()
	if exited(); err != nil {
		return err
	}
	wall, state := time.Since(began), program.ProcessState
	memory, err := peakMemory(state)
	if err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(usage{wall, state.UserTime() + state.SystemTime(), memory, <-anonymous})
}

// peakAnonymous samples, since Linux keeps no peak of it.
func peakAnonymous(ctx context.Context, pid int) (peak int64) {
	for {
		if now, err := usageSoFar(pid); err == nil {
			peak = max(peak, now.Anonymous)
		}
		if sleep(ctx, 20*time.Millisecond) != nil {
			return peak
		}
	}
}

// command is a program that is asked to stop, rather than killed, when ctx ends.
func command(ctx context.Context, dir, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir, cmd.WaitDelay = dir, 30*time.Second
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	return cmd
}

func lastLines(output []byte) []byte {
	lines := bytes.Split(bytes.TrimSpace(output), []byte("\n"))
	return bytes.Join(lines[max(0, len(lines)-10):], []byte("\n"))
}
