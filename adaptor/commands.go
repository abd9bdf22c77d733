package adaptor

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sidefeed/sidefeed/adaptor/internal/outbox"
	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/adaptor/report"
)

// assistEach runs a command's transaction on each selected source.
func (a *Adaptor) assistEach(ctx context.Context, work func(*store.Tx, store.Source) error) error {
	sources, err := a.selectedSources(ctx)
	for i := 0; i < len(sources) && err == nil; i++ {
		err = a.store.Assist(ctx, sources[i].ID, func(tx *store.Tx) error { return work(tx, sources[i]) })
	}
	return err
}

// deliver sends what a command queued, unless a daemon is there to do it.
func (a *Adaptor) deliver(ctx context.Context, outcome *report.Outcome) (err error) {
	if outcome.Daemon = a.assisting; !a.assisting {
		outcome.Daemon, err = a.single(ctx, false)
	}
	return err
}

// Approve releases exactly the deletions that the brake holds now, and dismisses
// a flood of stated ones. They go with the next poll, which is a full pass, and
// each is checked again first.
func (a *Adaptor) Approve(ctx context.Context) (outcome report.Outcome, err error) {
	outcome.Daemon = a.assisting
	err = a.assistEach(ctx, func(tx *store.Tx, _ store.Source) error {
		approved, err := tx.Approve()
		if outcome.Records += approved; err != nil || approved == 0 {
			return err
		}
		return tx.RequestFullPass()
	})
	return outcome, err
}

// Retry sends refused messages again, and has the next poll read pending
// records afresh. With a sink's name, it deals with that sink's messages only.
func (a *Adaptor) Retry(ctx context.Context, sink string) (outcome report.Outcome, err error) {
	err = a.assistEach(ctx, func(tx *store.Tx, _ store.Source) error {
		for _, named := range a.outbox.SinksOf(outbox.InboxName) {
			if feed := tx.Feed(named); feed != nil && (sink == "" || sink == named.Name) {
				released, err := tx.ClearRefusals(feed)
				if outcome.Messages += released; err != nil {
					return err
				}
			}
		}
		if sink != "" {
			return nil
		}
		pending, err := tx.MakePendingDue()
		if outcome.Records += pending; err != nil || pending == 0 {
			return err
		}
		return tx.RequestFullPass()
	})
	if err == nil {
		err = a.deliver(ctx, &outcome)
	}
	return outcome, err
}

// Resync replaces what a main sink has not been delivered with a create for each
// current object, under its current UUID and with a new messageId. Where the sink
// was behind, the versions that it may still hold are deleted first.
func (a *Adaptor) Resync(ctx context.Context, name string) (report.Outcome, error) {
	return a.resync(ctx, name, false)
}

// ResyncEmptied is Resync for a consumer that holds nothing, and so sends no deletes.
func (a *Adaptor) ResyncEmptied(ctx context.Context, name string) (report.Outcome, error) {
	return a.resync(ctx, name, true)
}

func (a *Adaptor) resync(ctx context.Context, name string, emptied bool) (outcome report.Outcome, err error) {
	sink := a.outbox.Sink(store.Named{Name: name, Channel: outbox.MainChannel})
	if sink == nil {
		return outcome, fmt.Errorf("no sink on the main channel is named %q", name)
	}
	var unknown int64
	err = a.assistEach(ctx, func(tx *store.Tx, source store.Source) error {
		if a.source(source.Name) == nil {
			return nil
		}
		if !a.assisting && a.opts.State.URL == "" {
			if _, err := tx.RenameFeeds(a.outbox.SinksOf(source.Name)); err != nil {
				return err
			}
		}
		feed := tx.Feed(sink.Named)
		if feed == nil {
			// It is new to the state, so the source's next owner gives it everything anyway.
			objects, err := tx.CountObjects()
			unknown += objects
			return err
		}
		if _, err := tx.ClearRewind(feed); err != nil {
			return err
		}
		queued, err := a.outbox.Resync(tx, feed, emptied)
		outcome.Messages += queued
		return err
	})
	if err == nil {
		err = a.deliver(ctx, &outcome)
	}
	if err == nil && unknown > 0 && outcome.Daemon {
		return outcome, fmt.Errorf("the running daemon does not know sink %s yet; restart it, and it sends the catalogue there by itself", name)
	}
	outcome.Messages += unknown
	return outcome, err
}

// Forget drops a source or a sink that is no longer configured from the state.
// It discards undelivered messages only if forced to.
func (a *Adaptor) Forget(ctx context.Context, source, sink string, force bool) (outcome report.Outcome, err error) {
	if a.source(source) != nil {
		return outcome, fmt.Errorf("source %s is still configured; remove it first", source)
	}
	sources, err := a.store.Sources(ctx)
	if err != nil {
		return outcome, err
	}
	feeds, err := a.store.Feeds(ctx)
	if err != nil {
		return outcome, err
	}
	at := slices.IndexFunc(sources, func(s store.Source) bool { return s.Name == source })
	feeds = slices.DeleteFunc(feeds, func(f store.Feed) bool {
		return (at < 0 || f.Source != sources[at].ID) && (f.Name != sink || a.outbox.Sink(f.Named) != nil)
	})
	for _, feed := range feeds {
		outcome.Messages += feed.Depth
	}
	switch {
	case at < 0 && len(feeds) == 0:
		return outcome, fmt.Errorf("the state has no leftover named %q; sidefeed status lists those that it has", source+sink)
	case outcome.Messages > 0 && !force:
		return outcome, fmt.Errorf("%s has %d undelivered messages; add --force to discard them", source+sink, outcome.Messages)
	case at >= 0:
		err = a.store.Assist(ctx, sources[at].ID, func(tx *store.Tx) (err error) {
			if outcome.Records, err = tx.CountObjects(); err != nil {
				return err
			}
			return tx.DropSource()
		})
		return outcome, err
	}
	for i := 0; i < len(feeds) && err == nil; i++ {
		err = a.store.Assist(ctx, feeds[i].Source, func(tx *store.Tx) error { return tx.DropFeed(&feeds[i]) })
	}
	return outcome, err
}

// MoveState copies a SQLite state into an empty PostgreSQL one, all or nothing,
// and counts the rows. The file is locked meanwhile, and left as it was.
func MoveState(ctx context.Context, path, url string) (rows int64, err error) {
	probe, err := store.Open(ctx, path, "", store.Read)
	if errors.Is(err, store.ErrNoState) {
		return 0, err
	} else if err == nil {
		_ = probe.Close() // any other fault shows again below
	}
	from, err := store.Open(ctx, path, "", store.Own)
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, from.Close()) }()
	to, err := store.Open(ctx, "", url, store.Own)
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, to.Close()) }()
	return from.CopyAll(ctx, to)
}
