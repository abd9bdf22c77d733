package files

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/url"

	"github.com/sidefeed/sidefeed/internal/checksum"
)

// transfer finds out what a file holds now, and stores it in mode s3. It returns
// last, perhaps with new validators, if the content is as it was.
func (r *Resolver) transfer(ctx context.Context, sourceID string, want wanted, address *url.URL, last entry) (entry, error) {
	select {
	case r.slots <- struct{}{}:
		defer func() { <-r.slots }()
	case <-ctx.Done():
		return entry{}, ctx.Err()
	}
	d := r.newDownload(ctx, address, want)
	defer d.close()

	var condition http.Header
	if r.canRevalidate(want, last) {
		condition = last.Validators.condition()
	}
	if err := d.open(condition); err != nil {
		return entry{}, err
	}
	if condition != nil && d.unchangedSince(last) {
		return last, nil
	}
	if err := d.begin(); err != nil {
		return entry{}, err
	}
	for pass, rechecked := 0, false; ; pass++ {
		result, err := r.consume(d, sourceID, last)
		if _, wrong := errors.AsType[*ChecksumError](err); wrong && !rechecked && (d.spliced || d.length < 0) {
			// The fault may be the transfer's, and a wrong checksum is for good.
			rechecked, err = true, d.startOver()
		}
		if errors.Is(err, errStartOver) {
			continue
		}
		if pass > 0 {
			err = passing(err)
		}
		return result, err
	}
}

// canRevalidate reports whether the server's word that nothing changed would be enough.
func (r *Resolver) canRevalidate(want wanted, last entry) bool {
	if last.Fate == linked {
		return last.Size > int64(r.cfg.MaxSize)
	}
	return r.usable(last) && len(want.sums) == 0 && last.Claim == want.claim()
}

// unchangedSince also understands a server that states validators but ignores conditions.
func (d *download) unchangedSince(last entry) bool {
	reply := d.stream
	return reply.Status == http.StatusNotModified ||
		reply.Status == http.StatusOK && validatorsOf(reply.Header) == last.Validators && (reply.Length < 0 || reply.Length == last.Size)
}

// consume reads a download from its first byte, through the digests and into the bucket.
func (r *Resolver) consume(d *download, sourceID string, last entry) (entry, error) {
	head, err := io.ReadAll(io.LimitReader(d, headSize))
	if err != nil {
		return entry{}, err
	}
	want, reply := d.want, *d.stream.Response
	if len(head) == 0 && want.size() > 0 {
		return entry{}, errors.New("the server sent an empty reply in its place")
	}
	reply.Body = head
	// What looks like a web page is still the file if it has the stated checksum.
	suspicion := judgeContent(&reply, d.address, want)
	if suspicion != nil && len(want.sums) == 0 {
		return entry{}, suspicion
	}

	digests := want.digests()
	var to io.Writer = digests
	var staged *upload
	if r.bucket != nil {
		staged = r.bucket.begin(d.ctx, sourceID, want, d.length)
		defer staged.discard()
		to = io.MultiWriter(digests, staged)
	}
	if _, err := to.Write(head); err != nil {
		return entry{}, err
	}
	if len(head) == headSize {
		if _, err := io.Copy(to, d); err != nil {
			return entry{}, err
		}
	}

	result := entry{Fate: held, Name: want.name, Claim: want.claim(), Size: d.offset, Sums: digests.sums(), Validators: d.validators}
	if wrong := want.mismatch(result.Sums); wrong != nil {
		if suspicion != nil {
			return entry{}, suspicion
		}
		return entry{}, wrong
	}
	switch sha256 := result.Sums[checksum.SHA256]; {
	case staged == nil:
	case r.usable(last) && last.Sums[checksum.SHA256] == sha256:
		result.StoredAt = last.StoredAt
	default:
		result.StoredAt, err = staged.commit(sha256)
	}
	return result, err
}
