package adaptor

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/adaptor/report"
	"github.com/sidefeed/sidefeed/internal/words"
)

const (
	recentChanges = 15
	chartDays     = 14
	// lateBy is how overdue a poll or a delivery must be to count as a problem.
	lateBy = 30 * time.Minute
)

// Summary is how things stand, from counters alone, so that it is cheap however
// large the catalogue.
func (a *Adaptor) Summary(ctx context.Context) (*report.Status, error) {
	status := &report.Status{
		At: time.Now().UTC(), State: a.store.Name(),
		Problems: []string{}, Leftovers: []string{}, Sources: []report.Source{}, Sinks: []report.Sink{},
	}
	if err := a.summariseSources(ctx, status); err != nil {
		return nil, err
	}
	if err := a.summariseSinks(ctx, status); err != nil {
		return nil, err
	}
	receipts, err := a.store.Receipts(ctx)
	if a.opts.Inbox != nil || len(receipts) > 0 {
		status.Inbox = &report.Inbox{Received: receipts}
	}
	status.OK = len(status.Problems) == 0
	return status, err
}

func (a *Adaptor) summariseSources(ctx context.Context, status *report.Status) error {
	stored, err := a.store.Sources(ctx)
	if err != nil {
		return err
	}
	tallies, err := a.store.Tallies(ctx)
	if err != nil {
		return err
	}
	summaries := map[string]report.Source{}
	for _, row := range stored {
		var tally store.Tally
		if i := slices.IndexFunc(tallies, func(t store.Tally) bool { return t.Source == row.ID }); i >= 0 {
			tally = tallies[i]
		}
		p := row.Progress
		summaries[row.Name] = report.Source{
			Objects: tally.Creates - tally.Deletes, Changes: tally.Changes, Invalid: tally.Invalid, Pending: tally.Pending, HeldDeletions: p.Held,
			Cursor: p.Cursor, LastPoll: p.LastPoll, LastSuccess: p.LastSuccess, LastFullPass: p.LastFull, LastError: p.LastError, PollFailures: p.Failures,
		}
		if a.source(row.Name) == nil && row.Name != inboxName {
			status.Leftovers = append(status.Leftovers, fmt.Sprintf(
				"source %s is in the state but not in the configuration: its %d objects stay published and are no longer followed, and if it was renamed they are being created again; restore its name, or run sidefeed forget --source %s",
				row.Name, summaries[row.Name].Objects, row.Name))
		}
	}
	if fault := summaries[inboxName].LastError; fault != "" && a.opts.Inbox != nil {
		status.Problems = append(status.Problems, "the inbox cannot be read: "+fault)
	}
	for _, source := range a.opts.Sources {
		summary := summaries[source.Name]
		summary.Name, summary.Type = source.Name, source.Type
		status.Sources = append(status.Sources, summary)
		problem := func(format string, args ...any) {
			status.Problems = append(status.Problems, "source "+source.Name+": "+fmt.Sprintf(format, args...))
		}
		if summary.LastError != "" {
			problem("the last poll did not complete: %s", summary.LastError)
		} else if last := summary.LastPoll; !last.IsZero() && status.At.After(source.Schedule.Next(last.Local()).Add(lateBy)) {
			problem("no poll has ended since %s; unless a long one is under way, check that sidefeed is running", last.Format(time.RFC3339))
		}
		if summary.HeldDeletions > 0 {
			problem("the brake is holding %d deletions; sidefeed failures lists them, and sidefeed approve lets them go", summary.HeldDeletions)
		}
	}
	return nil
}

func (a *Adaptor) summariseSinks(ctx context.Context, status *report.Status) error {
	feeds, err := a.store.Feeds(ctx)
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
		if err := a.addFeed(ctx, &total, feed); err != nil {
			return err
		}
		totals[key] = total
	}
	renames := store.FindRenames(stored, a.allSinks())
	for _, sink := range stored {
		queued := totals[[2]string{sink.Name, sink.Channel}].Queued
		renamed := slices.ContainsFunc(renames, func(r store.Rename) bool { return r.From == sink.Name })
		if a.sinkOf(sink) == nil && !renamed && (sink.Name != inboxName || queued > 0) {
			status.Leftovers = append(status.Leftovers, fmt.Sprintf(
				"sink %s (channel %s) is in the state but not in the configuration: its %d undelivered messages are kept, and it catches up if it comes back; to drop it, run sidefeed forget --sink '%s'",
				sink.Name, sink.Channel, queued, sink.Name))
		}
	}
	for _, sink := range a.opts.Sinks {
		total := totals[[2]string{sink.Name, sink.Channel}]
		total.Name, total.Type, total.Channel = sink.Name, sink.Type, sink.Channel
		status.Sinks = append(status.Sinks, total)
		if problem := a.sinkProblem(total, status.At); problem != "" {
			status.Problems = append(status.Problems, "sink "+sink.Name+": "+problem)
		}
	}
	return nil
}

func (a *Adaptor) addFeed(ctx context.Context, total *report.Sink, feed store.Feed) error {
	total.Sent += feed.Queued - feed.Depth
	total.Queued += feed.Depth
	total.QueuedBytes += feed.Bytes
	total.LastSent = max(store.At(total.LastSent), feed.SentAt).Time()
	if feed.Depth == 0 {
		return nil
	}
	oldest, refused, err := a.store.Waiting(ctx, feed.ID)
	if total.OldestQueued.IsZero() || !oldest.IsZero() && oldest.Before(total.OldestQueued) {
		total.OldestQueued = oldest
	}
	if total.Refused += refused; feed.Failure != "" {
		total.LastError = feed.Failure
	}
	return err
}

func (a *Adaptor) sinkProblem(sink report.Sink, now time.Time) string {
	var paused string
	if sink.QueuedBytes >= int64(a.opts.State.OutboxLimit) {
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
func (a *Adaptor) Status(ctx context.Context, waiting int) (*report.Status, error) {
	status, err := a.Summary(ctx)
	if err != nil {
		return nil, err
	}
	from := status.At.Truncate(day).Add(-(chartDays - 1) * day)
	busyDays, err := a.store.Days(ctx, from)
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
	sources, err := a.store.Sources(ctx)
	if err != nil {
		return nil, err
	}
	recent, err := a.store.Recent(ctx, sources, recentChanges)
	if err != nil {
		return nil, err
	}
	if status.Recent, err = a.changesOf(ctx, sources, recent); err != nil || status.Inbox == nil {
		return status, err
	}
	return status, a.addPreservation(ctx, status.Inbox, sources, waiting)
}

func (a *Adaptor) addPreservation(ctx context.Context, inbox *report.Inbox, sources []store.Source, waiting int) (err error) {
	if inbox.Preserved, err = a.store.CountPreserved(ctx); err != nil {
		return err
	}
	tallies, err := a.store.Tallies(ctx)
	if err != nil {
		return err
	}
	inbox.NotPreserved = -inbox.Preserved
	for _, tally := range tallies {
		inbox.NotPreserved += tally.Creates - tally.Deletes
	}
	unpreserved, err := a.store.Unpreserved(ctx, waiting)
	if err == nil {
		inbox.Waiting, err = a.changesOf(ctx, sources, unpreserved)
	}
	return err
}
