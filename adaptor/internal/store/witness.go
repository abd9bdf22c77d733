package store

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"

	"github.com/gofrs/flock"
)

// lastSeen is what is known of a state from outside it, so that an older copy in its place can be told from it.
type lastSeen struct {
	// Versions counts all that it has ever made.
	Versions int64 `json:"versions"`
	// Checkpointed counts those that have reached the file itself from SQLite's log.
	Checkpointed int64 `json:"checkpointed"`
	// Stamp identifies the file as it was closed.
	Stamp string `json:"stamp"`
}

// readLastSeen knows nothing if the lock file is missing, or is an earlier release's.
func readLastSeen(path string) (seen lastSeen) {
	content, _ := os.ReadFile(path + ".lock")
	_ = json.Unmarshal(content, &seen)
	return seen
}

func stamp(path string) string {
	info, err := os.Stat(path)
	if err != nil {
		return ""
	}
	return fmt.Sprintf("%d %d", info.Size(), info.ModTime().UnixNano())
}

// witness keeps lastSeen in memory and, for the owner of a state file, in the
// lock file. It hears only of what has been committed, so it may lag but never leads.
type witness struct {
	mu   sync.Mutex
	seen lastSeen
	file *os.File
}

func (w *witness) versions() int64 {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.seen.Versions
}

func (w *witness) update(change func(*lastSeen)) {
	w.mu.Lock()
	defer w.mu.Unlock()
	was := w.seen
	if change(&w.seen); w.file != nil && w.seen != was {
		// One write of a fixed length leaves no moment at which the file is empty.
		encoded, _ := json.Marshal(w.seen)
		_, _ = w.file.WriteAt(fmt.Appendf(nil, "%-127s\n", encoded), 0) // a failure only makes it lag
	}
}

// lock takes a state file for this process, until release is called.
func (w *witness) lock(path string) (release func() error, err error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		return nil, withWriteAdvice(err)
	}
	lock := flock.New(path + ".lock")
	switch locked, err := lock.TryLock(); {
	case err != nil:
		return nil, withWriteAdvice(err)
	case !locked:
		return nil, ErrLocked
	}
	if w.file, err = os.OpenFile(lock.Path(), os.O_WRONLY, 0); err != nil {
		return nil, errors.Join(withWriteAdvice(err), lock.Close())
	}
	w.seen = readLastSeen(path)
	return func() error { return errors.Join(w.file.Close(), lock.Close()) }, nil
}
