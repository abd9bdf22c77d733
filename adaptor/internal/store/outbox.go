package store

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/sidefeed/sidefeed/sinks"
)

// Message is one message in the outbox. Its header and body are stored as they
// will be sent, so that no upgrade or change of settings alters a resend.
type Message struct {
	// Row is set by the store.
	Row          int64
	ID, Sequence uuid.UUID
	Class, Type  string
	Position     int64
	Version      int64
	QueuedAt     Instant
	Kind         sinks.Kind
	// Key orders the message among others with the same one.
	Key                      string
	Correlation, Destination string
	Header                   []byte
	Body                     Body
	// Base is the version that the consumer is taken to hold, unless that is simply
	// the one before Version. Unsure says that it may not. Next reads neither.
	Base   int64
	Unsure bool
}

const messageColumns = "id, message_id, class, type, sequence, position, version, queued_at, kind, key, correlation, destination, size, header, body"

func (m *Message) fields() row {
	return row{
		&m.Row, &m.ID, &m.Class, &m.Type, &m.Sequence, &m.Position, &m.Version, (*int64)(&m.QueuedAt), (*string)(&m.Kind), &m.Key,
		optional[string]{&m.Correlation}, optional[string]{&m.Destination}, &m.Body.Size, &m.Header, &m.Body.packed,
	}
}

// Size is about what the message weighs when it is sent.
func (m *Message) Size() int64 { return int64(len(m.Header)) + m.Body.Size }

// Queue appends a message to a feed, as TO_SEND.
func (tx *Tx) Queue(feed *Feed, m *Message) {
	feed.Queued++
	feed.Depth++
	feed.Bytes += m.Size()
	feed.changed = true
	var unsure int64
	if m.Unsure {
		unsure = 1
	}
	tx.rows.outbox = append(tx.rows.outbox, row{
		span(feed.ID).id(feed.Queued), m.ID[:], m.Class, m.Type, m.Sequence[:], m.Position, m.Version, int64(At(tx.Now)), string(m.Kind),
		keyOf(m.Key), orNull(m.Correlation), orNull([]byte(m.Destination)), m.Body.Size, m.Header, m.Body.packed, m.Base, unsure,
	})
}

// unrefused picks a feed's messages from a row on, bar those of objects with a
// refusal. Its parameters are two rows, the feed and a count.
const unrefused = ` FROM outbox o WHERE id BETWEEN ? AND ?
	AND NOT EXISTS (SELECT 1 FROM refusals r WHERE r.feed = ? AND r.key = o.key) ORDER BY id LIMIT ?`

// Next reads the messages of a feed that may be sent now: the oldest for each
// object, unless that one was refused or its key is to be skipped. It stops at either limit.
func (s *Store) Next(ctx context.Context, feed int64, count int, bytes int64, skip map[string]bool) ([]Message, error) {
	var (
		batch   []Message
		current Message
		targets = current.fields()
		taken   = map[string]bool{}
	)
	read := func(tx session) error {
		from, err := firstUnskipped(tx, feed, skip)
		if err != nil {
			return err
		}
		err = tx.each("SELECT "+messageColumns+unrefused, row{from, span(feed).last(), feed, count}, func(rows *sql.Rows) error {
			if err := rows.Scan(targets...); err != nil || taken[current.Key] || skip[current.Key] {
				return err
			}
			taken[current.Key] = true
			batch = append(batch, current)
			if bytes -= current.Size(); bytes <= 0 {
				return errEnough
			}
			return nil
		})
		if errors.Is(err, errEnough) {
			return nil
		}
		return err
	}
	var err error
	if len(skip) == 0 {
		err = s.fault(read(s.read(ctx)))
	} else {
		// Were a refusal cleared between the queries, a later message could overtake it.
		err = s.view(ctx, read)
	}
	if err != nil {
		return nil, err
	}
	return batch, nil
}

// firstUnskipped finds the row to read from, without reading bodies.
func firstUnskipped(tx session, feed int64, skip map[string]bool) (int64, error) {
	// Until PostgreSQL vacuums, starting at the beginning means passing every message ever sent.
	var from int64
	if err := tx.one("SELECT coalesce(max(oldest), 0) FROM feeds WHERE id = ?", feed).Scan(&from); err != nil {
		return 0, err
	}
	from = max(from, span(feed).first())
	for len(skip) > 0 {
		page, err := all(tx, func(m *Message) row { return row{&m.Row, &m.Key} }, "SELECT id, key"+unrefused, from, span(feed).last(), feed, 1000)
		if err != nil || len(page) == 0 {
			return from, err
		}
		if i := slices.IndexFunc(page, func(m Message) bool { return !skip[m.Key] }); i >= 0 {
			return page[i].Row, nil
		}
		from = page[len(page)-1].Row + 1
	}
	return from, nil
}

// MarkSent moves acknowledged messages, in the order Next gave them, to SENT,
// which keeps neither header nor body. Marking one twice does no harm, and nor
// does marking a batch that a resync has dropped meanwhile.
func (tx *Tx) MarkSent(feed *Feed, messages []*Message) error {
	var lastSent int64
	for len(messages) > 0 {
		// Most batches are one unbroken run of rows.
		run, bytes := 1, messages[0].Size()
		for ; run < len(messages) && messages[run].Row == messages[run-1].Row+1; run++ {
			bytes += messages[run].Size()
		}
		from, to := messages[0].Row, messages[run-1].Row
		messages = messages[run:]
		moved, err := tx.affect(`INSERT INTO sent (id, message_id, class, type, sequence, position, version, at)
			SELECT id, message_id, class, type, sequence, position, version, ? FROM outbox WHERE id BETWEEN ? AND ?`, At(tx.Now), from, to)
		if err != nil {
			return err
		}
		if err := tx.exec("DELETE FROM outbox WHERE id BETWEEN ? AND ?", from, to); err != nil {
			return err
		}
		if moved > 0 {
			feed.Depth, feed.Bytes = feed.Depth-moved, feed.Bytes-bytes
			feed.SentAt, feed.changed = At(tx.Now), true
			lastSent = to
		}
	}
	if lastSent == 0 {
		return nil
	}
	return tx.exec(`UPDATE feeds SET oldest = coalesce((SELECT o.id FROM outbox o WHERE o.id BETWEEN ? AND ? ORDER BY o.id LIMIT 1), ?) WHERE id = ?`,
		max(feed.oldest, span(feed.ID).first()), span(feed.ID).last(), lastSent, feed.ID)
}

// MarkFailed notes the rows of messages that may have arrived unacknowledged. A
// later refusal of one does not prove that the consumer lacks it.
func (tx *Tx) MarkFailed(rows []int64) error {
	if len(rows) == 0 {
		return nil
	}
	args := make(row, len(rows))
	for i := range rows {
		args[i] = rows[i]
	}
	return tx.exec("UPDATE outbox SET failed = 1 WHERE failed = 0 AND id IN "+list(len(rows)), args...)
}

// Refuse holds back a message, and its object's later ones, until ClearRefusals
// or DropOutdated. It reports false if a resync has dropped the message meanwhile.
func (tx *Tx) Refuse(feed *Feed, m *Message, reason string) (bool, error) {
	var queued bool
	if err := tx.one("SELECT EXISTS (SELECT 1 FROM outbox WHERE id = ?)", m.Row).Scan(&queued); err != nil || !queued {
		return false, err
	}
	return true, tx.exec("INSERT INTO refusals (feed, key, message, reason, at) VALUES (?, ?, ?, ?, ?) ON CONFLICT DO NOTHING",
		feed.ID, keyOf(m.Key), m.Row, text(reason), At(tx.Now))
}

// ClearRefusals lets a feed's refused messages be tried again, and counts them.
func (tx *Tx) ClearRefusals(feed *Feed) (int64, error) {
	return tx.affect("DELETE FROM refusals WHERE feed = ?", feed.ID)
}

// PruneSent forgets a feed's SENT messages from before a time. It works from
// the oldest, so its cost is that of what it removes.
func (s *Store) PruneSent(ctx context.Context, feed int64, before time.Time) error {
	const oldest = "SELECT id, at FROM sent WHERE id BETWEEN ? AND ? ORDER BY id LIMIT 2000"
	for {
		var last sql.Null[int64]
		err := s.read(ctx).one("SELECT max(id) FROM ("+oldest+") oldest WHERE at < ?", span(feed).first(), span(feed).last(), At(before)).Scan(&last)
		if err != nil || !last.Valid {
			return s.fault(err)
		}
		err = s.write(ctx, func(tx session) error {
			return tx.exec("DELETE FROM sent WHERE id BETWEEN ? AND ? AND at < ?", span(feed).first(), last.V, At(before))
		})
		if err != nil {
			return err
		}
	}
}
