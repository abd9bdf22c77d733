package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
)

// CopyAll copies the whole state into an empty one, all or nothing, and returns
// the number of rows.
func (s *Store) CopyAll(ctx context.Context, into *Store) (int64, error) {
	return s.copyTables(ctx, into, tables)
}

// CopyKnowledge copies what a poll compares with, and the undelivered messages
// of the given feeds, but no other bodies.
func (s *Store) CopyKnowledge(ctx context.Context, into *Store, feeds []Feed) error {
	parts := []string{"sources", "objects", "activity", "pending", "deletions", "disputes"}
	ids := "0"
	for _, feed := range feeds {
		ids += fmt.Sprint(", ", feed.ID)
		parts = append(parts, fmt.Sprintf("feeds WHERE id = %d", feed.ID), fmt.Sprintf("refusals WHERE feed = %d", feed.ID),
			fmt.Sprintf("outbox WHERE id BETWEEN %d AND %d", span(feed.ID).first(), span(feed.ID).last()))
	}
	// Superseding a refused message takes its object's history.
	refused := "FROM refusals WHERE feed IN (" + ids + ")"
	parts = append(parts, "versions WHERE key IN (SELECT key "+refused+")",
		fmt.Sprintf("bodies WHERE version IN (SELECT version FROM objects WHERE (source, key) IN (SELECT feed / %d, key %s))", feedsPerSource, refused))
	_, err := s.copyTables(ctx, into, parts)
	return err
}

func (s *Store) copyTables(ctx context.Context, into *Store, names []string) (copied int64, err error) {
	err = s.view(ctx, func(from session) error {
		return into.write(ctx, func(to session) error {
			if err := to.serialise(); err != nil {
				return err
			}
			var occupied bool
			if err := to.one("SELECT EXISTS (SELECT 1 FROM sources)").Scan(&occupied); err != nil {
				return err
			} else if occupied {
				return errors.New("it already holds a state; use an empty database or schema")
			}
			for _, table := range names {
				count, err := copyTable(from, to, table)
				if err != nil {
					return fmt.Errorf("copying %s: %w", table, err)
				}
				copied += count
			}
			return nil
		})
	})
	return copied, err
}

// copyTable copies a table, whose name may be followed by a WHERE clause.
func copyTable(from, to session, selection string) (copied int64, err error) {
	table, _, _ := strings.Cut(selection, " ")
	var (
		columns []string
		page    []row
		bytes   int
	)
	flush := func() error {
		err := to.insert("INSERT INTO "+table+" ("+strings.Join(columns, ", ")+")", page, "")
		copied += int64(len(page))
		page, bytes = nil, 0
		return err
	}
	err = from.each("SELECT * FROM "+selection, nil, func(rows *sql.Rows) (err error) {
		if columns, err = rows.Columns(); err != nil {
			return err
		}
		values, targets := make(row, len(columns)), make(row, len(columns))
		for i := range values {
			targets[i] = &values[i]
		}
		if err := rows.Scan(targets...); err != nil {
			return err
		}
		for i, value := range values {
			if blob, ok := value.([]byte); ok {
				values[i], bytes = keyOf(string(blob)), bytes+len(blob) // an empty blob must not turn into NULL
			}
		}
		if page = append(page, values); len(page) < 1000 && bytes < 4<<20 {
			return nil
		}
		return flush()
	})
	if err == nil {
		err = flush()
	}
	return copied, err
}
