package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"modernc.org/sqlite"
	sqlitelib "modernc.org/sqlite/lib"
)

const (
	// applicationID marks the file as ours: "SIDF".
	applicationID = 0x53494446
	// alwaysVerifyBelow is the size of file that is checked at every start.
	alwaysVerifyBelow = 8 << 20

	busyTimeout   = "60000"
	commonOptions = "_pragma=busy_timeout(" + busyTimeout + ")&_pragma=temp_store(memory)"
	// A commit must survive a power cut, or a consumer could hold a version that
	// the state never heard of: hence synchronous(full).
	writerOptions = commonOptions + "&_txlock=immediate&_pragma=synchronous(full)&_pragma=secure_delete(on)" +
		"&_pragma=cache_size(-2048)&_pragma=journal_size_limit(16777216)&_pragma=wal_autocheckpoint(2000)"
	readerOptions = commonOptions + "&mode=ro&_pragma=cache_size(-256)"

	restoreAdvice = "a sound backup can be put in its place with sidefeed restore"
)

var errCorrupt = errors.New("it is corrupt")

var sqliteDialect = dialect{
	types:         strings.NewReplacer("{ID}", "INTEGER PRIMARY KEY", "{BYTES}", "BLOB", "{CLUSTERED}", "WITHOUT ROWID"),
	rowsPerInsert: 1,
	objectsByKey: func(source int64, keys []string) (string, row) {
		args := append(make(row, 0, len(keys)+1), source)
		for _, key := range keys {
			args = append(args, keyOf(key))
		}
		return "objects WHERE source = ? AND key IN " + list(len(keys)), args
	},
	version: func(s session) (version int, err error) {
		err = s.one("PRAGMA user_version").Scan(&version)
		return version, err
	},
	setVersion: func(s session, version int) error {
		return s.exec(fmt.Sprintf("PRAGMA application_id = %d; PRAGMA user_version = %d", applicationID, version))
	},
}

func openSQLite(ctx context.Context, path string, access Access) (_ *Store, err error) {
	s := &Store{dialect: sqliteDialect, name: path}
	path = realPath(path) // one file, one lock, whatever it is called
	var unlock func() error
	if access != Own {
		s.witness.seen = readLastSeen(path)
	} else if unlock, err = s.witness.lock(path); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil && unlock != nil {
			_ = unlock()
		}
	}()
	version, err := inspect(ctx, path, access == Own)
	if err != nil {
		return nil, withAdvice(err)
	}
	if err := checkVersion(version, access); err != nil {
		return nil, err
	}
	if access == Read {
		s.reader = openUntouched(path)
		s.writer = s.reader
		return s, nil
	}
	s.witness.update(func(seen *lastSeen) { seen.Checkpointed, seen.Stamp = 0, "" })
	// SQLite would let everyone read a file that it created, and gives the other two the mode of the first.
	if created, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL, 0o600); err == nil {
		_ = created.Close()
	}
	keepPrivate(path, path+"-wal", path+"-shm")
	s.created, s.writer = version == 0, openPool(path, writerOptions, 1)
	if err := s.prepareFile(ctx, version); err != nil {
		_ = s.writer.Close()
		return nil, withAdvice(err)
	}
	s.reader = openPool(path, readerOptions, maxConnections)
	s.reader.SetMaxIdleConns(maxConnections)
	s.reader.SetConnMaxIdleTime(3 * time.Second) // each has a cache
	if access == Own {
		s.stopErasing = s.emptyLogAfterWrites()
		s.release = func() error {
			s.witness.update(func(seen *lastSeen) { seen.Stamp = stamp(path) })
			return unlock()
		}
	}
	return s, nil
}

// realPath is absolute and has no links in it. The file need not exist.
func realPath(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	} else if folder, err := filepath.EvalSymlinks(filepath.Dir(path)); err == nil {
		return filepath.Join(folder, filepath.Base(path))
	}
	return path
}

// prepareFile creates or upgrades the schema.
func (s *Store) prepareFile(ctx context.Context, version int) error {
	// The first two apply only to an empty file, and must precede the third.
	pragmas := "PRAGMA journal_mode = wal"
	if version == 0 {
		pragmas = "PRAGMA page_size = 8192; PRAGMA auto_vacuum = incremental; " + pragmas
	}
	if _, err := s.writer.ExecContext(ctx, pragmas); err != nil || version == len(migrations) {
		return err
	}
	return s.write(ctx, func(tx session) error { return migrate(tx, migrations) })
}

func openPool(path, options string, connections int) *sql.DB {
	address := url.URL{Path: filepath.ToSlash(path)}
	db, _ := sql.Open("sqlite", "file:"+address.EscapedPath()+"?"+options) // fails only for an unknown driver
	db.SetMaxOpenConns(connections)
	return db
}

// execOnce runs statements outside any transaction, and closes the pool.
func execOnce(ctx context.Context, db *sql.DB, statements string, args ...any) error {
	_, err := db.ExecContext(ctx, statements, args...)
	return errors.Join(err, db.Close())
}

// openUntouched reads a file without creating the two that SQLite keeps beside it.
func openUntouched(path string) *sql.DB {
	if !hasLog(path) {
		return openWithoutLog(path)
	}
	return openPool(path, readerOptions, 0)
}

func openWithoutLog(path string) *sql.DB { return openPool(path, readerOptions+"&immutable=1", 0) }

func hasLog(path string) bool {
	_, err := os.Stat(path + "-wal")
	return err == nil
}

// withAdvice adds the next step to the SQLite errors that have one.
func withAdvice(err error) error {
	cause, ok := errors.AsType[*sqlite.Error](err)
	if !ok {
		return err
	}
	switch cause.Code() & 0xff {
	case sqlitelib.SQLITE_CORRUPT, sqlitelib.SQLITE_NOTADB:
		return fmt.Errorf("%w: %w; %s", errCorrupt, err, restoreAdvice)
	case sqlitelib.SQLITE_FULL, sqlitelib.SQLITE_IOERR:
		return fmt.Errorf("%w; free some disk space, and sidefeed carries on where it was", err)
	case sqlitelib.SQLITE_READONLY, sqlitelib.SQLITE_CANTOPEN:
		return fmt.Errorf("%w; let this user write to the file and its folder", err)
	}
	return err
}

func withWriteAdvice(err error) error {
	return fmt.Errorf("%w; let this user write to the state's folder and files", err)
}

// ReleaseMemory empties SQLite's page cache. It is best effort.
func (s *Store) ReleaseMemory(ctx context.Context) {
	if s.postgres == nil {
		_, _ = s.writer.ExecContext(ctx, "PRAGMA shrink_memory")
	}
}

// Shrink gives the file system back the pages that a drained backlog left free.
// PostgreSQL's autovacuum needs no such help.
func (s *Store) Shrink(ctx context.Context) error {
	const pagesAtATime = 1024
	for s.postgres == nil && !s.scratch {
		var free int
		if err := s.read(ctx).one("PRAGMA freelist_count").Scan(&free); err != nil || free < pagesAtATime/8 {
			return s.fault(err)
		}
		err := s.write(ctx, func(tx session) error { return tx.exec(fmt.Sprintf("PRAGMA incremental_vacuum(%d)", pagesAtATime)) })
		if err != nil || free <= pagesAtATime {
			return err
		}
	}
	return nil
}
