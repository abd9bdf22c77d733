package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http/httptest"
	"os"
	"path/filepath"
	"runtime"

	"github.com/sidefeed/sidefeed/internal/cmd/bench/source"
)

// benchCase is what -only picks. It works in an empty folder, and adds a sample to one row or more.
type benchCase struct {
	name string
	run  func(b *bench, ctx context.Context, dir string) error
}

// allCases keeps those that are compared next to each other, so that they meet the same conditions.
var allCases = []benchCase{
	{"fetch", (*bench).fetch},
	{"catmandu", (*bench).catmandu},
	{"oai", (*bench).oai},
	{"large", (*bench).oaiLarge},
	{"dryrun", (*bench).dryRun},
	{"details", (*bench).details},
	{"postgres", (*bench).postgres},
	{"postgres-large", (*bench).postgresLarge},
	{"replicas", (*bench).replicas},
	{"json", (*bench).json},
	{"benthos", (*bench).benthos},
	{"rabbitmq", (*bench).rabbitMQ},
	{"publish", (*bench).publish},
	{"idle", (*bench).idleDaemon},
}

// errUnavailable marks a peer or a broker that this machine lacks.
var errUnavailable = errors.New("not available")

type bench struct {
	options
	self, scratch string
	sites         map[int]site
	samples       map[row][]sample
	// dropped says why a case was not run to the end.
	dropped map[string]error
}

// site is a catalogue being served on loopback.
type site struct {
	*source.Source
	*httptest.Server
}

func newBench(opts options) (b *bench, err error) {
	b = &bench{options: opts, sites: map[int]site{}, samples: map[row][]sample{}, dropped: map[string]error{}}
	if b.self, err = os.Executable(); err != nil {
		return nil, err
	}
	parent, err := filepath.Abs(opts.dir)
	if err != nil {
		return nil, err
	}
	b.scratch, err = os.MkdirTemp(parent, "sidefeed-bench-")
	return b, err
}

func (b *bench) close() {
	for _, s := range b.sites {
		s.CloseClientConnections()
		s.Close()
	}
	if err := os.RemoveAll(b.scratch); err != nil {
		log.Print(err)
	}
}

func (b *bench) site(size int) site {
	if _, started := b.sites[size]; !started {
		catalogue := source.New(size, b.seed)
		b.sites[size] = site{catalogue, httptest.NewServer(catalogue)}
		runtime.GC() // now, rather than during a measurement
	}
	return b.sites[size]
}

// runCases interleaves the runs, so that a slow spell does not fall on one case alone.
func (b *bench) runCases(ctx context.Context) error {
	var failures []error
	for round := 1; round <= b.runs; round++ {
		for _, c := range b.cases {
			if b.dropped[c.name] != nil {
				continue
			}
			log.Printf("run %d of %d: %s", round, b.runs, c.name)
			err := b.runCase(ctx, c)
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			b.dropped[c.name] = err
			if err != nil && !errors.Is(err, errUnavailable) {
				failures = append(failures, fmt.Errorf("%s: %w", c.name, err))
			}
		}
	}
	return errors.Join(failures...)
}

func (b *bench) runCase(ctx context.Context, c benchCase) error {
	dir := filepath.Join(b.scratch, c.name)
	if err := os.Mkdir(dir, 0o700); err != nil {
		return err
	}
	return errors.Join(c.run(b, ctx, dir), os.RemoveAll(dir))
}

func (b *bench) add(r row, s sample) { b.samples[r] = append(b.samples[r], s) }
