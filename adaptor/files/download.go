package files

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"

	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/webpage"
)

const (
	// realProgress is how much further than before an attempt must get to earn fresh retries.
	realProgress = 64 << 10
	mostStalls   = 2
)

// errStartOver means that what was read must be dropped: the download is at its first byte again.
var errStartOver = errors.New("the download began again")

// download reads one file, across as many connections as it takes.
type download struct {
	ctx      context.Context
	resolver *Resolver
	address  *url.URL
	want     wanted

	stream     *httpclient.Stream
	validators validators
	length     int64 // as the server states it, or -1
	offset     int64
	// spliced is set once the content has come from more than one reply.
	spliced bool

	furthest, endedAt int64
	failures, stalls  int
}

func (r *Resolver) newDownload(ctx context.Context, address *url.URL, want wanted) *download {
	return &download{ctx: ctx, resolver: r, address: address, want: want, endedAt: -1}
}

// open asks for the file, and keeps the reply as the current stream.
func (d *download) open(header http.Header) error {
	d.close()
	r := d.resolver
	request := httpclient.Request{URL: d.address.String(), Header: header, Redirect: d.redirect}
	if d.stream == nil { // nothing has arrived that giving up would waste
		request.MaxRetries = new(backoff.RetriesWithin(backoff.RecordBudget, r.env.RetryBase, r.env.MaxRetries))
	}
	stream, err := r.client.Open(d.ctx, request)
	if errors.Is(err, httpclient.ErrRedirects) {
		return &refusal{fate: linked, why: "it redirects too many times", vague: true}
	}
	if err != nil {
		return err
	}
	d.stream = stream
	return nil
}

func (d *download) redirect(target *url.URL) (*url.URL, error) {
	r := d.resolver
	target = r.routes.rewrites.Apply(target)
	switch {
	case r.routes.allows(r.client.Local(target)), r.client.Owns(d.address) && r.client.Owns(target):
		return target, nil
	case webpage.IsLoginAddress(target):
		return nil, &refusal{fate: restricted, why: "it redirects to a login page"}
	}
	return nil, &refusal{fate: linked, why: "it redirects, and " + notAllowed(target), vague: true}
}

// begin takes the current stream as the whole file, from its first byte.
func (d *download) begin() error {
	if d.stream.Status != http.StatusOK && d.stream.Status != http.StatusNonAuthoritativeInfo {
		return judgeStatus(d.stream.Response)
	}
	d.validators, d.length = validatorsOf(d.stream.Header), d.stream.Length
	d.offset, d.spliced = 0, false
	return d.withinLimit(d.length)
}

func (d *download) withinLimit(size int64) error {
	if limit := d.resolver.cfg.MaxSize; size > int64(limit) {
		return &refusal{fate: linked, why: overLimit(limit), oversize: size, validators: d.validators}
	}
	return nil
}

func (d *download) close() {
	if d.stream != nil {
		_ = d.stream.Content.Close()
	}
}

func (d *download) Read(p []byte) (int, error) {
	for {
		n, err := d.stream.Content.Read(p)
		d.offset += int64(n)
		if refused := d.withinLimit(d.offset); refused != nil {
			return 0, refused
		}
		if n > 0 || err == nil {
			return n, nil // the stream repeats its error at the next read
		}
		if err == io.EOF {
			if d.atEnd() {
				return 0, io.EOF
			}
			err = io.ErrUnexpectedEOF
		}
		if err := d.pause(err); err != nil {
			return 0, err
		}
		if err := d.resume(); err != nil {
			return 0, err
		}
	}
}

// atEnd decides whether a clean end of stream is the end of the file. Without a
// length a break looks the same, so a file shorter than stated must end there twice.
func (d *download) atEnd() bool {
	if d.length >= 0 {
		return d.offset >= d.length
	}
	again := d.endedAt == d.offset
	d.endedAt = d.offset
	return again || d.offset >= d.want.size()
}

// pause backs off after a break, or gives up.
func (d *download) pause(cause error) error {
	d.close()
	if err := d.ctx.Err(); err != nil {
		return err
	}
	env := d.resolver.env
	if d.offset >= d.furthest+realProgress {
		d.furthest, d.failures, d.stalls = d.offset, 0, 0
	}
	if errors.Is(cause, httpclient.ErrTooSlow) {
		d.stalls++
	}
	if d.failures++; d.failures > max(env.MaxRetries, 1) || d.stalls >= mostStalls {
		return fmt.Errorf("the download broke off after %d bytes: %w", d.offset, cause)
	}
	if d.failures == 1 {
		env.Logger().Info("retrying a download", "url", httpclient.SafeURL(d.address.String()), "cause", cause)
	}
	if env.OnRetry != nil {
		env.OnRetry()
	}
	return backoff.Sleep(d.ctx, backoff.Delay(env.RetryBase, d.failures))
}

// resume continues from offset where it is safe to join two replies: a
// validator guards the join, or a stated checksum will test it.
func (d *download) resume() error {
	guard := d.validators.ifRange()
	if d.offset == 0 || guard == "" && len(d.want.sums) == 0 {
		return d.startOver()
	}
	header := http.Header{"Range": {fmt.Sprintf("bytes=%d-", d.offset)}}
	if guard != "" {
		header.Set("If-Range", guard)
	}
	if err := d.open(header); err != nil {
		return passing(err)
	}
	if d.stream.Status == http.StatusOK { // the server ignores ranges, or the file has changed
		return d.beginAgain()
	}
	var first, last, total int64
	_, err := fmt.Sscanf(d.stream.Header.Get("Content-Range"), "bytes %d-%d/%d", &first, &last, &total)
	if d.stream.Status != http.StatusPartialContent || err != nil || first != d.offset ||
		d.length >= 0 && total != d.length || d.validators.contradicts(validatorsOf(d.stream.Header)) {
		return d.startOver()
	}
	d.length, d.spliced = total, true
	return nil
}

func (d *download) startOver() error {
	if err := d.open(nil); err != nil {
		return passing(err)
	}
	return d.beginAgain()
}

func (d *download) beginAgain() error {
	if err := d.begin(); err != nil {
		return passing(err)
	}
	return errStartOver
}

// passing turns a refusal in mid-download into a failure to retry: the file was served a moment ago.
func passing(err error) error {
	if refused, ok := errors.AsType[*refusal](err); ok && refused.oversize == 0 {
		return fmt.Errorf("the download broke off, and then %s", refused.why)
	}
	return err
}
