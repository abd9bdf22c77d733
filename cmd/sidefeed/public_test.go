package main

import (
	"fmt"
	"net/http"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// serveMuseum builds every address from the request's Host, as Omeka does.
func serveMuseum(t *testing.T) string {
	return serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/items" {
			_, _ = fmt.Fprint(w, "an eel trap")
			return
		}
		page, _ := strconv.Atoi(r.URL.Query().Get("page"))
		if page == 0 {
			w.Header().Set("Link", fmt.Sprintf(`<http://%s/items?page=1>; rel="next"`, r.Host))
		}
		_, _ = fmt.Fprintf(w, `[{"id": %[2]d, "title": "Trap", "by": "Hallam, Wren", "page": "http://%[1]s/show/%[2]d", "file": "http://%[1]s/files/%[2]d.txt", "scan": "https://scans.invalid/1.tif"}]`, r.Host, page+1)
	}))
}

const museumConfig = `
sources:
  - {name: museum, type: json, url: "%s/items", paging: {type: link}, %s}
sinks: [{name: audit, type: file, path: messages.jsonl}]
`

func TestMessagesNameThePublicAddress(t *testing.T) {
	t.Parallel()
	const keys = "mapping: {title: .title, url: .page, files: .file}, files: {mode: hash}"
	w, site := newWorkspace(t), serveMuseum(t)
	w.configure(museumConfig, site, keys)
	w.run(0, "check").says("loopback", "public_url")
	w.run(0, "run", "--once").says("loopback", "public_url")
	before := len(w.read("messages.jsonl"))

	w.configure(museumConfig, site, keys+", public_url: https://museum.invalid")
	log := w.run(0, "run", "--once").stderr.String()
	w.run(0, "run", "--once", "--reconcile")
	updates := string(w.read("messages.jsonl")[before:])
	wantIn(t, updates, `"fileStorageLocation":"https://museum.invalid/files/2.txt"`, `"https://museum.invalid/show/1"`)
	if strings.Count(updates, "\n") != 2 || strings.Contains(updates, site) || strings.Contains(log, "loopback") {
		t.Errorf("want two updates that name only the public address, and no warning:\n%s\n%s", updates, log)
	}

	w.configure(museumConfig, site, keys+", public_url: museum.invalid")
	w.run(2, "check", "--offline").says("public_url", "https://")
}

func TestCheckSaysWhatItsSampleLacks(t *testing.T) {
	t.Parallel()
	w := newWorkspace(t)
	w.configure(museumConfig, serveMuseum(t), `mapping: {title: .title, creators: .by, contributors: "{name: .bye}", date: .made, files: .scan}, files: {mode: hash}`)
	said := w.run(0, "check").says("with people 1, a date 0, a licence 0, files 1", "mapping.contributors", "mapping.date", "no sampled file could be fetched", "scans.invalid")
	if strings.Contains(said.stdout.String(), "mapping.creators") {
		t.Errorf("a key that finds something is named:\n%s", said.stdout.String())
	}
}

func TestInitWritesThePublicAddressAndAbsolutePaths(t *testing.T) {
	t.Parallel()
	w, site := newWorkspace(t), serveMuseum(t)
	w.run(2, "init", site+"/items", "--public-url", "museum.invalid").says("--public-url")
	w.run(0, "init", site+"/items", "--public-url", "https://museum.invalid")
	folder, err := filepath.EvalSymlinks(w.dir)
	must(t, err)
	wantIn(t, string(w.read("sidefeed.yaml")), "public_url: https://museum.invalid", filepath.Join(folder, "sidefeed.db"), filepath.Join(folder, "messages.jsonl"))
	w.run(0, "check")
}
