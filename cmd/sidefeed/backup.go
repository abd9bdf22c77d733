package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/sidefeed/sidefeed/adaptor"
	"github.com/sidefeed/sidefeed/cmd/sidefeed/internal/logging"
	"github.com/sidefeed/sidefeed/config"
)

// standardStream stands for standard output or input where a file is named.
const standardStream = "-"

// stateFile refuses a state in PostgreSQL, naming the tool to use instead.
func (a *app) stateFile(tool string) (path string, err error) {
	w, err := a.loadPart(config.Needs{})
	if err != nil {
		return "", err
	} else if w.config.State.URL != "" {
		return "", w.fault("state.url", errors.New("the state is in PostgreSQL; use "+tool+", as docs/backup.md describes"))
	}
	return w.config.State.Path, nil
}

func (a *app) backupCommand() *cobra.Command {
	return a.withJSON(&cobra.Command{
		Use:   "backup FILE",
		Short: "Write a consistent copy of a SQLite state",
		Long:  "Writes a consistent copy of a SQLite state to FILE, or with - to standard output. It works beside a running daemon, and changes nothing in the state.",
		Args:  cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			path, err := a.stateFile("pg_dump")
			switch {
			case err != nil:
				return err
			case args[0] == standardStream && logging.IsTerminal(a.stdout):
				return usagef("a backup is not text; redirect standard output, or name a file")
			case args[0] == standardStream:
				return adaptor.BackupTo(command.Context(), path, a.stdout)
			}
			if err := adaptor.Backup(command.Context(), path, args[0]); err != nil {
				return err
			}
			return a.print(struct {
				State  string `json:"state"`
				Backup string `json:"backup"`
			}{path, args[0]}, func(p *printer) { p.line("Copied %s to %s.", path, args[0]) })
		},
	})
}

func (a *app) restoreCommand() *cobra.Command {
	return a.withJSON(&cobra.Command{
		Use:   "restore FILE",
		Short: "Put a backup in the place of a SQLite state",
		Long: `Checks the backup in FILE, or with - on standard input, and puts it in the state's place.
Stop the daemon first. Consumers are then ahead of the state, and status says what to do.`,
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) (err error) {
			var restored struct {
				State  string `json:"state"`
				Former string `json:"former,omitzero"`
			}
			if restored.State, err = a.stateFile("pg_restore"); err != nil {
				return err
			}
			if args[0] == standardStream {
				restored.Former, err = adaptor.RestoreFrom(command.Context(), restored.State, command.InOrStdin())
			} else {
				restored.Former, err = adaptor.Restore(command.Context(), restored.State, args[0])
			}
			if err != nil {
				return err
			}
			return a.print(restored, func(p *printer) {
				if p.line("Restored %s.", restored.State); restored.Former != "" {
					p.line("The state that it replaces is kept as %s; remove that when all is well.", restored.Former)
				}
				p.line("Consumers may hold what the backup never heard of. Run sidefeed run --once; then, for each main sink, empty its consumer and run sidefeed resync --sink NAME --emptied.")
			})
		},
	})
}

func (a *app) dismissCommand() *cobra.Command {
	var sink string
	command := &cobra.Command{
		Use:   "dismiss --sink NAME",
		Short: "After a restore, say that a sink's consumer needs no resync",
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			w, err := a.loadPart(config.Needs{Sources: true}) // opening the state records their fingerprints
			if err != nil {
				return err
			} else if _, err := w.sink(sink); err != nil {
				return err
			}
			return w.with(command.Context(), adaptor.Operate, func(opened *adaptor.Adaptor) error {
				dismissed, err := opened.DismissRestore(command.Context(), sink)
				if err != nil {
					return err
				}
				return a.print(map[string]bool{"dismissed": dismissed}, func(p *printer) {
					if dismissed {
						p.line("Dismissed the warning about %s. Nothing was sent.", sink)
					} else {
						p.line("There is no warning about a restore for %s.", sink)
					}
				})
			})
		},
	}
	requiredFlag(command, &sink, "sink", "the sink's `name`")
	return a.withJSON(command)
}
