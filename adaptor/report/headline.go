package report

import "github.com/sidefeed/sidefeed/internal/words"

// Headline sums a status up in one sentence.
func (s *Status) Headline() string {
	var objects, aside, pending, queued int64
	polled := true
	for _, source := range s.Sources {
		objects, aside, pending = objects+source.Objects, aside+source.Invalid, pending+source.Pending
		polled = polled && !source.LastSuccess.IsZero()
	}
	for _, sink := range s.Sinks {
		queued += sink.Queued
	}
	headline := "Working: "
	if !s.OK {
		headline = "Needs attention: "
	} else if !polled {
		headline = "Starting, with a first poll still to complete: "
	}
	headline += words.Count(objects, "object") + " published"
	if aside > 0 {
		headline += ", " + words.Count(aside, "record") + " set aside"
	}
	if pending > 0 {
		headline += ", " + words.Count(pending, "record") + " still to fetch"
	}
	if queued > 0 {
		headline += ", " + words.Count(queued, "message") + " waiting"
	}
	return headline + "."
}

// Verdict is Headline.
//
// Deprecated: Use Headline.
func (s *Status) Verdict() string { return s.Headline() }
