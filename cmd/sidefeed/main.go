// Command sidefeed gives a change feed to an application that has none.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"
	"time"
	_ "time/tzdata" // for schedules and sources with time zones, on an image that has none

	"github.com/google/uuid"
	"github.com/spf13/cobra"

	"github.com/sidefeed/sidefeed/cmd/sidefeed/internal/admin"
	"github.com/sidefeed/sidefeed/config"
)

const (
	exitFailed = 1
	exitUsage  = 2
	// stopDeadline is how long stopping may take. The state is safe at any moment,
	// so whatever is still going on by then can be abandoned.
	stopDeadline = 8 * time.Second
)

// version is set by the linker for a release.
var version string

// errReported is a failure that has been printed or logged already.
var errReported = errors.New("reported")

// usageError is a fault in the command line or the configuration.
type usageError struct{ error }

func (u usageError) Unwrap() error { return u.error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// app is one invocation.
type app struct {
	stdout, stderr io.Writer
	configPath     string
	asJSON         bool
	// started is set once the command line has been understood.
	started bool
	// redact hides the secrets of the configuration, once that is loaded.
	redact func(string) string
	// metrics outlast a reload.
	metrics *admin.Metrics
}

func main() {
	uuid.EnableRandPool()
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM, os.Interrupt)
	context.AfterFunc(ctx, func() {
		stop() // a second signal ends the process at once
		time.Sleep(stopDeadline)
		os.Exit(0)
	})
	os.Exit(execute(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

func execute(ctx context.Context, args []string, stdout, stderr io.Writer) (exitCode int) {
	a := &app{stdout: stdout, stderr: stderr, redact: func(text string) string { return text }, metrics: admin.NewMetrics()}
	root := a.rootCommand()
	root.SetArgs(args)
	command, err := root.ExecuteContextC(ctx)
	if err == nil || ctx.Err() != nil {
		return 0
	}
	if !errors.Is(err, errReported) {
		for line := range strings.Lines(inertLines(a.redact(err.Error()))) {
			_, _ = fmt.Fprintln(stderr, "sidefeed:", strings.TrimSuffix(line, "\n"))
		}
	}
	if !a.started {
		_, _ = fmt.Fprintf(stderr, "See %s --help.\n", command.CommandPath())
		return exitUsage
	}
	_, badUsage := errors.AsType[usageError](err)
	if _, badConfig := errors.AsType[*config.Error](err); badUsage || badConfig {
		return exitUsage
	}
	return exitFailed
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "sidefeed",
		Short: "A change feed for an application that has none",
		Long: `sidefeed polls an application's HTTP API, works out what was created, changed and
deleted, and publishes that as RDSS 4.0.0 messages.

Messages go to standard output, one JSON object a line, and logs to standard error.
Exit 0: done, or stopped. 1: a poll did not complete, or messages are undelivered.
2: bad usage or configuration.`,
		Example: `  sidefeed demo
  sidefeed run --dry-run --url https://repository.example.org --limit 3
  sidefeed init https://repository.example.org
  sidefeed check && sidefeed run`,
		Version:       buildVersion(),
		SilenceUsage:  true,
		SilenceErrors: true,
		PersistentPreRunE: func(command *cobra.Command, _ []string) error {
			err := errors.Join(command.ValidateRequiredFlags(), command.ValidateFlagGroups())
			a.started = err == nil
			return err
		},
	}
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	defaultPath := "sidefeed.yaml"
	if path := os.Getenv("SIDEFEED_CONFIG"); path != "" {
		defaultPath = path
	}
	root.PersistentFlags().StringVarP(&a.configPath, "config", "c", defaultPath, "the configuration `file`; also SIDEFEED_CONFIG")

	cobra.EnableCommandSorting = false
	group := func(id, title string, commands ...*cobra.Command) {
		root.AddGroup(&cobra.Group{ID: id, Title: title})
		for _, command := range commands {
			command.GroupID = id
			root.AddCommand(command)
		}
	}
	group("start", "Setting up and running:", a.demoCommand(), a.initCommand(), a.checkCommand(), a.runCommand())
	group("look", "Looking:", a.statusCommand(), a.failuresCommand(), a.showCommand(), a.mapCommand(), a.tailCommand(), a.readCommand())
	group("mend", "Mending:", a.reconcileCommand(), a.approveCommand(), a.retryCommand(), a.resyncCommand(), a.forgetCommand(), a.migrateCommand())
	group("keep", "Backing up:", a.backupCommand(), a.restoreCommand(), a.dismissCommand())
	root.AddCommand(a.schemaCommand(), a.versionCommand(), manualCommand())
	return root
}

func buildVersion() string {
	if info, ok := debug.ReadBuildInfo(); version == "" && ok && info.Main.Version != "(devel)" && info.Main.Version != "" {
		return info.Main.Version
	} else if version == "" {
		return "devel"
	}
	return version
}

func userAgent() string { return "sidefeed/" + buildVersion() }
