package main

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/sidefeed/sidefeed/cmd/sidefeed/internal/checkup"
)

func (a *app) checkCommand() *cobra.Command {
	var (
		offline, dryRun bool
		timeout         time.Duration
	)
	command := &cobra.Command{
		Use:   "check",
		Short: "Validate the configuration, and reach each source and sink",
		Long:  "Validates the configuration, reaches each source and sink, and maps a few records. It publishes nothing.",
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			w, err := a.wireCheck(offline, dryRun)
			results := []checkup.Result{{Part: "configuration", Name: a.configPath, OK: err == nil, Detail: "is valid"}}
			if err != nil {
				if results[0].Detail = a.redact(err.Error()); a.asJSON {
					return errors.Join(err, a.printChecks(results))
				}
				return err
			}
			defer w.close()
			if w.config.Tenant == unknownTenant {
				results[0].Detail += ", but " + fillInTenant
			}
			if !offline {
				results = append(results, checkup.Run(command.Context(), w.options, timeout)...)
			}
			if err := a.printChecks(results); err != nil || allPassed(results) {
				return err
			}
			return errReported
		},
	}
	command.Flags().BoolVar(&offline, "offline", false, "only validate the configuration, contacting nothing")
	command.Flags().BoolVar(&dryRun, "dry-run", false, "check for a dry run, which needs no sink")
	command.Flags().DurationVar(&timeout, "timeout", 8*time.Second, "how long to wait for any one part")
	return a.withJSON(command)
}

func (a *app) wireCheck(offline, dryRun bool) (*wiring, error) {
	w, err := a.wireLoaded(a.loadForRun(runFlags{dryRun: dryRun}))
	if err != nil {
		return nil, err
	}
	switch err := w.requireMainSink(); {
	case err != nil && !dryRun:
		return nil, err
	case offline:
		return w, nil // making the drivers would read certificates that may exist only where it is deployed
	case dryRun:
		return w, w.openSources(0)
	}
	return w, errors.Join(w.openSources(0), w.openSinks())
}

func allPassed(results []checkup.Result) bool {
	return !slices.ContainsFunc(results, func(r checkup.Result) bool { return !r.OK })
}

func (a *app) printChecks(results []checkup.Result) error {
	type checks struct {
		OK     bool             `json:"ok"`
		Checks []checkup.Result `json:"checks"`
	}
	return a.print(checks{allPassed(results), results}, func(p *printer) {
		for _, result := range results {
			part := strings.TrimSpace(result.Part + " " + result.Name)
			p.row(map[bool]string{true: "ok", false: "FAILED"}[result.OK], part, result.Detail)
			for _, warning := range result.Warnings {
				p.row("warning", part, warning)
			}
		}
	})
}
