package store

import (
	"context"
	"errors"
	"fmt"
)

// OpenScratch opens an empty state that lives in memory.
func OpenScratch(ctx context.Context) (*Store, error) { return openInMemory(ctx, len(migrations)) }

func openInMemory(ctx context.Context, format int) (*Store, error) {
	// No file could be reopened, so the connection must outlive any cancelled
	// transaction: a second one keeps the shared in-memory database alive.
	name := "/" + newOwnerName()
	db := openPool(name, commonOptions+"&vfs=memdb", 1)
	anchor := openPool(name, "vfs=memdb", 1)
	s := &Store{reader: db, writer: db, dialect: sqliteDialect, name: "in memory", scratch: true, release: anchor.Close}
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
	copied, err := openInMemory(ctx, format)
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
		return nil, errors.Join(fmt.Errorf("%w; it is in an older format (%d), which is read through memory until sidefeed run upgrades it", err, format), copied.Close())
	}
	copied.name, copied.unrecordedRewind = s.name, s.unrecordedRewind
	return copied, nil
}
