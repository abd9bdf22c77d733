package store

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/sidefeed/sidefeed/adaptor/internal/lifecycle"
)

const (
	pendingColumns  = "key, kind, code, reason, since, due, record"
	pendingConflict = `ON CONFLICT (source, key) DO UPDATE SET kind = excluded.kind, code = excluded.code,
		reason = excluded.reason, since = excluded.since, due = excluded.due, record = excluded.record`
)

func (tx *Tx) putPending(key string, p *lifecycle.Pending) {
	if p == nil {
		tx.rows.settled = append(tx.rows.settled, row{tx.source, keyOf(key)})
		return
	}
	tx.rows.pending = append(tx.rows.pending,
		row{tx.source, keyOf(key), string(p.State), p.Code, text(p.Reason), p.Since, p.Due, orNull(encodeSaved(p.Record))})
}

func readPending(tx session, source int64, key string) (*lifecycle.Pending, error) {
	return first(all(tx, func(p *lifecycle.Pending) row {
		return row{&p.State, &p.Code, &p.Reason, &p.Since, &p.Due, savedRecord{key, &p.Record}}
	}, "SELECT kind, code, reason, since, due, record FROM troubles WHERE source = ? AND key = ?", source, keyOf(key)))
}

func encodeSaved(saved *lifecycle.Saved) []byte {
	if saved == nil {
		return nil
	}
	encoded, _ := json.Marshal(saved) // none of its fields can fail
	return encoded
}

// savedRecord scans what encodeSaved wrote.
type savedRecord struct {
	key  string
	into **lifecycle.Saved
}

func (s savedRecord) Scan(stored any) error {
	if encoded, ok := stored.([]byte); ok {
		if err := json.Unmarshal(encoded, s.into); err != nil {
			return fmt.Errorf("the copy of record %q cannot be read: %w", s.key, err)
		}
	}
	return nil
}

// DueKeys pages through the records in one pending state that were due by then.
func (s *Store) DueKeys(ctx context.Context, source int64, state lifecycle.State, by Instant, after string, limit int) ([]string, error) {
	keys, err := all(s.read(ctx), func(key *string) row { return row{key} },
		"SELECT key FROM troubles WHERE source = ? AND key > ? AND kind = ? AND due <= ? ORDER BY key LIMIT ?",
		source, keyOf(after), string(state), by, limit)
	return keys, s.fault(err)
}

// MakePendingDue cuts short the wait of every pending record, and counts them.
func (tx *Tx) MakePendingDue() (int64, error) {
	return tx.affect("UPDATE troubles SET due = 0 WHERE source = ?", tx.source)
}
