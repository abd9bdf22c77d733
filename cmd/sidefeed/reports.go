package main

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sidefeed/sidefeed/adaptor"
	"github.com/sidefeed/sidefeed/adaptor/report"
	"github.com/sidefeed/sidefeed/config"
	"github.com/sidefeed/sidefeed/internal/words"
)

// inspect opens the state read-only, for the given sources or all of them.
func (a *app) inspect(ctx context.Context, sources []string, work func(*adaptor.Adaptor) error) error {
	w, err := a.loadPart(config.Needs{})
	if err != nil {
		return err
	}
	if err := w.only(sources); err != nil {
		return err
	}
	return w.with(ctx, adaptor.Inspect, work)
}

func (a *app) statusCommand() *cobra.Command {
	var unpreserved int
	command := &cobra.Command{
		Use:   "status",
		Short: "Say how each source and sink stands",
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			return a.inspect(command.Context(), nil, func(opened *adaptor.Adaptor) error {
				status, err := opened.Status(command.Context(), max(unpreserved, 0))
				if err != nil {
					return err
				}
				return a.print(status, func(p *printer) { p.status(status) })
			})
		},
	}
	command.Flags().IntVar(&unpreserved, "unpreserved", 10, "with an inbox, list up to `N` objects that have not been preserved")
	return a.withJSON(command)
}

func (p *printer) status(status *report.Status) {
	number := words.Number
	p.row(status.Headline())
	for _, note := range slices.Concat(status.Problems, status.Warnings, status.Leftovers) {
		p.row("- " + note)
	}
	p.heading("SOURCE", "TYPE", "OBJECTS", "SET ASIDE", "TO FETCH", "HELD", "LAST GOOD POLL", "LAST FULL PASS")
	for _, s := range status.Sources {
		p.row(s.Name, s.Type, number(s.Objects), number(s.Invalid), number(s.Pending), number(s.HeldDeletions),
			words.Ago(s.LastSuccess, status.At), words.Ago(s.LastFullPass, status.At))
	}
	for _, s := range status.Sources {
		if h := s.Harvest; h != nil {
			p.line("Listing %s: %s.", s.Name, words.Progress(h.Read, h.Total, h.At.Sub(h.Began)))
		}
	}
	p.heading("SINK", "TYPE", "CHANNEL", "DELIVERED", "WAITING", "REFUSED", "LAST DELIVERY")
	for _, s := range status.Sinks {
		p.row(s.Name, s.Type, s.Channel, number(s.Sent), number(s.Queued), number(s.Refused), words.Ago(s.LastSent, status.At))
	}
	inbox := status.Inbox
	if inbox == nil {
		return
	}
	received := []string{"nothing"}
	for i, outcome := range slices.Sorted(maps.Keys(inbox.Received)) {
		received = append(received[:i], number(inbox.Received[outcome])+" "+outcome)
	}
	p.heading("Received: " + strings.Join(received, ", ") + ".")
	p.line("Preserved: %s; not yet: %s.", words.Count(inbox.Preserved, "object"), number(inbox.NotPreserved))
	p.objects("NOT YET PRESERVED", inbox.Waiting)
}

func (p *printer) objects(heading string, objects []report.Change) {
	if len(objects) > 0 {
		p.heading(heading, "SOURCE", "TITLE")
	}
	for _, object := range objects {
		p.row(object.SourceID, object.Source, fmt.Sprintf("%.80s", object.Title))
	}
}

func (a *app) failuresCommand() *cobra.Command {
	return a.withJSON(&cobra.Command{
		Use:   "failures",
		Short: "List set-aside records, refused messages and held deletions, with reasons",
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			return a.inspect(command.Context(), nil, func(opened *adaptor.Adaptor) error {
				failures, err := opened.Failures(command.Context(), math.MaxInt32)
				if err != nil {
					return err
				}
				return a.print(failures, func(p *printer) { p.failures(failures) })
			})
		},
	})
}

func (p *printer) failures(failures *report.Failures) {
	if len(failures.Records) > 0 {
		p.heading("RECORD", "SOURCE", "STATE", "SINCE", "REASON")
	}
	for _, r := range failures.Records {
		p.row(r.SourceID, r.Source, r.Kind, localTime(r.Since), r.Code+": "+r.Reason)
	}
	if len(failures.Messages) > 0 {
		p.heading("REFUSED MESSAGE", "SINK", "RECORD", "REASON")
	}
	for _, m := range failures.Messages {
		p.row(m.MessageID, m.Sink, m.SourceID, m.Reason)
	}
	if len(failures.Held) > 0 {
		p.heading("DELETION HELD", "SOURCE", "REASON", "TITLE")
	}
	for _, held := range failures.Held {
		p.row(held.SourceID, held.Source, held.Reason, held.Title)
	}
	if !p.started {
		p.row("No record is set aside, no message refused and no deletion held.")
	}
}

func (a *app) showCommand() *cobra.Command {
	var sources []string
	command := &cobra.Command{
		Use:   "show ID",
		Short: "Show one object, with its versions and each delivery",
		Long:  "Shows one object, given its source's own id or the UUID of any of its versions. --json adds the current body.",
		Args:  cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			return a.inspect(command.Context(), sources, func(opened *adaptor.Adaptor) error {
				objects, err := opened.Show(command.Context(), args[0])
				if err != nil {
					return err
				} else if len(objects) == 0 {
					return fmt.Errorf("no object has the id or UUID %q; give the source's own id whole, such as oai:repository.example.org:12", args[0])
				}
				// An id that several sources use gives one line of JSON for each.
				for i := 0; i < len(objects) && err == nil; i++ {
					err = a.print(objects[i], func(p *printer) {
						p.started = i > 0
						p.object(objects[i])
					})
				}
				return err
			})
		},
	}
	command.Flags().StringSliceVar(&sources, "source", nil, "look only in the source with this `name`")
	return a.withJSON(command)
}

func (p *printer) object(object report.Object) {
	p.heading("Record", object.SourceID)
	p.row("Source", object.Source)
	switch {
	case object.Published:
		p.row("Title", object.Title)
		p.row("UUID", object.UUID)
		p.row("Preserved", map[bool]string{true: "yes", false: "no archival package is known for this version"}[object.Preserved])
	case len(object.Versions) > 0:
		p.row("Standing", "deleted")
	default:
		p.row("Standing", "never published")
	}
	if object.Held {
		p.row("Standing", "gone from the source; the brake holds its deletion")
	}
	if problem := object.Trouble; problem != nil {
		p.row("Problem", strings.TrimSpace(fmt.Sprintf("%s since %s %s %s", problem.Kind, localTime(problem.Since), problem.Code, problem.Reason)))
	}
	for _, version := range object.Versions {
		p.heading(fmt.Sprintf("%s  %s  %s", localTime(version.At), version.Kind, version.UUID))
		for _, d := range version.Deliveries {
			p.row("  "+d.Sink, d.Status, localTime(d.At), d.MessageID, d.Refusal)
		}
		for _, event := range version.Preservation {
			p.row("  preservation", event.Event, localTime(event.At), event.PackageType+" "+event.Package, event.Detail)
		}
	}
}
