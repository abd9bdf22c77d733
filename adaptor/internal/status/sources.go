package status

import (
	"cmp"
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
	// silentFor is how long a first listing may give nothing before that needs attention.
	silentFor = time.Minute
	// staleAfter is how long without progress means that a listing is no longer under way.
	staleAfter = 5 * time.Minute
)

func (r *Reporter) summariseSources(ctx context.Context, status *report.Status) error {
	stored, err := r.State.Sources(ctx)
	if err != nil {
		return err
	}
	allCounts, err := r.State.Counts(ctx)
	if err != nil {
		return err
	}
	rows, counts := map[string]store.Source{}, map[int64]store.Counts{}
	for _, c := range allCounts {
		counts[c.Source] = c
	}
	for _, row := range stored {
		if rows[row.Name] = row; row.Name != outbox.InboxName && !slices.ContainsFunc(r.Sources, func(s config.Source) bool { return s.Name == row.Name }) {
			status.Leftovers = append(status.Leftovers, fmt.Sprintf(
				"source %s is in the state but not in the configuration: its %d objects stay published and are no longer followed, and if it was renamed they are being created again; restore its name, or run sidefeed forget --source %s",
				row.Name, counts[row.ID].Objects(), row.Name))
		}
	}
	if fault := rows[outbox.InboxName].Progress.LastError; fault != "" && r.Inbox {
		status.Problems = append(status.Problems, "the inbox cannot be read: "+fault)
	}
	for _, source := range r.Sources {
		row := rows[source.Name]
		status.Sources = append(status.Sources, summarise(&source, &row.Progress, counts[row.ID], status.At))
		for _, problem := range slices.Concat(pollProblems(&source, &row, status.At), recordProblems(&row.Progress, counts[row.ID])) {
			status.Problems = append(status.Problems, "source "+source.Name+": "+problem)
		}
		overlap := row.Progress.Overlap
		if i := slices.IndexFunc(stored, func(s store.Source) bool { return s.ID == overlap.Source }); i >= 0 {
			status.Warnings = append(status.Warnings, fmt.Sprintf(
				"source %s publishes ids that source %s does too, such as %q; if they are one application, consumers get each record twice", source.Name, stored[i].Name, overlap.Key))
		}
	}
	return nil
}

func summarise(source *config.Source, p *store.Progress, counts store.Counts, now time.Time) report.Source {
	summary := report.Source{
		Name: source.Name, Type: source.Type,
		Objects: counts.Objects(), Changes: counts.Changes, Invalid: counts.Invalid, Pending: counts.Pending, HeldDeletions: counts.Held,
		Cursor: p.Cursor, LastPoll: p.LastPoll, LastSuccess: p.LastSuccess, LastFullPass: p.LastFull, LastError: p.LastError, PollFailures: p.Failures,
	}
	if p.Harvest.Read > 0 && now.Sub(p.Harvest.At) < staleAfter {
		summary.Harvest = &p.Harvest
	}
	return summary
}

func pollProblems(source *config.Source, row *store.Source, now time.Time) (problems []string) {
	p := &row.Progress
	switch last := cmp.Or(p.Harvest.At, p.LastPoll); {
	case p.LastError != "":
		problems = append(problems, "the last poll did not complete: "+p.LastError)
	case p.LastPoll.IsZero() && p.Harvest.Read == 0 && !last.IsZero() && now.Sub(last) > silentFor:
		problems = append(problems, fmt.Sprintf("it has given nothing since it was first asked, at %s; the log says why, and sidefeed check tries its address", last.Format(time.RFC3339)))
	case !last.IsZero() && now.After(source.Schedule.Next(last.Local()).Add(lateBy)):
		problems = append(problems, fmt.Sprintf("no poll has got anywhere since %s; check that sidefeed is running", last.Format(time.RFC3339)))
	}
	if flood := p.Flood; flood.Deletions > 0 && flood.Approvals == row.Approvals && now.Sub(flood.At).Abs() < day {
		problems = append(problems, fmt.Sprintf("it said at once that %s were deleted, and that was sent; if this was meant, run sidefeed approve", words.Count(flood.Deletions, "object")))
	}
	if p.Gaps.Records > 0 {
		problems = append(problems, fmt.Sprintf(
			"its last full listing lacked %s that still exist, so it may lack new ones too; sidefeed lists it again by itself, and if this lasts, check the application's index",
			words.Count(p.Gaps.Records, "record")))
	}
	return problems
}

func recordProblems(p *store.Progress, counts store.Counts) (problems []string) {
	// A few bad records are the repository manager's business. Many mean that the feed is at fault.
	objects := counts.Objects()
	many := func(records int64) bool {
		return records > 0 && objects == 0 || records > 1 && records >= objects || records > 10 && records*10 > objects
	}
	if counts.Held > 0 {
		problems = append(problems, fmt.Sprintf("the brake is holding %d deletions; sidefeed failures lists them, and sidefeed approve lets them go", counts.Held))
	}
	if many(counts.Invalid) {
		problems = append(problems, words.Count(counts.Invalid, "record")+" set aside, which is a large share of it; sidefeed failures says why, and sidefeed map shows what one maps to")
	}
	if many(counts.Failing) {
		problems = append(problems, words.Count(counts.Failing, "record")+" could not be fetched, which is a large share of it; sidefeed failures says why")
	}
	if p.Unidentified > 0 {
		problems = append(problems, words.Count(p.Unidentified, "listed record")+" left out for want of a usable id; the log says why; check the source's id")
	}
	return problems
}
