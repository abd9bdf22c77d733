package file

import (
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"os"
	"sync/atomic"
	"syscall"

	"github.com/sidefeed/sidefeed/sinks/internal/lines"
)

// appender adds lines to whatever the path names at the time.
type appender struct {
	path string
	log  *slog.Logger

	// file is atomic because close may come while a write is blocked.
	file   atomic.Pointer[os.File]
	opened fs.FileInfo
	pipe   *lines.Stream // nil for a regular file
}

func (a *appender) write(batch []byte) error {
	file, err := a.current()
	if err != nil {
		return advise(err)
	}
	if a.pipe != nil {
		err = a.pipe.WriteLines(batch)
	} else {
		err = a.appendDurably(file, batch)
	}
	if err != nil {
		_ = a.close() // start afresh: after a failed sync, a second one may report a false success
	}
	return advise(err)
}

// current is the open file, opened anew if it was rotated or deleted.
func (a *appender) current() (*os.File, error) {
	info, err := os.Stat(a.path)
	if file := a.file.Load(); file != nil && err == nil && os.SameFile(info, a.opened) {
		return file, nil
	}
	_ = a.close() // all that it took has been synced

	flags := os.O_RDWR | os.O_APPEND | os.O_CREATE
	if err == nil && !info.Mode().IsRegular() {
		// Opened for reading too, a pipe would take lines that no one will see.
		flags = os.O_WRONLY | syscall.O_NONBLOCK
	}
	file, err := os.OpenFile(a.path, flags, 0o644)
	if err != nil {
		return nil, err
	}
	a.pipe = nil
	if a.opened, err = file.Stat(); err == nil {
		if a.opened.Mode().IsRegular() {
			err = syncFolderOf(a.path)
		} else {
			a.pipe = &lines.Stream{To: file}
		}
	}
	if err != nil {
		_ = file.Close()
		return nil, err
	}
	a.file.Store(file)
	return file, nil
}

// appendDurably adds all of the batch or none of it.
func (a *appender) appendDurably(file *os.File, batch []byte) error {
	// Another sink may share the file, and its line in progress is not torn.
	defer lock(file)()
	end, err := a.mendLastLine(file)
	if err != nil {
		return err
	}
	if _, err = file.Write(batch); err == nil {
		err = file.Sync()
	}
	if err != nil {
		_ = file.Truncate(end) // if this fails too, the next write removes the torn line
	}
	return err
}

func (a *appender) close() error {
	if file := a.file.Swap(nil); file != nil {
		return file.Close()
	}
	return nil
}

// advise adds the next step to the errors that have an obvious one.
func advise(err error) error {
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%w; create the folder, or correct path", err)
	case errors.Is(err, fs.ErrPermission), errors.Is(err, syscall.EROFS):
		return fmt.Errorf("%w; let this user read and write there, or change path", err)
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT), errors.Is(err, syscall.EFBIG):
		return fmt.Errorf("%w; free some space or rotate the file", err)
	case errors.Is(err, syscall.ENXIO), errors.Is(err, syscall.EPIPE):
		return fmt.Errorf("%w; start the program that reads this pipe", err)
	}
	return err
}
