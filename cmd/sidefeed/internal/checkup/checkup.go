// Package checkup tries out each part of a configuration, and changes nothing.
package checkup

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/sidefeed/sidefeed/adaptor"
)

// Result is how one part fared.
type Result struct {
	// Part is configuration, state, source, files, sink or inbox.
	Part   string `json:"part"`
	Name   string `json:"name,omitempty"`
	OK     bool   `json:"ok"`
	Detail string `json:"detail"`
	// Warnings are what looks wrong, but would not stop a run.
	Warnings []string `json:"warnings,omitempty"`
}

type finding struct {
	detail   string
	warnings []string
}

const usable = "can be used"

type trial struct {
	part, name string
	run        func(context.Context) (finding, error)
}

// Run tries all the parts that have drivers at once, and gives each until the timeout.
func Run(ctx context.Context, opts adaptor.Options, timeout time.Duration) []Result {
	reach := func(check func(context.Context) error) func(context.Context) (finding, error) {
		return func(ctx context.Context) (finding, error) { return finding{detail: usable}, check(ctx) }
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	trials := []trial{{"state", "", func(ctx context.Context) (finding, error) {
		detail, err := checkState(ctx, opts)
		return finding{detail: detail}, err
	}}}
	for _, source := range opts.Sources {
		sampled := sync.OnceValue(func() *sample { return takeSample(ctx, source) })
		trials = append(trials, trial{"source", source.Name, func(context.Context) (finding, error) { return sampled().report() }})
		if source.Files != nil && source.Files.Downloads() {
			trials = append(trials, trial{"files", source.Name, func(ctx context.Context) (finding, error) { return checkFiles(ctx, source, sampled) }})
		}
	}
	for _, sink := range opts.Sinks {
		if sink.Driver != nil {
			trials = append(trials, trial{"sink", sink.Name, reach(sink.Driver.Check)})
		}
	}
	if opts.Inbox != nil && opts.Inbox.Receiver != nil {
		trials = append(trials, trial{"inbox", "", reach(opts.Inbox.Receiver.Check)})
	}

	results := make([]Result, len(trials))
	var running sync.WaitGroup
	for i, t := range trials {
		running.Go(func() {
			found, err := t.run(ctx)
			detail := found.detail
			if err != nil && ctx.Err() != nil {
				detail = fmt.Sprintf("no answer within %s (%v); check its address, or allow longer with --timeout", timeout, err)
			} else if err != nil {
				detail = err.Error()
			}
			results[i] = Result{Part: t.part, Name: t.name, OK: err == nil, Detail: opts.Redact(detail)}
			for _, warning := range found.warnings {
				results[i].Warnings = append(results[i].Warnings, opts.Redact(warning))
			}
		})
	}
	running.Wait()
	return results
}
