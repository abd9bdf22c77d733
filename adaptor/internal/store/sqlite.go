package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/gofrs/flock"
	"modernc.org/sqlite"
	sqlitelib "modernc.org/sqlite/lib"
)

const (
	// applicationID marks the file as ours: "SIDF".
	applicationID = 0x53494446
	// alwaysVerifyBelow is the size of file that is checked at every start.
	alwaysVerifyBelow = 8 << 20

	commonOptions = "_pragma=busy_timeout(60000)&_pragma=temp_store(memory)"
	// A commit must survive a power cut, or a consumer could hold a version that
	// the state never heard of: hence synchronous(full).
	writerOptions = commonOptions + "&_txlock=immediate&_pragma=synchronous(full)" +
		"&_pragma=cache_size(-2048)&_pragma=journal_size_limit(16777216)&_pragma=wal_autocheckpoint(2000)"
	readerOptions = commonOptions + "&mode=ro&_pragma=cache_size(-256)"

	restoreAdvice = "restore it from a backup, or move it away to send the whole catalogue again"
)

var sqliteDialect = dialect{
	types:         strings.NewReplacer("{ID}", "INTEGER PRIMARY KEY", "{BYTES}", "BLOB", "{CLUSTERED}", "WITHOUT ROWID"),
	rowsPerInsert: 1,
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
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved // one file, one lock, whatever it is called
	}
	if access == Own {
		var lock *flock.Flock
		if lock, err = lockFile(path); err != nil {
			return nil, err
		}
		defer func() {
			if err != nil {
				_ = lock.Close()
			}
		}()
		s.release = func() error {
			_ = os.WriteFile(lock.Path(), []byte(stamp(path)), 0o600) // without it, the next start only takes longer
			return lock.Close()
		}
	}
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
	s.writer = openPool(path, writerOptions, 1)
	if err := s.prepareFile(ctx, version); err != nil {
		_ = s.writer.Close()
		return nil, withAdvice(err)
	}
	s.reader = openPool(path, readerOptions, maxConnections)
	s.reader.SetMaxIdleConns(maxConnections)
	s.reader.SetConnMaxIdleTime(3 * time.Second) // each has a cache
	return s, nil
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

// OpenScratch opens an empty state that lives in memory.
func OpenScratch(ctx context.Context) (*Store, error) {
	// No file could be reopened, so the connection must outlive any cancelled
	// transaction: a second one keeps the shared in-memory database alive.
	name := "/" + newOwnerName()
	db := openPool(name, commonOptions+"&vfs=memdb", 1)
	anchor := openPool(name, "vfs=memdb", 1)
	s := &Store{reader: db, writer: db, dialect: sqliteDialect, name: "in memory", scratch: true, release: anchor.Close}
	if err := anchor.PingContext(ctx); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	if err := s.write(ctx, func(tx session) error { return migrate(tx, migrations) }); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func openPool(path, options string, connections int) *sql.DB {
	address := url.URL{Path: filepath.ToSlash(path)}
	db, _ := sql.Open("sqlite", "file:"+address.EscapedPath()+"?"+options) // fails only for an unknown driver
	db.SetMaxOpenConns(connections)
	return db
}

// openUntouched reads a file without creating the two that SQLite keeps beside it.
func openUntouched(path string) *sql.DB {
	if _, err := os.Stat(path + "-wal"); err != nil {
		return openPool(path, readerOptions+"&immutable=1", 0)
	}
	return openPool(path, readerOptions, 0)
}

func lockFile(path string) (*flock.Flock, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		return nil, fmt.Errorf("%w; set state.path to a folder that can be written", err)
	}
	lock := flock.New(path + ".lock")
	switch locked, err := lock.TryLock(); {
	case err != nil:
		return nil, fmt.Errorf("%w; set state.path to a folder that can be written", err)
	case !locked:
		return nil, ErrLocked
	}
	return lock, nil
}

// stamp identifies a file as it was when we last closed it.
func stamp(path string) string {
	info, err := os.Stat(path)
	if err != nil {
		return ""
	}
	return fmt.Sprintf("%d %d\n", info.Size(), info.ModTime().UnixNano())
}

// inspect reads the schema version without writing, so that a file which is
// refused stays as it was.
func inspect(ctx context.Context, path string, verify bool) (version int, err error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return 0, nil
	case err != nil:
		return 0, err
	case info.IsDir():
		return 0, errors.New("it is a folder; set state.path to a file inside it")
	}
	db := openUntouched(path)
	defer func() { _ = db.Close() }()

	var application, tableCount int
	err = db.QueryRowContext(ctx, `SELECT user_version, application_id, (SELECT count(*) FROM sqlite_schema)
		FROM pragma_user_version, pragma_application_id`).Scan(&version, &application, &tableCount)
	switch {
	case err != nil:
		return 0, err
	case tableCount == 0 && info.Size() > 0 && info.Size() < 512:
		return 0, errors.New("it is too short to be a state file, and is left untouched; " + restoreAdvice)
	case tableCount > 0 && (application != applicationID || version <= 0):
		return 0, errors.New("it is some other program's database, and is left untouched; set state.path to a file of sidefeed's own")
	}
	// Reading a large file whole at every start would make a quiet poll as slow
	// as the catalogue is big, so one that is just as we left it is trusted.
	lastStamp, _ := os.ReadFile(path + ".lock")
	if !verify || info.Size() > alwaysVerifyBelow && string(lastStamp) == stamp(path) {
		return version, nil
	}
	var finding string
	if err := db.QueryRowContext(ctx, "PRAGMA quick_check(1)").Scan(&finding); err != nil {
		return 0, err
	}
	if finding != "ok" {
		return 0, fmt.Errorf("it is corrupt (%q), and is left untouched; %s", finding, restoreAdvice)
	}
	return version, nil
}

// withAdvice adds the next step to the SQLite errors that have one.
func withAdvice(err error) error {
	cause, ok := errors.AsType[*sqlite.Error](err)
	if !ok {
		return err
	}
	switch cause.Code() & 0xff {
	case sqlitelib.SQLITE_CORRUPT, sqlitelib.SQLITE_NOTADB:
		return fmt.Errorf("it is corrupt: %w; %s", err, restoreAdvice)
	case sqlitelib.SQLITE_FULL, sqlitelib.SQLITE_IOERR:
		return fmt.Errorf("%w; free some disk space, and sidefeed carries on where it was", err)
	case sqlitelib.SQLITE_READONLY, sqlitelib.SQLITE_CANTOPEN:
		return fmt.Errorf("%w; let this user write to the file and its folder", err)
	}
	return err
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
