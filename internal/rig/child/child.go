// Package child runs another program for the length of a test, and keeps what it prints.
package child

import (
	"bytes"
	"io"
	"os/exec"
	"sync"
	"testing"
)

// Process is a running program.
type Process struct {
	// Stdin is its standard input.
	Stdin io.Writer

	mu     sync.Mutex
	output []byte
}

// Start kills the program when the test ends. Its standard error goes to the test's log.
func Start(tb testing.TB, program string, args ...string) *Process {
	tb.Helper()
	p := &Process{}
	cmd := exec.CommandContext(tb.Context(), program, args...)
	cmd.Stdout, cmd.Stderr = (*stdout)(p), tb.Output()
	var err error
	if p.Stdin, err = cmd.StdinPipe(); err == nil {
		err = cmd.Start()
	}
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { _ = cmd.Wait() })
	return p
}

// Lines are the whole lines printed so far, without their ends.
func (p *Process) Lines() [][]byte {
	p.mu.Lock()
	defer p.mu.Unlock()
	lines := bytes.Split(p.output, []byte("\n"))
	return lines[:len(lines)-1]
}

type stdout Process

func (s *stdout) Write(data []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.output = append(s.output, data...)
	return len(data), nil
}
