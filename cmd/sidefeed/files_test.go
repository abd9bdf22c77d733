package main

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
)

func TestACutDownloadIsStagedWhole(t *testing.T) {
	t.Parallel()
	backend := s3mem.New()
	must(t, backend.CreateBucket("staged"))
	store := serve(t, gofakes3.New(backend).Server())

	var content []byte
	for n := range 50_000 {
		content = strconv.AppendInt(append(content, '\n'), int64(n), 10)
	}
	var downloads, resumed atomic.Int32
	site := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("ETag", `"1"`)
		switch {
		case r.Header.Get("X-Key") != "s3cret":
			w.WriteHeader(http.StatusUnauthorized)
		case r.URL.Path == "/items":
			_, _ = fmt.Fprintf(w, `[{"id":1,"name":"Counts","file":{"url":"https://public.invalid/counts.csv","sha256":"%x"}}]`, sha256.Sum256(content))
		case downloads.Add(1) == 1:
			w.Header().Set("Content-Length", strconv.Itoa(len(content)))
			_, _ = w.Write(content[:len(content)/2])
		default:
			if r.Header.Get("Range") != "" {
				resumed.Add(1)
			}
			http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(content))
		}
	}))
	w := newWorkspace(t)
	w.configure(`
sources:
  - name: catalogue
    type: json
    url: %[1]s/items
    key: s3cret
    headers: {X-Key: "{key}"}
    mapping: {title: .name, files: .file}
    files:
      mode: s3
      rewrite: [{from: "https://public.invalid", to: %[1]q}]
      s3: {bucket: staged, endpoint: %[2]q}
sinks: [{name: audit, type: file, path: messages.jsonl}]
`, site, store)

	w.run(0, "run", "--once", "--dry-run").says("Counts")
	if downloads.Load() != 0 {
		t.Fatal("a dry run downloaded the file")
	}
	w.run(0, "run", "--once")
	w.run(0, "run", "--once", "--reconcile")
	lines := wholeLines(w.read("messages.jsonl"))
	if len(lines) != 1 || downloads.Load() != 2 || resumed.Load() != 1 {
		t.Fatalf("%d messages after %d downloads, %d of them resumed; want one message, and one download resumed once", len(lines), downloads.Load(), resumed.Load())
	}
	wantIn(t, string(lines[0]), fmt.Sprintf(`"fileSize":%d`, len(content)), fmt.Sprintf("%x", sha256.Sum256(content)))

	files := decode[struct {
		MessageBody struct {
			ObjectFile []struct{ FileStorageLocation string }
		}
	}](t, lines[0]).MessageBody.ObjectFile
	if len(files) != 1 || !strings.HasPrefix(files[0].FileStorageLocation, "s3://staged/") {
		t.Fatalf("got the files %+v, want one in the bucket", files)
	}
	if status, stored := get(store + strings.TrimPrefix(files[0].FileStorageLocation, "s3:/")); stored != string(content) {
		t.Errorf("the bucket answered %d with %d bytes, want the file's %d", status, len(stored), len(content))
	}
}

func TestAFaultOfTheBucketNamesItsKey(t *testing.T) {
	t.Parallel()
	_, url := serveRepository(t, 1)
	w := newWorkspace(t)
	w.env = append(w.env, "AWS_EC2_METADATA_DISABLED=true")
	w.configure(`
sources:
  - name: repo
    type: oai-pmh
    url: %q
    files: {mode: s3, s3: {bucket: staged, endpoint: %[1]q, access_key_id: dummy, secret_access_key: dummy, ca_file: absent.pem}}
`, url)
	w.run(2, "check", "--dry-run").says("sources[0].files.s3")
}
