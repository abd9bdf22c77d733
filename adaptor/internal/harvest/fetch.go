package harvest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/internal/lifecycle"
	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/mappers/rdss"
	"github.com/sidefeed/sidefeed/pollers"
)

const (
	// The limits of one transaction, however large a page is.
	chunkRecords = 1000
	chunkBytes   = 2 << 20
	// storeEvery bounds how long fetched records wait for the rest of their chunk.
	storeEvery = 2 * time.Second
	// maxUnanswered requests in a row mean that the application is down, not the records.
	maxUnanswered = 3
)

// entry is one record of a listing.
type entry struct {
	record pollers.Record
	// recent entries fall in the poll's window.
	recent bool
}

func (e entry) needsDetails() bool {
	return e.record.Status == pollers.Partial || e.record.Status == pollers.Unreadable
}

// take commits listed records, a chunk at a time. No chunk holds one twice.
func (p *poll) take(ctx context.Context, l *listing, entries []entry) error {
	entries = slices.DeleteFunc(entries, p.lacksID)
	for len(entries) > 0 {
		size, bytes, taken := 0, 0, make(map[string]bool, min(len(entries), chunkRecords))
		for ; size < min(len(entries), chunkRecords) && bytes < chunkBytes && !taken[entries[size].record.ID]; size++ {
			taken[entries[size].record.ID] = true
			bytes += len(entries[size].record.Data)
		}
		if err := p.takeChunk(ctx, l, entries[:size]); err != nil {
			return err
		}
		entries = entries[size:]
	}
	return nil
}

// lacksID reports a record that cannot be followed, for want of a usable id.
func (p *poll) lacksID(e entry) bool {
	problem := e.record.Problem
	switch id := e.record.ID; {
	case len(id) > store.MaxKeyLength:
		problem = fmt.Errorf("its id, which begins %.80q, is longer than %d bytes", id, store.MaxKeyLength)
	case id != "":
		return false
	case problem == nil:
		problem = errors.New("it has no id")
	}
	p.counts.invalid++
	p.log.Error("a record is left out", "code", rdss.CodeBadBody, "error", problem)
	return true
}

// takeChunk fetches what the listing left out, committing as it goes.
func (p *poll) takeChunk(ctx context.Context, l *listing, entries []entry) (err error) {
	var known map[string]*lifecycle.Object
	fetching := slices.ContainsFunc(entries, entry.needsDetails)
	if fetching {
		if known, err = p.objectsOf(ctx, entries); err != nil {
			return err
		}
	}
	updates := make([]update, 0, len(entries))
	fetchedBytes, lastStored := 0, time.Now()
	for i, e := range entries {
		var down error
		record := learnt(e.record)
		if e.needsDetails() {
			if record.Entry = save(e.record); p.needsFetch(e, record.Entry, known[e.record.ID]) {
				record, down = p.fetch(ctx, l, e.record)
				fetchedBytes += len(record.Data) + len(record.Extra)
			}
		}
		updates = append(updates, p.read(e.record.ID, record, true))
		if down != nil || i == len(entries)-1 || fetching && (fetchedBytes > chunkBytes/4 || time.Since(lastStored) > storeEvery || p.limited) {
			if err := errors.Join(p.commit(ctx, l, updates), down); err != nil {
				return err
			}
			updates, fetchedBytes, lastStored = nil, 0, time.Now()
		}
	}
	return nil
}

func (p *poll) objectsOf(ctx context.Context, entries []entry) (map[string]*lifecycle.Object, error) {
	if err := p.flush(); err != nil {
		return nil, err
	}
	keys := make([]string, len(entries))
	for i := range entries {
		keys[i] = entries[i].record.ID
	}
	return p.state.Objects(ctx, p.source, keys)
}

func (p *poll) needsFetch(e entry, saved *lifecycle.Saved, o *lifecycle.Object) bool {
	switch {
	case o == nil || !p.rules.SameEntry(o, saved):
		return true
	case o.SeenIn >= p.firstListing:
		return false // this poll has fetched it already
	case o.State() == lifecycle.Unfetched && (!p.rules.Full || p.resumed):
		return false // it has its turn when the listing is over, where it cannot break that off
	default:
		return p.rules.Full || e.recent
	}
}

// fetch completes a listed record. It fails only if the poll cannot go on.
func (p *poll) fetch(ctx context.Context, l *listing, listed pollers.Record) (lifecycle.Record, error) {
	whole, err := p.poller.Fetch(ctx, listed)
	if err != nil {
		failed := lifecycle.Record{Status: lifecycle.Failed, Ref: listed.Ref, Entry: save(listed), Problem: err}
		if listed.Problem != nil && listed.Problem.Error() != err.Error() {
			failed.Problem = fmt.Errorf("%w; asked for alone: %w", listed.Problem, err)
		}
		return failed, p.checkDown(ctx, err)
	}
	p.unanswered = 0
	whole.Modified, whole.Ref = firstTime(whole.Modified, listed.Modified), cmp.Or(whole.Ref, listed.Ref)
	// A detail may be newer than the index that listed it, so it moves the cursor
	// only where the index states no time.
	if l != nil && listed.Modified.IsZero() {
		l.note(whole)
	}
	record := learnt(whole)
	if record.Entry = save(listed); whole.Unconfirmed {
		record.Status, record.Problem = lifecycle.NotFound, errors.New("it is listed, but asking for it finds nothing")
	}
	return record, nil
}

// checkDown returns a request's error if it is the application's and not one record's.
func (p *poll) checkDown(ctx context.Context, err error) error {
	if p.unanswered++; !errors.Is(err, pollers.ErrUnreachable) {
		p.unanswered = 0
	}
	if ctx.Err() != nil || p.unanswered >= maxUnanswered {
		return err
	}
	return nil
}

// refetch tries again the records that earlier polls could not read.
func (p *poll) refetch(ctx context.Context) error {
	return eachDue(ctx, p.state, p.source, lifecycle.Unfetched, lifecycle.At(p.began), func(key string) error {
		o, err := p.committer.read(ctx, key)
		if err != nil || o == nil || o.State() != lifecycle.Unfetched {
			return err
		}
		record, down := p.fetch(ctx, nil, restore(key, o.Pending.Record))
		return errors.Join(p.commitNow(ctx, p.read(key, record, false)), down)
	})
}
