package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/sidefeed/sidefeed/adaptor"
	"github.com/sidefeed/sidefeed/cmd/sidefeed/internal/admin"
	"github.com/sidefeed/sidefeed/cmd/sidefeed/internal/logging"
	"github.com/sidefeed/sidefeed/config"
	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/internal/footprint"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

// reloadAgainAfter is when --watch tries a refused configuration again, since the
// cause may lie elsewhere: a database may not know a rotated password yet.
const reloadAgainAfter = 30 * time.Second

// reloadRequests is raised by SIGHUP and, if watch is set, by a change to the configuration.
// A SIGHUP that means what it first did, that our terminal has gone, calls stop.
func (a *app) reloadRequests(ctx context.Context, stop func(), watch bool) backoff.Signal {
	onTerminal := logging.IsTerminal(a.stderr)
	requests, hangups := backoff.NewSignal(), make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	go func() {
		for range hangups {
			if onTerminal && !logging.IsTerminal(a.stderr) {
				stop()
				return
			}
			requests.Raise()
		}
	}()
	if watch {
		watchConfig(ctx, a.configPath, requests)
	}
	return requests
}

// daemon runs one configuration after another, on one state.
type daemon struct {
	*wiring
	adaptor *adaptor.Adaptor
	flags   runFlags
	port    admin.Port

	// stop ends the adaptor's work, and ended gives its outcome.
	stop  context.CancelFunc
	ended chan error
	// refusal is why the configuration on disk is not in force, if it is not.
	refusal string
}

// serve returns when ctx ends, or when no configuration can run.
func (d *daemon) serve(ctx context.Context) error {
	d.log.Info("started", "version", buildVersion(), "dryRun", d.flags.dryRun, "admin", d.config.Admin.Listen)
	defer func() {
		d.port.Close()
		d.release()
	}()
	var (
		fallback *config.Config
		again    <-chan time.Time
	)
	d.start(ctx)
	for {
		select {
		case err := <-d.ended:
			// Some faults show only once it runs, such as an address that is taken.
			if d.stop(); ctx.Err() != nil || fallback == nil {
				return err
			}
			d.ended = nil
			if failure := d.switchTo(ctx, fallback); failure != nil {
				return errors.Join(err, failure)
			}
			fallback, again = nil, nil
			d.refuse(err)
			continue
		case <-d.flags.reloads:
			d.refusal = "" // so that whoever asked gets an answer in the log
		case <-again:
		}
		previous := d.config
		cfg, err := d.loadForRun(d.flags)
		if err == nil {
			err = d.switchTo(ctx, cfg)
		}
		if again = nil; err == nil {
			fallback = previous
			d.log.Info("reloaded the configuration")
		} else if ctx.Err() == nil {
			if d.refuse(err); d.flags.watch {
				again = time.After(reloadAgainAfter)
			}
		}
	}
}

// switchTo puts a configuration in force. After an error, the present one has not been disturbed.
func (d *daemon) switchTo(ctx context.Context, cfg *config.Config) error {
	next := d.wire(cfg)
	var successor *adaptor.Adaptor
	err := next.prepareRun(d.flags)
	if err == nil {
		successor, err = d.adaptor.Reconfigure(ctx, next.options)
	}
	if err != nil {
		next.close()
		return errors.New(cfg.Redact(err.Error()))
	}
	if d.stop(); d.ended != nil {
		if err := <-d.ended; err != nil {
			d.log.Debug("the previous configuration ended with a fault", "error", err)
		}
	}
	d.release()
	d.wiring, d.adaptor, d.refusal = next, successor, ""
	d.start(ctx)
	return nil
}

func (d *daemon) start(ctx context.Context) {
	footprint.LimitHeap(len(d.config.Sources))
	ctx, d.stop = context.WithCancel(ctx)
	d.ended = make(chan error, 1)
	d.showSite()
	if err := d.port.Listen(ctx, d.config.Admin.Listen); err != nil && d.flags.dryRun { // most likely the real daemon has the port
		d.log.Warn("the dry run goes on without its admin port", "error", err)
	} else if err != nil {
		d.ended <- err
		return
	}
	if d.flags.dryRun {
		go d.awaitSilence(ctx, d.adaptor, time.Now())
	}
	go func(running *adaptor.Adaptor, ended chan<- error) { ended <- running.Run(ctx) }(d.adaptor, d.ended)
}

func (d *daemon) release() {
	if err := d.adaptor.Close(); err != nil {
		d.log.Error("the state was not closed cleanly", "code", rdss.CodeSystem, "error", err)
	}
	d.close()
}

// refuse reports a fault, unless it is the one that stands already.
func (d *daemon) refuse(fault error) {
	if refusal := d.config.Redact(fault.Error()); refusal != d.refusal {
		d.refusal = refusal
		d.showSite()
		d.log.Error("the new configuration is refused, and the previous one stays in force", "code", rdss.CodeSystem, "error", refusal)
	}
}

func (d *daemon) showSite() {
	d.port.Show(admin.Site{
		Reporter: d.adaptor, Metrics: d.metrics, Tenant: d.config.Tenant.Name, Version: buildVersion(),
		DryRun: d.flags.dryRun, Redact: d.config.Redact, Refusal: d.refusal,
	})
}
