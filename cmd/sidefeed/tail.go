package main

import (
	"bytes"
	"context"
	"encoding/json"

	"github.com/spf13/cobra"

	"github.com/sidefeed/sidefeed/adaptor"
	"github.com/sidefeed/sidefeed/cmd/sidefeed/internal/feedreader"
	"github.com/sidefeed/sidefeed/config"
	"github.com/sidefeed/sidefeed/internal/words"
	"github.com/sidefeed/sidefeed/mappers/rdss"
	"github.com/sidefeed/sidefeed/sinks/receive"
)

func (a *app) tailCommand() *cobra.Command {
	var (
		name    string
		verify  bool
		options receive.Options
	)
	command := &cobra.Command{
		Use:   "tail --sink NAME",
		Short: "Print a sink's messages, or verify them against the state",
		Long: `Reads a file, kafka, kinesis, rabbitmq or sqs sink as a consumer would, and prints whole,
valid messages, each once. A queue keeps its messages unless --consume is given, and one
where looking could cost a message (SQS, or a quorum queue) is read only with it.`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			w, err := a.loadPart(config.Needs{Sink: name})
			if err != nil {
				return err
			}
			sink, err := w.sink(name)
			if err != nil {
				return err
			}
			reader := feedreader.Reader{Options: options, Tenant: w.config.Tenant.JiscID, Log: w.log}
			if reader.Receiver, err = receiverFor(sink.Settings, w.sinkEnv(name)); err != nil {
				return err
			} else if reader.Receiver == nil {
				return usagef("--sink: %s is a %s sink, which cannot be read; tail reads file, kafka, kinesis, rabbitmq and sqs", name, sink.Type)
			}
			if verify && !isMain(sink) {
				return usagef("--verify: %s is on the %s channel, and only a main sink carries the catalogue", name, sink.Channel)
			} else if verify {
				return w.verify(command.Context(), reader, sink)
			}
			_, err = reader.Each(command.Context(), a.printMessage)
			return err
		},
	}
	requiredFlag(command, &name, "sink", "the sink's `name`")
	command.Flags().BoolVarP(&options.Follow, "follow", "f", false, "wait for more messages")
	command.Flags().BoolVar(&options.Consume, "consume", false, "take the messages off a queue, so that no other consumer gets them")
	command.Flags().BoolVar(&verify, "verify", false, "replay the feed, and report any difference from the state's catalogue")
	command.MarkFlagsMutuallyExclusive("follow", "verify")
	return a.withJSON(command)
}

func (a *app) printMessage(message rdss.Message) error {
	var line bytes.Buffer
	if err := json.Compact(&line, rdss.Encode(nil, message.Header, message.Body)); err != nil {
		return err
	}
	_, err := a.stdout.Write(append(line.Bytes(), '\n'))
	return err
}

func (w *wiring) verify(ctx context.Context, reader feedreader.Reader, sink config.Sink) error {
	return w.with(ctx, adaptor.Inspect, func(opened *adaptor.Adaptor) error {
		reader.Unwanted = func(header rdss.Header) bool { return header.Generator != adaptor.Generator }
		result, err := reader.Verify(ctx, opened.EachObject, sink.Consumer == config.Archivematica)
		if err != nil {
			return err
		}
		if err := w.print(result, func(p *printer) { p.verification(result, sink.Name) }); err != nil || result.OK {
			return err
		}
		return errReported
	})
}

func (p *printer) verification(result feedreader.Verification, sink string) {
	replayed := "Replayed " + words.Count(result.Messages, "message") + " from " + sink
	if result.LeftOut > 0 {
		replayed += ", leaving out " + words.Number(int64(result.LeftOut)) + " that could not be read"
	}
	if result.OK {
		p.line("%s: the feed gives exactly the state's %s.", replayed, words.Count(result.Matching, "object"))
		return
	}
	p.heading("IN THE FEED", "RECORD", "SOURCE", "UUID")
	for _, d := range result.Differences {
		p.row(d.Kind, d.SourceID, d.Source, d.UUID)
	}
	p.heading(replayed + ": " + words.Count(int64(len(result.Differences)), "difference") + ", and " + words.Count(result.Matching, "object") + " as in the state.")
	p.line("Messages that are still queued, already consumed or past a stream's retention show as differences. sidefeed resync --sink %s sends the catalogue again.", sink)
}
