// Package checkup tries out each part of a configuration, and changes nothing.
package checkup

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/sidefeed/sidefeed/adaptor"
	"github.com/sidefeed/sidefeed/internal/words"
	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/pollers"
)

// sampleSize is how many of a source's records are mapped.
const sampleSize = 5

// Result is how one part fared.
type Result struct {
	// Part is configuration, state, source, files, sink or inbox.
	Part   string `json:"part"`
	Name   string `json:"name,omitempty"`
	OK     bool   `json:"ok"`
	Detail string `json:"detail"`
}

type trial struct {
	part, name string
	run        func(context.Context) (detail string, err error)
}

// Run tries all the parts at once, and gives each until the timeout.
func Run(ctx context.Context, opts adaptor.Options, timeout time.Duration) []Result {
	reach := func(check func(context.Context) error) func(context.Context) (string, error) {
		return func(ctx context.Context) (string, error) { return "can be used", check(ctx) }
	}
	trials := []trial{{"state", "", func(ctx context.Context) (string, error) { return checkState(ctx, opts) }}}
	for _, source := range opts.Sources {
		trials = append(trials, trial{"source", source.Name, func(ctx context.Context) (string, error) { return checkSource(ctx, source) }})
		if source.Files != nil && source.Files.Downloads() {
			trials = append(trials, trial{"files", source.Name, reach(source.Files.Check)})
		}
	}
	for _, sink := range opts.Sinks {
		trials = append(trials, trial{"sink", sink.Name, reach(sink.Driver.Check)})
	}
	if opts.Inbox != nil {
		trials = append(trials, trial{"inbox", "", reach(opts.Inbox.Receiver.Check)})
	}

	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	results := make([]Result, len(trials))
	var running sync.WaitGroup
	for i, t := range trials {
		running.Go(func() {
			detail, err := t.run(ctx)
			if err != nil && ctx.Err() != nil {
				detail = fmt.Sprintf("no answer within %s (%v); check its address, or allow longer with --timeout", timeout, err)
			} else if err != nil {
				detail = err.Error()
			}
			results[i] = Result{Part: t.part, Name: t.name, OK: err == nil, Detail: opts.Redact(detail)}
		})
	}
	running.Wait()
	return results
}

func checkState(ctx context.Context, opts adaptor.Options) (string, error) {
	a, err := adaptor.Open(ctx, opts, adaptor.Inspect)
	if errors.Is(err, adaptor.ErrNoState) {
		if opts.State.URL == "" {
			return "none yet; the first run creates it", checkWritable(filepath.Dir(opts.State.Path))
		}
		return "none yet; the first run creates it", nil
	} else if err != nil {
		return "", err
	}
	defer func() { _ = a.Close() }() // it was only read
	status, err := a.Summary(ctx)
	if err != nil {
		return "", err
	}
	detail := status.State + " can be read"
	for _, leftover := range status.Leftovers {
		detail += "; " + leftover
	}
	return detail, nil
}

// checkWritable tries the nearest folder that exists, since a run makes the rest.
func checkWritable(folder string) error {
	probe, err := os.CreateTemp(folder, ".sidefeed-check")
	if parent := filepath.Dir(folder); errors.Is(err, os.ErrNotExist) && parent != folder {
		return checkWritable(parent)
	} else if err != nil {
		return fmt.Errorf("%w; set state.path to a folder that can be written", err)
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}

var errSampled = errors.New("the sample is large enough")

func checkSource(ctx context.Context, source adaptor.Source) (string, error) {
	var (
		mapped, invalid int64
		total           int
		title           string
		firstFault      error
	)
	_, err := source.Poller.List(ctx, pollers.Query{}, func(page pollers.Page) error {
		total = page.Total
		for _, record := range page.Records {
			item, err := mapRecord(ctx, source, record)
			switch {
			case ctx.Err() != nil:
				return ctx.Err()
			case errors.Is(err, mappers.ErrEmpty):
			case err != nil:
				if invalid++; firstFault == nil {
					firstFault = fmt.Errorf("record %q: %w", record.ID, err)
				}
			default:
				mapped, title = mapped+1, item.Title
			}
			if mapped+invalid == sampleSize {
				return errSampled
			}
		}
		if mapped+invalid > 0 {
			return errSampled
		}
		return nil
	})
	switch {
	case mapped == 0 && firstFault != nil:
		return "", fmt.Errorf("none of its first %s can be published: %w", words.Count(invalid, "record"), firstFault)
	case mapped == 0 && err != nil:
		return "", err
	case mapped == 0:
		return "it answers, and lists no public records", nil
	}
	detail := fmt.Sprintf("mapped %s, such as %.60q", words.Count(mapped, "record"), title)
	if total > 0 {
		detail += fmt.Sprintf("; it lists %s", words.Number(int64(total)))
	}
	if firstFault != nil {
		detail += fmt.Sprintf("; %d would be set aside, first %v", invalid, firstFault)
	}
	return detail, nil
}

// mapRecord returns mappers.ErrEmpty for any record that is gone.
func mapRecord(ctx context.Context, source adaptor.Source, record pollers.Record) (item mappers.Item, err error) {
	id := record.ID
	if id == "" {
		return item, record.Problem
	}
	if record.Status == pollers.Partial || record.Status == pollers.Unreadable {
		if record, err = source.Poller.Fetch(ctx, record); err != nil {
			return item, err
		}
	}
	if record.Status == pollers.Gone {
		return item, mappers.ErrEmpty
	}
	if item, err = source.Dialect.Item(mappers.Record{ID: id, Data: record.Data, Extra: record.Extra, JSON: record.JSON}); err != nil {
		return item, err
	}
	return item, source.Builder.Draft(id, item).Problem()
}
