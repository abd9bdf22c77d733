package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// serve offers the catalogue, and a folder for each way to harvest it, until ctx ends.
func (b *bench) serve(ctx context.Context, out io.Writer) error {
	s, queue := b.site(b.records), newQueue(b.amqpURL)
	defer queue.remove()
	const once = "sidefeed run --once --config " + configFile
	for _, setup := range []struct{ name, command, config string }{
		{"oai", once, sidefeedConfig(s.oaiKeys(), fileSink)},
		{"json", once, sidefeedConfig(s.jsonKeys(), fileSink)},
		{"rabbitmq", once, sidefeedConfig(s.oaiKeys(), rabbitSink(b.amqpURL, queue.name))},
		{"benthos", "benthos run " + configFile, s.benthosConfig()},
	} {
		dir := filepath.Join(b.scratch, setup.name)
		if err := os.Mkdir(dir, 0o700); err != nil {
			return err
		}
		if err := writeConfig(dir, setup.config); err != nil {
			return err
		}
		fmt.Fprintf(out, "cd %s && rm -f %s* %s && %s\n", dir, stateFile, messagesFile, setup.command)
	}
	fmt.Fprintf(out, "\n# oai/%s\n%s\n# json/%[1]s\n%[3]s\n", configFile,
		sidefeedConfig(s.oaiKeys(), fileSink), sidefeedConfig(s.jsonKeys(), fileSink))
	fmt.Fprintf(out, "Serving %d records at %s. Interrupt to stop, and to remove these folders and the queue.\n", s.Size(), s.URL)
	<-ctx.Done()
	return nil
}
