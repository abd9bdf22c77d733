package store

import (
	"context"

	"github.com/sidefeed/sidefeed/adaptor/internal/lifecycle"
)

const disputeConflict = "ON CONFLICT (source, key) DO UPDATE SET listing = excluded.listing, dispute = excluded.dispute"

func (tx *Tx) putDispute(key string, d *lifecycle.Dispute) {
	if d == nil {
		tx.rows.disputes.remove(tx.source, key)
		return
	}
	tx.rows.disputes.put(row{tx.source, keyOf(key), d.Listing, encodeJSON(d)})
}

func readDispute(tx session, source int64, key string) (*lifecycle.Dispute, error) {
	return first(all(tx, func(d *lifecycle.Dispute) row { return row{&d.Listing, jsonOf[lifecycle.Dispute]{key, d}} },
		"SELECT listing, dispute FROM disputes WHERE source = ? AND key = ?", source, keyOf(key)))
}

// Disputed pages through the objects with an open dispute from the given listing on.
func (s *Store) Disputed(ctx context.Context, source, listing int64, after string, limit int) ([]*lifecycle.Object, error) {
	return s.objectsAt(ctx, source, "SELECT key FROM disputes WHERE source = ? AND key > ? AND listing >= ? ORDER BY key LIMIT ?",
		source, keyOf(after), max(listing, 1), limit)
}
