package files

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/internal/urlmap"
	"github.com/sidefeed/sidefeed/mappers"
)

// No request is made here: locate only compares addresses.
func TestLocate(t *testing.T) {
	r, err := newRoutes(Config{
		Hosts:   []string{"*.cdn.example", "Store.example:8443", "https://secure.example/"},
		Rewrite: []Rewrite{{From: "https://public.example/files/", To: "http://app.example:8080/data"}},
	}, "https://repo.example/oai", urlmap.Rules{}.Apply)
	if err != nil {
		t.Fatal(err)
	}
	for link, want := range map[string]string{
		"https://REPO.example:443/a b":            "https://REPO.example:443/a%20b",
		"http://repo.example/a":                   "https://repo.example/a",
		"https://eu.dl.cdn.example/a":             "https://eu.dl.cdn.example/a",
		"https://store.example:8443/a":            "https://store.example:8443/a",
		"https://secure.example/a":                "https://secure.example/a",
		"http://public.example/files/a%2Fb?v=1":   "http://app.example:8080/data/a%2Fb?v=1",
		"https://repo.example:8443/a":             "",
		"https://repo.example@other.example/a":    "",
		"https://repo.example.other.example/a":    "",
		"https://notcdn.example/a":                "",
		"http://[2001:db8::1%25.cdn.example]/a":   "",
		"https://store.example/a":                 "",
		"http://secure.example/a":                 "",
		"https://public.example/files-private/a":  "",
		"https://public.example/files/%2e%2e/top": "",
		"http://app.example:8080/admin":           "",
		"ftp://repo.example/a":                    "",
		"a.pdf":                                   "",
	} {
		got := ""
		if address, refused := r.locate(link); refused == nil {
			got = address.String()
		}
		expectEqual(t, link, got, want)
	}
}

func TestOtherHosts(t *testing.T) {
	other := newSite(t, content(paper, ""))
	own := newSite(t, http.RedirectHandler(other.url+"/a.pdf", http.StatusFound).ServeHTTP)
	stated := append(own.link("/a.pdf"), other.link("/b.pdf")...)

	r := newResolver(t, Config{Mode: modeHash}, own.url)
	refused := mustFetch(t, r, stated, nil)
	expectEqual(t, "files", refused.Files, stated)
	expectEqual(t, "advice", strings.Count(fmt.Sprint(refused.Notes), "files.hosts"), 2)
	expectEqual(t, "requests to a host not allowed", len(other.asked("")), 0)
	_, before := r.Known(stated[1:], nil)
	_, after := r.Known(stated[1:], refused.Memo)
	expectEqual(t, "settled before and after the note", [2]bool{before, after}, [2]bool{false, true})

	r = newResolver(t, Config{Mode: modeHash, Hosts: []string{strings.TrimPrefix(other.url, "http://")}}, own.url)
	for _, file := range mustFetch(t, r, stated, refused.Memo).Files {
		expectContent(t, file, paper)
	}
	expectEqual(t, "credentials at the origin", own.asked("Authorization"), []string{"Bearer hunter2", "Bearer hunter2"})
	expectEqual(t, "credentials elsewhere", other.asked("Authorization"), []string{"", ""})
}

func TestRewriteChangesOnlyWhereWeFetch(t *testing.T) {
	public := newSite(t, nil)
	local := newSite(t, redirectTo(public.url+"/b.pdf", content(paper, "")))
	r := newResolver(t, Config{Mode: modeHash, Rewrite: []Rewrite{{From: public.url, To: local.url}}}, local.url)
	file := mustFetch(t, r, public.link("/a.pdf"), nil).Files[0]
	expectContent(t, file, paper)
	expectEqual(t, "URL", file.URL, public.url+"/a.pdf")
	expectEqual(t, "public requests", len(public.asked("")), 0)
}

func TestValidateNamesTheKey(t *testing.T) {
	for key, cfg := range map[string]Config{
		"mode":             {Mode: "copy"},
		"hosts[1]":         {Hosts: []string{"a.example", "*"}},
		"hosts[0]":         {Hosts: []string{"a.example/files"}},
		"rewrite[0].to":    {Rewrite: []Rewrite{{From: "https://a.example", To: "localhost"}}},
		"s3.bucket":        {Mode: modeS3, S3: S3Config{Bucket: "s3://b/c"}},
		"s3.prefix":        {Mode: modeS3, S3: S3Config{Bucket: "b", Prefix: "../c"}},
		"s3.endpoint":      {Mode: modeS3, S3: S3Config{Bucket: "b", Endpoint: "minio:9000"}},
		"s3.access_key_id": {Mode: modeS3, S3: S3Config{Bucket: "b", AccessKeyID: "a"}},
	} {
		if fault, ok := errors.AsType[*setting.Error](cfg.Validate()); !ok || fault.Key != key {
			t.Errorf("%s: got %v", key, fault)
		}
	}
}

func FuzzLocate(f *testing.F) {
	r, _ := newRoutes(Config{Rewrite: []Rewrite{{From: "https://public.example", To: "https://repo.example"}}}, "https://repo.example", urlmap.Rules{}.Apply)
	f.Add("https://public.example/a%2/b?c#d")
	f.Add("http://x@repo.example:/a")
	f.Fuzz(func(t *testing.T, link string) {
		address, refused := r.locate(link)
		if refused == nil && (address.Scheme != "https" || !strings.EqualFold(address.Hostname(), "repo.example")) {
			t.Errorf("%q leads to %s", link, address)
		}
		if text := want(mappers.File{URL: link}).String(); strings.ContainsAny(text, "\n\x1b") {
			t.Errorf("%q is described as %q", link, text)
		}
	})
}
