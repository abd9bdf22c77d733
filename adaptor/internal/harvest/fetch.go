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

// take commits listed records, a chunk at a time.
func (p *poll) take(ctx context.Context, l *listing, entries []entry) error {
	listed := len(entries)
	entries = slices.DeleteFunc(entries, p.lacksID)
	l.unidentified += int64(listed - len(entries))
	for len(entries) > 0 {
		size := 0
		for bytes := 0; size < min(len(entries), chunkRecords) && bytes < chunkBytes; size++ {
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
	p.counts.unidentified++
	p.log.Error("a record is left out", "code", rdss.CodeBadBody, "error", problem)
	return true
}

// takeChunk fetches what the listing left out, committing as it goes.
func (p *poll) takeChunk(ctx context.Context, l *listing, entries []entry) error {
	found := &sightings{listing: l.number, at: make(map[string]int, len(entries)), updates: make([]update, 0, len(entries))}
	if !slices.ContainsFunc(entries, entry.needsDetails) {
		for _, e := range entries {
			found.add(e.record.ID, learnt(e.record))
		}
		return p.commitListed(ctx, l, found)
	}
	known, err := p.objectsOf(ctx, entries)
	if err != nil {
		return err
	}
	fetchedBytes, lastStored := 0, time.Now()
	err = inOrder(ctx, p.concurrency, entries, func(e entry) request {
		if !e.needsDetails() || !p.needsFetch(e, known[e.record.ID]) {
			return nil
		}
		e.record.Validators = p.rules.Validators(known[e.record.ID], save(e.record))
		return func(ctx context.Context) (pollers.Record, error) { return p.poller.Fetch(ctx, e.record) }
	}, func(e entry, reply *reply) (down error) {
		record := learnt(e.record)
		if reply != nil {
			record, down = p.fetched(ctx, e.record, reply)
			fetchedBytes += len(record.Data) + len(record.Extra)
			// A detail may be newer than the index that listed it, so it moves the cursor
			// only where the index states no time.
			if reply.err == nil && e.record.Modified.IsZero() {
				l.note(reply.record)
			}
		} else if e.needsDetails() {
			record.Entry = save(e.record)
		}
		found.add(e.record.ID, record)
		if down == nil && fetchedBytes < chunkBytes/4 && time.Since(lastStored) < storeEvery && !p.limited && !p.mustMakeWay() {
			return nil
		}
		fetchedBytes, lastStored = 0, time.Now()
		if err := errors.Join(p.commitListed(ctx, l, found), down); err != nil {
			return err
		}
		return p.makeWay(ctx)
	})
	if err != nil {
		return err
	}
	return p.commitListed(ctx, l, found)
}

// commitListed also says how far the listing has got.
func (p *poll) commitListed(ctx context.Context, l *listing, found *sightings) error {
	updates, entries := found.take()
	if l.taken += entries; p.ownFrom == 0 {
		p.progress.Harvest.Read, p.progress.Harvest.Total, p.progress.Harvest.At = l.taken, l.total, time.Now().UTC()
	}
	if p.onProgress != nil {
		p.onProgress(p.settings.Name, l.taken, l.total)
	}
	return p.commit(ctx, updates, l.sighted)
}

// sightings gathers a listing's entries into one event for each id.
type sightings struct {
	listing int64
	updates []update
	entries int
	at      map[string]int
}

func (s *sightings) add(id string, record lifecycle.Record) {
	s.entries++
	if i, repeated := s.at[id]; repeated {
		event := s.updates[i].event.(lifecycle.Listed)
		event.Entries = append(event.Entries, record)
		s.updates[i].event = event
		return
	}
	s.at[id] = len(s.updates)
	s.updates = append(s.updates, update{key: id, event: lifecycle.Listed{Listing: s.listing, Entries: []lifecycle.Record{record}}})
}

func (s *sightings) take() (updates []update, entries int) {
	clear(s.at)
	updates, entries, s.updates, s.entries = s.updates, s.entries, nil, 0
	return updates, entries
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

func (p *poll) needsFetch(e entry, o *lifecycle.Object) bool {
	switch {
	case o == nil || !p.rules.SameEntry(o, save(e.record)):
		return true
	case o.FetchedIn >= p.fetchedFrom:
		return false // this poll, or an earlier try at this pass, has fetched it already
	case o.State() == lifecycle.Unfetched && !p.rules.Full:
		return false // it has its turn when the listing is over, where it cannot break that off
	default:
		return p.rules.Full || e.recent
	}
}

// fetched is what a Fetch tells the lifecycle. It fails only if the poll cannot go on.
func (p *poll) fetched(ctx context.Context, listed pollers.Record, reply *reply) (lifecycle.Record, error) {
	whole, err := reply.record, reply.err
	if err != nil {
		failed := lifecycle.Record{Status: lifecycle.Failed, Ref: listed.Ref, Modified: lifecycle.At(listed.Modified), Entry: save(listed), Problem: err}
		if listed.Problem != nil && listed.Problem.Error() != err.Error() {
			failed.Problem = fmt.Errorf("%w; asked for alone: %w", listed.Problem, err)
		}
		return failed, p.checkDown(ctx, err)
	}
	p.counts.fetched++
	whole.Modified, whole.Ref = firstTime(whole.Modified, listed.Modified), cmp.Or(whole.Ref, listed.Ref)
	record := learnt(whole)
	if record.Entry = save(listed); whole.Unconfirmed {
		record.Status, record.Problem = lifecycle.Missing, errors.New("it is listed, but asking for it finds nothing")
	}
	return record, p.checkDown(ctx, nil)
}

// checkDown returns a request's error if it is the application's and not one record's.
func (p *poll) checkDown(ctx context.Context, err error) error {
	if p.unanswered++; !errors.Is(err, pollers.ErrUnreachable) {
		p.unanswered = 0
	}
	if ctx.Err() != nil || p.unanswered >= maxUnanswered {
		return cmp.Or(err, ctx.Err())
	}
	return nil
}

// refetch tries again the records that earlier polls could not read.
func (p *poll) refetch(ctx context.Context) error {
	due := func(after string) ([]*lifecycle.Object, error) {
		return p.state.Due(ctx, p.source, lifecycle.Unfetched, lifecycle.At(p.began), after, pageOfObjects)
	}
	return p.askEach(ctx, due, func(o *lifecycle.Object) request {
		if o.State() != lifecycle.Unfetched {
			return nil
		}
		return func(ctx context.Context) (pollers.Record, error) {
			return p.poller.Fetch(ctx, restore(o.Key, o.Pending.Record))
		}
	}, func(o *lifecycle.Object, reply *reply) (lifecycle.Event, error) {
		if reply == nil {
			return nil, nil
		}
		record, down := p.fetched(ctx, restore(o.Key, o.Pending.Record), reply)
		return lifecycle.Answered{Record: record, Listing: reply.listing}, down
	}, nil)
}
