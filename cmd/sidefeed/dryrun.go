package main

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/sidefeed/sidefeed/adaptor"
	"github.com/sidefeed/sidefeed/adaptor/report"
	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/internal/words"
)

// explainSilence says why a dry run has printed nothing, if it has not. It
// reports false while a source has yet to be polled since began.
func (w *wiring) explainSilence(ctx context.Context, opened *adaptor.Adaptor, began time.Time) (settled bool) {
	status, err := opened.Summary(ctx)
	if err != nil || status.Sinks[0].Sent+status.Sinks[0].Queued > 0 {
		return true
	}
	sources := slices.DeleteFunc(status.Sources, func(s report.Source) bool {
		return len(w.options.Only) > 0 && !slices.Contains(w.options.Only, s.Name)
	})
	if slices.ContainsFunc(sources, func(s report.Source) bool { return s.LastPoll.Before(began) }) {
		return false
	}
	for _, source := range sources {
		w.log.Warn("there is nothing to print: "+whySilent(source), "source", source.Name)
	}
	return true
}

// awaitSilence is explainSilence for a dry run that goes on.
func (w *wiring) awaitSilence(ctx context.Context, opened *adaptor.Adaptor, began time.Time) {
	for backoff.Sleep(ctx, time.Second) == nil {
		if w.explainSilence(ctx, opened, began) {
			return
		}
	}
}

func whySilent(source report.Source) string {
	if source.LastError != "" {
		return "the poll did not complete"
	}
	var reasons []string
	add := func(count int64, noun, reason string) {
		if count > 0 {
			reasons = append(reasons, words.Count(count, noun)+" "+reason)
		}
	}
	add(source.Objects, "object", "published already, with no change found (--reconcile reads every record, --remap maps each again, and sidefeed map ID prints one)")
	add(source.Invalid, "record", "set aside as invalid (sidefeed map ID says why)")
	add(source.Pending, "record", "still to fetch")
	add(source.HeldDeletions, "deletion", "held by the brake")
	if len(reasons) == 0 {
		return "the source lists no public record with an id; check its url, and any set, records, id or public key"
	}
	return strings.Join(reasons, "; ")
}
