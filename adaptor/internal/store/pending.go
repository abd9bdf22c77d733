package store

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/internal/lifecycle"
)

const (
	pendingColumns  = "key, kind, code, reason, since, due, record"
	pendingConflict = `ON CONFLICT (source, key) DO UPDATE SET kind = excluded.kind, code = excluded.code,
		reason = excluded.reason, since = excluded.since, due = excluded.due, record = excluded.record`
)

func (tx *Tx) putPending(key string, p *lifecycle.Pending) {
	if p == nil {
		tx.rows.pending.remove(tx.source, key)
		return
	}
	tx.rows.pending.put(row{tx.source, keyOf(key), string(p.State), p.Code, text(p.Reason), p.Since, p.Due, orNull(encodeJSON(p.Record))})
}

func readPending(tx session, source int64, key string) (*lifecycle.Pending, error) {
	return first(all(tx, func(p *lifecycle.Pending) row {
		return row{&p.State, &p.Code, &p.Reason, &p.Since, &p.Due, jsonOf[*lifecycle.Saved]{key, &p.Record}}
	}, "SELECT kind, code, reason, since, due, record FROM pending WHERE source = ? AND key = ?", source, keyOf(key)))
}

func encodeJSON[T lifecycle.Saved | lifecycle.Dispute](value *T) []byte {
	if value == nil {
		return nil
	}
	encoded, _ := json.Marshal(value) // none of their fields can fail
	return encoded
}

// jsonOf scans what encodeJSON wrote about a record.
type jsonOf[T any] struct {
	key  string
	into *T
}

func (j jsonOf[T]) Scan(stored any) error {
	if encoded, ok := stored.([]byte); ok {
		if err := json.Unmarshal(encoded, j.into); err != nil {
			return fmt.Errorf("the copy of record %q cannot be read: %w", j.key, err)
		}
	}
	return nil
}

// Due pages through the objects in one pending state that were due by then. One
// that is due later than any wait allows was put off by a clock that was ahead.
func (s *Store) Due(ctx context.Context, source int64, state lifecycle.State, by Instant, after string, limit int) ([]*lifecycle.Object, error) {
	return s.objectsAt(ctx, source, "SELECT key FROM pending WHERE source = ? AND key > ? AND kind = ? AND (due <= ? OR due > ?) ORDER BY key LIMIT ?",
		source, keyOf(after), string(state), by, At(time.Now().Add(lifecycle.LongestWait)), limit)
}

// MakePendingDue cuts short the wait of every pending record, and counts them.
func (tx *Tx) MakePendingDue() (int64, error) {
	return tx.affect("UPDATE pending SET due = 0 WHERE source = ?", tx.source)
}
