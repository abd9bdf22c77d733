package adaptor_test

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/adaptor"
	"github.com/sidefeed/sidefeed/adaptor/files"
	"github.com/sidefeed/sidefeed/config"
	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/pollers"
)

// fileHost serves one file at every path.
type fileHost struct {
	url string

	mu        sync.Mutex
	content   string
	broken    bool
	downloads int
	// gate, if set, is told of each request and holds it until it is told back.
	gate chan struct{}
}

func (f *fixture) hashFiles() *fileHost {
	host := &fileHost{content: "first"}
	server := httptest.NewServer(host)
	f.Cleanup(server.Close)
	resolver, err := files.New(files.Config{Mode: "hash"}, "app", server.URL, httpclient.Config{}, pollers.Env{})
	f.must(err)
	f.Cleanup(resolver.Close)
	host.url, f.Sources[0].Files = server.URL+"/data.csv", resolver
	return host
}

func (h *fileHost) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if h.gate != nil {
		h.gate <- struct{}{}
		<-h.gate
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.broken {
		w.WriteHeader(http.StatusInternalServerError)
		return
	}
	tag := fmt.Sprintf("%q", h.content)
	if r.Method == http.MethodGet && r.Header.Get("If-None-Match") != tag {
		h.downloads++
	}
	w.Header().Set("ETag", tag)
	http.ServeContent(w, r, "data.csv", time.Time{}, strings.NewReader(h.content))
}

func (f *fixture) holdsFile(id, content string) bool {
	return strings.Contains(string(f.main.Object(id).Body), fmt.Sprintf(`"checksumValue":"%x"`, sha256.Sum256([]byte(content))))
}

func TestFilesAreFetchedOnceAndAChangedOneIsANewVersion(t *testing.T) {
	onBothStores(t, func(f *fixture) {
		host := f.hashFiles()
		f.app.put("with", "With|"+host.url)
		f.app.put("without", "Without")
		f.must(f.with(adaptor.Rehearse, func(a *adaptor.Adaptor) error { return a.Once(f.Context()) }))
		if host.downloads != 0 || f.main.Counts().Creates != 2 {
			f.Fatalf("a dry run made %d downloads and printed %+v", host.downloads, f.main.Counts())
		}
		f.Sinks = nil
		f.main = f.addSink("main", "main")

		// A passing failure is not a version that lacks the file.
		host.broken = true
		f.poll()
		f.sent(1, 0, 0)
		host.broken = false
		f.poll()
		f.sent(2, 0, 0)

		// Asking after the file again is no excuse to apply a better mapper.
		f.Sources[0].Dialect = titleDialect{prefix: "Better "}
		f.fullPass()
		if f.sent(2, 0, 0); !f.holdsFile("with", "first") || host.downloads != 1 {
			f.Fatalf("%d downloads gave %s", host.downloads, f.main.Object("with").Body)
		}

		host.content = "second"
		f.app.put("with", "With|"+host.url)
		f.poll()
		if f.sent(2, 1, 0); !f.holdsFile("with", "second") {
			f.Errorf("%s", f.main.Object("with").Body)
		}
	})
}

type wrongChecksums struct{ titleDialect }

func (d wrongChecksums) Item(record mappers.Record) (mappers.Item, error) {
	item, err := d.titleDialect.Item(record)
	item.Files[0].Checksums = []mappers.Checksum{{Algorithm: "sha1", Value: strings.Repeat("ab", 20)}}
	return item, err
}

func TestAWrongChecksumSetsTheRecordAside(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	invalid := f.addSink("rejects", "invalid")
	f.Sources[0].Dialect = wrongChecksums{}
	f.app.put("a", "A|"+f.hashFiles().url)
	f.poll()
	f.fullPass()
	f.logged("APPERRMET004")
	if f.sent(0, 0, 0); len(invalid.received) != 1 || !strings.Contains(string(invalid.received[0].Data), `"errorCode":"APPERRMET004"`) {
		t.Errorf("the invalid channel got %d messages", len(invalid.received))
	}
}

func TestASlowDownloadHoldsUpNothingAndOverwritesNothing(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	host := f.hashFiles()
	host.gate = make(chan struct{})
	var err error
	f.Sources[0].Schedule, err = config.ParseSchedule("@every 1s")
	f.must(err)
	f.app.put("a", "Old|"+host.url)
	defer f.runDaemon()()

	<-host.gate
	f.app.put("a", "New, with no file")
	f.app.put("b", "B")
	rig.Eventually(t, "the others are published", func() bool { return f.main.holds(f.app.titles()) == nil })
	host.gate <- struct{}{}

	f.app.put("c", "C|"+host.url)
	<-host.gate
	host.gate <- struct{}{}
	rig.Eventually(t, "the next download is published", func() bool { return f.holdsFile("c", "first") })
	f.sent(3, 0, 0)
}

func TestAFileThatKeepsFailingNeitherHidesNorFreezesItsRecord(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	host := f.hashFiles()
	host.broken = true
	f.app.put("a", "A|"+host.url)
	for _, creates := range []int{0, 0, 1, 1} {
		f.poll()
		f.sent(creates, 0, 0)
	}
	if !strings.Contains(string(f.main.Object("a").Body), host.url) {
		t.Errorf("there is no link in %s", f.main.Object("a").Body)
	}
	host.broken = false
	f.poll()
	f.sent(1, 1, 0)

	host.broken = true
	f.app.put("a", "Edited|"+host.url)
	f.poll()
	if f.sent(1, 2, 0); !f.holdsFile("a", "first") {
		t.Errorf("the edit went without the file's last measurements: %s", f.main.Object("a").Body)
	}
	f.app.put("a", "Edited|"+host.url+"?replacement")
	f.poll()
	if f.sent(1, 3, 0); strings.Contains(string(f.main.Object("a").Body), host.url) {
		t.Errorf("a file that was taken out is still there, or one that may be closed is linked: %s", f.main.Object("a").Body)
	}
}

func TestBeginningToDownloadSendsOneVersion(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	host := f.hashFiles()
	resolver := f.Sources[0].Files
	f.Sources[0].Files = nil
	f.app.put("a", "A|"+host.url)
	f.poll()
	f.Sources[0].Files, f.Sources[0].Fingerprint = resolver, "now in mode hash"
	f.poll()
	if f.sent(1, 1, 0); !f.holdsFile("a", "first") {
		t.Errorf("%s", f.main.Object("a").Body)
	}
}
