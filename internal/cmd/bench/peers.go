package main

import (
	"bytes"
	"context"
	"fmt"
	"net/http"
	"os/exec"
)

const fetchRole = "fetch"

func (b *bench) catmandu(ctx context.Context, dir string) error {
	if exec.CommandContext(ctx, "perl", "-MCatmandu::Importer::OAI", "-e1").Run() != nil {
		return fmt.Errorf("%w: Catmandu is not installed (on Debian, libcatmandu-oai-perl)", errUnavailable)
	}
	s := b.site(b.catmanduRecords)
	return b.peer(ctx, dir, s, rowCatmandu, `"creator":[`,
		"catmandu", "convert", "OAI", "--url", s.URL+"/oai", "--metadataPrefix", "oai_dc", "--handler", "oai_dc",
		"to", "JSON", "--line_delimited", "1", "--file", messagesFile)
}

func (b *bench) benthos(ctx context.Context, dir string) error {
	binary, err := benthosBinary(ctx)
	if err != nil {
		return fmt.Errorf("%w: Benthos is not installed: %w", errUnavailable, err)
	}
	s := b.site(b.records)
	if err := writeConfig(dir, s.benthosConfig()); err != nil {
		return err
	}
	return b.peer(ctx, dir, s, rowBenthos, createMark, binary, "run", configFile)
}

// peer measures a program that writes each record as a line holding mark.
func (b *bench) peer(ctx context.Context, dir string, s site, r row, mark string, args ...string) error {
	result, err := b.observe(ctx, dir, s, args...)
	if err != nil {
		return err
	}
	if err := expectLines(dir, mark, s.Size()); err != nil {
		return err
	}
	result.records = s.Size()
	b.add(r, result)
	return nil
}

func (b *bench) fetch(ctx context.Context, dir string) error {
	s := b.site(b.records)
	result, err := b.observe(ctx, dir, s, b.self, fetchRole, s.URL+"/oai")
	if err != nil {
		return err
	}
	if result.served != int64(s.Size()) {
		return fmt.Errorf("fetched %d records of %d", result.served, s.Size())
	}
	result.records = s.Size()
	b.add(rowFetch, result)
	return nil
}

// bareFetch reads every page of the repository at args[0], and looks only for the token.
func bareFetch(args []string) error {
	var page bytes.Buffer
	for query := "metadataPrefix=oai_dc"; ; {
		reply, err := http.Get(args[0] + "?verb=ListRecords&" + query)
		if err != nil {
			return err
		}
		page.Reset()
		_, err = page.ReadFrom(reply.Body)
		reply.Body.Close()
		token := between(page.Bytes()[max(0, page.Len()-200):], "<resumptionToken>", "<")
		if err != nil || token == "" {
			return err
		}
		query = "resumptionToken=" + token
	}
}
