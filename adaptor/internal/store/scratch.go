package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/sidefeed/sidefeed/internal/setting"
)

const (
	// mostInMemory is all that SQLite allows, and olderFormatRoom what a report may take beside a daemon.
	mostInMemory    = 1 << 30
	olderFormatRoom = 128 << 20
	memoryPageSize  = 4096
)

// OpenScratch opens an empty state that lives in memory, and grows to so many bytes at most. Zero is as many as can be.
func OpenScratch(ctx context.Context, room int64) (*Store, error) {
	room = min(cmp.Or(room, mostInMemory), mostInMemory)
	return openInMemory(ctx, len(migrations), room, fmt.Errorf(
		"a dry run keeps its state in memory, and that has reached %s; raise state.dry_run_memory (to 1GiB at most), or with no state yet, try fewer records with --limit", setting.Size(room)))
}

func openInMemory(ctx context.Context, format int, room int64, full error) (*Store, error) {
	// No file could be reopened, so the connection must outlive any cancelled
	// transaction: a second one keeps the shared in-memory database alive.
	name := "/" + newOwnerName()
	db := openPool(name, fmt.Sprintf("%s&vfs=memdb&_pragma=max_page_count(%d)", commonOptions, max(room/memoryPageSize, 1)), 1)
	anchor := openPool(name, "vfs=memdb", 1)
	s := &Store{reader: db, writer: db, dialect: sqliteDialect, name: "in memory", scratch: true, full: full, release: anchor.Close}
	if err := anchor.PingContext(ctx); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	if err := s.write(ctx, func(tx session) error { return migrate(tx, migrations[:format]) }); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// upgradedCopy lets a state in an older format be read as it is: a copy in memory is upgraded instead.
func (s *Store) upgradedCopy(ctx context.Context, format int) (*Store, error) {
	copied, err := openInMemory(ctx, format, olderFormatRoom, fmt.Errorf(
		"a state in an older format (%d) is read through memory, and this one is over %s; sidefeed run upgrades it", format, setting.Size(olderFormatRoom)))
	if err != nil {
		return nil, err
	}
	names, err := all(copied.read(ctx), func(name *string) row { return row{name} }, "SELECT name FROM sqlite_schema WHERE type = 'table'")
	if err == nil {
		_, err = s.copyTables(ctx, copied, names)
	}
	if err == nil {
		err = copied.write(ctx, func(tx session) error { return migrate(tx, migrations) })
	}
	if err != nil {
		return nil, errors.Join(err, copied.Close())
	}
	copied.name, copied.unrecordedRewind = s.name, s.unrecordedRewind
	return copied, nil
}
