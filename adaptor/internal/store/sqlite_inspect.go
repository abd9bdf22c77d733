package store

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
)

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
	// Reading a large file whole at every start would make a quiet poll as slow
	// as the catalogue is big, so one that is just as we left it is trusted.
	seen := readLastSeen(path)
	verify = verify && (info.Size() <= alwaysVerifyBelow || seen.Stamp != stamp(path))
	version, err = inspectWith(ctx, openUntouched(path), info.Size(), verify)
	if log, statErr := os.Stat(path + "-wal"); statErr == nil && log.Size() > 0 && ctx.Err() == nil {
		err = cmp.Or(checkLog(ctx, path, seen, err), err)
	}
	return version, err
}

// checkLog refuses a log that was left by the file which this one replaced. SQLite
// cannot tell, and would mix the two. fault is what came of reading them together.
func checkLog(ctx context.Context, path string, seen lastSeen, fault error) error {
	const advice = "if a backup was copied over it, remove %[1]s-wal and %[1]s-shm, which belong to the state that it replaced"
	db := openWithoutLog(path)
	defer func() { _ = db.Close() }()
	alone := session{ctx: ctx, db: db, dialect: &sqliteDialect}
	format, err := sqliteDialect.version(alone)
	if err != nil || format == 0 {
		return nil //nolint:nilerr // Only with its log need a file make sense.
	}
	if versions, err := countVersions(alone, format); err == nil && versions < seen.Checkpointed {
		return fmt.Errorf("it is older than the log beside it, and is left untouched; "+advice, path)
	} else if err == nil && errors.Is(withAdvice(fault), errCorrupt) {
		return fmt.Errorf("it does not fit the log beside it, and is left untouched; "+advice+"; if not, it is corrupt, and "+restoreAdvice, path)
	}
	return nil
}

// inspectWith closes db.
func inspectWith(ctx context.Context, db *sql.DB, size int64, verify bool) (version int, err error) {
	defer func() { _ = db.Close() }()
	var application, tableCount int
	err = db.QueryRowContext(ctx, `SELECT user_version, application_id, (SELECT count(*) FROM sqlite_schema)
		FROM pragma_user_version, pragma_application_id`).Scan(&version, &application, &tableCount)
	switch {
	case err != nil:
		return 0, err
	case tableCount == 0 && size > 0 && size < 512:
		return 0, errors.New("it is too short to be a state file, and is left untouched; " + restoreAdvice)
	case tableCount > 0 && (application != applicationID || version <= 0):
		return 0, errors.New("it is some other program's database, and is left untouched; set state.path to a file of sidefeed's own")
	case !verify:
		return version, nil
	}
	var finding string
	if err := db.QueryRowContext(ctx, "PRAGMA quick_check(1)").Scan(&finding); err != nil {
		return 0, err
	}
	if finding != "ok" {
		return 0, fmt.Errorf("%w (%q), and is left untouched; %s", errCorrupt, finding, restoreAdvice)
	}
	return version, nil
}
