package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/sidefeed/sidefeed/adaptor"
	"github.com/sidefeed/sidefeed/config"
)

// watchedRetries is for a command that someone is waiting for.
const watchedRetries = 3

func (a *app) mapCommand() *cobra.Command {
	var (
		sources []string
		raw     bool
	)
	command := &cobra.Command{
		Use:   "map ID",
		Short: "Fetch one record, and print the RDSS body that it maps to",
		Long: `Fetches one record, given its source's own id, and maps it with the configuration as it
is now. It writes nothing and downloads no file. Where the source cannot be asked for one
record, it reads the listing until it comes to it.`,
		Example: `  sidefeed map oai:repository.example.org:12
  sidefeed map 12 --source catalogue --raw`,
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			w, err := a.loadPart(config.Needs{Sources: true})
			if err != nil {
				return err
			}
			defer w.close()
			if err := errors.Join(w.only(sources), w.openSources(min(*w.config.Retry.MaxRetries, watchedRetries))); err != nil {
				return err
			}
			found, err := adaptor.Lookup(command.Context(), w.options, args[0])
			switch {
			case err != nil:
				return err
			case raw:
				return errors.Join(a.printDocument(found.Record.Data), a.printDocument(found.Record.Extra))
			case found.Problem != nil:
				return fmt.Errorf("source %s: record %q cannot be published: %w\nadd --raw to see it as the mapping does", found.Source, args[0], found.Problem)
			}
			return a.printDocument(found.Body)
		},
	}
	command.Flags().StringSliceVar(&sources, "source", nil, "look only in the source with this `name`")
	command.Flags().BoolVar(&raw, "raw", false, "print the record as the mapping sees it, and then any second document about it")
	return a.withJSON(command)
}
