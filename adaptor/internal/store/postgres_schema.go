package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5/pgconn"
)

// createdMark is on each state that was made by a release that heeds options=-csearch_path.
const createdMark = "sidefeed state"

// prepareDatabase finds the state, and creates or upgrades it if access allows.
func (s *Store) prepareDatabase(ctx context.Context, url postgresURL, access Access) error {
	version, err := s.findState(ctx, url)
	if err != nil {
		return err
	}
	if err := checkVersion(version, access); err != nil || version == len(migrations) || access == Read {
		return s.fault(err)
	}
	return s.write(ctx, func(tx session) error { return createOrUpgrade(tx, url, version) })
}

// findState returns the state's format, or 0 if there is none yet.
func (s *Store) findState(ctx context.Context, url postgresURL) (version int, err error) {
	db := s.read(ctx)
	if version, err = s.dialect.version(db); err != nil {
		return 0, s.fault(withGrantAdvice(err, unreachable(err)))
	} else if version > 0 || !url.inOptions {
		return version, nil
	}
	// Earlier releases overlooked options, and used the default schema. A state there may
	// be this deployment's or another's, and either guess would harm a feed.
	var doubtful bool
	err = db.one(`SELECT EXISTS (SELECT 1 FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
		WHERE n.nspname = ? AND c.relname = 'schema_version' AND has_table_privilege(c.oid, 'INSERT')
		AND obj_description(c.oid, 'pg_class') IS DISTINCT FROM ?)`, defaultSchema, createdMark).Scan(&doubtful)
	if err == nil && doubtful {
		err = fmt.Errorf("options names the schema %[1]s, which holds no state, but an earlier sidefeed overlooked options and left one in the schema %[2]s; "+
			"if that is this feed's, add search_path=%[2]s to state.url to carry on with it; if not, add search_path=%[1]s to start afresh", url.searchPath, defaultSchema)
	}
	return 0, s.fault(err)
}

func createOrUpgrade(tx session, url postgresURL, version int) error {
	if err := tx.serialise(); err != nil {
		return err
	}
	var schema sql.NullString
	// Reading a table makes the session notice a schema that another replica created while it waited.
	if err := tx.one("SELECT current_schema() FROM pg_catalog.pg_namespace LIMIT 1").Scan(&schema); err != nil {
		return err
	}
	if !schema.Valid && url.named {
		return fmt.Errorf("there is no schema %s that this user may use; create it with CREATE SCHEMA … AUTHORIZATION this user, or correct search_path in state.url", url.searchPath)
	} else if !schema.Valid {
		// Only if it is missing: even with IF NOT EXISTS, this needs CREATE on the database.
		if err := tx.exec("CREATE SCHEMA " + defaultSchema); err != nil {
			return fmt.Errorf("%w; have an administrator run CREATE SCHEMA %s AUTHORIZATION this user, or add search_path=SCHEMA to state.url", err, defaultSchema)
		}
	}
	err := migrate(tx, migrations)
	if err == nil && version == 0 {
		err = tx.exec("COMMENT ON TABLE schema_version IS '" + createdMark + "'")
	}
	return withGrantAdvice(err, err)
}

const grantAdvice = "make this user the owner of the schema and its tables"

// withGrantAdvice explains a lack of privileges, and gives otherwise for any other error.
func withGrantAdvice(err, otherwise error) error {
	if cause, ok := errors.AsType[*pgconn.PgError](err); ok && cause.Code == insufficientPrivilege {
		return fmt.Errorf("%w; %s", err, grantAdvice)
	}
	return otherwise
}
