package adaptor

import (
	"bytes"
	"context"
	"errors"
	"reflect"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/sidefeed/sidefeed/adaptor/files"
	"github.com/sidefeed/sidefeed/adaptor/internal/store"
	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/mappers/rdss"
)

// download publishes the records that wait for their files. It works beside the
// poll, so that it holds up neither a listing nor a record without files. It
// returns when ctx ends, or once it has caught up after polled is closed.
func (f *follower) download(ctx context.Context, polled <-chan struct{}) {
	if !f.downloads() {
		return
	}
	var (
		jobs     errgroup.Group
		underWay sync.Map
	)
	jobs.SetLimit(f.source.Files.Concurrency())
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
				again, err = f.fetchFiles(ctx, key)
				f.logDownloadFault(ctx, err)
			}
			return nil
		})
	}
	for last := false; !last; {
		select {
		case <-ctx.Done():
			return
		case <-polled:
			last = true
		case <-f.filesQueued:
		}
		f.logDownloadFault(ctx, f.eachDue(ctx, store.AwaitingFiles, func(key string) error {
			start(key)
			return ctx.Err()
		}))
	}
}

func (f *follower) logDownloadFault(ctx context.Context, err error) {
	if err != nil && ctx.Err() == nil {
		f.log.Error("files wait for the next poll", "code", rdss.CodeSystem, "error", err)
	}
}

// eachDue visits the records with one kind of trouble that were due when the latest poll began.
func (f *follower) eachDue(ctx context.Context, kind store.TroubleKind, visit func(key string) error) error {
	for after := ""; ; {
		keys, err := f.store.DueKeys(ctx, f.row.ID, kind, store.Instant(f.pollBegan.Load()), after, 100)
		if err != nil || len(keys) == 0 {
			return err
		}
		for _, after = range keys {
			if err := visit(after); err != nil {
				return err
			}
		}
	}
}

// fetchFiles deals with one record if it is due, and reports whether it was.
func (f *follower) fetchFiles(ctx context.Context, key string) (bool, error) {
	f.comparing.Lock()
	verdicts, err := f.load(ctx, []string{key})
	f.comparing.Unlock()
	if err != nil {
		return false, err
	}
	before := &verdicts[0]
	if before.was == nil || before.was.Kind != store.AwaitingFiles || before.was.Due > store.Instant(f.pollBegan.Load()) {
		return false, nil
	}
	saved, err := decodeSaved(before.was)
	if err != nil {
		return false, err
	}
	job := fileJob{saved: saved, digest: before.object.RecordDigest}
	if item, ok := f.readItem(saved.record(key), &verdict{object: new(*before.object)}); ok {
		job.known, _ = f.source.Files.Known(item.Files, before.object.Files)
		job.result, job.err = f.source.Files.Fetch(ctx, key, item.Files, before.object.Files)
	}
	for _, note := range job.result.Notes {
		f.log.Warn(note, "record", key)
	}
	if err := f.awaitRoom(ctx); err != nil {
		return false, err
	}
	err = f.storeFiles(ctx, key, &job)
	return err == nil, err
}

// fileJob is the outcome of fetching one record's files.
type fileJob struct {
	saved savedRecord
	// digest is that of the record that the files belong to.
	digest []byte
	// known is what the files were taken to be before.
	known  []mappers.File
	result files.Result
	err    error
}

func (f *follower) storeFiles(ctx context.Context, key string, job *fileJob) error {
	f.comparing.Lock()
	defer f.comparing.Unlock()
	verdicts, err := f.load(ctx, []string{key})
	if err != nil {
		return err
	}
	f.judgeFiles(job, &verdicts[0])
	if verdicts, err = f.commitWithinLimit(ctx, verdicts, nil); len(verdicts) > 0 && verdicts[0].kind != "" {
		f.log.Info("a record is published with its files", "record", key, "kind", verdicts[0].kind)
	}
	return err
}

func (f *follower) judgeFiles(job *fileJob, v *verdict) {
	o := v.object
	if o.Trouble != store.AwaitingFiles {
		return // it has gone or moved on meanwhile, and a late result never overwrites a newer one
	}
	saved, learnt := job.saved, !bytes.Equal(o.Files, job.result.Memo)
	if o.Files = job.result.Memo; !bytes.Equal(o.RecordDigest, job.digest) {
		return // the newer record is due in its turn, and has the files to hand
	}
	item, ok := f.readItem(saved.record(o.Key), v)
	if !ok {
		return
	}
	if mismatch, ok := errors.AsType[*files.ChecksumError](job.err); ok {
		item.Files, v.was = job.known, &store.Trouble{Kind: store.Invalid, Reason: saved.Complaint, Since: store.At(v.now)}
		v.setAside(f.source.Builder.Draft(o.Key, item), rdss.CodeBadChecksum, mismatch)
		return
	} else if job.err != nil {
		saved.Unchanged = saved.Unchanged && !learnt
		v.tryLater(store.AwaitingFiles, job.err, saved)
		return
	}
	if o.Trouble = ""; !saved.Unchanged || !reflect.DeepEqual(job.known, job.result.Files) {
		item.Files = job.result.Files
		v.publish(f.source.Builder.Draft(o.Key, item))
	}
	if o.Trouble == "" && o.Modified != saved.Modified {
		// Its datestamp moved while we were at it, so a file may have been replaced.
		saved.Modified, saved.Unchanged = o.Modified, true
		trouble := v.setTrouble(store.AwaitingFiles, "", "")
		trouble.Record = saved.encode()
	}
}
