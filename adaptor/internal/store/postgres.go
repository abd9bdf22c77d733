package store

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
)

// lockSpace keeps our advisory locks apart from those of other programs, and
// from those of another sidefeed in another schema.
const lockSpace = "hashtext('sidefeed ' || current_setting('search_path'))"

var postgresDialect = dialect{
	types:         strings.NewReplacer("{ID}", "BIGINT PRIMARY KEY", "{BYTES}", "BYTEA", "{CLUSTERED}", ""),
	numbered:      true,
	rowsPerInsert: 100,
	snapshot:      sql.LevelRepeatableRead,
	serialise:     "SELECT pg_advisory_xact_lock(" + lockSpace + ", -1)",
	version: func(s session) (version int, err error) {
		var exists bool
		err = s.one("SELECT EXISTS (SELECT 1 FROM pg_tables WHERE schemaname = current_schema() AND tablename = 'schema_version')").Scan(&exists)
		if err != nil || !exists {
			return 0, err
		}
		err = s.one("SELECT max(version) FROM schema_version").Scan(&version)
		return version, err
	},
	setVersion: func(s session, version int) error {
		if err := s.exec("CREATE TABLE IF NOT EXISTS schema_version (version BIGINT NOT NULL)"); err != nil {
			return err
		}
		return s.exec("INSERT INTO schema_version VALUES (?)", version)
	},
}

func newOwnerName() string { return "sidefeed-" + strings.ToLower(rand.Text()[:10]) }

func openPostgres(ctx context.Context, url string, access Access) (*Store, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		// The parser's own words may quote the password.
		return nil, errors.New("state.url cannot be used; write postgres://user:password@host:5432/database, and check any files and options that it names")
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = 5 * time.Second
	}
	ownSchema := config.RuntimeParams["search_path"] == ""
	if ownSchema {
		config.RuntimeParams["search_path"] = "sidefeed"
	}
	config.RuntimeParams["application_name"] = newOwnerName()
	config.RuntimeParams["idle_in_transaction_session_timeout"] = "60s"

	db := stdlib.OpenDB(*config)
	db.SetMaxOpenConns(maxConnections)
	db.SetMaxIdleConns(maxConnections)
	db.SetConnMaxIdleTime(time.Minute)
	s := &Store{
		reader: db, writer: db, dialect: postgresDialect, postgres: config,
		name: fmt.Sprintf("postgres://%s:%d/%s", config.Host, config.Port, config.Database),
	}
	if err := s.prepareDatabase(ctx, access, ownSchema); err != nil {
		_ = db.Close()
		return nil, err
	}
	return s, nil
}

func (s *Store) prepareDatabase(ctx context.Context, access Access, ownSchema bool) error {
	version, err := s.dialect.version(s.read(ctx))
	if err != nil {
		return s.fault(fmt.Errorf("%w; check state.url and that PostgreSQL is up", err))
	}
	if err := checkVersion(version, access); err != nil || version == len(migrations) {
		return s.fault(err)
	}
	return s.write(ctx, func(tx session) error {
		if err := tx.serialise(); err != nil {
			return err
		}
		if ownSchema {
			if err := tx.exec("CREATE SCHEMA IF NOT EXISTS sidefeed"); err != nil {
				return fmt.Errorf("%w; grant CREATE on the database, or add ?search_path=SCHEMA to state.url", err)
			}
		}
		return migrate(tx, migrations)
	})
}
