package files

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"

	"github.com/sidefeed/sidefeed/mappers"
)

var dataset = noise(3, 2*leastPartSize+1000)

// staging is a resolver in mode s3, between a site and gofakes3.
type staging struct {
	*Resolver
	site, store *site
	fake        http.HandlerFunc
}

func newStaging(t *testing.T, handler http.HandlerFunc) staging {
	backend := s3mem.New()
	if err := backend.CreateBucket("staged"); err != nil {
		t.Fatal(err)
	}
	s := staging{site: newSite(t, handler), fake: gofakes3.New(backend).Server().ServeHTTP}
	s.store = newSite(t, s.fake)
	s.Resolver = newResolver(t, Config{Mode: modeS3, S3: S3Config{Bucket: "staged", Prefix: "/in box/", Endpoint: s.store.url}}, s.site.url)
	return s
}

func openStored(tb testing.TB, r *Resolver, file mappers.File) io.ReadCloser {
	tb.Helper()
	address, err := url.Parse(file.StoredAt)
	if err != nil {
		tb.Fatal(err)
	}
	object, err := r.bucket.api.GetObject(tb.Context(), &s3.GetObjectInput{Bucket: &address.Host, Key: new(strings.TrimPrefix(address.Path, "/"))})
	if err != nil {
		tb.Fatalf("%s: %v", file.StoredAt, err)
	}
	return object.Body
}

func (s staging) expectStored(t *testing.T, file mappers.File, data []byte) {
	t.Helper()
	expectContent(t, file, data)
	object := openStored(t, s.Resolver, file)
	defer object.Close()
	if stored, _ := io.ReadAll(object); !bytes.Equal(stored, data) {
		t.Errorf("%s holds %d other bytes", file.StoredAt, len(stored))
	}
}

// expectObjects also expects that no multipart upload is left open.
func (s staging) expectObjects(t *testing.T, count int) {
	t.Helper()
	objects, err := s.bucket.api.ListObjectsV2(t.Context(), &s3.ListObjectsV2Input{Bucket: &s.bucket.name})
	if err != nil {
		t.Fatal(err)
	}
	expectEqual(t, "objects", len(objects.Contents), count)
	uploads, err := s.bucket.api.ListMultipartUploads(t.Context(), &s3.ListMultipartUploadsInput{Bucket: &s.bucket.name})
	if err == nil {
		expectEqual(t, "open uploads", len(uploads.Uploads), 0)
	} else if !strings.Contains(err.Error(), "NoSuchUpload") { // gofakes3's answer if there never was one
		t.Fatal(err)
	}
}

func TestATwiceCutFileIsStagedOnce(t *testing.T) {
	whole := content(dataset, `"1"`)
	s := newStaging(t, inTurn(cutAfter(6<<20, whole), cutAfter(1<<20, whole), whole))
	stated := []mappers.File{{URL: s.site.url + "/1", Name: "../Ærø #1?%20+.csv", Size: new(int64(len(dataset))), Checksums: md5Of(dataset)}}
	if known, settled := s.Known(stated, nil); settled || fateOf(known[0]) != linked {
		t.Errorf("before it is stored: %+v, settled %t", known, settled)
	}
	first := mustFetch(t, s.Resolver, stated, nil)
	s.expectStored(t, first.Files[0], dataset)
	sum := strings.ToLower(stated[0].Checksums[0].Value)
	expectEqual(t, "address", first.Files[0].StoredAt, "s3://staged/in%20box/repo/oai:repo:1_2/"+sum+"/_._%C3%86r%C3%B8%20%231%3F%2520+.csv")
	expectEqual(t, "again", mustFetch(t, s.Resolver, stated, first.Memo), first)
	expectEqual(t, "requests", len(s.site.asked("")), 3)

	moved := newResolver(t, Config{Mode: modeS3, S3: S3Config{Bucket: "staged", Endpoint: s.store.url}}, s.site.url)
	s.expectStored(t, mustFetch(t, moved, stated, first.Memo).Files[0], dataset)
	s.expectObjects(t, 2)
}

func TestANewVersionLeavesTheOldObject(t *testing.T) {
	for _, size := range []int{0, leastPartSize, leastPartSize + 1} {
		original, revised := dataset[:size], append(bytes.Clone(dataset[:size]), 1)
		s := newStaging(t, content(original, ""))
		stated := s.site.link("/a.bin")
		first := mustFetch(t, s.Resolver, stated, nil)
		expectEqual(t, "read again for want of validators", mustFetch(t, s.Resolver, stated, first.Memo), first)
		s.site.answer(content(revised, ""))
		s.expectStored(t, mustFetch(t, s.Resolver, stated, first.Memo).Files[0], revised)
		s.expectStored(t, first.Files[0], original)
		s.expectObjects(t, 2)
	}
}

func TestAFileStaysAsItWasUntilItIsStagedAnew(t *testing.T) {
	s := newStaging(t, content(paper, `"1"`))
	stated := s.site.link("/a.pdf")
	for name, former := range map[string]Config{
		"hashed":         {Mode: modeHash},
		"another prefix": {Mode: modeS3, S3: S3Config{Bucket: "staged", Prefix: "former", Endpoint: s.store.url}},
	} {
		before := mustFetch(t, newResolver(t, former, s.site.url), stated, nil)
		meanwhile, _ := s.Provisional(stated, before.Memo)
		expectEqual(t, name, meanwhile, before.Files)
		after := mustFetch(t, s.Resolver, stated, before.Memo).Files[0]
		if s.expectStored(t, after, paper); after.StoredAt == before.Files[0].StoredAt {
			t.Errorf("%s: it is still at %s", name, after.StoredAt)
		}
	}
}

func TestFailuresLeaveNothingInTheBucket(t *testing.T) {
	t.Run("a wrong checksum", func(t *testing.T) {
		for _, data := range [][]byte{paper, dataset} {
			s := newStaging(t, content(data, ""))
			_, err := s.Fetch(t.Context(), "1", []mappers.File{{URL: s.site.url + "/a", Checksums: md5Of(nil)}}, nil)
			if _, ok := errors.AsType[*ChecksumError](err); !ok {
				t.Errorf("got %v", err)
			}
			s.expectObjects(t, 0)
		}
	})
	for name, stopping := range map[string]bool{"a failing bucket": false, "a stopping daemon": true} {
		t.Run(name, func(t *testing.T) {
			s := newStaging(t, content(dataset, ""))
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			s.store.answer(func(w http.ResponseWriter, r *http.Request) {
				if r.URL.Query().Get("partNumber") != "2" {
					s.fake(w, r)
					return
				}
				if stopping {
					cancel()
				}
				_, _ = io.Copy(io.Discard, r.Body)
				w.WriteHeader(http.StatusInternalServerError)
			})
			if _, err := s.Fetch(ctx, "1", s.site.link("/a"), nil); err == nil {
				t.Error("no error")
			}
			s.expectObjects(t, 0)
		})
	}
}

func TestNoObjectFilePointsOutsideTheBucket(t *testing.T) {
	s := newStaging(t, http.NotFound)
	elsewhere := newSite(t, nil)
	for _, origin := range []string{s.site.url, elsewhere.url} {
		result := mustFetch(t, s.Resolver, []mappers.File{{URL: origin + "/a", Size: new(int64(1)), Checksums: md5Of(paper)}}, nil)
		expectEqual(t, "fate", fateOf(result.Files[0]), linked)
	}
}

func TestCheck(t *testing.T) {
	s := newStaging(t, nil)
	expectEqual(t, "a bucket that exists", s.Check(t.Context()), nil)
	s.expectObjects(t, 0)
	s.bucket.name = "missing"
	if err := s.Check(t.Context()); err == nil || !strings.Contains(err.Error(), `"missing"`) {
		t.Errorf("got %v", err)
	}
}

func FuzzKeySegment(f *testing.F) {
	for _, name := range []string{"", ".", " .. ", "a/../b\\c\x00\xff", "....", strings.Repeat("é", 300) + ".pdf"} {
		f.Add(name)
	}
	f.Fuzz(func(t *testing.T, name string) {
		s := keySegment(name)
		if s == "" || s == "." || len(s) > longestSegment || !utf8.ValidString(s) ||
			strings.Contains(s, "..") || strings.ContainsAny(s, `/\`) || strings.ContainsFunc(s, unicode.IsControl) {
			t.Errorf("%q became %q", name, s)
		}
	})
}
