package store

import (
	"context"
	"crypto/rand"
	"database/sql"
	"fmt"
	"strings"
	"time"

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
	// Given IN, a planner with no statistics reads all of the source's rows. LIMIT keeps this one lookup for each key.
	objectsByKey: func(source int64, keys []string) (string, row) {
		stored := make([][]byte, len(keys))
		for i, key := range keys {
			stored[i] = keyOf(key)
		}
		return "unnest(?::bytea[]) wanted, LATERAL (SELECT * FROM objects WHERE source = ? AND key = wanted LIMIT 1) found", row{stored, source}
	},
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

func openPostgres(ctx context.Context, address string, access Access) (*Store, error) {
	s, url, err := connectPostgres(ctx, address, access)
	if err != nil {
		return nil, err
	}
	if err := s.prepareDatabase(ctx, url, access); err != nil {
		_ = s.Close()
		return nil, err
	}
	return s, nil
}

// connectPostgres reaches the database, whatever it holds.
func connectPostgres(ctx context.Context, address string, access Access) (*Store, postgresURL, error) {
	url, err := parsePostgresURL(address)
	if err != nil {
		return nil, url, err
	}
	config := url.config
	s := &Store{dialect: postgresDialect, postgres: config, name: fmt.Sprintf("postgres://%s:%d/%s", config.Host, config.Port, config.Database)}
	var options []stdlib.OptionOpenDB
	if access != Read {
		insistOnWriting(config)
		options = append(options, stdlib.OptionResetSession(dropIfOnlyReads))
	}
	if access == Own {
		if err := vetServer(ctx, config); err != nil {
			return nil, url, s.fault(err)
		}
	}
	setUpSession(config, url.searchPath)

	db := stdlib.OpenDB(*config, options...)
	db.SetMaxOpenConns(maxConnections)
	db.SetMaxIdleConns(maxConnections)
	db.SetConnMaxIdleTime(time.Minute)
	s.reader, s.writer = db, db
	return s, url, nil
}
