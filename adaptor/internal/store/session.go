package store

import (
	"context"
	"database/sql"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/internal/lifecycle"
)

// dialect is all that differs between the two databases' SQL.
type dialect struct {
	// types fills the placeholders in the schema.
	types *strings.Replacer
	// numbered is set where parameters are written $1 rather than ?.
	numbered bool
	// rowsPerInsert is large where each statement costs a round trip.
	rowsPerInsert int
	snapshot      sql.IsolationLevel
	// objectsByKey is what follows FROM to select a source's objects with the given keys.
	objectsByKey func(source int64, keys []string) (string, row)
	// serialise, if needed, makes a transaction wait for others that ran it.
	serialise  string
	version    func(session) (int, error)
	setVersion func(session, int) error
}

type executor interface {
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
	QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row
	PrepareContext(ctx context.Context, query string) (*sql.Stmt, error)
}

// session runs SQL written with ? parameters, for the length of one call.
type session struct {
	ctx     context.Context
	db      executor
	dialect *dialect
}

// row is the parameters of one statement, or the values of one table row.
type row = []any

func (s session) sql(query string) string {
	if !s.dialect.numbered {
		return query
	}
	var out strings.Builder
	for i, piece := range strings.Split(query, "?") {
		if i > 0 {
			out.WriteString("$" + strconv.Itoa(i))
		}
		out.WriteString(piece)
	}
	return out.String()
}

func (s session) exec(query string, args ...any) error {
	_, err := s.affect(query, args...)
	return err
}

// affect runs a statement and counts the rows that it touched.
func (s session) affect(query string, args ...any) (int64, error) {
	result, err := s.db.ExecContext(s.ctx, s.sql(query), args...)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

func (s session) one(query string, args ...any) *sql.Row {
	return s.db.QueryRowContext(s.ctx, s.sql(query), args...)
}

// each calls scan for every row. No other statement may run meanwhile.
func (s session) each(query string, args row, scan func(*sql.Rows) error) error {
	rows, err := s.db.QueryContext(s.ctx, s.sql(query), args...)
	if err != nil {
		return err
	}
	defer func() { _ = rows.Close() }()
	for rows.Next() {
		if err := scan(rows); err != nil {
			return err
		}
	}
	return rows.Err()
}

// all reads every row into a T, whose scan targets are given by fields.
func all[T any](s session, fields func(*T) row, query string, args ...any) ([]T, error) {
	var (
		found   []T
		current T
		targets = fields(&current)
	)
	err := s.each(query, args, func(rows *sql.Rows) error {
		current = *new(T)
		err := rows.Scan(targets...)
		found = append(found, current)
		return err
	})
	return found, err
}

// insert runs "head VALUES (…), (…) tail" over all of rows.
func (s session) insert(head string, rows []row, tail string) error {
	if len(rows) == 0 {
		return nil
	}
	tuple := list(len(rows[0]))
	statement := func(count int) string {
		return head + " VALUES " + strings.Repeat(tuple+",", count-1) + tuple + " " + tail
	}
	if s.dialect.rowsPerInsert == 1 {
		return s.repeat(statement(1), rows)
	}
	for chunk := range slices.Chunk(rows, s.dialect.rowsPerInsert) {
		if err := s.exec(statement(len(chunk)), slices.Concat(chunk...)...); err != nil {
			return err
		}
	}
	return nil
}

// repeat prepares a statement once and runs it for each row.
func (s session) repeat(query string, rows []row) error {
	if len(rows) == 0 {
		return nil
	}
	statement, err := s.db.PrepareContext(s.ctx, s.sql(query))
	if err != nil {
		return err
	}
	defer func() { _ = statement.Close() }()
	// The transaction already watches the context; watching it for each row as
	// well would cost a goroutine each time.
	unwatched := context.WithoutCancel(s.ctx)
	for _, values := range rows {
		if _, err := statement.ExecContext(unwatched, values...); err != nil {
			return err
		}
	}
	return nil
}

// list is "(?,?,…)" for count parameters.
func list(count int) string {
	return "(" + strings.Repeat("?,", count-1) + "?)"
}

// text makes a string acceptable to PostgreSQL, which refuses NUL and bad UTF-8.
func text(s string) string {
	return strings.ReplaceAll(strings.ToValidUTF8(s, "\uFFFD"), "\x00", "\uFFFD")
}

// keyOf is a source id as stored: bytes, so that any id is kept verbatim.
func keyOf(id string) []byte { return append([]byte{}, id...) }

// Instant is a time as stored.
type Instant = lifecycle.Instant

// At converts a time.
func At(t time.Time) Instant { return lifecycle.At(t) }

// span is the range of row ids that belongs to one source or feed. An id is its
// owner's id in the high bits and a counter in the low ones, so that each
// owner's rows lie together and in order without an index.
type span int64

const counterBits = 40

func (s span) id(counter int64) int64 { return int64(s)<<counterBits | counter }
func (s span) first() int64           { return s.id(0) }
func (s span) last() int64            { return s.id(1<<counterBits - 1) }
func ownerOf(id int64) int64          { return id >> counterBits }
