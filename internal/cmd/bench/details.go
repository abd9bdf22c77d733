package main

import (
	"context"
	"fmt"
	"time"
)

const (
	detailRecords     = 2000
	detailLatency     = 40 * time.Millisecond
	detailConcurrency = 8
)

// details is a first harvest with a slow request for each record, and then a full pass, which must need no body.
func (b *bench) details(ctx context.Context, dir string) error {
	s := b.site(min(detailRecords, b.records))
	s.Latency.Store(int64(detailLatency))
	defer s.Latency.Store(0)
	keys := s.jsonKeys() + fmt.Sprintf("    detail: {url: \"{base}/{id}\"}\n    concurrency: %d\n", detailConcurrency)
	harvest, err := b.harvestToFile(ctx, dir, s, keys)
	if err != nil {
		return err
	}
	b.add(rowDetails, harvest)
	pass, err := b.pollUnchanged(ctx, dir, s, "--reconcile")
	if err != nil {
		return err
	}
	if again := pass.served - int64(s.Size()); again > 0 {
		return fmt.Errorf("the full pass had %d details sent again", again)
	}
	pass.records = s.Size()
	b.add(rowConditional, pass)
	return nil
}

// overApplicationsTime is how much longer a harvest took than its requests alone must.
func overApplicationsTime(s sample) float64 {
	return seconds(s) / (records(s) * detailLatency.Seconds() / detailConcurrency)
}
