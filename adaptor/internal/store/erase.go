package store

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/sidefeed/sidefeed/internal/backoff"
)

// A record may have been withdrawn because it should never have been public, so
// its body must leave the disk. secure_delete overwrites it in the file, and
// this deals with the other places where it could be read.

// logLifetime is how long a page's former content stays in SQLite's log.
const logLifetime = 2 * time.Second

// keepPrivate closes files that everyone can read to all but their owner. A
// mode that admits only a group was chosen by someone, and stays.
func keepPrivate(paths ...string) {
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && info.Mode().Perm()&0o007 != 0 {
			_ = os.Chmod(path, info.Mode().Perm()&0o700) // only its owner may, and some file systems have no modes
		}
	}
}

// emptyLogAfterWrites runs until stop is called.
func (s *Store) emptyLogAfterWrites() (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	stopped := make(chan struct{})
	s.written = backoff.NewSignal()
	go func() {
		defer close(stopped)
		for {
			select {
			case <-ctx.Done():
				return
			case <-s.written:
			}
			if backoff.Sleep(ctx, logLifetime) == nil && s.emptyLog(context.WithoutCancel(ctx)) != nil {
				s.written.Raise()
			}
		}
	}()
	return func() { cancel(); <-stopped }
}

// emptyLog moves the log into the file, and truncates it. It gives way to a
// long reader, such as a backup, since all writes would wait with it.
func (s *Store) emptyLog(ctx context.Context) error {
	conn, err := s.writer.Conn(ctx)
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close() }()
	tx := session{ctx: ctx, db: conn, dialect: &s.dialect}
	var (
		versions     = s.witness.versions()
		busy         bool
		pages, moved int
	)
	err = errors.Join(tx.exec("PRAGMA busy_timeout = 50"),
		tx.one("PRAGMA wal_checkpoint(TRUNCATE)").Scan(&busy, &pages, &moved), tx.exec("PRAGMA busy_timeout = "+busyTimeout))
	if err == nil && busy {
		return errors.New("the log is being read")
	} else if err == nil {
		s.witness.update(func(seen *lastSeen) { seen.Checkpointed = versions })
	}
	return err
}

// Scrub rewrites a file that was in format 1, once, since that left what it
// deleted in the file's free space. It needs room for two more copies.
func (s *Store) Scrub(ctx context.Context) error {
	var due bool
	err := s.read(ctx).one("SELECT EXISTS (SELECT 1 FROM lineage WHERE name = 'unscrubbed')").Scan(&due)
	if err != nil || !due || s.postgres != nil {
		return s.fault(err)
	}
	// The working copy would not fit in memory, and the state's folder may be the only one that can be written.
	path := realPath(s.name)
	folder := strings.ReplaceAll(filepath.Dir(path), "'", "''")
	err = execOnce(ctx, openPool(path, writerOptions, 1),
		"PRAGMA temp_store = file; PRAGMA temp_store_directory = '"+folder+"'; VACUUM; DELETE FROM lineage WHERE name = 'unscrubbed'")
	_ = s.emptyLog(ctx) // or else after the next write
	return s.fault(err)
}
