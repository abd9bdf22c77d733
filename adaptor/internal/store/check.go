package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// Check finds out whether Open with Own would work, and changes nothing. It reports
// whether that would upgrade the state.
func Check(ctx context.Context, path, url string) (outdated bool, err error) {
	var version int
	if url != "" {
		version, err = checkPostgres(ctx, url)
	} else if version, err = checkSQLite(ctx, path); err != nil {
		err = fmt.Errorf("state %s: %w", path, err)
	}
	return version > 0 && version < len(migrations), err
}

func checkSQLite(ctx context.Context, path string) (version int, err error) {
	if version, err = inspect(ctx, path, false); err != nil {
		return 0, withAdvice(err)
	}
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err == nil {
		err = file.Close()
	}
	if err == nil || errors.Is(err, os.ErrNotExist) {
		err = checkFolder(filepath.Dir(path))
	}
	if err != nil {
		return 0, withWriteAdvice(err)
	}
	return version, checkVersion(version, Own)
}

// checkFolder tries the nearest folder that exists, since a run makes the rest.
func checkFolder(folder string) error {
	probe, err := os.CreateTemp(folder, ".sidefeed-check")
	if parent := filepath.Dir(folder); errors.Is(err, os.ErrNotExist) && parent != folder {
		return checkFolder(parent)
	} else if err != nil {
		return err
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}

func checkPostgres(ctx context.Context, address string) (version int, err error) {
	s, url, err := connectPostgres(ctx, address, Own)
	if err != nil {
		return 0, err
	}
	defer func() { _ = s.Close() }() // nothing was written
	if version, err = s.findState(ctx, url); err != nil {
		return 0, err
	} else if err := checkVersion(version, Own); err != nil {
		return 0, s.fault(err)
	} else if version > 0 { // trying an upgrade would hold up a running daemon
		return version, s.fault(checkPrivileges(s.read(ctx), version < len(migrations)))
	}
	trial, err := s.writer.BeginTx(ctx, nil)
	if err != nil {
		return 0, s.fault(err)
	}
	defer func() { _ = trial.Rollback() }() // it ends with the session, if not now
	return 0, s.fault(createOrUpgrade(session{ctx: ctx, db: trial, dialect: &s.dialect}, url, version))
}

func checkPrivileges(tx session, toUpgrade bool) error {
	var lacking sql.NullString
	err := tx.one(`SELECT min(relname::text) FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
		WHERE n.nspname = current_schema() AND relname = ANY (?) AND NOT (
			has_table_privilege(c.oid, 'SELECT') AND has_table_privilege(c.oid, 'INSERT') AND
			has_table_privilege(c.oid, 'UPDATE') AND has_table_privilege(c.oid, 'DELETE') AND
			(NOT ? OR pg_has_role(relowner, 'USAGE') AND has_schema_privilege(n.oid, 'CREATE')))`, tables, toUpgrade).Scan(&lacking)
	if err == nil && lacking.Valid {
		return fmt.Errorf("this user may not change the table %s; %s", lacking.String, grantAdvice)
	}
	return err
}
