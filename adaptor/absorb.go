package adaptor

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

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

// reading is what a poll learnt about one record.
type reading struct {
	pollers.Record
	// recent records fall in the poll's window.
	recent bool
	// entry is the digest of the list entry that the record was fetched for.
	entry []byte
	// retry is where to start again with an Unreadable record.
	retry *pollers.Record
}

// absorb stores listed records, a chunk at a time. No chunk holds one twice.
func (p *pass) absorb(ctx context.Context, l *listing, readings []reading) error {
	readings = slices.DeleteFunc(readings, p.nameless)
	for len(readings) > 0 {
		size, bytes, taken := 0, 0, make(map[string]bool, min(len(readings), chunkRecords))
		for ; size < min(len(readings), chunkRecords) && bytes < chunkBytes && !taken[readings[size].ID]; size++ {
			taken[readings[size].ID] = true
			bytes += len(readings[size].Data)
		}
		var err error
		if chunk := readings[:size]; slices.ContainsFunc(chunk, reading.incomplete) {
			err = p.fetchAndApply(ctx, l, chunk)
		} else {
			err = p.applyOverlapping(ctx, l, chunk, taken)
		}
		if err != nil {
			return err
		}
		readings = readings[size:]
	}
	return nil
}

// nameless reports a record that cannot be followed, for want of a usable id.
func (p *pass) nameless(r reading) bool {
	problem := r.Problem
	switch {
	case len(r.ID) > store.MaxKeyLength:
		problem = fmt.Errorf("its id, which begins %.80q, is longer than %d bytes", r.ID, store.MaxKeyLength)
	case r.ID != "":
		return false
	case problem == nil:
		problem = errors.New("it has no id")
	}
	p.invalid++
	p.log.Error("a record is left out", "code", rdss.CodeBadBody, "error", problem)
	return true
}

func (r reading) incomplete() bool {
	return r.Status == pollers.Partial || r.Status == pollers.Unreadable
}

// fetchAndApply fetches what the listing left incomplete, storing as it goes.
func (p *pass) fetchAndApply(ctx context.Context, l *listing, chunk []reading) error {
	if err := p.awaitStored(); err != nil {
		return err
	}
	known, err := p.store.Objects(ctx, p.row.ID, keysOf(chunk))
	if err != nil {
		return err
	}
	from, fetchedBytes, lastStored := 0, 0, time.Now()
	for i := range chunk {
		r := &chunk[i]
		var down error
		if r.incomplete() {
			if r.entry = p.entryDigest(r.Record); p.needsFetch(r, known[r.ID]) {
				down = p.fetch(ctx, l, r)
				fetchedBytes += len(r.Data) + len(r.Extra)
			} else {
				r.Status = pollers.Present
			}
		}
		if down != nil || i == len(chunk)-1 || fetchedBytes > chunkBytes/4 || time.Since(lastStored) > storeEvery || p.opts.Limit > 0 {
			if err := errors.Join(p.apply(ctx, l, chunk[from:i+1]), down); err != nil {
				return err
			}
			clear(chunk[from : i+1])
			from, fetchedBytes, lastStored = i+1, 0, time.Now()
		}
	}
	return nil
}

func (p *pass) needsFetch(r *reading, o *store.Object) bool {
	switch {
	case o == nil || !bytes.Equal(o.EntryDigest, r.entry):
		return true
	case o.SeenIn >= p.firstListing:
		return false // this poll has fetched it already
	case o.Trouble == store.Unfetched && (!p.full || p.fullPassFailed):
		return false // it has its turn when the listing is over, where it cannot break that off
	default:
		return p.full || r.recent
	}
}

// fetch completes a reading in place. It fails only if the poll cannot go on.
func (p *pass) fetch(ctx context.Context, l *listing, r *reading) error {
	listed := r.Record
	whole, err := p.source.Poller.Fetch(ctx, listed)
	if err != nil {
		r.Status, r.Problem, r.retry = pollers.Unreadable, err, &listed
		if listed.Problem != nil && listed.Problem.Error() != err.Error() {
			r.Problem = fmt.Errorf("%w; asked for alone: %w", listed.Problem, err)
		}
		return p.checkDown(ctx, err)
	}
	p.unanswered = 0
	whole.ID, whole.Modified = listed.ID, firstTime(whole.Modified, listed.Modified)
	if whole.Ref == "" {
		whole.Ref = listed.Ref
	}
	// A detail may be newer than the index that listed it, so it moves the cursor
	// only where the index states no time.
	if whole.Unconfirmed {
		whole.Problem, r.retry = errors.New("it is listed, but asking for it finds nothing"), &listed
	}
	if r.Record = whole; l != nil && listed.Modified.IsZero() {
		l.note(whole)
	}
	return nil
}

// checkDown returns a request's error if it is the application's and not one record's.
func (p *pass) checkDown(ctx context.Context, err error) error {
	if p.unanswered++; !errors.Is(err, pollers.ErrUnreachable) {
		p.unanswered = 0
	}
	if ctx.Err() != nil || p.unanswered >= maxUnanswered {
		return err
	}
	return nil
}

// refetch tries again the records that earlier polls could not read.
func (p *pass) refetch(ctx context.Context) error {
	return p.eachDue(ctx, store.Unfetched, func(key string) error {
		trouble, err := p.store.Trouble(ctx, p.row.ID, key)
		if err != nil || trouble == nil {
			return err
		}
		saved, err := decodeSaved(trouble)
		if err != nil {
			return err
		}
		r := reading{Record: saved.record(key)}
		r.entry = p.entryDigest(r.Record)
		down := p.fetch(ctx, nil, &r)
		return errors.Join(p.apply(ctx, nil, []reading{r}), down)
	})
}

func keysOf(readings []reading) []string {
	keys := make([]string, len(readings))
	for i := range readings {
		keys[i] = readings[i].ID
	}
	return keys
}
