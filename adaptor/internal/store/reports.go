package store

import (
	"context"
	"database/sql"
	"slices"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/report"
)

// when scans a stored time into a report.
type when struct{ into *time.Time }

func (w when) Scan(stored any) error {
	var value sql.Null[int64]
	err := value.Scan(stored)
	*w.into = Instant(value.V).Time()
	return err
}

// Counts are one source's counts.
type Counts struct {
	Source int64
	report.Changes
	// Failing are those of the pending whose last try failed.
	Invalid, Pending, Failing, Held int64
}

// Objects counts those that are published.
func (c Counts) Objects() int64 { return c.Creates - c.Deletes }

const activitySums = "CAST(sum(creates) AS BIGINT) creates, CAST(sum(updates) AS BIGINT) updates, CAST(sum(deletes) AS BIGINT) deletes"

// Counts counts each source's changes and pending records.
func (s *Store) Counts(ctx context.Context) ([]Counts, error) {
	counts, err := all(s.read(ctx), func(t *Counts) row {
		return row{&t.Source, &t.Creates, &t.Updates, &t.Deletes, &t.Invalid, &t.Pending, &t.Failing, &t.Held}
	},
		`SELECT s.id, coalesce(a.creates, 0), coalesce(a.updates, 0), coalesce(a.deletes, 0),
			(SELECT count(*) FROM pending t WHERE t.source = s.id AND t.kind = 'invalid'),
			(SELECT count(*) FROM pending t WHERE t.source = s.id AND t.kind <> 'invalid'),
			(SELECT count(*) FROM pending t WHERE t.source = s.id AND t.kind <> 'invalid' AND t.reason <> ''),
			(SELECT count(*) FROM deletions d WHERE d.source = s.id AND d.stage = 'held' AND d.approved = 0)
		FROM sources s LEFT JOIN (SELECT source, `+activitySums+` FROM activity GROUP BY source) a ON a.source = s.id`)
	return counts, s.fault(err)
}

// Days counts the changes of each day from one on, leaving out days with none.
func (s *Store) Days(ctx context.Context, from time.Time) ([]report.Day, error) {
	days, err := all(s.read(ctx), func(d *report.Day) row { return row{when{&d.Day}, &d.Creates, &d.Updates, &d.Deletes} },
		"SELECT day, "+activitySums+" FROM activity WHERE day >= ? GROUP BY day", At(from))
	return days, s.fault(err)
}

// Waiting says when a feed's oldest unsent message was queued, and how many it refused.
func (s *Store) Waiting(ctx context.Context, feed int64) (oldest time.Time, refused int64, err error) {
	err = s.read(ctx).one(`SELECT (SELECT queued_at FROM outbox WHERE id BETWEEN ? AND ? ORDER BY id LIMIT 1),
		(SELECT count(*) FROM refusals WHERE feed = ?)`, span(feed).first(), span(feed).last(), feed).Scan(when{&oldest}, &refused)
	return oldest, refused, s.fault(err)
}

// Recent lists the latest versions of all sources, newest first.
func (s *Store) Recent(ctx context.Context, sources []Source, count int) ([]Version, error) {
	var recent []Version
	for _, source := range sources {
		found, err := all(s.read(ctx), (*Version).fields, "SELECT "+versionColumns+" FROM versions v WHERE v.id BETWEEN ? AND ? ORDER BY v.id DESC LIMIT ?",
			span(source.ID).first(), span(source.ID).last(), count)
		if err != nil {
			return nil, s.fault(err)
		}
		recent = append(recent, found...)
	}
	slices.SortStableFunc(recent, func(a, b Version) int { return b.At.Time().Compare(a.At.Time()) })
	return recent[:min(count, len(recent))], nil
}

// Body reads a version's body, which is nil unless that version is current.
func (s *Store) Body(ctx context.Context, version int64) ([]byte, error) {
	current, err := first(all(s.read(ctx), (*Current).fields, currentQuery+"WHERE b.version = ?", version))
	if err != nil || current == nil {
		return nil, s.fault(err)
	}
	return current.Body.AppendTo(nil)
}

// FailedRecords lists records that are set aside or have failed to be fetched.
func (s *Store) FailedRecords(ctx context.Context, limit int) ([]report.Record, error) {
	records, err := all(s.read(ctx), func(r *report.Record) row {
		return row{&r.Source, &r.SourceID, &r.Kind, &r.Code, &r.Reason, when{&r.Since}}
	}, `SELECT s.name, t.key, t.kind, t.code, t.reason, t.since FROM pending t JOIN sources s ON s.id = t.source
		WHERE t.reason <> '' ORDER BY t.source, t.key LIMIT ?`, limit)
	return records, s.fault(err)
}

// Refusals lists the messages that sinks have refused.
func (s *Store) Refusals(ctx context.Context, limit int) ([]report.Refusal, error) {
	refusals, err := all(s.read(ctx), func(r *report.Refusal) row {
		return row{&r.Sink, &r.Source, &r.SourceID, uuidText{&r.MessageID}, &r.Reason, when{&r.At}}
	}, `SELECT f.sink, s.name, r.key, o.message_id, r.reason, r.at FROM refusals r JOIN outbox o ON o.id = r.message
		JOIN feeds f ON f.id = r.feed JOIN sources s ON s.id = f.source ORDER BY r.feed, r.key LIMIT ?`, limit)
	return refusals, s.fault(err)
}

// standing picks the preservation events p about an archival package that has not
// been given up since. A submission or dissemination package preserves nothing.
const standing = `p.package_type = 'AIP' AND NOT EXISTS (SELECT 1 FROM preservation later WHERE later.version = p.version AND later.package = p.package
	AND later.event IN ('deletion', 'deaccession') AND later.at >= p.at)`

// CountPreserved counts the objects whose current version has been preserved.
func (s *Store) CountPreserved(ctx context.Context) (count int64, err error) {
	err = s.read(ctx).one("SELECT count(DISTINCT p.version) FROM preservation p JOIN bodies b ON b.version = p.version WHERE " + standing).Scan(&count)
	return count, s.fault(err)
}

// Unpreserved lists the current versions that have not been preserved, oldest first.
func (s *Store) Unpreserved(ctx context.Context, limit int) ([]Version, error) {
	versions, err := all(s.read(ctx), (*Version).fields, "SELECT "+versionColumns+` FROM bodies b JOIN versions v ON v.id = b.version
		WHERE NOT EXISTS (SELECT 1 FROM preservation p WHERE p.version = b.version AND `+standing+") ORDER BY b.version LIMIT ?", limit)
	return versions, s.fault(err)
}
