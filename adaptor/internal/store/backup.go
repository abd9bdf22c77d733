package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

// backupMark is an empty table that only a backup has, so that one is known
// however it is put back. Every release can open a file that has it.
const backupMark = "made_as_backup"

// Backup writes a consistent copy of a state file, in the format that it has,
// whether or not a daemon is running. The target is replaced whole or not at all.
func Backup(ctx context.Context, path, target string) error {
	path, target = realPath(path), realPath(target)
	if info, err := os.Stat(target); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s is not a file; name one, or - for standard output", target)
	} else if slices.Contains([]string{path, path + "-wal", path + "-shm", path + ".lock"}, target) {
		return fmt.Errorf("%s is part of the state itself; name another file", target)
	}
	return withCopy(ctx, path, target, func(copied string) error { return moveDurably(copied, target) })
}

// BackupTo is Backup to a stream. The copy is first made beside the state.
func BackupTo(ctx context.Context, path string, out io.Writer) error {
	path = realPath(path)
	return withCopy(ctx, path, path, func(copied string) error {
		file, err := os.Open(copied)
		if err != nil {
			return err
		}
		_, err = io.Copy(out, file)
		return errors.Join(err, file.Close())
	})
}

// Restore puts a backup in the place of a state file, once it has proved sound.
// It returns the name under which the former state is kept, if there was one.
func Restore(ctx context.Context, path, backup string) (former string, err error) {
	path = realPath(path)
	var owner witness
	release, err := owner.lock(path)
	if err != nil {
		return "", fmt.Errorf("state %s: %w", path, err)
	}
	defer func() { err = errors.Join(err, release()) }()
	if _, err := os.Stat(backup); err != nil {
		return "", err
	}
	err = withCopy(ctx, realPath(backup), path, func(copied string) error {
		if former, err = keepFormer(path); err != nil {
			return err
		}
		owner.update(func(seen *lastSeen) { seen.Checkpointed, seen.Stamp = 0, "" })
		return moveDurably(copied, path)
	})
	if errors.Is(err, ErrNoState) {
		err = errors.New("it is empty")
	}
	if err != nil && former == "" {
		err = fmt.Errorf("the backup cannot be restored, and the state is as it was: %w", err)
	}
	return former, err
}

// RestoreFrom is Restore from a stream.
func RestoreFrom(ctx context.Context, path string, in io.Reader) (former string, err error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		return "", err
	}
	received, err := createBeside(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = os.Remove(received.Name()) }()
	_, err = io.Copy(received, in)
	if err := errors.Join(err, received.Close()); err != nil {
		return "", err
	}
	return Restore(ctx, path, received.Name())
}

// keepFormer gives the state a second name, and moves its log there, since
// SQLite would apply the log to whichever file has the first.
func keepFormer(path string) (former string, err error) {
	former = path + ".replaced"
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return "", removeAll(path+"-wal", path+"-shm")
	}
	if err := removeAll(former, former+"-wal", former+"-shm", path+"-shm"); err != nil {
		return "", err
	}
	// With a link, a crash cannot leave the folder without a state.
	if os.Link(path, former) != nil {
		if err := os.Rename(path, former); err != nil {
			return "", err
		}
	}
	keepPrivate(former, path+"-wal")
	if err := os.Rename(path+"-wal", former+"-wal"); !errors.Is(err, fs.ErrNotExist) {
		return former, err
	}
	return former, nil
}

// withCopy makes a verified copy of a state in a temporary file beside another, for use to take.
func withCopy(ctx context.Context, path, beside string, use func(copied string) error) error {
	format, err := inspect(ctx, path, true)
	if err == nil && (format == 0 || format > len(migrations)) {
		err = checkVersion(format, Read)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, withAdvice(err))
	}
	file, err := createBeside(beside)
	if err != nil {
		return err
	}
	defer func() { _, _ = file.Close(), os.Remove(file.Name()) }()
	for done := false; !done; {
		// With no log, the file is read without locks, and a daemon may start meanwhile.
		before, locking := stamp(path), hasLog(path)
		err = errors.Join(file.Truncate(0), execOnce(ctx, openUntouched(path), "VACUUM INTO ?", file.Name()))
		done = locking || stamp(path) == before
	}
	if err == nil {
		err = execOnce(ctx, openPool(file.Name(), commonOptions, 1), "CREATE TABLE IF NOT EXISTS "+backupMark+" (unused)")
	}
	if err = errors.Join(err, file.Sync()); err != nil {
		return fmt.Errorf("copying %s to %s: %w", path, filepath.Dir(beside), err)
	}
	return use(file.Name())
}

// createBeside makes a temporary file that only its owner can read.
func createBeside(path string) (*os.File, error) {
	file, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+".partial")
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, fmt.Errorf("no file can be made in %s: %w", filepath.Dir(path), cause.Err)
	}
	return file, err
}

func moveDurably(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return err
	}
	folder, err := os.Open(filepath.Dir(to))
	if err != nil {
		return err
	}
	_ = folder.Sync() // not every file system can
	return folder.Close()
}

func removeAll(paths ...string) error {
	for _, path := range paths {
		if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}
