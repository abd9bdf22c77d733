package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/sidefeed/sidefeed/adaptor"
	"github.com/sidefeed/sidefeed/cmd/sidefeed/internal/logging"
	"github.com/sidefeed/sidefeed/config"
	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/internal/footprint"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

// How long --stay-up waits after a fault, and for the last pod's hold on the state to end.
const (
	stayUpPause = 30 * time.Second
	lockedPause = 10 * time.Second
)

type runFlags struct {
	once, dryRun, reconcile, remap, stayUp, watch bool
	url                                           string
	limit                                         int
	sources                                       []string
	// reloads asks a daemon to read its configuration again.
	reloads backoff.Signal
}

func (a *app) runCommand() *cobra.Command {
	var flags runFlags
	command := &cobra.Command{
		Use:   "run",
		Short: "Poll the sources and publish their changes",
		Long:  "Polls each source at start and then on its schedule, and delivers what changed, until stopped.\nSIGHUP has it read the configuration again; a faulty one is reported, and the previous one stays in force.",
		Example: `  sidefeed run --config sidefeed.yaml
  sidefeed run --once --reconcile
  sidefeed run --dry-run --once
  sidefeed run --dry-run --url https://repository.example.org --limit 3`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			switch {
			case flags.url != "" && !flags.dryRun:
				return usagef("--url needs --dry-run; to publish, write a configuration with sidefeed init")
			case flags.url != "" && command.Flags().Changed("config"):
				return usagef("--url stands in for a configuration; give it or --config, not both")
			case flags.limit < 0 || flags.limit == 0 && command.Flags().Changed("limit"):
				return usagef("--limit must be 1 or more")
			}
			flags.once = flags.once || flags.url != "" || flags.limit > 0
			ctx, stop := context.WithCancel(command.Context())
			defer stop()
			if !flags.once {
				flags.reloads = a.reloadRequests(ctx, stop, flags.watch)
			}
			if flags.stayUp {
				return a.stayUp(ctx, flags)
			}
			return a.run(ctx, flags)
		},
	}
	set := command.Flags()
	set.BoolVar(&flags.once, "once", false, "poll each source once, deliver everything queued, and exit")
	set.BoolVar(&flags.dryRun, "dry-run", false, "print what would be sent; write no file and contact no sink")
	set.BoolVar(&flags.reconcile, "reconcile", false, "make the first poll a full pass")
	set.BoolVar(&flags.remap, "remap", false, "map every record again in a full pass, and send those that come out differently")
	set.StringVar(&flags.url, "url", "", "with --dry-run and no configuration: recognise the application at this `address`")
	set.IntVar(&flags.limit, "limit", 0, "stop after `N` changes; implies --once")
	set.StringSliceVar(&flags.sources, "source", nil, "follow only the source with this `name`; may be repeated")
	set.BoolVar(&flags.stayUp, "stay-up", false, "if starting fails, log it and try again, so that a sidecar never makes its pod unready")
	set.BoolVar(&flags.watch, "watch", false, "reload when the configuration, or a file that it names with ${file:…}, changes")
	for _, single := range []string{"once", "url", "limit"} {
		command.MarkFlagsMutuallyExclusive("stay-up", single)
		command.MarkFlagsMutuallyExclusive("watch", single)
	}
	return command
}

func (a *app) stayUp(ctx context.Context, flags runFlags) error {
	for {
		pause := stayUpPause
		if err := a.run(ctx, flags); errors.Is(err, adaptor.ErrLocked) {
			pause = lockedPause
		} else if err != nil && !errors.Is(err, errReported) {
			logging.New(a.stderr, logging.IsTerminal(a.stderr), slog.LevelInfo, a.redact).
				Error("sidefeed cannot start, and will try again", "code", rdss.CodeSystem, "error", err)
		}
		select {
		case <-time.After(pause):
		case <-flags.reloads:
		case <-ctx.Done():
			return nil
		}
	}
}

func (a *app) run(ctx context.Context, flags runFlags) error {
	w, err := a.wireRun(ctx, flags)
	if err != nil {
		return err
	}
	mode := adaptor.Follow
	if flags.dryRun {
		mode = adaptor.Rehearse
	}
	err = w.with(ctx, mode, func(opened *adaptor.Adaptor) error {
		if !flags.once {
			return (&daemon{wiring: w, adaptor: opened, flags: flags}).serve(ctx)
		}
		footprint.LimitHeap(len(w.config.Sources))
		if flags.dryRun {
			defer w.explainSilence(ctx, opened, time.Now())
		}
		return opened.Once(ctx)
	})
	if errors.Is(err, adaptor.ErrLocked) && !flags.stayUp && (flags.reconcile || flags.remap) {
		err = fmt.Errorf("%w; to have the running one make the full pass, run %s", err, flags.asReconcile())
	}
	if ctx.Err() != nil {
		w.log.Info("stopped")
	} else if flags.stayUp && errors.Is(err, adaptor.ErrLocked) {
		w.log.Info("waiting for another sidefeed to release the state")
		return err
	} else if err != nil {
		w.log.Error("the run failed", "code", rdss.CodeSystem, "error", err)
		return errReported
	}
	return nil
}

// asReconcile is the command that asks a daemon for what these flags ask.
func (f runFlags) asReconcile() string {
	command := "sidefeed reconcile"
	if len(f.sources) > 0 {
		command += " --source " + strings.Join(f.sources, ",")
	}
	if f.remap {
		command += " --remap"
	}
	return command
}

func (a *app) wireRun(ctx context.Context, flags runFlags) (w *wiring, err error) {
	if flags.url != "" {
		w, err = a.wireRecognised(ctx, flags.url)
	} else {
		w, err = a.wireLoaded(a.loadForRun(flags))
	}
	if err != nil {
		return nil, err
	}
	return w, w.prepareRun(flags)
}

func (a *app) loadForRun(flags runFlags) (*config.Config, error) {
	if flags.dryRun {
		return config.LoadPart(a.configPath, drivers(), config.Needs{Sources: true})
	}
	return config.Load(a.configPath, drivers())
}

// prepareRun makes the drivers, which contacts nothing.
func (w *wiring) prepareRun(flags runFlags) error {
	w.options.Reconcile, w.options.Remap, w.options.Limit = flags.reconcile, flags.remap, flags.limit
	if err := errors.Join(w.only(flags.sources), w.openSources(*w.config.Retry.MaxRetries)); err != nil {
		return err
	}
	if !flags.dryRun {
		if w.config.Tenant == unknownTenant {
			w.log.Warn(fillInTenant)
		}
		return errors.Join(w.requireMainSink(), w.openSinks())
	}
	for _, source := range w.options.Sources {
		if source.Files.Downloads() {
			w.log.Warn("a dry run downloads nothing, so files that are not yet measured or staged are shown as the source states them", "source", source.Name)
		}
	}
	return w.printInstead()
}
