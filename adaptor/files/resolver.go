// Package files gives a record's files their true sizes and checksums, and
// stages them in S3, as a source's files.mode asks.
package files

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"time"

	"github.com/sidefeed/sidefeed/internal/checksum"
	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/pollers"
)

// vagueFor is how long an unclear answer must last before a held file is given up.
const vagueFor = time.Hour

// linkAfter is how many tries may fail before a new file stops holding its record back.
const linkAfter = 3

// Resolver settles the files of one source. It is safe for concurrent use, and
// keeps nothing between calls: what it learns goes into a memo for each record.
type Resolver struct {
	cfg    Config
	env    pollers.Env
	routes routes
	slots  chan struct{}
	client *httpclient.Client // nil unless the mode downloads
	bucket *bucket            // nil unless the mode is s3
	now    func() time.Time
}

// Result is what Fetch found.
type Result struct {
	// Files replace the stated ones, and are the same for as long as their content is.
	Files []mappers.File
	// Memo is for the next call about this record.
	Memo []byte
	// Notes say why a file has become a link or is left out. Each is given once.
	Notes []string
}

// New makes no request. Downloads get a client of their own, with the source's
// credentials, so that they never keep a listing waiting.
func New(cfg Config, sourceName, sourceURL string, http pollers.HTTP, env pollers.Env) (*Resolver, error) {
	setting.FillDefaults(&cfg)
	if err := cfg.Validate(); err != nil {
		return nil, setting.Under("files", err)
	}
	r := &Resolver{cfg: cfg, env: env, slots: make(chan struct{}, cfg.Concurrency), now: time.Now}
	if !cfg.downloads() {
		return r, nil
	}
	var err error
	http.Concurrency = cfg.Concurrency
	// Only error pages are read whole.
	if r.client, err = httpclient.New(sourceURL, http, pollers.Limits{ResponseSize: 1 << 20}, httpclient.Env(env)); err != nil {
		return nil, err
	}
	if r.routes, err = newRoutes(cfg, sourceURL, r.client.Local); err != nil {
		return nil, err
	}
	if cfg.Mode == modeS3 {
		if r.bucket, err = newBucket(cfg, sourceName, env); err != nil {
			return nil, setting.Under("files.s3", err)
		}
	}
	return r, nil
}

// Concurrency is how many calls of Fetch can download at once.
func (r *Resolver) Concurrency() int { return r.cfg.Concurrency }

// Check reaches the bucket, if there is one, and writes nothing.
func (r *Resolver) Check(ctx context.Context) error {
	if r.bucket == nil {
		return nil
	}
	return r.bucket.check(ctx)
}

// Close drops idle connections.
func (r *Resolver) Close() {
	if r.client != nil {
		r.client.Close()
	}
	if r.bucket != nil {
		r.bucket.http.CloseIdleConnections()
	}
}

// Known applies the mode and the memo, with no I/O. If settled, Fetch would give
// the same files and has nothing to ask, download or note.
func (r *Resolver) Known(stated []mappers.File, memo []byte) (files []mappers.File, settled bool) {
	switch {
	// Closed files are not sent, but a work that has no others is not open.
	case r.cfg.Mode == modeNone && slices.ContainsFunc(stated, func(file mappers.File) bool { return !file.Restricted }):
		return nil, true
	case !r.cfg.downloads() || len(stated) == 0:
		return stated, true
	}
	remembered := readMemo(memo)
	files, settled = make([]mappers.File, len(stated)), true
	for i, file := range stated {
		want := want(file)
		if r.leavesAlone(want) {
			files[i] = file
			continue
		}
		known, ask := r.recall(want, remembered)
		files[i] = r.apply(want, known)
		if ask != nil || known.Why != remembered[file.URL].Why {
			settled = false
		}
	}
	return files, settled
}

// Provisional gives the files as far as they can be published while downloads are
// outstanding: a known file as it was, even if it is to be staged anew, and one that keeps
// failing as a link. Any other might turn out to be closed, so it is left out, and complete is false.
func (r *Resolver) Provisional(stated []mappers.File, memo []byte) (files []mappers.File, complete bool) {
	remembered := readMemo(memo)
	complete = true
	for _, file := range stated {
		want, last := want(file), remembered[file.URL]
		if r.leavesAlone(want) {
			files = append(files, file)
			continue
		}
		known, ask := r.recall(want, remembered)
		switch {
		case ask != nil && last.Fate == "" && last.Failures < linkAfter:
			complete = false
			continue
		case ask != nil && last.Fate == held:
			known = last
		}
		files = append(files, r.apply(want, known))
	}
	return files, complete
}

// Fetch settles a record's files, one after another, going on past one that fails. With
// an error it gives no Files, but still the Memo and Notes. An error that wraps a
// *ChecksumError is for good, and any other is worth trying again.
func (r *Resolver) Fetch(ctx context.Context, sourceID string, stated []mappers.File, memoData []byte) (Result, error) {
	if !r.cfg.downloads() {
		files, _ := r.Known(stated, nil)
		return Result{Files: files}, nil
	}
	before, after := readMemo(memoData), memo{}
	var result Result
	var failure error
	for _, file := range stated {
		want := want(file)
		if r.leavesAlone(want) {
			result.Files = append(result.Files, file)
			continue
		}
		current, done := after[file.URL] // a record may name one file twice
		if !done || current.Fate == held && want.mismatch(current.Sums) != nil {
			var err error
			current, err = r.settle(ctx, sourceID, want, before)
			if _, forGood := errors.AsType[*ChecksumError](err); forGood || err != nil && ctx.Err() != nil {
				failure = fmt.Errorf("%s: %w", want, err)
				break
			} else if err != nil {
				failure = cmp.Or(failure, fmt.Errorf("%s: %w", want, err))
			}
			if err != nil && !errors.Is(err, errDoubt) {
				if current = before[file.URL].failedAgain(); current.Failures == linkAfter && before[file.URL].Failures < linkAfter {
					result.Notes = append(result.Notes, fmt.Sprintf("%s is a link until it can be fetched: %v", want, err))
				}
			}
			if after[file.URL] = current; current.Why != "" && current.Why != before[file.URL].Why {
				result.Notes = append(result.Notes, note(want, current))
			}
		}
		result.Files = append(result.Files, r.apply(want, current))
	}
	if failure != nil {
		maps.Copy(before, after)
		return Result{Memo: before.bytes(), Notes: result.Notes}, failure
	}
	result.Memo = after.bytes()
	return result, nil
}

// leavesAlone reports whether a file goes into the message just as stated.
func (r *Resolver) leavesAlone(want wanted) bool {
	return want.Restricted || r.cfg.Mode == modeHash && want.complete()
}

// usable reports whether an entry has all that this mode needs.
func (r *Resolver) usable(e entry) bool {
	return e.Fate == held && (r.bucket == nil || r.bucket.holds(e.StoredAt))
}

// recall gives the best that is known of a file without asking, and the address
// to ask if that is not certain.
func (r *Resolver) recall(want wanted, remembered memo) (known entry, ask *url.URL) {
	last := remembered[want.URL]
	if r.usable(last) && want.provenBy(last.Sums) {
		return last, nil
	}
	if moved, ok := remembered.moved(want); ok && r.usable(moved) {
		return moved, nil
	}
	address, refused := r.routes.locate(want.URL)
	switch {
	case refused != nil:
		return entry{Fate: refused.fate, Why: refused.why}, nil
	case want.size() > int64(r.cfg.MaxSize):
		return entry{Fate: linked, Why: overLimit(r.cfg.MaxSize)}, nil
	case last.Fate == held && (!r.usable(last) || len(want.sums) > 0):
		return entry{}, address
	}
	return last, address
}

var errDoubt = errors.New("it was served before, so it will be asked for again before it is given up")

// settle finds a file's fate. With errDoubt, the entry is still to be kept.
func (r *Resolver) settle(ctx context.Context, sourceID string, want wanted, remembered memo) (entry, error) {
	known, address := r.recall(want, remembered)
	if address == nil {
		return known, nil
	}
	last := remembered[want.URL]
	current, err := r.transfer(ctx, sourceID, want, address, last)
	refused, ok := errors.AsType[*refusal](err)
	if !ok {
		current.Doubted = time.Time{}
		return current, err
	}
	if last.Fate == held && refused.oversize == 0 {
		first := last.Doubted.IsZero()
		if first {
			last.Doubted = r.now().UTC()
		}
		if first || refused.vague && r.now().Sub(last.Doubted) < vagueFor {
			return last, fmt.Errorf("%s; %w", refused.why, errDoubt)
		}
	}
	return entry{Fate: refused.fate, Why: refused.why, Size: refused.oversize, Validators: refused.validators}, nil
}

// apply writes what is known into the file, and keeps its public URL.
func (r *Resolver) apply(want wanted, known entry) mappers.File {
	file := want.File
	switch known.Fate {
	case held:
		file.Size, file.Checksums = &known.Size, nil
		for _, algorithm := range []string{checksum.MD5, checksum.SHA256} {
			if algorithm == checksum.SHA256 || want.states(algorithm) {
				file.Checksums = append(file.Checksums, mappers.Checksum{Algorithm: algorithm, Value: known.Sums[algorithm]})
			}
		}
		if r.bucket != nil {
			file.StoredAt = known.StoredAt
		}
	case restricted:
		file.Restricted = true
	default:
		file.Checksums = nil // a link, so that no objectFile points outside the bucket
	}
	return file
}

func note(want wanted, e entry) string {
	if e.Fate == restricted {
		return fmt.Sprintf("%s is left out as restricted: %s", want, e.Why)
	}
	return fmt.Sprintf("%s stays a link: %s", want, e.Why)
}

func overLimit(limit setting.Size) string {
	return fmt.Sprintf("it is over the size limit of %s; raise files.max_size to fetch it", limit)
}

// Downloads reports whether this resolver ever fetches a file.
func (r *Resolver) Downloads() bool { return r.cfg.downloads() }
