package oaipmh

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/pollers"
)

// get asks for one record in one format. The reply comes too if there was one.
func (p *poller) get(ctx context.Context, id, prefix string, retries int) (pollers.Record, *reply, error) {
	r := request{verb: getRecord, id: id, prefix: prefix}
	answer, err := p.ask(ctx, r, retries)
	switch {
	case hasCode(err, idDoesNotExist, cannotDisseminateFormat):
		if answer.echoedID == "" || answer.echoedID == id {
			reason := pollers.NotFound
			if hasCode(err, cannotDisseminateFormat) {
				reason = pollers.NotSelected
			}
			return pollers.Record{ID: id, Status: pollers.Gone, Reason: reason}, answer, nil
		}
		err = fmt.Errorf("%w: it took the question to be about %.200q", pollers.ErrCannotConfirm, answer.echoedID)
	case isUnclear(err):
		err = fmt.Errorf("%w: %w", pollers.ErrCannotConfirm, err)
	case err == nil:
		if record, found := newestEntry(answer.records, id); found {
			return record, answer, nil
		}
		err = fmt.Errorf("%w: %w", pollers.ErrCannotConfirm, p.failure(r, errors.New("the answer is not about that record")))
	}
	return pollers.Record{}, nil, fmt.Errorf("record %.200q: %w", id, err)
}

// isUnclear reports an answer to GetRecord that is no outage, and yet says neither yes nor no.
func isUnclear(err error) bool {
	return hasCode(err, badVerb, badArgument, noRecordsMatch) || errors.Is(err, errEmpty) || errors.Is(err, errNoAnswer) ||
		slices.Contains([]int{http.StatusNoContent, http.StatusBadRequest, http.StatusNotFound, http.StatusMethodNotAllowed,
			http.StatusGone, http.StatusUnprocessableEntity, http.StatusNotImplemented}, statusOf(err))
}

// newestEntry prefers a live record to a tombstone of the same time.
func newestEntry(records []pollers.Record, id string) (newest pollers.Record, found bool) {
	for _, record := range records {
		if record.ID == id && (!found || record.Modified.After(newest.Modified) || record.Modified.Equal(newest.Modified) && newest.Status == pollers.Gone) {
			newest, found = record, true
		}
	}
	return newest, found
}

// noteDropped is for a record that a listing showed, and GetRecord then gave.
func (p *poller) noteDropped(record pollers.Record) {
	if record.Status == pollers.Gone {
		p.env.Logger().Warn("a listed record is left out, since GetRecord says that it is gone", "id", record.ID, "reason", cmp.Or(string(record.Reason), "deleted"))
	}
}

// Fetch reads a record again if the listing could not, and adds its files.
func (p *poller) Fetch(ctx context.Context, listed pollers.Record) (pollers.Record, error) {
	if listed.Status == pollers.Partial && len(listed.Data) > 0 {
		return p.withFiles(ctx, listed, false)
	}
	record, err := p.reread(ctx, listed, p.cfg.MetadataPrefix)
	if err != nil || record.Status == pollers.Gone {
		return record, err
	}
	return p.withFiles(ctx, record, true)
}

// reread gives a listed record Whole or Gone. The listing showed it to be in
// the set, whatever this header says.
func (p *poller) reread(ctx context.Context, listed pollers.Record, prefix string) (pollers.Record, error) {
	if listed.ID == "" {
		return pollers.Record{}, fmt.Errorf("a record cannot be fetched: %w", errNoID)
	}
	record, _, err := p.get(ctx, listed.ID, prefix, backoff.RecordRetries)
	if err == nil && record.Status == pollers.Unreadable {
		return pollers.Record{}, fmt.Errorf("record %.200q in format %s: %w", listed.ID, prefix, record.Problem)
	}
	if record.Ref = listed.Ref; prefix == p.cfg.MetadataPrefix {
		p.noteDropped(record)
	}
	return record, err
}

// withFiles completes a record whose metadata is at hand: fresh if it was read just now.
func (p *poller) withFiles(ctx context.Context, record pollers.Record, fresh bool) (pollers.Record, error) {
	if record.Status = pollers.Whole; p.cfg.FilesPrefix == "" {
		return record, nil
	}
	files, err := p.reread(ctx, record, p.cfg.FilesPrefix)
	if err != nil {
		return pollers.Record{}, err
	}
	// Only the main format says whether a record is gone, and old metadata is
	// not to be joined to new files.
	if !fresh && (files.Status == pollers.Gone || files.Modified.After(record.Modified)) {
		if record, err = p.reread(ctx, record, p.cfg.MetadataPrefix); err != nil || record.Status == pollers.Gone {
			return record, err
		}
	}
	if files.Status == pollers.Gone {
		p.warnOfNoFormat.Do(func() {
			p.env.Logger().Warn("a record is not offered in the format for files, so it has none; if that is so of all, check files_prefix",
				"id", record.ID, "files_prefix", p.cfg.FilesPrefix)
		})
	}
	record.Extra = files.Data
	return record, nil
}

// Confirm asks about one record with GetRecord.
func (p *poller) Confirm(ctx context.Context, known pollers.Record) (pollers.Record, error) {
	record, answer, err := p.get(ctx, known.ID, p.cfg.MetadataPrefix, backoff.RecordRetries)
	if err != nil || record.Status == pollers.Gone {
		return record, err
	}
	if record.Ref != setRef(p.cfg.Set, true) {
		if err := p.checkLeftSet(ctx, known, answer.hasSetSpecs); err != nil {
			return pollers.Record{}, err
		}
		return pollers.Record{ID: known.ID, Status: pollers.Gone, Reason: pollers.NotSelected, Modified: record.Modified, Precision: record.Precision}, nil
	}
	if record.Status == pollers.Whole {
		if whole, err := p.withFiles(ctx, record, true); err == nil {
			return whole, nil
		}
	}
	return pollers.Record{ID: known.ID, Ref: record.Ref, Status: pollers.Present}, ctx.Err()
}
