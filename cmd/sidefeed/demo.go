package main

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"time"

	"github.com/spf13/cobra"

	"github.com/sidefeed/sidefeed/adaptor"
	"github.com/sidefeed/sidefeed/cmd/sidefeed/internal/logging"
	"github.com/sidefeed/sidefeed/config"
	"github.com/sidefeed/sidefeed/internal/demo"
)

const demoConfig = `
tenant: {jisc_id: 42, name: University of Example}
log: {level: warn}
sources: [{name: demo, type: oai-pmh, url: "http://%s/oai"}]
`

func (a *app) demoCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "demo",
		Short: "Watch the real pipeline follow a small built-in repository",
		Long:  "Polls a built-in repository that changes between polls, and prints the messages: a line for each\non a terminal, and JSON to a pipe. It needs nothing and leaves nothing.",
		Args:  cobra.NoArgs,
		RunE:  func(command *cobra.Command, _ []string) error { return a.demo(command.Context()) },
	}
}

func (a *app) demo(ctx context.Context) error {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	repository := demo.NewRepository()
	server := &http.Server{Handler: repository, ReadHeaderTimeout: time.Minute}
	go func() { _ = server.Serve(listener) }() // it ends with Close
	defer func() { _ = server.Close() }()

	cfg, err := config.Parse("the demo's configuration", fmt.Appendf(nil, demoConfig, listener.Addr()), drivers())
	if err != nil {
		return err
	}
	w := a.wireStateless(cfg)
	var forPerson *narrator
	if logging.IsTerminal(a.stdout) {
		forPerson = &narrator{terminal: a.stdout, titles: map[string]string{}}
		w.stdout, w.options.OnProgress = forPerson, nil
	}
	if err := w.openSources(0); err != nil {
		return err
	}
	if err := w.printInstead(); err != nil {
		return err
	}
	// Every poll is a full pass, so that the silent deletion need not wait a day.
	w.options.Reconcile = true
	return w.with(ctx, adaptor.Rehearse, func(opened *adaptor.Adaptor) error {
		for i, scene := range demo.Story() {
			_, _ = fmt.Fprintf(a.stderr, "\n%d. %s\n", i+1, scene.Caption)
			scene.Play(repository)
			if err := opened.Once(ctx); err != nil {
				return err
			}
			// It comes early, so that the rest of the story stays on the screen.
			if i == 0 && forPerson != nil {
				if err := forPerson.showFirst(); err != nil {
					return err
				}
			}
		}
		_, _ = fmt.Fprintln(a.stderr, "\nNow try your own: sidefeed run --dry-run --url https://repository.example.org --limit 3")
		return nil
	})
}
