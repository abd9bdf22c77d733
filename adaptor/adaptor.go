// Package adaptor is the channel adaptor itself: it schedules polls, compares
// what they find with the state, versions and queues the changes, and delivers
// them. It knows no one protocol.
package adaptor

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/sidefeed/sidefeed/adaptor/files"
	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/config"
	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/pollers"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/receive"
)

// Source is a configured source with its drivers.
type Source struct {
	config.Source
	Poller  pollers.Poller
	Dialect mappers.Dialect
	Builder *mappers.Builder
	// Files is nil to publish files just as the dialect found them.
	Files *files.Resolver
}

// Sink is a configured sink with its driver.
type Sink struct {
	config.Sink
	Driver sinks.Sink
}

// Inbox is the configured inbox with its drivers.
type Inbox struct {
	config.Inbox
	// Stream names what is read, so that checkpoints are not applied to another.
	Stream   string
	Receiver receive.Receiver
	// Replies sends answers to return addresses on the inbox's transport.
	Replies sinks.Sink
}

// Options are the parts of an Adaptor. The caller closes the drivers.
type Options struct {
	Tenant  config.Tenant
	State   config.State
	Retry   config.Retry
	Sources []Source
	Sinks   []Sink
	Inbox   *Inbox

	// Only, if set, names the sources to act on.
	Only []string
	// Reconcile makes each source's first poll a full pass, and Remap also has it
	// map every record again.
	Reconcile, Remap bool
	// Limit, if set, ends Once after so many changes.
	Limit int

	Log *slog.Logger
	// Redact removes secrets from text that is about to be stored or sent.
	Redact func(string) string
	// OnProgress follows a listing; total is 0 if unknown, and done is -1 at the end.
	OnProgress func(source string, done, total int)
	// OnRetry is called before a sink is tried again.
	OnRetry func(sink string)
}

// Mode is what an Adaptor is opened for.
type Mode int

// The modes.
const (
	// Follow allows everything. A state file admits one such Adaptor at a time.
	Follow Mode = iota
	// Rehearse is Follow on a copy of the state in memory, with no downloads.
	Rehearse
	// Operate allows reports and commands, beside a daemon or without one.
	Operate
	// Inspect allows reports, and writes nothing.
	Inspect
)

var (
	// ErrNoState means that a report or command found nothing stored yet.
	ErrNoState = store.ErrNoState
	// ErrLocked means that another process is following on the same state file.
	ErrLocked = store.ErrLocked
)

// The channels of a sink: the specification's three queues, and ours for answers.
const (
	mainChannel    = "main"
	invalidChannel = "invalid"
	errorChannel   = "error"
	replyChannel   = "reply"
)

// inboxName is the source under which answers are queued, and the sink that
// takes them to return addresses. No configured name can look like it.
const inboxName = "(inbox)"

// Adaptor joins sources to sinks through the state.
type Adaptor struct {
	opts  Options
	mode  Mode
	store *store.Store
	log   *slog.Logger
	// assisting is set when a daemon owns the state file.
	assisting bool
	// enrolled gives each source's id in the state, as of Open.
	enrolled map[string]int64
	// polledSources holds the names of those that have had Reconcile and Remap applied in this run.
	polledSources sync.Map
	shift         atomic.Pointer[shift]
	// pulse is when the daemon last went round its loop.
	pulse atomic.Int64
}

// Open opens the state.
func Open(ctx context.Context, opts Options, mode Mode) (*Adaptor, error) {
	a := &Adaptor{opts: opts, mode: mode, log: opts.Log}
	if a.log == nil {
		a.log = slog.New(slog.DiscardHandler)
	}
	if opts.Redact == nil {
		a.opts.Redact = func(text string) string { return text }
	}
	if inbox := opts.Inbox; inbox != nil {
		replies := Sink{Sink: config.Sink{Name: inboxName, Type: inbox.Type, Channel: replyChannel}, Driver: inbox.Replies}
		a.opts.Sinks = append(slices.Clip(opts.Sinks), replies)
	}
	if err := a.openStore(ctx); err != nil {
		return nil, err
	}
	// A command must not rename what a daemon may be following.
	if mode == Inspect || mode == Operate && (a.assisting || opts.State.URL != "") {
		return a, nil
	}
	if err := a.enrol(ctx); err != nil {
		return nil, errors.Join(err, a.Close())
	}
	return a, nil
}

func (a *Adaptor) openStore(ctx context.Context) (err error) {
	open := func(access store.Access) (*store.Store, error) {
		return store.Open(ctx, a.opts.State.Path, a.opts.State.URL, access)
	}
	switch a.mode {
	case Follow:
		a.store, err = open(store.Own)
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
		if a.store, err = store.OpenScratch(ctx); err != nil || a.opts.State.Path == "" && a.opts.State.URL == "" {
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
	room := int64(256 << 20)
	return stored.CopyKnowledge(ctx, a.store, slices.DeleteFunc(feeds, func(feed store.Feed) bool {
		if feed.Depth == 0 || a.sinkOf(feed.Named) == nil {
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
func (a *Adaptor) Close() error { return a.store.Close() }

func (a *Adaptor) source(name string) *Source {
	if i := slices.IndexFunc(a.opts.Sources, func(s Source) bool { return s.Name == name }); i >= 0 {
		return &a.opts.Sources[i]
	}
	return nil
}

// sourceOf finds the configured source for a stored one, or nil. While a rename
// is rolled out, replicas know one source by two names.
func (a *Adaptor) sourceOf(row store.Source) *Source {
	if source := a.source(row.Name); source != nil {
		return source
	}
	if i := slices.IndexFunc(a.opts.Sources, func(s Source) bool { return a.enrolled[s.Name] == row.ID && s.Fingerprint == row.Fingerprint }); i >= 0 {
		return &a.opts.Sources[i]
	}
	return nil
}

// sinkOf finds the configured sink that a feed goes to, or nil.
func (a *Adaptor) sinkOf(feed store.Named) *Sink {
	if i := slices.IndexFunc(a.opts.Sinks, func(s Sink) bool { return s.Name == feed.Name && s.Channel == feed.Channel }); i >= 0 {
		return &a.opts.Sinks[i]
	}
	return nil
}

func (a *Adaptor) selected(source string) bool {
	return len(a.opts.Only) == 0 || slices.Contains(a.opts.Only, source)
}

// selectedSources lists the stored sources that this run acts on.
func (a *Adaptor) selectedSources(ctx context.Context) ([]store.Source, error) {
	stored, err := a.store.Sources(ctx)
	return slices.DeleteFunc(stored, func(s store.Source) bool { return !a.selected(s.Name) }), err
}

func (s *Sink) named() store.Named {
	return store.Named{Name: s.Name, Channel: s.Channel, Fingerprint: s.Fingerprint}
}
