// Package status reads the state into reports for an operator.
package status

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/internal/outbox"
	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/adaptor/report"
	"github.com/sidefeed/sidefeed/config"
	"github.com/sidefeed/sidefeed/internal/words"
)

const (
	day           = 24 * time.Hour
	recentChanges = 15
	chartDays     = 14
	// lateBy is how overdue a poll or a delivery must be to count as a problem.
	lateBy = 30 * time.Minute
)

// Reporter sets the state against the configuration. It writes nothing.
type Reporter struct {
	State       *store.Store
	Sources     []config.Source
	Outbox      *outbox.Outbox
	OutboxLimit config.Size
	// Inbox is set if one is configured.
	Inbox bool
}

// Summary is how things stand, from counters alone, so that it is cheap however
// large the catalogue.
func (r *Reporter) Summary(ctx context.Context) (*report.Status, error) {
	status := &report.Status{
		At: time.Now().UTC(), State: r.State.Name(),
		Problems: []string{}, Leftovers: []string{}, Sources: []report.Source{}, Sinks: []report.Sink{},
	}
	if err := r.summariseSources(ctx, status); err != nil {
		return nil, err
	}
	if err := r.summariseSinks(ctx, status); err != nil {
		return nil, err
	}
	rewinds, err := r.Rewinds(ctx)
	if err != nil {
		return nil, err
	}
	status.Problems = append(status.Problems, rewinds...)
	receipts, err := r.State.Receipts(ctx)
	if r.Inbox || len(receipts) > 0 {
		status.Inbox = &report.Inbox{Received: receipts}
	}
	status.OK = len(status.Problems) == 0
	return status, err
}

func (r *Reporter) summariseSinks(ctx context.Context, status *report.Status) error {
	feeds, err := r.State.Feeds(ctx)
	if err != nil {
		return err
	}
	var stored []store.Named
	totals := map[[2]string]report.Sink{}
	for _, feed := range feeds {
		key := [2]string{feed.Name, feed.Channel}
		total, known := totals[key]
		if !known {
			stored = append(stored, feed.Named)
		}
		if err := r.addFeed(ctx, &total, feed); err != nil {
			return err
		}
		totals[key] = total
	}
	renames := store.FindRenames(stored, r.Outbox.SinksOf(outbox.InboxName))
	for _, sink := range stored {
		queued := totals[[2]string{sink.Name, sink.Channel}].Queued
		renamed := slices.ContainsFunc(renames, func(rename store.Rename) bool { return rename.From == sink.Name })
		if r.Outbox.Sink(sink) == nil && !renamed && (sink.Name != outbox.InboxName || queued > 0) {
			status.Leftovers = append(status.Leftovers, fmt.Sprintf(
				"sink %s (channel %s) is in the state but not in the configuration: its %d undelivered messages are kept, and it catches up if it comes back; to drop it, run sidefeed forget --sink '%s'",
				sink.Name, sink.Channel, queued, sink.Name))
		}
	}
	for _, sink := range r.Outbox.Sinks {
		total := totals[[2]string{sink.Name, sink.Channel}]
		total.Name, total.Type, total.Channel = sink.Name, sink.Type, sink.Channel
		status.Sinks = append(status.Sinks, total)
		if problem := r.sinkProblem(total, status.At); problem != "" {
			status.Problems = append(status.Problems, "sink "+sink.Name+": "+problem)
		}
	}
	return nil
}

func (r *Reporter) addFeed(ctx context.Context, total *report.Sink, feed store.Feed) error {
	total.Sent += feed.Queued - feed.Depth
	total.Queued += feed.Depth
	total.QueuedBytes += feed.Bytes
	total.LastSent = max(store.At(total.LastSent), feed.SentAt).Time()
	if feed.Depth == 0 {
		return nil
	}
	oldest, refused, err := r.State.Waiting(ctx, feed.ID)
	if total.OldestQueued.IsZero() || !oldest.IsZero() && oldest.Before(total.OldestQueued) {
		total.OldestQueued = oldest
	}
	if total.Refused += refused; feed.Failure != "" {
		total.LastError = feed.Failure
	}
	return err
}

func (r *Reporter) sinkProblem(sink report.Sink, now time.Time) string {
	var paused string
	if sink.QueuedBytes >= int64(r.OutboxLimit) {
		paused = "polling is paused at state.outbox_limit; "
	}
	switch {
	case sink.LastError != "":
		return fmt.Sprintf("%sdelivery fails, with %s waiting: %s", paused, words.Count(sink.Queued, "message"), sink.LastError)
	case sink.Refused > 0:
		return fmt.Sprintf("%sit refused %s; sidefeed failures says why, and sidefeed retry sends again", paused, words.Count(sink.Refused, "message"))
	case sink.Queued > 0 && (paused != "" || now.Sub(sink.OldestQueued) > lateBy):
		return fmt.Sprintf("%sit is behind by %s, the oldest from %s", paused, words.Count(sink.Queued, "message"), sink.OldestQueued.Format(time.RFC3339))
	}
	return ""
}

// Status is the Summary with recent changes and preservation. It lists up to
// waiting of the objects that have not been preserved.
func (r *Reporter) Status(ctx context.Context, waiting int) (*report.Status, error) {
	status, err := r.Summary(ctx)
	if err != nil {
		return nil, err
	}
	from := status.At.Truncate(day).Add(-(chartDays - 1) * day)
	busyDays, err := r.State.Days(ctx, from)
	if err != nil {
		return nil, err
	}
	for n := range chartDays {
		today := report.Day{Day: from.AddDate(0, 0, n)}
		if i := slices.IndexFunc(busyDays, func(d report.Day) bool { return d.Day.Equal(today.Day) }); i >= 0 {
			today = busyDays[i]
		}
		status.Days = append(status.Days, today)
	}
	sources, err := r.State.Sources(ctx)
	if err != nil {
		return nil, err
	}
	recent, err := r.State.Recent(ctx, sources, recentChanges)
	if err != nil {
		return nil, err
	}
	if status.Recent, err = r.changesOf(ctx, sources, recent); err != nil || status.Inbox == nil {
		return status, err
	}
	return status, r.addPreservation(ctx, status.Inbox, sources, waiting)
}

func (r *Reporter) addPreservation(ctx context.Context, inbox *report.Inbox, sources []store.Source, waiting int) (err error) {
	if inbox.Preserved, err = r.State.CountPreserved(ctx); err != nil {
		return err
	}
	allCounts, err := r.State.Counts(ctx)
	if err != nil {
		return err
	}
	inbox.NotPreserved = -inbox.Preserved
	for _, counts := range allCounts {
		inbox.NotPreserved += counts.Objects()
	}
	unpreserved, err := r.State.Unpreserved(ctx, waiting)
	if err == nil {
		inbox.Waiting, err = r.changesOf(ctx, sources, unpreserved)
	}
	return err
}
