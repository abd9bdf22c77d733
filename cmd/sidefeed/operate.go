package main

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/sidefeed/sidefeed/adaptor"
	"github.com/sidefeed/sidefeed/adaptor/report"
	"github.com/sidefeed/sidefeed/internal/words"
)

// operation is a command that changes the state, beside a daemon or without one.
type operation struct {
	sources []string
	// check, if set, looks at the flags once the configuration is known.
	check    func(*wiring) error
	do       func(context.Context, *adaptor.Adaptor) (report.Outcome, error)
	describe func(*printer, report.Outcome)
}

func (a *app) operationCommand(command *cobra.Command, op *operation) *cobra.Command {
	command.Args = cobra.NoArgs
	command.RunE = func(command *cobra.Command, _ []string) error {
		w, err := a.load()
		if err != nil {
			return err
		}
		if op.check != nil {
			err = op.check(w)
		}
		if err := errors.Join(err, w.only(op.sources), w.openSinks()); err != nil {
			return err
		}
		return w.with(command.Context(), adaptor.Operate, func(opened *adaptor.Adaptor) error {
			outcome, err := op.do(command.Context(), opened)
			if err != nil {
				return err
			}
			return a.print(outcome, func(p *printer) { op.describe(p, outcome) })
		})
	}
	return a.withJSON(command)
}

func (op *operation) bySource(command *cobra.Command) *cobra.Command {
	command.Flags().StringSliceVar(&op.sources, "source", nil, "only the source with this `name`; may be repeated")
	return command
}

func sentBy(outcome report.Outcome) string {
	if outcome.Daemon {
		return "queued for the running daemon to send"
	}
	return "sent"
}

func (a *app) approveCommand() *cobra.Command {
	op := &operation{
		do: func(ctx context.Context, opened *adaptor.Adaptor) (report.Outcome, error) { return opened.Approve(ctx) },
		describe: func(p *printer, outcome report.Outcome) {
			if outcome.Records == 0 {
				p.row("The brake is holding nothing.")
				return
			}
			p.line("Approved %s. The next poll sends those whose records are still gone; a running daemon starts it now.", words.Count(outcome.Records, "deletion"))
		},
	}
	return op.bySource(a.operationCommand(&cobra.Command{
		Use:   "approve",
		Short: "Let the deletions that the brake holds go",
		Long:  "Approves the deletions that are held now, which sidefeed failures lists. Each is confirmed with the source once more before it is sent.",
	}, op))
}

func (a *app) retryCommand() *cobra.Command {
	var sink string
	op := &operation{
		check: func(w *wiring) (err error) {
			if sink != "" {
				_, err = w.sink(sink)
			}
			return err
		},
		do: func(ctx context.Context, opened *adaptor.Adaptor) (report.Outcome, error) {
			return opened.Retry(ctx, sink)
		},
		describe: func(p *printer, outcome report.Outcome) {
			p.line("%s %s again; %s to be read again by the next poll.",
				words.Count(outcome.Messages, "refused message"), sentBy(outcome), words.Count(outcome.Records, "record"))
		},
	}
	command := op.bySource(a.operationCommand(&cobra.Command{
		Use:   "retry",
		Short: "Send refused messages again, and read set-aside records again",
	}, op))
	command.Flags().StringVar(&sink, "sink", "", "only the messages that the sink with this `name` refused")
	return command
}

func (a *app) resyncCommand() *cobra.Command {
	var (
		name    string
		emptied bool
	)
	op := &operation{
		check: func(w *wiring) error {
			sink, err := w.sink(name)
			if err == nil && !isMain(sink) {
				return usagef("--sink: %s is on the %s channel, and only a main sink gets the catalogue", name, sink.Channel)
			}
			return err
		},
		do: func(ctx context.Context, opened *adaptor.Adaptor) (report.Outcome, error) {
			if emptied {
				return opened.ResyncEmptied(ctx, name)
			}
			return opened.Resync(ctx, name)
		},
		describe: func(p *printer, outcome report.Outcome) {
			p.line("%s %s to %s.", words.Count(outcome.Messages, "object"), sentBy(outcome), name)
		},
	}
	command := op.bySource(a.operationCommand(&cobra.Command{
		Use:   "resync --sink NAME",
		Short: "Send the current catalogue to one sink",
		Long:  "Sends a create for each current object, under its current UUID and with a new messageId. The application is not read.",
	}, op))
	command.Flags().BoolVar(&emptied, "emptied", false, "the consumer holds nothing, so send no deletes for objects on which the sink is behind")
	requiredFlag(command, &name, "sink", "the sink's `name`")
	return command
}

func (a *app) forgetCommand() *cobra.Command {
	var (
		source, sink string
		force        bool
	)
	command := a.operationCommand(&cobra.Command{
		Use:   "forget",
		Short: "Drop a source or sink that is no longer configured from the state",
		Long:  "Drops what the state keeps for a source or sink that has left the configuration. Consumers keep a forgotten source's objects.",
	}, &operation{
		do: func(ctx context.Context, opened *adaptor.Adaptor) (report.Outcome, error) {
			return opened.Forget(ctx, source, sink, force)
		},
		describe: func(p *printer, outcome report.Outcome) {
			p.line("Forgot %s, with %s and %s.", source+sink, words.Count(outcome.Records, "object"), words.Count(outcome.Messages, "undelivered message"))
		},
	})
	command.Flags().StringVar(&source, "source", "", "the source's `name`")
	command.Flags().StringVar(&sink, "sink", "", "the sink's `name`")
	command.Flags().BoolVar(&force, "force", false, "discard its undelivered messages")
	command.MarkFlagsOneRequired("source", "sink")
	command.MarkFlagsMutuallyExclusive("source", "sink")
	return command
}

func (a *app) migrateCommand() *cobra.Command {
	var from string
	command := &cobra.Command{
		Use:   "migrate --from FILE",
		Short: "Move a SQLite state to PostgreSQL",
		Long: `Copies a SQLite state, whole, into the empty PostgreSQL database that state.url
names. Nothing is sent again. Stop the daemon first, and do not run on the file afterwards.`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			w, err := a.load()
			if err != nil {
				return err
			} else if w.config.State.URL == "" {
				return w.fault("state.url", errors.New("is not set; replace state.path with the PostgreSQL URL to move to"))
			}
			var moved struct {
				Rows int64 `json:"rows"`
			}
			if moved.Rows, err = adaptor.MoveState(command.Context(), from, w.config.State.URL); err != nil {
				return err
			}
			return a.print(moved, func(p *printer) {
				p.line("Copied %s to PostgreSQL. %s is unchanged, and no longer needed.", words.Count(moved.Rows, "row"), from)
			})
		},
	}
	requiredFlag(command, &from, "from", "the SQLite `file`")
	return a.withJSON(command)
}

func requiredFlag(command *cobra.Command, into *string, name, usage string) {
	command.Flags().StringVar(into, name, "", usage)
	_ = command.MarkFlagRequired(name) // fails only for a flag that does not exist
}
