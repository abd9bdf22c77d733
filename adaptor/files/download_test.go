package files

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/pollers"

	"github.com/sidefeed/sidefeed/internal/httpclient"
)

func without(header string, handler http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		r = r.Clone(r.Context())
		r.Header.Del(header)
		handler(w, r)
	}
}

// closedEarly ends a reply that states no length, which looks like a clean end.
func closedEarly(w http.ResponseWriter, _ *http.Request) {
	conn, _, _ := w.(http.Hijacker).Hijack()
	defer conn.Close()
	fmt.Fprintf(conn, "HTTP/1.0 200 OK\r\n\r\n%s", paper[:1000])
}

func TestBrokenDownloads(t *testing.T) {
	revised := noise(2, len(paper))
	tagged, plain, retagged := content(paper, `"1"`), content(paper, ""), content(revised, `"2"`)
	for name, c := range map[string]struct {
		file    mappers.File
		handler http.HandlerFunc
		ranges  []string
		want    []byte
	}{
		"cut twice":                {mappers.File{}, inTurn(cutAfter(1000, tagged), cutAfter(50_000, tagged), tagged), []string{"", "bytes=1000-", "bytes=51000-"}, paper},
		"always cut, but gaining":  {mappers.File{}, cutAfter(66_000, tagged), []string{"", "bytes=66000-", "bytes=132000-", "bytes=198000-"}, paper},
		"ranges ignored":           {mappers.File{}, inTurn(cutAfter(50_000, tagged), without("Range", tagged)), []string{"", "bytes=50000-"}, paper},
		"changed meanwhile":        {mappers.File{}, inTurn(cutAfter(50_000, tagged), retagged), []string{"", "bytes=50000-"}, revised},
		"If-Range ignored":         {mappers.File{}, inTurn(cutAfter(50_000, tagged), without("If-Range", retagged)), []string{"", "bytes=50000-", ""}, revised},
		"nothing to guard a join":  {mappers.File{}, inTurn(cutAfter(50_000, plain), content(revised, "")), []string{"", ""}, revised},
		"a join that proves wrong": {mappers.File{Checksums: md5Of(paper)}, inTurn(cutAfter(50_000, content(revised, "")), plain), []string{"", "bytes=50000-", ""}, paper},
		"short of its stated size": {mappers.File{Size: new(int64(len(paper)))}, inTurn(closedEarly, plain), []string{"", ""}, paper},
		"short of its checksum":    {mappers.File{Checksums: md5Of(paper)}, inTurn(closedEarly, plain), []string{"", ""}, paper},
		"a wrong stated size":      {mappers.File{Size: new(int64(len(paper)))}, closedEarly, []string{"", ""}, paper[:1000]},
		"never further":            {mappers.File{}, cutAfter(1000, plain), []string{"", "", ""}, nil},
		"refused half way":         {mappers.File{}, inTurn(cutAfter(50_000, tagged), page(403, "text/plain", "")), []string{"", "bytes=50000-", ""}, nil},
		"a page half way":          {mappers.File{}, inTurn(cutAfter(50_000, tagged), page(200, "text/html", landing)), []string{"", "bytes=50000-"}, nil},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, c.handler)
			c.file.URL = s.url + "/a.pdf"
			result, err := newResolver(t, Config{Mode: modeHash}, s.url).Fetch(t.Context(), "1", []mappers.File{c.file}, nil)
			if _, final := errors.AsType[*ChecksumError](err); final || (err != nil) != (c.want == nil) {
				t.Fatalf("got %+v, %v", result.Files, err)
			}
			if err == nil {
				expectContent(t, result.Files[0], c.want)
			}
			expectEqual(t, "ranges", s.asked("Range"), c.ranges)
		})
	}
}

func TestArchivesAreNotUnpacked(t *testing.T) {
	var archive bytes.Buffer
	zipper := gzip.NewWriter(&archive)
	_, _ = zipper.Write(paper)
	zipper.Close()
	s := newSite(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Encoding", "gzip")
		_, _ = w.Write(archive.Bytes())
	})
	expectContent(t, mustFetch(t, newResolver(t, Config{Mode: modeHash}, s.url), s.link("/a.tar.gz"), nil).Files[0], archive.Bytes())
	expectEqual(t, "Accept-Encoding", s.asked("Accept-Encoding"), []string{"identity"})
}

func TestConcurrencyIsBounded(t *testing.T) {
	var active atomic.Int32
	release := make(chan struct{})
	s := newSite(t, func(w http.ResponseWriter, _ *http.Request) {
		if n := active.Add(1); n > 3 {
			t.Errorf("%d downloads at once", n)
		}
		<-release
		active.Add(-1)
		_, _ = w.Write(paper)
	})
	r := newResolver(t, Config{Mode: modeHash, Concurrency: 3}, s.url)
	var workers sync.WaitGroup
	for range 8 {
		workers.Go(func() { expectContent(t, mustFetch(t, r, s.link("/a"), nil).Files[0], paper) })
	}
	rig.Eventually(t, "three downloads are under way", func() bool { return active.Load() >= 3 })
	close(release)
	workers.Wait()
}

func TestAFileThatNeverBeginsHoldsItsSlotOnlyBriefly(t *testing.T) {
	t.Parallel()
	s := newSite(t, page(http.StatusInternalServerError, "text/plain", "broken"))
	r, err := New(Config{Mode: modeHash}, "s", s.url, httpclient.Config{}, pollers.Env{RetryBase: 900 * time.Millisecond, MaxRetries: 10})
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	_, err = r.Fetch(t.Context(), "1", s.link("/a.pdf"), nil)
	if asked := len(s.asked("Range")); err == nil || asked != 3 {
		t.Errorf("got the error %v after %d requests, want one after 3", err, asked)
	}
}
