//go:build unix

package file_test

import (
	"bufio"
	"context"
	"os"
	"slices"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/sinks/internal/acceptance"
)

// A limit on file size cuts a write short just as a full disk does.
func TestFullDiskLeavesNoTornLine(t *testing.T) {
	path := tempPath(t)
	sink, first, second := open(t, path), acceptance.SizedBatch(2, 1, 400_000), acceptance.SizedBatch(2, 2, 400_000)
	acceptance.MustSend(t, sink, first...)

	var usual syscall.Rlimit
	must(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &usual))
	func() {
		must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 1_400_000, Max: usual.Max}))
		defer func() { must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &usual)) }()
		acceptance.MustFail(t, sink, "free some space", second...)
	}()
	acceptance.Verify(t, linesOf(t, path), first...)

	acceptance.MustSend(t, sink, second...)
	acceptance.Verify(t, linesOf(t, path), slices.Concat(first, second)...)
}

func TestNamedPipe(t *testing.T) {
	path := tempPath(t)
	must(t, syscall.Mkfifo(path, 0o600))
	sink, m := open(t, path), acceptance.Message(0, 1)
	must(t, sink.Check(t.Context()))
	acceptance.MustFail(t, sink, "reads this pipe", m)

	reader, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	must(t, err)
	defer reader.Close()
	acceptance.MustSend(t, sink, m)
	line, _, err := bufio.NewReader(reader).ReadLine()
	must(t, err)
	acceptance.Verify(t, [][]byte{line}, m)

	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	if sink.Send(ctx, acceptance.SizedBatch(2, 2, 1_000_000))[0] == nil {
		t.Error("more than a pipe holds was acknowledged, with no one reading")
	}
}

func TestDevStdoutIsTheProcessesOwn(t *testing.T) {
	path := tempPath(t)
	out, err := os.Create(path)
	must(t, err)
	usual := os.Stdout
	os.Stdout = out
	sink := open(t, "/dev/stdout")
	os.Stdout = usual

	m := acceptance.Message(0, 1)
	must(t, sink.Check(t.Context()))
	acceptance.MustSend(t, sink, m)
	acceptance.Verify(t, linesOf(t, path), m)
	must(t, out.Close())
}

func TestTwoSinksShareAFile(t *testing.T) {
	path, all := tempPath(t), acceptance.SizedBatch(40, 1, 200_000)
	var senders sync.WaitGroup
	for half := range slices.Chunk(all, 20) {
		sink := open(t, path)
		senders.Go(func() {
			for one := range slices.Chunk(half, 1) {
				if err := sink.Send(t.Context(), one)[0]; err != nil {
					t.Error(err)
				}
			}
		})
	}
	senders.Wait()
	acceptance.Verify(t, linesOf(t, path), all...)
}
