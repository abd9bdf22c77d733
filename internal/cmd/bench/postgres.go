package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/errgroup"
)

func (b *bench) postgres(ctx context.Context, dir string) error {
	return b.harvestOnPostgres(ctx, dir, rowPostgres, b.site(b.large/10), 1)
}

func (b *bench) postgresLarge(ctx context.Context, dir string) error {
	return b.harvestOnPostgres(ctx, dir, rowLargePostgres, b.site(b.large), 1)
}

func (b *bench) replicas(ctx context.Context, dir string) error {
	return b.harvestOnPostgres(ctx, dir, rowReplicas, b.site(b.large/30), 3)
}

// harvestOnPostgres has each of so many processes harvest the site as a source of
// its own, into one new database that never gets statistics.
func (b *bench) harvestOnPostgres(ctx context.Context, dir string, r row, s site, processes int) (err error) {
	database, drop, err := b.newDatabase(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, drop()) }()
	config := strings.Replace(sidefeedConfig(s.oaiKeys(), fileSink), "path: "+stateFile, fmt.Sprintf("url: %q", database), 1)
	names := []string{"bench"}
	for n := 1; n < processes; n++ {
		names = append(names, fmt.Sprint("bench", n))
		config += "  - name: " + names[n] + "\n" + s.oaiKeys()
	}
	if err := writeConfig(dir, config); err != nil {
		return err
	}
	if _, err := b.once(ctx, dir, s, "--limit", "1"); err != nil { // for the tables
		return err
	}
	if err := execSQL(ctx, database, `DO $$ DECLARE t text; BEGIN FOR t IN SELECT tablename FROM pg_tables WHERE schemaname = 'sidefeed' LOOP
		EXECUTE format('ALTER TABLE sidefeed.%I SET (autovacuum_enabled = false)', t); END LOOP; END $$`); err != nil {
		return err
	}

	s.Requests.Store(0)
	began, used := time.Now(), make([]usage, processes)
	var running errgroup.Group
	for i, name := range names {
		running.Go(func() (err error) {
			used[i], err = b.measure(ctx, dir, b.binary, "run", "--once", "--config", configFile, "--source", name)
			return err
		})
	}
	if err := running.Wait(); err != nil {
		return err
	}
	all := sample{usage: usage{Wall: time.Since(began)}, records: processes * s.Size(), requests: s.Requests.Load()}
	for _, one := range used {
		all.CPU, all.Memory, all.Anonymous = all.CPU+one.CPU, max(all.Memory, one.Memory), max(all.Anonymous, one.Anonymous)
	}
	if err := expectLines(dir, createMark, all.records); err != nil {
		return err
	}
	b.add(r, all)
	return nil
}

func (b *bench) newDatabase(ctx context.Context) (address string, drop func() error, err error) {
	name := "sidefeed_bench_" + strings.ToLower(rand.Text()[:10])
	server, err := url.Parse(b.postgresURL)
	if err == nil {
		err = execSQL(ctx, b.postgresURL, "CREATE DATABASE "+name)
	}
	if err != nil {
		return "", nil, fmt.Errorf("%w: PostgreSQL: %w; start it, or set -postgres", errUnavailable, err)
	}
	server.Path = "/" + name
	return server.String(), func() error {
		return execSQL(context.WithoutCancel(ctx), b.postgresURL, "DROP DATABASE "+name+" WITH (FORCE)")
	}, nil
}

func execSQL(ctx context.Context, address, statement string) error {
	conn, err := pgx.Connect(ctx, address)
	if err != nil {
		return err
	}
	_, err = conn.Exec(ctx, statement)
	return errors.Join(err, conn.Close(ctx))
}
