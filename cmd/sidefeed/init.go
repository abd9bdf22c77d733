package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sidefeed/sidefeed/cmd/sidefeed/internal/logging"
	"github.com/sidefeed/sidefeed/cmd/sidefeed/internal/recognise"
	"github.com/sidefeed/sidefeed/config"
	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/pollers"
)

const starterConfig = `# Try this with:  sidefeed check  and  sidefeed run --dry-run --limit 3

# Your institution. Every message carries both.
tenant:
  jisc_id: %d
  name: %s

# What has been seen and sent. Keep it on a disk that lasts.
state:
  path: %s

sources:
%s
sinks:
  - {name: audit, type: file, path: %s}
  # - {name: bus, type: rabbitmq, url: "${AMQP_URL}", queue: rdss.main}
  # - {name: rdss, type: kinesis, stream: main, region: eu-west-2}
`

// unknownTenant stands in until the user says who they are.
var unknownTenant = config.Tenant{Name: "not present"}

const fillInTenant = "the tenant is still the stand-in that init wrote; fill it in before you publish, since changing it later updates every object"

// propose recognises an application, and writes a whole configuration for it. Its
// paths are absolute, since a run from another folder would start a second state.
func propose(ctx context.Context, url, publicURL string, tenant config.Tenant) (recognise.Proposal, []byte, error) {
	folder, err := os.Getwd()
	if err != nil {
		return recognise.Proposal{}, nil, err
	}
	proposal, err := recognise.Application(ctx, url, publicURL, pollers.Env{UserAgent: userAgent()})
	return proposal, fmt.Appendf(nil, starterConfig, tenant.JiscID, recognise.Quote(tenant.Name), recognise.Quote(filepath.Join(folder, "sidefeed.db")),
		strings.TrimRight(proposal.Source, "\n")+"\n", recognise.Quote(filepath.Join(folder, "messages.jsonl"))), err
}

func (a *app) wireRecognised(ctx context.Context, url string) (*wiring, error) {
	proposal, text, err := propose(ctx, url, "", unknownTenant)
	if err != nil {
		return nil, err
	}
	cfg, err := config.Parse("the proposed configuration", text, drivers())
	if err != nil {
		return nil, usagef("recognised %s\nan address alone is not enough for it; run sidefeed init, and complete the file that it writes", proposal.Description)
	}
	cfg.Retry.MaxRetries = new(watchedRetries)
	w := a.wireStateless(cfg)
	w.log.Info("recognised "+proposal.Description, "type", proposal.Type, "guessed", proposal.Guessed)
	return w, nil
}

func (a *app) initCommand() *cobra.Command {
	var (
		tenant    config.Tenant
		publicURL string
		force     bool
	)
	command := &cobra.Command{
		Use:   "init URL",
		Short: "Recognise an application and write a configuration for it",
		Long: `Recognises an application from its home page or API address, prints a short
configuration for it, and saves that under the name given by --config. It saves
nothing if standard output is already going to a file, or with --config -.`,
		Example: `  sidefeed init https://repository.example.org --jisc-id 42 --name 'University of Example'
  sidefeed init http://localhost:8080 --public-url https://repository.example.org`,
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			save := a.configPath != "-" && (command.Flags().Changed("config") || !isRegularFile(a.stdout))
			if existing, err := os.Stat(a.configPath); save && err == nil && existing.Size() > 0 && !force {
				return usagef("%s exists already; name another file with --config, or replace it with --force", a.configPath)
			}
			if _, err := httpclient.ParseBase(publicURL); publicURL != "" && err != nil {
				return usagef("--public-url: %w", err)
			}
			proposal, text, err := propose(command.Context(), args[0], publicURL, tenant)
			if err != nil {
				return err
			}
			note := "Recognised " + logging.Inert(proposal.Description) + "."
			if save {
				if err := os.WriteFile(a.configPath, text, 0o644); err != nil {
					return err
				}
				note += " Saved as " + a.configPath + "."
			}
			if proposal.Guessed {
				note += " Some keys are guesses: check them."
			}
			if tenant == unknownTenant {
				note += " Fill in the tenant before you publish."
			}
			_, err = a.stdout.Write(text)
			_, noteErr := fmt.Fprintln(a.stderr, "\n"+note)
			return errors.Join(err, noteErr)
		},
	}
	command.Flags().Int64Var(&tenant.JiscID, "jisc-id", unknownTenant.JiscID, "your institution's Jisc `id`")
	command.Flags().StringVar(&tenant.Name, "name", unknownTenant.Name, "your institution's `name`")
	command.Flags().StringVar(&publicURL, "public-url", "", "the application's public `address`, if URL is a local one")
	command.Flags().BoolVar(&force, "force", false, "replace the file if it exists")
	return command
}

func isRegularFile(w io.Writer) bool {
	file, ok := w.(*os.File)
	if !ok {
		return false
	}
	info, err := file.Stat()
	return err == nil && info.Mode().IsRegular()
}
