package store

import (
	"context"
	"database/sql"
	"errors"
	"slices"
)

// Feed is one source's stream of messages to one sink.
type Feed struct {
	ID, Source int64
	Named
	// LeftAt is set while the sink is not configured, to the last version that
	// was queued for it.
	LeftAt sql.Null[int64]
	// Queued counts all messages so far; Depth and Bytes those not yet sent.
	Queued, Depth, Bytes int64
	SentAt               Instant
	// Failure is why the last attempt failed, if it did.
	Failure string

	// oldest is no higher than the row of any of its messages.
	oldest  int64
	changed bool
}

const feedColumns = "id, source, sink, channel, fingerprint, left_at, queued, depth, bytes, sent_at, failure, oldest"

func (f *Feed) fields() row {
	return row{&f.ID, &f.Source, &f.Name, &f.Channel, &f.Fingerprint, &f.LeftAt, &f.Queued, &f.Depth, &f.Bytes, &f.SentAt, &f.Failure, &f.oldest}
}

// Feeds lists the feeds of every source.
func (s *Store) Feeds(ctx context.Context) ([]Feed, error) {
	feeds, err := all(s.read(ctx), (*Feed).fields, "SELECT "+feedColumns+" FROM feeds ORDER BY id")
	return feeds, s.fault(err)
}

// Feed finds the source's feed to a sink, or nil.
func (tx *Tx) Feed(sink Named) *Feed {
	for i := range tx.feeds {
		if feed := &tx.feeds[i]; feed.Matches(sink) {
			return feed
		}
	}
	return nil
}

// RenameFeeds keeps the feeds of sinks that have only changed their names.
func (tx *Tx) RenameFeeds(sinks []Named) ([]Rename, error) {
	stored := make([]Named, len(tx.feeds))
	for i := range tx.feeds {
		stored[i] = tx.feeds[i].Named
	}
	renames := FindRenames(stored, sinks)
	for _, rename := range renames {
		for i := range tx.feeds {
			if tx.feeds[i].Name == rename.From {
				tx.feeds[i].Name = rename.To
			}
		}
		if err := tx.exec("UPDATE feeds SET sink = ? WHERE source = ? AND sink = ?", rename.To, tx.source, rename.From); err != nil {
			return nil, err
		}
	}
	return renames, nil
}

// Attach makes the source feed exactly these sinks. For each that is new, or is
// back after an absence, it calls catchUp with the last version queued for it
// (0 for a new one). Other sinks keep their undelivered messages.
func (tx *Tx) Attach(sinks []Named, catchUp func(feed *Feed, after int64) error) error {
	for i := range tx.feeds {
		feed := &tx.feeds[i]
		if !slices.ContainsFunc(sinks, feed.Matches) && !feed.LeftAt.Valid {
			tx.LeaveNow(feed)
		}
	}
	for _, sink := range sinks {
		if tx.Feed(sink) == nil {
			if err := tx.addFeed(sink); err != nil {
				return err
			}
		}
		feed := tx.Feed(sink)
		leftAt := feed.LeftAt
		feed.LeftAt, feed.Fingerprint, feed.changed = sql.Null[int64]{}, sink.Fingerprint, true
		if leftAt.Valid {
			if err := catchUp(feed, leftAt.V); err != nil {
				return err
			}
		}
	}
	return nil
}

// LeaveNow records that an absent sink has had every version so far queued for it.
func (tx *Tx) LeaveNow(feed *Feed) {
	feed.LeftAt, feed.changed = sql.Null[int64]{V: span(tx.source).id(tx.revision), Valid: true}, true
}

// feedsPerSource is the room in a feed's id for telling one source's sinks
// apart. Ids so made need no lock beyond the source's own.
const feedsPerSource = 256

func (tx *Tx) addFeed(sink Named) error {
	feed := Feed{ID: tx.source * feedsPerSource, Source: tx.source, Named: sink, LeftAt: sql.Null[int64]{Valid: true}}
	for slices.ContainsFunc(tx.feeds, func(f Feed) bool { return f.ID == feed.ID }) {
		feed.ID++
	}
	if feed.ID/feedsPerSource != tx.source {
		return errors.New("it remembers too many sinks; remove those that are gone with sidefeed forget")
	}
	tx.feeds = append(tx.feeds, feed)
	return tx.exec("INSERT INTO feeds (id, source, sink, channel, fingerprint) VALUES (?, ?, ?, ?, ?)",
		feed.ID, tx.source, sink.Name, sink.Channel, sink.Fingerprint)
}

// DropFeed forgets a feed, with whatever it had not delivered.
func (tx *Tx) DropFeed(feed *Feed) error {
	for _, table := range []string{"outbox", "sent"} {
		if err := tx.exec("DELETE FROM "+table+" WHERE id BETWEEN ? AND ?", span(feed.ID).first(), span(feed.ID).last()); err != nil {
			return err
		}
	}
	if err := tx.exec("DELETE FROM refusals WHERE feed = ?", feed.ID); err != nil {
		return err
	}
	return tx.exec("DELETE FROM feeds WHERE id = ?", feed.ID)
}

// SetFailure records why the last attempt failed, or with "" that it did not.
func (f *Feed) SetFailure(reason string) {
	f.Failure, f.changed = text(reason), true
}

func (tx *Tx) saveFeeds() error {
	for _, f := range tx.feeds {
		if !f.changed {
			continue
		}
		err := tx.exec("UPDATE feeds SET fingerprint = ?, left_at = ?, queued = ?, depth = ?, bytes = ?, sent_at = ?, failure = ? WHERE id = ?",
			f.Fingerprint, f.LeftAt, f.Queued, f.Depth, f.Bytes, f.SentAt, f.Failure, f.ID)
		if err != nil {
			return err
		}
	}
	return nil
}

// Backlog is what all sources together have yet to send to one sink.
type Backlog struct {
	Named
	Bytes int64
}

// Backlogs lists the sinks that are behind by at least so many bytes, counting
// only the named sources if any are named.
func (s *Store) Backlogs(ctx context.Context, sources []string, atLeast int64) ([]Backlog, error) {
	var (
		where string
		args  row
	)
	for _, name := range sources {
		args = append(args, name)
	}
	if len(sources) > 0 {
		where = "WHERE source IN (SELECT id FROM sources WHERE name IN " + list(len(sources)) + ")"
	}
	backlogs, err := all(s.read(ctx), func(b *Backlog) row { return row{&b.Name, &b.Channel, &b.Bytes} },
		"SELECT sink, channel, CAST(sum(bytes) AS BIGINT) FROM feeds "+where+" GROUP BY sink, channel HAVING sum(bytes) >= ?", append(args, max(atLeast, 1))...)
	return backlogs, s.fault(err)
}
