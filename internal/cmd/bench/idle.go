package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

const (
	// tick is the unit of CPU time in /proc, on every Linux.
	tick = 10 * time.Millisecond
	// stall is how long a harvest may write nothing before it is given up.
	stall = time.Minute
)

// idleDaemon watches the very process that did a first harvest, with its admin port open.
func (b *bench) idleDaemon(ctx context.Context, dir string) error {
	s := b.site(b.records)
	port, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	port.Close()
	if err := writeConfig(dir, sidefeedConfig(s.oaiKeys(), fileSink)+fmt.Sprintf("admin: {listen: %q}\n", port.Addr())); err != nil {
		return err
	}

	running, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	var output bytes.Buffer
	daemon := command(running, dir, b.binary, "run", "--config", configFile)
	daemon.Stderr = &output
	if err := daemon.Start(); err != nil {
		return err
	}
	exited := make(chan struct{})
	go func() {
		stop(errors.Join(errors.New("the daemon exited"), daemon.Wait()))
		close(exited)
	}()
	result, err := b.watch(running, dir, s, daemon.Process.Pid)
	stop(nil)
	<-exited
	if err != nil {
		return fmt.Errorf("%w\n%s", err, lastLines(output.Bytes()))
	}
	if err := expectLines(dir, createMark, s.Size()); err != nil {
		return err
	}
	b.add(rowIdle, result)
	return nil
}

func (b *bench) watch(ctx context.Context, dir string, s site, pid int) (sample, error) {
	if err := awaitLines(ctx, filepath.Join(dir, messagesFile), s.Size()); err != nil {
		return sample{}, err
	}
	if err := sleep(ctx, b.settle); err != nil {
		return sample{}, err
	}
	s.Requests.Store(0)
	began := time.Now()
	before, err := usageSoFar(pid)
	if err != nil {
		return sample{}, err
	}
	if err := sleep(ctx, b.idle); err != nil {
		return sample{}, err
	}
	after, err := usageSoFar(pid)
	used := usage{Wall: time.Since(began), CPU: after.CPU - before.CPU, Memory: max(before.Memory, after.Memory), Anonymous: max(before.Anonymous, after.Anonymous)}
	return sample{usage: used, requests: s.Requests.Load()}, err
}

// awaitLines returns once a growing file has that many lines.
func awaitLines(ctx context.Context, path string, want int) error {
	file, err := os.OpenFile(path, os.O_RDONLY|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	defer file.Close()
	chunk := make([]byte, 1<<20)
	for got, grew := 0, time.Now(); got < want; {
		if n, _ := file.Read(chunk); n > 0 {
			got, grew = got+bytes.Count(chunk[:n], []byte("\n")), time.Now()
		} else if time.Since(grew) > stall {
			return fmt.Errorf("the output stopped at %d lines for %d records", got, want)
		} else if err := sleep(ctx, 100*time.Millisecond); err != nil {
			return err
		}
	}
	return nil
}

// usageSoFar is a running process's CPU time and its present memory.
func usageSoFar(pid int) (usage, error) {
	stat, statErr := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	status, statusErr := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if err := errors.Join(statErr, statusErr); err != nil {
		return usage{}, err
	}
	// After the command's name, which may hold spaces, utime and stime are the 12th and 13th fields.
	fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))
	user, userErr := strconv.Atoi(fields[11])
	system, systemErr := strconv.Atoi(fields[12])
	resident, residentErr := strconv.ParseInt(strings.TrimSpace(between(status, "VmRSS:", "kB")), 10, 64)
	anonymous, anonymousErr := strconv.ParseInt(strings.TrimSpace(between(status, "RssAnon:", "kB")), 10, 64)
	used := usage{CPU: time.Duration(user+system) * tick, Memory: resident << 10, Anonymous: anonymous << 10}
	return used, errors.Join(userErr, systemErr, residentErr, anonymousErr)
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
