package store

import (
	"context"
	"slices"

	"github.com/google/uuid"

	"github.com/sidefeed/sidefeed/adaptor/report"
)

// uuidText scans a stored UUID into a report.
type uuidText struct{ into *string }

func (u uuidText) Scan(stored any) error {
	var id uuid.UUID
	err := id.Scan(stored)
	*u.into = id.String()
	return err
}

// FindVersion looks up the version that was published under a UUID, or nil.
func (s *Store) FindVersion(ctx context.Context, id uuid.UUID) (*Version, error) {
	version, err := findVersion(s.read(ctx), id)
	return version, s.fault(err)
}

// History lists the versions up to the given one, oldest first, with each one's
// deliveries and preservation events, and says whether the last is preserved.
func (s *Store) History(ctx context.Context, latest int64) (history []report.Version, preserved bool, err error) {
	err = s.view(ctx, func(tx session) error {
		const chain = `WITH RECURSIVE chain (id) AS (SELECT CAST(? AS BIGINT) UNION ALL
			SELECT previous FROM versions JOIN chain USING (id) WHERE previous <> 0) `
		versions, err := all(tx, (*Version).fields, chain+"SELECT "+versionColumns+" FROM versions v JOIN chain USING (id) ORDER BY v.id", latest)
		if err != nil {
			return err
		}
		for _, v := range versions {
			history = append(history, report.Version{Kind: string(v.Kind), UUID: v.UUID.String(), At: v.At.Time(), Deliveries: []report.Delivery{}})
		}
		of := func(version int64) *report.Version {
			return &history[slices.IndexFunc(versions, func(v Version) bool { return v.ID == version })]
		}

		type delivery struct {
			version int64
			report.Delivery
		}
		// Deliveries are not indexed by version: that would tax every message for a rare question.
		deliveries, err := all(tx, func(d *delivery) row {
			return row{&d.version, &d.Sink, uuidText{&d.MessageID}, &d.Type, &d.Position, &d.Status, when{&d.At}, &d.Refusal}
		}, chain+`SELECT m.version, f.sink, m.message_id, m.type, m.position, m.status, m.at, coalesce(r.reason, '') FROM (
				SELECT id, version, message_id, type, position, 'SENT' AS status, at FROM sent WHERE version IN (SELECT id FROM chain)
				UNION ALL SELECT id, version, message_id, type, position, 'TO_SEND', queued_at FROM outbox WHERE version IN (SELECT id FROM chain)
			) m JOIN feeds f ON f.id = m.id >> 40 LEFT JOIN refusals r ON r.feed = f.id AND r.message = m.id ORDER BY m.id`, latest)
		if err != nil {
			return err
		}
		for _, d := range deliveries {
			of(d.version).Deliveries = append(of(d.version).Deliveries, d.Delivery)
		}

		type event struct {
			version  int64
			standing bool
			report.Preservation
		}
		events, err := all(tx, func(e *event) row {
			return row{&e.version, &e.standing, &e.Event, &e.Package, &e.PackageType, &e.Detail, when{&e.At}}
		}, chain+"SELECT p.version, "+standing+", p.event, p.package, p.package_type, p.detail, p.at FROM preservation p JOIN chain ON chain.id = p.version ORDER BY p.at", latest)
		for _, e := range events {
			of(e.version).Preservation = append(of(e.version).Preservation, e.Preservation)
			preserved = preserved || e.standing && e.version == latest
		}
		return err
	})
	return history, preserved, err
}
