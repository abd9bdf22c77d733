// Bench measures the sidefeed binary beside Catmandu, Benthos, a bare fetch and
// a bare publisher, and prints the figures and the targets as Markdown. It
// needs Linux and an otherwise idle machine. From the repository:
//
//	go run ./internal/cmd/bench
//	go run ./internal/cmd/bench -only oai,catmandu -runs 5
//	go run ./internal/cmd/bench -serve
//
// It exits with 1 if a run fails or gives the wrong number of messages. A missed
// target or a peer that is not installed is reported, and is no failure.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"
)

type options struct {
	binary, dir, amqpURL, postgresURL     string
	cases                                 []benchCase
	records, large, catmanduRecords, runs int
	seed                                  uint64
	settle, idle                          time.Duration
	serve                                 bool
}

// roles are the jobs for which this program starts itself again, so that each is
// measured as a process of its own.
var roles = map[string]func(args []string) error{
	launchRole:  launch,
	fetchRole:   bareFetch,
	publishRole: barePublish,
}

func main() {
	log.SetFlags(0)
	if err := run(os.Args[1:]); err != nil {
		log.Fatal("bench: ", err)
	}
}

func run(args []string) error {
	if len(args) > 0 && roles[args[0]] != nil {
		return roles[args[0]](args[1:])
	}
	opts, err := parseFlags(args)
	if err != nil {
		log.Print("bench: ", err)
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	signal.Ignore(syscall.SIGPIPE) // so that piping into head still leaves nothing behind

	b, err := newBench(opts)
	if err != nil {
		return err
	}
	defer b.close()
	if opts.serve {
		return b.serve(ctx, os.Stdout)
	}
	if err := b.buildSidefeed(ctx); err != nil {
		return err
	}
	err = b.runCases(ctx)
	b.report(os.Stdout)
	return err
}

func parseFlags(args []string) (o options, err error) {
	var names []string
	for _, c := range allCases {
		names = append(names, c.name)
	}
	flags := flag.NewFlagSet("bench", flag.ExitOnError)
	only := flags.String("only", strings.Join(names, ","), "the `cases` to run")
	flags.StringVar(&o.binary, "binary", "", "the `path` of a sidefeed binary to measure, instead of building one")
	flags.StringVar(&o.dir, "dir", os.TempDir(), "the `folder` for temporary files: on a real disk, with 7 GB free for a million records")
	flags.StringVar(&o.amqpURL, "amqp", "amqp://guest:guest@127.0.0.1:5672/", "the RabbitMQ broker's `URL`")
	flags.StringVar(&o.postgresURL, "postgres", "postgres://postgres@127.0.0.1:5432/postgres", "the `URL` of a PostgreSQL server, for a user who may create databases")
	flags.IntVar(&o.records, "records", 50_000, "records in the catalogue")
	flags.IntVar(&o.large, "large", 1_000_000, "records in the large catalogue")
	flags.IntVar(&o.catmanduRecords, "catmandu-records", 5_000, "records for Catmandu")
	flags.IntVar(&o.runs, "runs", 3, "runs of each case")
	flags.Uint64Var(&o.seed, "seed", 1, "the seed for the records")
	flags.DurationVar(&o.settle, "settle", 5*time.Second, "how long after its harvest the daemon counts as idle")
	flags.DurationVar(&o.idle, "idle", 10*time.Second, "how long to watch the idle daemon")
	flags.BoolVar(&o.serve, "serve", false, "only serve the catalogue and print configurations for it, until interrupted")
	_ = flags.Parse(args) // exits on an error

	if flags.NArg() > 0 {
		return o, fmt.Errorf("unexpected argument %q; pick cases with -only", flags.Arg(0))
	}
	if min(o.records, o.large/30, o.catmanduRecords, o.runs) < 1 || o.idle <= 0 {
		return o, errors.New("-records, -catmandu-records, -runs and -idle must be more than 0, and -large at least 30")
	}
	for name := range strings.SplitSeq(*only, ",") {
		i := slices.Index(names, strings.TrimSpace(name))
		if i < 0 {
			return o, fmt.Errorf("-only: no case is called %q; choose from %s", name, strings.Join(names, ", "))
		}
		o.cases = append(o.cases, allCases[i])
	}
	return o, nil
}
