package harvest

import (
	"context"
	"errors"
	"log/slog"
	"reflect"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/sidefeed/sidefeed/adaptor/files"
	"github.com/sidefeed/sidefeed/adaptor/internal/lifecycle"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

// downloader publishes the records that wait for their files. It works beside
// the poll, so that it holds up neither a listing nor a record without files.
type downloader struct {
	source    int64
	state     State
	mapper    mapper
	committer *committer
	rules     lifecycle.Rules
	log       *slog.Logger
	// dueBy is when the latest poll began. A record is tried once in each.
	dueBy atomic.Int64
}

func (d *downloader) pollBegan(at time.Time) {
	d.dueBy.Store(int64(lifecycle.At(at)))
	d.committer.filesQueued.Raise()
}

// run returns when ctx ends, or once it has caught up after polled is closed.
func (d *downloader) run(ctx context.Context, polled <-chan struct{}) {
	if !d.mapper.downloads {
		return
	}
	var (
		jobs     errgroup.Group
		underWay sync.Map
	)
	jobs.SetLimit(d.mapper.files.Concurrency())
	defer func() { _ = jobs.Wait() }() // jobs log their own failures
	start := func(key string) {
		if _, busy := underWay.LoadOrStore(key, true); busy {
			return
		}
		jobs.Go(func() error {
			defer underWay.Delete(key)
			// The record may change while its files are fetched, and is then due again.
			for again := true; again; {
				var err error
				again, err = d.download(ctx, key)
				d.logFault(ctx, err)
			}
			return nil
		})
	}
	due := func(after string) ([]*lifecycle.Object, error) {
		return d.state.Due(ctx, d.source, lifecycle.AwaitingFiles, lifecycle.Instant(d.dueBy.Load()), after, pageOfObjects)
	}
	for last := false; !last; {
		select {
		case <-ctx.Done():
			return
		case <-polled:
			last = true
		case <-d.committer.filesQueued:
		}
		d.logFault(ctx, eachPage(due, func(page []*lifecycle.Object) error {
			for _, o := range page {
				start(o.Key)
			}
			return ctx.Err()
		}))
	}
}

func (d *downloader) logFault(ctx context.Context, err error) {
	if err != nil && ctx.Err() == nil && !errors.Is(err, errLimit) {
		d.log.Error("files wait for the next poll", "code", rdss.CodeSystem, "error", err)
	}
}

// download deals with one record if it is due, and reports whether it was.
func (d *downloader) download(ctx context.Context, key string) (bool, error) {
	o, err := d.committer.read(ctx, key)
	if err != nil || o == nil || o.State() != lifecycle.AwaitingFiles || !o.Pending.DueBy(lifecycle.Instant(d.dueBy.Load()), time.Now()) {
		return false, err
	}
	updates := []update{{key: key, event: d.fetchFiles(ctx, o)}}
	t, err := d.committer.begin(ctx, nil, chunk{updates: updates, rules: &d.rules})
	if err = errors.Join(err, t.wait()); err == nil && updates[0].publishes() {
		d.log.Info("a record is published with its files", "record", key, "kind", updates[0].kind)
	}
	return err == nil, err
}

func (d *downloader) fetchFiles(ctx context.Context, o *lifecycle.Object) lifecycle.Downloaded {
	event := lifecycle.Downloaded{Record: *o.Pending.Record, RecordDigest: o.RecordDigest, Changed: true}
	item, fault := d.mapper.item(o.Key, &lifecycle.Record{Data: event.Record.Data, Extra: event.Record.Extra})
	if fault != nil {
		event.Mapped = d.mapper.draft(o.Key, item, fault)
		return event
	}
	resolver := d.mapper.files
	result, err := resolver.Fetch(ctx, o.Key, item.Files, o.Files)
	for _, note := range result.Notes {
		d.log.Warn(note, "record", o.Key)
	}
	before, _ := resolver.Provisional(item.Files, o.Files)
	event.Memo = result.Memo
	if mismatch, ok := errors.AsType[*files.ChecksumError](err); ok {
		item.Files, _ = resolver.Known(item.Files, o.Files)
		event.Mapped = d.mapper.draft(o.Key, item, &rdss.Error{Code: rdss.CodeBadChecksum, Reason: mismatch.Error()})
	} else if err != nil {
		now, _ := resolver.Provisional(item.Files, result.Memo)
		event.Mapped, event.Changed, event.Failure = d.mapper.provisional(o.Key, item, result.Memo), !reflect.DeepEqual(before, now), err
	} else {
		item.Files = result.Files
		event.Mapped, event.Changed = d.mapper.draft(o.Key, item, nil), !reflect.DeepEqual(before, result.Files)
	}
	return event
}
