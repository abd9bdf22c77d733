package main

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// oai is a first harvest and, on the state that it leaves, a quiet poll, a full pass and a check of the feed.
func (b *bench) oai(ctx context.Context, dir string) error {
	s := b.site(b.records)
	if err := b.harvestThenPoll(ctx, dir, s, rowHarvest, rowQuiet); err != nil {
		return err
	}
	pass, err := b.pollUnchanged(ctx, dir, s, "--reconcile")
	if err != nil {
		return err
	}
	if pass.served < int64(s.Size()) {
		return fmt.Errorf("the full pass listed %d records of %d", pass.served, s.Size())
	}
	pass.records = s.Size()
	b.add(rowFullPass, pass)
	return b.discarding(ctx, dir, s, rowVerify, "tail", "--sink", "out", "--verify")
}

func (b *bench) dryRun(ctx context.Context, dir string) error {
	s := b.site(b.large / 5) // the default state.dry_run_memory refuses a million
	if err := writeConfig(dir, sidefeedConfig(s.oaiKeys(), fileSink)); err != nil {
		return err
	}
	if err := b.discarding(ctx, dir, s, rowDryRun, "run", "--once", "--dry-run"); err != nil {
		return err
	}
	if listed := s.Served.Load(); listed != int64(s.Size()) {
		return fmt.Errorf("the dry run listed %d records of %d", listed, s.Size())
	}
	return nil
}

// discarding measures a command that prints a line for each record, and whose exit status says if it worked.
func (b *bench) discarding(ctx context.Context, dir string, s site, r row, args ...string) error {
	result, err := b.observe(ctx, dir, s, append([]string{b.binary, "--config", configFile}, args...)...)
	if result.records = s.Size(); err == nil {
		b.add(r, result)
	}
	return err
}

func (b *bench) oaiLarge(ctx context.Context, dir string) error {
	return b.harvestThenPoll(ctx, dir, b.site(b.large), rowLargeHarvest, rowLargeQuiet)
}

func (b *bench) json(ctx context.Context, dir string) error {
	s := b.site(b.records)
	harvest, err := b.harvestToFile(ctx, dir, s, s.jsonKeys())
	if err == nil {
		b.add(rowJSON, harvest)
	}
	return err
}

func (b *bench) harvestThenPoll(ctx context.Context, dir string, s site, harvestRow, quietRow row) error {
	harvest, err := b.harvestToFile(ctx, dir, s, s.oaiKeys())
	if err != nil {
		return err
	}
	b.add(harvestRow, harvest)
	quiet, err := b.pollUnchanged(ctx, dir, s)
	if err == nil {
		b.add(quietRow, quiet)
	}
	return err
}

func (b *bench) harvestToFile(ctx context.Context, dir string, s site, sourceKeys string) (sample, error) {
	harvest, err := b.harvest(ctx, dir, s, sidefeedConfig(sourceKeys, fileSink))
	if err != nil {
		return harvest, err
	}
	return harvest, expectLines(dir, createMark, s.Size())
}

// harvest is a first run of sidefeed.
func (b *bench) harvest(ctx context.Context, dir string, s site, config string) (sample, error) {
	if err := writeConfig(dir, config); err != nil {
		return sample{}, err
	}
	harvest, err := b.once(ctx, dir, s)
	if err != nil {
		return harvest, err
	}
	harvest.records = s.Size()
	harvest.state, err = sizeOf(dir, stateFile)
	return harvest, err
}

// pollUnchanged is a later run, which must send nothing.
func (b *bench) pollUnchanged(ctx context.Context, dir string, s site, flags ...string) (sample, error) {
	before, err := sizeOf(dir, messagesFile)
	if err != nil {
		return sample{}, err
	}
	poll, err := b.once(ctx, dir, s, flags...)
	if err != nil {
		return poll, err
	}
	after, err := sizeOf(dir, messagesFile)
	if err == nil && after != before {
		err = fmt.Errorf("sidefeed sent %d bytes of messages though nothing had changed", after-before)
	}
	return poll, err
}

func (b *bench) once(ctx context.Context, dir string, s site, flags ...string) (sample, error) {
	return b.observe(ctx, dir, s, append([]string{b.binary, "run", "--once", "--config", configFile}, flags...)...)
}

// observe measures a program, and counts what it asks of the site.
func (b *bench) observe(ctx context.Context, dir string, s site, args ...string) (sample, error) {
	s.Requests.Store(0)
	s.Served.Store(0)
	used, err := b.measure(ctx, dir, args...)
	return sample{usage: used, requests: s.Requests.Load(), served: s.Served.Load()}, err
}

// sizeOf adds up the files whose names begin with prefix, such as a database and its log.
func sizeOf(dir, prefix string) (total int64, err error) {
	names, err := fs.Glob(os.DirFS(dir), prefix+"*")
	if err != nil || len(names) == 0 {
		return 0, fmt.Errorf("%s has no %s", dir, prefix)
	}
	for _, name := range names {
		info, err := os.Stat(filepath.Join(dir, name))
		if err != nil {
			return 0, err
		}
		total += info.Size()
	}
	return total, nil
}
