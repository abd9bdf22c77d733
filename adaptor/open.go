package adaptor

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"

	"github.com/sidefeed/sidefeed/adaptor/internal/outbox"
	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/config"
)

// Open opens the state.
func Open(ctx context.Context, opts Options, mode Mode) (*Adaptor, error) {
	a := newAdaptor(opts, mode)
	if err := a.openStore(ctx); err != nil {
		return nil, err
	}
	if err := a.enrol(ctx); err != nil {
		return nil, errors.Join(err, a.Close())
	}
	return a, nil
}

func newAdaptor(opts Options, mode Mode) *Adaptor {
	return &Adaptor{opts: opts, mode: mode, log: cmp.Or(opts.Log, slog.New(slog.DiscardHandler)), outbox: newOutbox(opts)}
}

func newOutbox(opts Options) *outbox.Outbox {
	box := &outbox.Outbox{Tenant: opts.Tenant.JiscID, Redact: opts.Redact}
	if box.Redact == nil {
		box.Redact = func(text string) string { return text }
	}
	for _, sink := range opts.Sinks {
		named := store.Named{Name: sink.Name, Channel: sink.Channel, Fingerprint: sink.Fingerprint}
		box.Sinks = append(box.Sinks, &outbox.Sink{Named: named, Type: sink.Type, Driver: sink.Driver, Archivematica: sink.Consumer == config.Archivematica})
	}
	if inbox := opts.Inbox; inbox != nil {
		named := store.Named{Name: outbox.InboxName, Channel: outbox.ReplyChannel}
		box.Sinks = append(box.Sinks, &outbox.Sink{Named: named, Type: inbox.Type, Driver: inbox.Replies})
	}
	return box
}

func (a *Adaptor) openStore(ctx context.Context) (err error) {
	open := func(access store.Access) (*store.Store, error) {
		return store.Open(ctx, a.opts.State.Path, a.opts.State.URL, access)
	}
	switch a.mode {
	case Follow:
		if a.store, err = open(store.Own); err != nil {
			return err
		}
		if a.store.Created() {
			a.log.Warn("a new state is created, so every record is published as new; if this feed has run before, stop now and point state.path at its state", "path", a.store.Name())
		}
		if err := a.store.Scrub(ctx); err != nil {
			a.log.Warn("bodies that an earlier release deleted may still be read from the state file; the next start tries again to erase them", "error", err)
		}
	case Inspect:
		a.store, err = open(store.Read)
	case Operate:
		// Assist comes first because it will not create a state.
		if a.store, err = open(store.Assist); err != nil {
			return err
		}
		owned, err := open(store.Own)
		if a.assisting = errors.Is(err, store.ErrLocked); a.assisting {
			return nil
		}
		_ = a.store.Close() // nothing was written through it
		a.store = owned
		return err
	case Rehearse:
		if a.store, err = store.OpenScratch(ctx, int64(a.opts.State.DryRunMemory)); err != nil || a.opts.State.Path == "" && a.opts.State.URL == "" {
			return err
		}
		stored, err := open(store.Read)
		if err == nil {
			err = errors.Join(a.copyForRehearsal(ctx, stored), stored.Close())
		}
		if err != nil && !errors.Is(err, store.ErrNoState) {
			return errors.Join(err, a.store.Close())
		}
	}
	return err
}

// copyForRehearsal brings along what the sinks have yet to be sent, since a real
// run would send that too, unless only a few changes are wanted.
func (a *Adaptor) copyForRehearsal(ctx context.Context, stored *store.Store) error {
	feeds, err := stored.Feeds(ctx)
	if err != nil {
		return err
	}
	room := cmp.Or(int64(a.opts.State.DryRunMemory), 512<<20) / 2
	return stored.CopyKnowledge(ctx, a.store, slices.DeleteFunc(feeds, func(feed store.Feed) bool {
		if feed.Depth == 0 || a.outbox.Sink(feed.Named) == nil {
			return true
		}
		if room -= feed.Bytes; room < 0 || a.opts.Limit > 0 {
			a.log.Warn("a real run would first send messages that are still queued, and these are not shown", "sink", feed.Name, "messages", feed.Depth)
			return true
		}
		return false
	}))
}

// Close releases the state.
func (a *Adaptor) Close() error {
	if a.released {
		return nil
	}
	a.released = true
	return a.store.Close()
}

// enrol squares the state with the configuration, and says what it found.
func (a *Adaptor) enrol(ctx context.Context) error {
	// A command must not rename what a daemon may be following.
	if err := a.recogniseUnread(ctx); err != nil || a.mode == Inspect || a.mode == Operate && (a.assisting || a.opts.State.URL != "") {
		return err
	}
	var sources []store.Named
	for _, source := range a.opts.Sources {
		sources = append(sources, store.Named{Name: source.Name, Fingerprint: source.Fingerprint})
	}
	if a.opts.Inbox != nil {
		sources = append(sources, store.Named{Name: outbox.InboxName})
	}
	renames, err := a.store.Enrol(ctx, sources)
	if err != nil {
		return err
	}
	outbox.LogRenames(a.log, "source", renames)
	rows, err := a.store.Sources(ctx)
	if err != nil {
		return err
	}
	a.enrolled = map[string]int64{}
	for _, row := range rows {
		a.enrolled[row.Name] = row.ID
	}
	if a.mode == Operate {
		return nil // the command may be the very one that clears leftovers up
	}
	status, err := a.Summary(ctx)
	if err != nil {
		return err
	}
	rewinds, err := a.reporter().Rewinds(ctx)
	for _, warning := range append(status.Leftovers, rewinds...) {
		a.log.Warn(warning)
	}
	return err
}
