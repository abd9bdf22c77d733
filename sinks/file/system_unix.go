//go:build unix

package file

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// lock keeps other sinks out of the file, where the file system has locks.
func lock(file *os.File) (unlock func()) {
	flock := func(how int) {
		if raw, err := file.SyscallConn(); err == nil {
			_ = raw.Control(func(fd uintptr) { _ = syscall.Flock(int(fd), how) })
		}
	}
	flock(syscall.LOCK_EX)
	return func() { flock(syscall.LOCK_UN) }
}

// syncFolderOf makes a new file's name survive a power cut.
func syncFolderOf(path string) error {
	path, err := filepath.EvalSymlinks(path)
	if err != nil {
		return err
	}
	folder, err := os.Open(filepath.Dir(path))
	if err == nil {
		defer folder.Close()
		err = folder.Sync()
	}
	// Some folders cannot be listed, and some file systems cannot sync one.
	if errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EINVAL) || errors.Is(err, errors.ErrUnsupported) {
		return nil
	}
	return err
}

func writable(path string) error {
	const write = 2 // W_OK
	return syscall.Access(path, write)
}
