package files

import (
	"bytes"
	"context"
	"crypto/md5"
	"crypto/rand"
	"encoding/base64"
	"mime"
	"strings"
	"sync"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
)

// S3's own bounds on a multipart upload.
const (
	leastPartSize = 5 << 20
	mostParts     = 10_000
)

// abortTimeout leaves a stopping daemon time to end within its ten seconds.
const abortTimeout = 4 * time.Second

var partBuffers = sync.Pool{New: func() any { return new([]byte) }}

// upload is a file on its way into the bucket, one part in memory at a time.
// Nothing is visible there before commit.
type upload struct {
	ctx      context.Context
	bucket   *bucket
	sourceID string
	want     wanted

	partSize int
	buffer   *[]byte

	key   string
	id    *string // of the multipart upload, while there is one
	parts []types.CompletedPart
}

// begin starts an upload of length bytes, or -1 if that is unknown. Discard must follow.
func (b *bucket) begin(ctx context.Context, sourceID string, want wanted, length int64) *upload {
	u := &upload{ctx: ctx, bucket: b, sourceID: sourceID, want: want, buffer: partBuffers.Get().(*[]byte)}
	if length < 0 {
		// Bounded, so that a limit meant as "no limit" does not decide our memory.
		length = min(b.maxSize, max(want.size(), 2*leastPartSize*mostParts))
	}
	u.partSize = max(leastPartSize, int(length/mostParts)+1)
	if cap(*u.buffer) < u.partSize {
		*u.buffer = make([]byte, 0, u.partSize)
	}
	return u
}

func (u *upload) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		if len(*u.buffer) == u.partSize {
			if err := u.sendPart(); err != nil {
				return 0, u.bucket.explain(err)
			}
		}
		n := min(len(rest), u.partSize-len(*u.buffer))
		*u.buffer, rest = append(*u.buffer, rest[:n]...), rest[n:]
	}
	return len(p), nil
}

// name sets the key. Different content never shares one, so that a new version
// cannot overwrite what an earlier message points to.
func (u *upload) name(content string) {
	u.key = strings.Join([]string{u.bucket.folder, keySegment(u.sourceID), content[:min(len(content), 32)], keySegment(u.want.name)}, "/")
}

func (u *upload) contentType() *string {
	mediaType, _, err := mime.ParseMediaType(u.want.MediaType)
	if err != nil || !strings.Contains(mediaType, "/") {
		mediaType = "application/octet-stream"
	}
	return &mediaType
}

func (u *upload) contentMD5() *string {
	sum := md5.Sum(*u.buffer)
	return new(base64.StdEncoding.EncodeToString(sum[:]))
}

func (u *upload) sendPart() error {
	b := u.bucket
	if u.id == nil {
		// The key is needed before the content is known. A stated checksum will
		// serve, since the upload is completed only if it proves true.
		if len(u.want.sums) > 0 {
			u.name(u.want.sums[0].Hex)
		} else {
			u.name(strings.ToLower(rand.Text()))
		}
		created, err := b.api.CreateMultipartUpload(u.ctx, &s3.CreateMultipartUploadInput{Bucket: &b.name, Key: &u.key, ContentType: u.contentType()})
		if err != nil {
			return err
		}
		u.id = created.UploadId
	}
	number := int32(len(u.parts) + 1)
	sent, err := b.api.UploadPart(u.ctx, &s3.UploadPartInput{
		Bucket: &b.name, Key: &u.key, UploadId: u.id, PartNumber: &number,
		Body: bytes.NewReader(*u.buffer), ContentMD5: u.contentMD5(),
	})
	if err != nil {
		return err
	}
	u.parts = append(u.parts, types.CompletedPart{ETag: sent.ETag, PartNumber: &number})
	*u.buffer = (*u.buffer)[:0]
	return nil
}

// commit makes the verified file an object, and returns its address.
func (u *upload) commit(sha256 string) (string, error) {
	b := u.bucket
	var err error
	if u.id == nil {
		u.name(sha256)
		_, err = b.api.PutObject(u.ctx, &s3.PutObjectInput{
			Bucket: &b.name, Key: &u.key, ContentType: u.contentType(),
			Body: bytes.NewReader(*u.buffer), ContentMD5: u.contentMD5(),
		})
	} else if err = u.sendPart(); err == nil {
		_, err = b.api.CompleteMultipartUpload(u.ctx, &s3.CompleteMultipartUploadInput{
			Bucket: &b.name, Key: &u.key, UploadId: u.id, MultipartUpload: &types.CompletedMultipartUpload{Parts: u.parts},
		})
	}
	if err != nil {
		return "", b.explain(err)
	}
	u.id = nil
	return b.address(u.key), nil
}

// discard drops whatever was not committed, even if the context has ended.
func (u *upload) discard() {
	*u.buffer = (*u.buffer)[:0]
	partBuffers.Put(u.buffer)
	if u.id == nil {
		return
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(u.ctx), abortTimeout)
	defer cancel()
	b := u.bucket
	if _, err := b.api.AbortMultipartUpload(ctx, &s3.AbortMultipartUploadInput{Bucket: &b.name, Key: &u.key, UploadId: u.id}); err != nil {
		b.log.Warn("an unfinished upload could not be removed; a lifecycle rule on the bucket can do so", "bucket", b.name, "key", u.key, "cause", err)
	}
}
