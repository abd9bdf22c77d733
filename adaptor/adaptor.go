// Package adaptor is the channel adaptor itself: it schedules polls, compares
// what they find with the state, versions and queues the changes, and delivers
// them. It knows no one protocol.
package adaptor

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/sidefeed/sidefeed/adaptor/files"
	"github.com/sidefeed/sidefeed/adaptor/internal/outbox"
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
	Poller pollers.Poller
	// Concurrency is how many calls of Fetch or Confirm the poller takes at once. Zero means one.
	Concurrency int
	Dialect     mappers.Dialect
	Builder     *mappers.Builder
	// Files is nil to publish files just as the dialect found them.
	Files *files.Resolver
}

// Sink is a configured sink with its driver.
type Sink struct {
	config.Sink
	Driver sinks.Sink
	// Unread is set if its settings could not be read. Only Inspect, Rehearse and DismissRestore allow that.
	Unread bool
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

// Generator names us in every header.
const Generator = outbox.Generator

// Adaptor joins sources to sinks through the state.
type Adaptor struct {
	opts   Options
	mode   Mode
	store  *store.Store
	outbox *outbox.Outbox
	log    *slog.Logger
	// assisting is set when a daemon owns the state file.
	assisting bool
	// released is set once the state is closed, or has passed to a successor.
	released bool
	// enrolled gives each source's id in the state, as of Open.
	enrolled map[string]int64
	// polledSources holds the names of those that have had Reconcile and Remap applied in this run.
	polledSources sync.Map
	// followed holds the sources that the daemon has just now, by name.
	followed sync.Map
	// pulse is when the daemon last went round its loop.
	pulse atomic.Int64
}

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

// configured is false for a source that only the state still knows.
func (a *Adaptor) configured(row store.Source) bool {
	return a.sourceOf(row) != nil || row.Name == outbox.InboxName && a.opts.Inbox != nil
}

func (a *Adaptor) selected(source string) bool {
	return len(a.opts.Only) == 0 || slices.Contains(a.opts.Only, source)
}

// selectedSources lists the stored sources that this run acts on.
func (a *Adaptor) selectedSources(ctx context.Context) ([]store.Source, error) {
	stored, err := a.store.Sources(ctx)
	return slices.DeleteFunc(stored, func(s store.Source) bool { return !a.selected(s.Name) }), err
}
