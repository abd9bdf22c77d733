package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/sidefeed/sidefeed/adaptor"
	"github.com/sidefeed/sidefeed/internal/footprint"
)

func (a *app) reconcileCommand() *cobra.Command {
	var (
		sources []string
		remap   bool
	)
	command := &cobra.Command{
		Use:   "reconcile",
		Short: "Have a full pass made now",
		Long: `Has the running daemon read every record again, to find edits and deletions that the
application did not announce. Without a daemon, it makes the pass itself, and delivers.`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			w, err := a.load()
			if err != nil {
				return err
			}
			if err := errors.Join(w.requireMainSink(), w.only(sources), w.openSources(*w.config.Retry.MaxRetries), w.openSinks()); err != nil {
				return err
			}
			footprint.LimitHeap(len(w.config.Sources))
			return w.with(command.Context(), adaptor.Operate, func(opened *adaptor.Adaptor) (err error) {
				var outcome struct {
					Daemon bool `json:"daemon"`
				}
				if outcome.Daemon, err = opened.Reconcile(command.Context(), remap); err != nil {
					return err
				}
				return a.print(outcome, func(p *printer) {
					if outcome.Daemon {
						p.row("Asked the running daemon for a full pass. It starts once any poll under way has ended, and sidefeed status shows how it goes.")
					} else {
						p.row("Made a full pass, and delivered what it found.")
					}
				})
			})
		},
	}
	command.Flags().StringSliceVar(&sources, "source", nil, "only the source with this `name`; may be repeated")
	command.Flags().BoolVar(&remap, "remap", false, "also map every record again, and send those that come out differently")
	return a.withJSON(command)
}
