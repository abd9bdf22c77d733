package store

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

const (
	oldestPostgres = 14

	readOnlyTransaction   = "25006"
	insufficientPrivilege = "42501"
)

var errReadOnly = errors.New("the server only reads, as a standby or a demoted primary does; point state.url at the primary, or list every host in it")

// insistOnWriting keeps sessions on a server that takes writes. After a failover, the
// address may lead to one that does not, or an open session may be left on one.
func insistOnWriting(config *pgx.ConnConfig) {
	if config.ValidateConnect == nil { // else target_session_attrs has said what it wants
		config.ValidateConnect = func(ctx context.Context, conn *pgconn.PgConn) error {
			readOnly, err := selectText(ctx, conn, "current_setting('transaction_read_only')")
			if readOnly == "on" {
				return errReadOnly
			}
			return err
		}
	}
	survives := config.OnPgError
	config.OnPgError = func(conn *pgconn.PgConn, err *pgconn.PgError) bool {
		return err.Code != readOnlyTransaction && survives(conn, err)
	}
}

// onlyReads goes by what the server said with its last answer.
func onlyReads(conn *pgconn.PgConn) bool {
	return conn.ParameterStatus("in_hot_standby") == "on" || conn.ParameterStatus("default_transaction_read_only") == "on"
}

func dropIfOnlyReads(_ context.Context, conn *pgx.Conn) error {
	if onlyReads(conn.PgConn()) {
		return driver.ErrBadConn
	}
	return nil
}

// setUpSession has each session make its settings once it is open, not as it logs in, which PgBouncer refuses.
func setUpSession(config *pgx.ConnConfig, searchPath string) {
	settings := `SELECT set_config('search_path', $1, false), set_config('idle_in_transaction_session_timeout', '60s', false)`
	// Every frequent query is meant to follow an index. With no statistics, or with those of a table that was empty a
	// moment ago, the planner would read or sort the whole table for each batch. Ruling that out inflates the cost of
	// a query that must, which would have it compiled.
	settings += `, set_config('enable_seqscan', 'off', false), set_config('enable_bitmapscan', 'off', false), set_config('jit', 'off', false)`
	if config.RuntimeParams["client_encoding"] == "" {
		// With no conversion, a LATIN1 or SQL_ASCII database gives back the UTF-8 that it was given.
		settings += `, set_config('client_encoding', current_setting('server_encoding'), false)`
	}
	config.AfterConnect = func(ctx context.Context, conn *pgconn.PgConn) error {
		return conn.ExecParams(ctx, settings, [][]byte{[]byte(searchPath)}, nil, nil, nil).Read().Err
	}
}

// selectText evaluates one expression. It is one message to the server, so that a freeze
// cannot strand the session half-way through it, where no timeout applies.
func selectText(ctx context.Context, conn *pgconn.PgConn, expression string) (string, error) {
	results, err := conn.Exec(ctx, "SELECT "+expression).ReadAll()
	if err != nil {
		return "", err
	} else if len(results) != 1 || len(results[0].Rows) != 1 {
		return "", fmt.Errorf("there is no one value of %s", expression)
	}
	return string(results[0].Rows[0][0]), nil
}

// vetServer refuses a server on which a daemon would go wrong. Its sessions set nothing,
// since behind the wrong kind of pooler their settings would reach other programs.
func vetServer(ctx context.Context, config *pgx.ConnConfig) error {
	var sessions [2]*pgconn.PgConn
	for i := range sessions {
		conn, err := pgconn.ConnectConfig(ctx, &config.Config)
		if err != nil {
			return unreachable(err)
		}
		defer func() { _ = conn.Close(ctx) }()
		sessions[i] = conn
	}
	first := sessions[0]
	major, _, _ := strings.Cut(first.ParameterStatus("server_version"), ".")
	if number, err := strconv.Atoi(major); err == nil && number < oldestPostgres {
		return fmt.Errorf("the server is PostgreSQL %d; sidefeed needs %d or later", number, oldestPostgres)
	}
	if encoding := first.ParameterStatus("server_encoding"); strings.HasPrefix(encoding, "EUC") || encoding == "MULE_INTERNAL" {
		return fmt.Errorf("the database's encoding, %s, cannot hold all text; create one with ENCODING 'UTF8'", encoding)
	}

	ctx, cancel := context.WithTimeout(ctx, config.ConnectTimeout)
	defer cancel()
	var backends [3]string
	for i := range backends {
		var err error
		if backends[i], err = selectText(ctx, sessions[i%2], "pg_backend_pid() || ' ' || pg_postmaster_start_time()"); err != nil {
			return unreachable(err)
		}
	}
	if backends[0] == backends[1] || backends[0] != backends[2] {
		return errors.New("a pooler shares its sessions among clients, which would break the locks that keep replicas apart; set pool_mode = session, or connect directly")
	}
	return nil
}

func unreachable(err error) error {
	if errors.Is(err, errReadOnly) {
		return err
	}
	return fmt.Errorf("%w; check state.url and that PostgreSQL is up", err)
}
