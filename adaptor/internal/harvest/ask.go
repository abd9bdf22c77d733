package harvest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/internal/lifecycle"
	"github.com/sidefeed/sidefeed/internal/words"
	"github.com/sidefeed/sidefeed/pollers"
)

// pageOfObjects is how many stored objects are dealt with in one transaction.
const pageOfObjects = 200

// request asks the source about one record.
type request func(context.Context) (pollers.Record, error)

type reply struct {
	record pollers.Record
	err    error
	// listing numbers the latest listing before the request.
	listing int64
	done    chan struct{}
}

// inOrder makes up to concurrency requests at once, and hands over the replies in
// the order of items. An item that needs no request has no reply.
func inOrder[T any](ctx context.Context, concurrency int, items []T, requestFor func(T) request, use func(T, *reply) error) error {
	var asking sync.WaitGroup
	defer asking.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	// Asking further ahead keeps the others busy behind a slow reply.
	replies, slots, mostAhead := make([]*reply, len(items)), make(chan struct{}, concurrency), 4*(concurrency-1)+1
	next, ahead := 0, 0
	for i, item := range items {
		for ; next < len(items) && ahead < mostAhead; next++ {
			if ask := requestFor(items[next]); ask != nil {
				r := &reply{done: make(chan struct{})}
				replies[next], ahead = r, ahead+1
				asking.Go(func() {
					defer close(r.done)
					slots <- struct{}{}
					defer func() { <-slots }()
					r.record, r.err = ask(ctx)
				})
			}
		}
		r := replies[i]
		if replies[i] = nil; r != nil {
			<-r.done
			ahead--
		}
		if err := use(item, r); err != nil {
			return err
		}
	}
	return nil
}

// pager reads the objects whose keys follow after.
type pager func(after string) ([]*lifecycle.Object, error)

func eachPage(read pager, visit func([]*lifecycle.Object) error) error {
	for after := ""; ; {
		page, err := read(after)
		if err != nil || len(page) == 0 {
			return err
		}
		if err := visit(page); err != nil {
			return err
		}
		after = page[len(page)-1].Key
	}
}

// askEach asks about stored objects, and commits the events that come of each
// reply. It stops at an error of decide's, after committing those.
func (p *poll) askEach(ctx context.Context, read pager, requestFor func(*lifecycle.Object) request,
	decide func(*lifecycle.Object, *reply) (lifecycle.Event, error), decided func(*update),
) error {
	if err := p.flush(); err != nil {
		return err
	}
	return eachPage(read, func(page []*lifecycle.Object) error {
		var updates []update
		listing, bytes, lastStored := p.progress.Listing, 0, time.Now()
		store := func() error {
			taken := updates
			updates, bytes, lastStored = nil, 0, time.Now()
			return errors.Join(p.commit(ctx, taken, decided), p.flush())
		}
		err := inOrder(ctx, p.concurrency, page, requestFor, func(o *lifecycle.Object, r *reply) error {
			if r != nil {
				r.listing, bytes = listing, bytes+len(r.record.Data)+len(r.record.Extra)
			}
			event, err := decide(o, r)
			if event != nil {
				updates = append(updates, update{key: o.Key, event: event})
			}
			if err == nil && bytes < chunkBytes/4 && time.Since(lastStored) < storeEvery && !p.mustMakeWay() {
				return nil
			}
			if err := errors.Join(store(), err); err != nil {
				return err
			}
			return p.makeWay(ctx)
		})
		if err != nil {
			return err
		}
		return store()
	})
}

// moveDeletions commits an event, with no request, for those stored objects whose deletions it moves.
func (p *poll) moveDeletions(ctx context.Context, read pager, event lifecycle.Event) error {
	return p.askEach(ctx, read, func(*lifecycle.Object) request { return nil }, func(o *lifecycle.Object, _ *reply) (lifecycle.Event, error) {
		if next, _ := lifecycle.Next(*o, event, &p.rules, p.began); next.Deletion == o.Deletion {
			return nil, nil
		}
		return event, nil
	}, nil)
}

// confirm asks whether an object exists.
func (p *poll) confirm(o *lifecycle.Object) request {
	ref := string(o.Ref)
	if o.Dispute != nil {
		ref = cmp.Or(o.Dispute.Entry.Ref, ref)
	}
	return func(ctx context.Context) (pollers.Record, error) {
		return p.poller.Confirm(ctx, pollers.Record{ID: o.Key, Ref: ref})
	}
}

func (r *reply) answered() lifecycle.Answered {
	return lifecycle.Answered{Record: learnt(r.record), Listing: r.listing}
}

// unclear reports a Confirm that was no failure, and yet gave no record.
func (r *reply) unclear() bool {
	return errors.Is(r.err, pollers.ErrCannotConfirm) || r.err == nil && r.record.Status == pollers.Present
}

// unclearAfter is how long asking about a record may fail, while the listing
// works, before that counts as no clear answer rather than as an outage.
const unclearAfter = day

// failures are the requests that said nothing: neither yes, nor no, nor that the source cannot tell.
type failures struct {
	count int64
	first error
}

// add reports whether a reply, about a record that has been in doubt since then, is one.
func (f *failures) add(r *reply, since lifecycle.Instant) bool {
	if r.err == nil || r.unclear() || !errors.Is(r.err, pollers.ErrUnreachable) && time.Since(since.Time()) > unclearAfter {
		return false
	}
	f.count, f.first = f.count+1, cmp.Or(f.first, r.err)
	return true
}

func (f *failures) err() error {
	if f.count == 0 {
		return nil
	}
	return fmt.Errorf("the source would not confirm what its listing says of %s, left unchanged until the next poll asks again: %w", words.Count(f.count, "record"), f.first)
}
