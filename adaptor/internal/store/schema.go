package store

import (
	_ "embed" // for the migrations
	"fmt"
	"strings"
	"time"
)

var (
	//go:embed migrations/1.sql
	format1 string
	//go:embed migrations/2.sql
	format2 string
)

// migrations[n] takes the state from format n to n+1. A released entry is never
// edited: a change of format is a new entry.
var migrations = []string{format1, format2}

// tables lists every table, for copying a state whole.
var tables = []string{
	"sources", "feeds", "objects", "versions", "bodies", "activity", "pending", "deletions", "disputes",
	"outbox", "refusals", "sent", "received", "receipts", "parts", "checkpoints", "preservation", "lineage",
}

// checkVersion refuses a state that this program cannot use as it stands.
func checkVersion(version int, access Access) error {
	switch {
	case version > len(migrations):
		return fmt.Errorf("it was written by a newer sidefeed (format %d; this one knows up to %d) and is left untouched; run the newer version",
			version, len(migrations))
	case version == len(migrations) || access == Own || access == Read && version > 0:
		return nil
	case version == 0:
		return ErrNoState
	default:
		return fmt.Errorf("it is in an older format (%d); sidefeed run upgrades it", version)
	}
}

// migrate brings the schema up to date, within the caller's transaction.
func migrate(s session, steps []string) error {
	if err := s.serialise(); err != nil {
		return err
	}
	version, err := s.dialect.version(s)
	if err != nil || version >= len(steps) {
		return err
	}
	for i, step := range steps[version:] {
		step = strings.ReplaceAll(step, "{NOW}", fmt.Sprint(At(time.Now())))
		if _, err := s.db.ExecContext(s.ctx, s.dialect.types.Replace(step)); err != nil {
			return fmt.Errorf("upgrading to format %d: %w", version+i+1, err)
		}
	}
	return s.dialect.setVersion(s, len(steps))
}

func (s session) serialise() error {
	if s.dialect.serialise == "" {
		return nil
	}
	return s.exec(s.dialect.serialise)
}
