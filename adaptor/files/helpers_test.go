package files

import (
	"bytes"
	"crypto/md5"
	"crypto/sha256"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"reflect"
	"sync"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/pollers"
)

func TestMain(m *testing.M) {
	// The AWS SDK must find nothing of the machine's own.
	for name, value := range map[string]string{
		"AWS_EC2_METADATA_DISABLED": "true", "AWS_ACCESS_KEY_ID": "S3RVER", "AWS_SECRET_ACCESS_KEY": "S3RVER",
		"AWS_CONFIG_FILE": os.DevNull, "AWS_SHARED_CREDENTIALS_FILE": os.DevNull, "AWS_PROFILE": "",
	} {
		os.Setenv(name, value)
	}
	os.Exit(m.Run())
}

// site is an application whose answer can be changed, and which notes each request.
type site struct {
	url string

	mu       sync.Mutex
	handler  http.HandlerFunc
	requests []*http.Request
}

func newSite(tb testing.TB, handler http.HandlerFunc) *site {
	s := &site{handler: handler}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		s.requests = append(s.requests, r)
		handler := s.handler
		s.mu.Unlock()
		handler(w, r)
	}))
	tb.Cleanup(server.Close)
	s.url = server.URL
	return s
}

func (s *site) answer(handler http.HandlerFunc) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.handler = handler
}

// asked gives one header of each request since the last call.
func (s *site) asked(header string) []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	var values []string
	for _, r := range s.requests {
		values = append(values, r.Header.Get(header))
	}
	s.requests = nil
	return values
}

func (s *site) link(path string) []mappers.File { return []mappers.File{{URL: s.url + path}} }

// content serves data with ranges and conditions, and an ETag unless it is empty.
func content(data []byte, etag string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if etag != "" {
			w.Header().Set("ETag", etag)
		}
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(data))
	}
}

func page(status int, mediaType, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", mediaType)
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

// inTurn gives each handler one request, and the last all the rest.
func inTurn(handlers ...http.HandlerFunc) http.HandlerFunc {
	var mu sync.Mutex
	return func(w http.ResponseWriter, r *http.Request) {
		mu.Lock()
		next := handlers[0]
		if len(handlers) > 1 {
			handlers = handlers[1:]
		}
		mu.Unlock()
		next(w, r)
	}
}

// cutAfter drops the connection once a handler has sent so many bytes.
func cutAfter(count int64, handler http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) { handler(&cutWriter{w, count}, r) }
}

type cutWriter struct {
	http.ResponseWriter
	left int64
}

func (w *cutWriter) Write(p []byte) (int, error) {
	n, err := w.ResponseWriter.Write(p[:min(int64(len(p)), w.left)])
	if w.left -= int64(n); w.left == 0 {
		w.ResponseWriter.(http.Flusher).Flush()
		panic(http.ErrAbortHandler)
	}
	return n, err
}

func noise(seed byte, size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(data)
	return data
}

func md5Of(data []byte) []mappers.Checksum {
	return []mappers.Checksum{{Algorithm: "MD5", Value: fmt.Sprintf("%X", md5.Sum(data))}}
}

func newResolver(tb testing.TB, cfg Config, origin string) *Resolver {
	tb.Helper()
	r, err := New(cfg, "repo", origin+"/oai", httpclient.Config{Auth: httpclient.Auth{Token: "hunter2"}}, pollers.Env{RetryBase: time.Millisecond, MaxRetries: 2})
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(r.Close)
	return r
}

// mustFetch also holds Known to its word: with the new memo it gives the same files.
func mustFetch(tb testing.TB, r *Resolver, stated []mappers.File, memo []byte) Result {
	tb.Helper()
	result, err := r.Fetch(tb.Context(), "oai:repo:1/2", stated, memo)
	if err != nil {
		tb.Fatal(err)
	}
	if known, _ := r.Known(stated, result.Memo); !reflect.DeepEqual(known, result.Files) {
		tb.Errorf("Known gives %+v, but Fetch gave %+v", known, result.Files)
	}
	return result
}

func expectContent(tb testing.TB, file mappers.File, data []byte) {
	tb.Helper()
	want := mappers.Checksum{Algorithm: "sha256", Value: fmt.Sprintf("%x", sha256.Sum256(data))}
	if file.Restricted || len(file.Checksums) == 0 || file.Checksums[len(file.Checksums)-1] != want || *file.Size != int64(len(data)) {
		tb.Errorf("got %+v, want %d bytes and %v", file, len(data), want)
	}
}

func expectEqual[T any](tb testing.TB, what string, got, want T) {
	tb.Helper()
	if !reflect.DeepEqual(got, want) {
		tb.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}

func fateOf(file mappers.File) fate {
	switch {
	case file.Restricted:
		return restricted
	case len(file.Checksums) > 0:
		return held
	}
	return linked
}
