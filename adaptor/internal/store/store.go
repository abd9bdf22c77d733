// Package store is the state: objects, cursors and the outbox, in SQLite or
// PostgreSQL through one set of SQL.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
	"modernc.org/sqlite"
	sqlitelib "modernc.org/sqlite/lib"

	"github.com/sidefeed/sidefeed/internal/backoff"
)

// maxConnections keeps hundreds of sources from opening one each.
const maxConnections = 8

// Access says what an opener means to do.
type Access int

// The kinds of access.
const (
	// Read creates and changes nothing.
	Read Access = iota
	// Assist writes to an existing state, perhaps beside a daemon.
	Assist
	// Own creates or upgrades the state, and may claim its sources.
	Own
)

var (
	// ErrNoState means that nothing has been stored there yet.
	ErrNoState = errors.New("there is no state yet; if sidefeed has run before, run this in the same folder or correct state.path or state.url; if not, the first sidefeed run creates it")
	// ErrLocked means that another process owns the state file.
	ErrLocked = errors.New("another sidefeed is running on it; stop that one first")
	// ErrDeposed means that another process has taken a source over.
	ErrDeposed = errors.New("another process has taken this source over")
)

// Store is an open state. It is safe for concurrent use.
type Store struct {
	// SQLite allows one writer, so writes queue for a pool of one connection.
	reader, writer *sql.DB
	dialect        dialect
	// postgres is nil for SQLite.
	postgres *pgx.ConnConfig
	// name says where the state is, without any password.
	name string
	// scratch is set for a dry run's copy, which has no use for bodies.
	scratch bool
	// full is the error for a state in memory that has no more room.
	full error
	// created is set if opening made a new file.
	created bool
	witness witness
	// unrecordedRewind is set if a reader found the state rewound before any owner has.
	unrecordedRewind bool
	// written and stopErasing are set for the owner of a file.
	written     backoff.Signal
	stopErasing func()
	release     func() error
}

// Open opens PostgreSQL if url is set, and otherwise the SQLite file at path.
func Open(ctx context.Context, path, url string, access Access) (s *Store, err error) {
	if url != "" {
		s, err = openPostgres(ctx, url, access)
	} else if s, err = openSQLite(ctx, path, access); err != nil {
		err = fmt.Errorf("state %s: %w", path, err)
	}
	switch {
	case err != nil:
		return nil, err
	case access == Read:
		return s.forReading(ctx)
	case access == Own:
		if err := s.recordRewind(ctx); err != nil {
			return nil, errors.Join(err, s.Close())
		}
		if s.postgres == nil {
			_ = s.emptyLog(ctx) // or else after the next write
		}
	}
	return s, nil
}

// forReading gives the state as its next owner will find it. It closes s unless it returns s.
func (s *Store) forReading(ctx context.Context) (*Store, error) {
	format, err := s.dialect.version(s.read(ctx))
	if err != nil {
		return nil, errors.Join(s.fault(err), s.Close())
	}
	found, _, err := s.findRewind(ctx, format)
	if s.unrecordedRewind = found.restored; err != nil {
		return nil, errors.Join(err, s.Close())
	} else if format == len(migrations) {
		return s, nil
	}
	defer func() { _ = s.Close() }() // it was only read
	return s.upgradedCopy(ctx, format)
}

// Created reports whether opening the state made a new file.
func (s *Store) Created() bool { return s.created }

// Name says where the state is.
func (s *Store) Name() string { return s.name }

// Close releases the state.
func (s *Store) Close() error {
	if s.stopErasing != nil {
		s.stopErasing()
	}
	// The last connection to close folds SQLite's log into the file, and must
	// be one that can write.
	err := errors.Join(s.reader.Close(), s.writer.Close())
	if s.release != nil {
		err = errors.Join(err, s.release())
	}
	return err
}

func (s *Store) read(ctx context.Context) session {
	return session{ctx: ctx, db: s.reader, dialect: &s.dialect}
}

// write runs one durable transaction.
func (s *Store) write(ctx context.Context, work func(session) error) error {
	defer s.written.Raise()
	return s.transact(ctx, s.writer, nil, work)
}

// view runs reads that all see the same instant.
func (s *Store) view(ctx context.Context, work func(session) error) error {
	return s.transact(ctx, s.reader, &sql.TxOptions{ReadOnly: true, Isolation: s.dialect.snapshot}, work)
}

func (s *Store) transact(ctx context.Context, db *sql.DB, options *sql.TxOptions, work func(session) error) error {
	tx, err := db.BeginTx(ctx, options)
	if err != nil {
		return s.fault(err)
	}
	defer func() { _ = tx.Rollback() }() // a no-op after Commit
	if err := work(session{ctx: ctx, db: tx, dialect: &s.dialect}); err != nil {
		return s.fault(err)
	}
	return s.fault(tx.Commit())
}

// fault names the state in an error, with the next step where there is one.
func (s *Store) fault(err error) error {
	if err == nil {
		return nil
	}
	if cause, ok := errors.AsType[*sqlite.Error](err); ok && s.full != nil && cause.Code() == sqlitelib.SQLITE_FULL {
		return s.full
	}
	return fmt.Errorf("state %s: %w", s.name, withAdvice(err))
}
