package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"

	"github.com/sidefeed/sidefeed/adaptor"
	"github.com/sidefeed/sidefeed/cmd/sidefeed/internal/logging"
	"github.com/sidefeed/sidefeed/config"
	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/pollers"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/stdout"
)

// wiring makes the parts that a configuration names, as far as a command needs them.
type wiring struct {
	*app
	config  *config.Config
	log     *slog.Logger
	options adaptor.Options
	opened  []sinks.Sink
}

func (a *app) load() (*wiring, error) { return a.wireLoaded(config.Load(a.configPath, drivers())) }

// loadPart is for a command that sends nothing, and so needs no secret of what it does not use.
func (a *app) loadPart(needs config.Needs) (*wiring, error) {
	return a.wireLoaded(config.LoadPart(a.configPath, drivers(), needs))
}

func (a *app) wireLoaded(cfg *config.Config, err error) (*wiring, error) {
	if err != nil {
		return nil, usageError{err}
	}
	return a.wire(cfg), nil
}

// wire starts with no drivers, which is enough for reports.
func (a *app) wire(cfg *config.Config) *wiring {
	locateState(cfg, a.configPath)
	a.redact = cfg.Redact
	w := &wiring{app: a, config: cfg}
	w.options = adaptor.Options{Tenant: cfg.Tenant, State: cfg.State, Retry: cfg.Retry, Redact: cfg.Redact}
	for _, source := range cfg.Sources {
		w.options.Sources = append(w.options.Sources, adaptor.Source{Source: source})
	}
	for _, sink := range cfg.Sinks {
		w.options.Sinks = append(w.options.Sinks, adaptor.Sink{Sink: sink, Unread: sink.Settings == nil})
		w.metrics.Retries("sink", sink.Name) // so that the series starts at zero
	}
	if cfg.Inbox != nil {
		w.options.Inbox = &adaptor.Inbox{Inbox: *cfg.Inbox}
	}
	w.options.OnRetry = func(sink string) { w.metrics.Retries("sink", sink)() }

	out, onTerminal := a.stderr, logging.IsTerminal(a.stderr)
	if onTerminal {
		progress := logging.NewProgress(a.stderr)
		out, w.options.OnProgress = progress, progress.Update
	}
	var level slog.Level
	_ = level.UnmarshalText([]byte(cfg.Log.Level)) // the loader allows only slog's own names
	w.log = logging.New(out, cfg.Log.Format == "text" || cfg.Log.Format == "auto" && onTerminal, level, cfg.Redact)
	w.options.Log = w.log
	return w
}

// wireStateless keeps a dry run from reading whatever state lies in the working folder.
func (a *app) wireStateless(cfg *config.Config) *wiring {
	cfg.State.Path, cfg.State.URL = "", ""
	return a.wire(cfg)
}

// fault is a setting that proved unusable when its driver was made.
func (w *wiring) fault(key string, err error) error {
	return usagef("%s: %w", w.configPath, setting.Under(key, err))
}

func (w *wiring) only(names []string) error {
	for _, name := range names {
		if !slices.ContainsFunc(w.config.Sources, func(s config.Source) bool { return s.Name == name }) {
			return usagef("--source: %s has no source named %q", w.configPath, name)
		}
	}
	w.options.Only = names
	return nil
}

func (w *wiring) sink(name string) (config.Sink, error) {
	if i := slices.IndexFunc(w.config.Sinks, func(s config.Sink) bool { return s.Name == name }); i >= 0 {
		return w.config.Sinks[i], nil
	}
	return config.Sink{}, usagef("--sink: %s has no sink named %q", w.configPath, name)
}

func isMain(sink config.Sink) bool { return sink.Channel == "main" }

func (w *wiring) requireMainSink() error {
	if slices.ContainsFunc(w.config.Sinks, isMain) {
		return nil
	}
	return w.fault("sinks", errors.New("there is none on the main channel; add one, such as {name: audit, type: file, path: messages.jsonl}, or use --dry-run"))
}

func (w *wiring) openSources(maxRetries int) error {
	tenant := mappers.Tenant{JiscID: w.config.Tenant.JiscID, Name: w.config.Tenant.Name}
	for i := range w.options.Sources {
		source := &w.options.Sources[i]
		log := w.log.With("source", source.Name)
		env := pollers.Env{Log: log, UserAgent: userAgent(), RetryBase: w.config.Retry.Base, MaxRetries: maxRetries, OnRetry: w.metrics.Retries("source", source.Name)}
		if err := source.Settings.(sourceSettings).open(source, tenant, env); err != nil {
			return w.fault(fmt.Sprintf("sources[%d]", i), err)
		}
	}
	return nil
}

func (w *wiring) sinkEnv(name string) sinks.Env {
	sink, _ := w.sink(name) // the inbox is none
	return sinks.Env{Log: w.log.With("sink", name), UserAgent: userAgent(), AnyOrder: sink.Consumer == config.Archivematica}
}

func (w *wiring) openSink(name, sinkType string, settings config.Settings) (sinks.Sink, error) {
	known := sinkDrivers(w.stdout)
	driver := known[slices.IndexFunc(known, func(d sinkDriver) bool { return d.Type == sinkType })]
	sink, err := driver.open(settings, w.sinkEnv(name))
	if err == nil {
		w.opened = append(w.opened, sink)
	}
	if sinkType == "stdout" && logging.IsTerminal(w.stdout) {
		w.options.OnProgress = nil // the messages would be printed across it
	}
	return sink, err
}

// openSinks makes the sinks and the inbox. None contacts anything until it is used.
func (w *wiring) openSinks() (err error) {
	for i := range w.options.Sinks {
		sink, key := &w.options.Sinks[i], fmt.Sprintf("sinks[%d]", i)
		if sink.Driver, err = w.openSink(sink.Name, sink.Type, sink.Settings); err != nil {
			return w.fault(key, err)
		}
		if _, changesOnly := sink.Driver.(sinks.Mirror); changesOnly && !isMain(sink.Sink) {
			return w.fault(key, setting.Errorf("channel", "%s carries only creates, updates and deletes; use another type for the %s channel", sink.Type, sink.Channel))
		}
	}
	inbox := w.options.Inbox
	if inbox == nil {
		return nil
	}
	inbox.Stream = checkpointName(inbox.Settings)
	if inbox.Replies, err = w.openSink("inbox", inbox.Type, inbox.Settings); err == nil {
		inbox.Receiver, err = receiverFor(inbox.Settings, w.sinkEnv("inbox"))
	}
	if err != nil {
		return w.fault("inbox", err)
	}
	return nil
}

// printInstead replaces the sinks and the inbox with standard output, which
// stands in for the first main sink.
func (w *wiring) printInstead() error {
	standIn := config.Sink{Name: "stdout", Channel: "main"}
	if i := slices.IndexFunc(w.config.Sinks, isMain); i >= 0 {
		standIn = w.config.Sinks[i]
	}
	unread := standIn.Type != "" && standIn.Settings == nil
	standIn.Type, standIn.Settings = "stdout", new(stdout.Config)
	w.options.Sinks, w.options.Inbox = []adaptor.Sink{{Sink: standIn, Unread: unread}}, nil
	return w.openSinks()
}

// with opens the state for one piece of work, and then closes everything.
func (w *wiring) with(ctx context.Context, mode adaptor.Mode, work func(*adaptor.Adaptor) error) error {
	defer w.close()
	opened, err := adaptor.Open(ctx, w.options, mode)
	if err != nil {
		return err
	}
	return errors.Join(work(opened), opened.Close())
}

func (w *wiring) close() {
	var closing sync.WaitGroup
	for _, sink := range w.opened {
		closing.Go(func() { _ = sink.Close() }) // all that it acknowledged is safe already
	}
	for _, source := range w.options.Sources {
		if source.Files != nil {
			source.Files.Close()
		}
	}
	closing.Wait()
	w.opened = nil
}
