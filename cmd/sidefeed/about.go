package main

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/sidefeed/sidefeed/config"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

func (a *app) versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			_, err := fmt.Fprintf(a.stdout, "sidefeed %s (RDSS %s)\n", buildVersion(), rdss.Version)
			return err
		},
	}
}

//go:generate sh -c "go run . schema > ../../docs/sidefeed.schema.json && go run . schema --markdown > ../../docs/reference.md"

func (a *app) schemaCommand() *cobra.Command {
	var (
		markdown bool
		preset   string
	)
	command := &cobra.Command{
		Use:   "schema",
		Short: "Print the configuration's JSON Schema, its reference, or a preset",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			all := drivers()
			text := config.JSONSchema(all)
			if markdown {
				text = config.Reference(all)
			} else if preset != "" {
				i := slices.IndexFunc(all.Sources, func(d config.Driver) bool { return d.Type == preset && d.Preset != nil })
				if i < 0 {
					return usagef("there is no preset named %q; sidefeed schema --markdown lists them", preset)
				}
				text = all.Sources[i].Preset
			}
			_, err := a.stdout.Write(text)
			return err
		},
	}
	command.Flags().BoolVar(&markdown, "markdown", false, "print the reference")
	command.Flags().StringVar(&preset, "preset", "", "print the keys that the preset with this `name` sets")
	command.MarkFlagsMutuallyExclusive("markdown", "preset")
	return command
}
