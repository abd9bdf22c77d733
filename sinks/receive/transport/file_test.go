package transport_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/sinks/file"
	"github.com/sidefeed/sidefeed/sinks/receive"
	"github.com/sidefeed/sidefeed/sinks/receive/transport"
)

func fileAt(t *testing.T, path string) receive.Receiver {
	r, err := transport.File(file.Config{Path: path})
	must(t, err)
	return r
}

func add(t *testing.T, path, text string) {
	t.Helper()
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	must(t, err)
	_, err = f.WriteString(text)
	must(t, errors.Join(err, f.Close()))
}

func TestFileGivesWholeLines(t *testing.T) {
	path := filepath.Join(t.TempDir(), "feed")
	r, want := fileAt(t, path), append(numbered(250), strings.Repeat("x", 1_000_000), "last")
	expectError(t, r.Check(t.Context()), "nothing has been sent yet")
	expectError(t, r.Receive(t.Context(), receive.Options{}, failing), "nothing has been sent yet")

	add(t, path, "\ufeff"+strings.Join(want, "\r\n")+"\n\ntorn")
	must(t, r.Check(t.Context()))
	expect(t, readAll(t, r, receive.Options{}).got(), want...)
	if err := r.Receive(t.Context(), receive.Options{}, failing); !errors.Is(err, errCommit) {
		t.Errorf("got %v, want the handler's error", err)
	}
}

func TestFileIsFollowed(t *testing.T) {
	path := filepath.Join(t.TempDir(), "feed")
	f := follow(t, fileAt(t, path), receive.Options{})
	add(t, path, "a\ntorn")
	f.await(1)
	must(t, os.Truncate(path, 2))
	add(t, path, "b\n")
	f.await(2)

	must(t, os.Rename(path, path+".1"))
	add(t, path, "")
	add(t, path+".1", "late\n")
	add(t, path, "rotated\n")
	f.await(4)

	must(t, os.WriteFile(path, []byte("cut back and grown again\n"), 0o600))
	expect(t, f.await(5), "a", "b", "late", "rotated", "cut back and grown again")
	f.stop()
}

func TestFileFromLatest(t *testing.T) {
	path := filepath.Join(t.TempDir(), "feed")
	add(t, path, "old\nunder")
	f := follow(t, fileAt(t, path), receive.Options{FromLatest: true})
	add(t, path, " way\n")
	expect(t, f.await(1), "under way")
	f.stop()
}

func TestFileThatIsNoFeed(t *testing.T) {
	path := filepath.Join(t.TempDir(), "feed")
	add(t, path, strings.Repeat("x", 17<<20))
	for _, path := range []string{path, t.TempDir()} {
		if err := fileAt(t, path).Receive(t.Context(), receive.Options{}, failing); !errors.Is(err, receive.ErrUnreadable) {
			t.Errorf("%s: got %v", path, err)
		}
	}
}
