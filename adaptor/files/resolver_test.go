package files

import (
	"crypto/sha1"
	"crypto/sha512"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/mappers"
)

var paper = noise(1, 200_000)

func TestFilesThatNeedNoRequest(t *testing.T) {
	s := newSite(t, content(paper, ""))
	stated := []mappers.File{
		{URL: s.url + "/a.pdf", Size: new(int64(len(paper))), Checksums: md5Of(paper)},
		{URL: s.url + "/b.pdf", Restricted: true},
	}
	for mode, want := range map[string][]mappers.File{modeNone: nil, "": stated, modeHash: stated} {
		r := newResolver(t, Config{Mode: mode}, s.url)
		_, settled := r.Known(stated, nil)
		expectEqual(t, mode+" settled", settled, true)
		expectEqual(t, mode, mustFetch(t, r, stated, nil).Files, want)
		expectEqual(t, mode+", all closed", mustFetch(t, r, stated[1:], nil).Files, stated[1:])
	}
	expectEqual(t, "requests", len(s.asked("")), 0)
}

func TestValidatorsSaveTheDownload(t *testing.T) {
	dated := func(data []byte, day int) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			http.ServeContent(w, r, "", time.Date(2024, 5, day, 0, 0, 0, 0, time.UTC), strings.NewReader(string(data)))
		}
	}
	revised := noise(2, len(paper))
	for header, c := range map[string]struct{ first, same, changed http.HandlerFunc }{
		// The second server would give other bytes, were they to be read.
		"If-None-Match":     {content(paper, `"1"`), content(revised, `"1"`), content(revised, `"2"`)},
		"If-Modified-Since": {dated(paper, 1), dated(revised, 1), dated(revised, 2)},
		"Authorization":     {content(paper, ""), content(paper, `"new"`), content(revised, "")},
	} {
		s := newSite(t, c.first)
		r, stated := newResolver(t, Config{Mode: modeHash}, s.url), s.link("/50% of a.pdf")
		first := mustFetch(t, r, stated, nil)
		expectContent(t, first.Files[0], paper)
		if _, settled := r.Known(stated, first.Memo); settled {
			t.Error("settled, though only the server can tell")
		}
		s.answer(c.same)
		again := mustFetch(t, r, stated, first.Memo)
		expectEqual(t, "unchanged", again.Files, first.Files)
		if sent := s.asked(header); sent[1] == "" {
			t.Errorf("no %s was sent", header)
		}
		s.answer(c.changed)
		expectContent(t, mustFetch(t, r, stated, again.Memo).Files[0], revised)
	}
}

func TestStatedChecksumsAreVerifiedOnce(t *testing.T) {
	s := newSite(t, content(paper, ""))
	r := newResolver(t, Config{Mode: modeHash}, s.url)
	for _, sum := range []string{fmt.Sprintf("%x", sha1.Sum(paper)), fmt.Sprintf("sha512:%x", sha512.Sum512(paper))} {
		stated := []mappers.File{{URL: s.url + "/v1/a.pdf", Checksums: []mappers.Checksum{{Value: sum}}}}
		first := mustFetch(t, r, stated, nil)
		expectContent(t, first.Files[0], paper)
		stated[0].URL = s.url + "/v2/a.pdf"
		_, settled := r.Known(stated, first.Memo)
		expectEqual(t, "settled", settled, true)
		expectContent(t, mustFetch(t, r, stated, first.Memo).Files[0], paper)
		expectEqual(t, "requests", len(s.asked("")), 1)
	}
	_, err := r.Fetch(t.Context(), "1", []mappers.File{{URL: s.url + "/a.pdf?token=hunter2", Checksums: md5Of(nil)}}, nil)
	if _, ok := errors.AsType[*ChecksumError](err); !ok || !strings.Contains(err.Error(), `"a.pdf"`) || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("a wrong checksum: %v", err)
	}
}

func TestFailureKeepsFinishedFiles(t *testing.T) {
	s := newSite(t, inTurn(content(paper, ""), page(503, "text/plain", "busy")))
	r := newResolver(t, Config{Mode: modeHash}, s.url)
	stated := []mappers.File{{URL: s.url + "/a", Checksums: md5Of(paper)}, {URL: s.url + "/b"}}
	failed, err := r.Fetch(t.Context(), "1", stated, []byte("damaged"))
	if err == nil || failed.Files != nil {
		t.Fatalf("got %+v, %v", failed, err)
	}
	s.asked("")
	s.answer(content(paper, ""))
	expectContent(t, mustFetch(t, r, stated, failed.Memo).Files[1], paper)
	expectEqual(t, "requests", len(s.asked("")), 1)
}

const (
	loginForm = `<!DOCTYPE html><title>Repository</title><input name="p" type="password">`
	landing   = "\ufeff<!-- x -->\n<html><title>A paper</title></html>"
	challenge = `<html><title>Just a moment...</title></html>`
)

func redirectTo(target string, then http.HandlerFunc) http.HandlerFunc {
	return inTurn(http.RedirectHandler(target, http.StatusFound).ServeHTTP, then)
}

func TestWhatIsNotTheFile(t *testing.T) {
	const passing fate = "an error"
	elsewhere := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("a host that is not allowed was called") }))
	t.Cleanup(elsewhere.Close)
	html := func(body string) http.HandlerFunc { return page(200, "text/html", body) }
	for name, c := range map[string]struct {
		file    mappers.File
		handler http.HandlerFunc
		want    fate
	}{
		"401":                       {mappers.File{URL: "/a.pdf"}, page(401, "text/plain", ""), restricted},
		"403":                       {mappers.File{URL: "/a.pdf"}, page(403, "text/html", landing), restricted},
		"404":                       {mappers.File{URL: "/a.pdf"}, page(404, "text/html", landing), linked},
		"a login redirect":          {mappers.File{URL: "/1"}, redirectTo("/cgi/users/login?t=1", page(200, "text/plain", "Who?")), restricted},
		"single sign-on":            {mappers.File{URL: "/1"}, redirectTo(elsewhere.URL+"/idp/profile", nil), restricted},
		"a login form in place":     {mappers.File{URL: "/a.html"}, html(loginForm), restricted},
		"a mislabelled login form":  {mappers.File{URL: "/1", MediaType: "application/pdf"}, page(200, "application/pdf", loginForm), restricted},
		"a page despite a checksum": {mappers.File{URL: "/a.pdf", Checksums: md5Of(paper)}, html(landing), restricted},
		"a landing page":            {mappers.File{URL: "/handle/10.5/77.2"}, html(landing), linked},
		"a stated landing page":     {mappers.File{URL: "/about", MediaType: "text/html"}, html(landing), linked},
		"a redirect loop":           {mappers.File{URL: "/a.pdf"}, http.RedirectHandler("/a.pdf", http.StatusFound).ServeHTTP, linked},
		"a deposited web page":      {mappers.File{URL: "/report.html"}, html(landing), held},
		"a page with its checksum":  {mappers.File{URL: "/1", Checksums: md5Of([]byte(loginForm))}, html(loginForm), held},
		"a mislabelled PDF":         {mappers.File{URL: "/login.pdf"}, html("%PDF-1.7 </x>"), held},
		"an empty file":             {mappers.File{URL: "/a.txt"}, content(nil, ""), held},
		"an empty reply":            {mappers.File{URL: "/a.txt", Size: new(int64(9))}, content(nil, ""), passing},
		"a robot check":             {mappers.File{URL: "/a.pdf"}, html(challenge), passing},
		"a robot check with 403":    {mappers.File{URL: "/a.pdf"}, page(403, "text/html", challenge), passing},
		"still being prepared":      {mappers.File{URL: "/a.pdf"}, page(202, "text/plain", "wait"), passing},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, c.handler)
			c.file.URL = s.url + c.file.URL
			result, err := newResolver(t, Config{Mode: modeHash}, s.url).Fetch(t.Context(), "1", []mappers.File{c.file}, nil)
			if _, final := errors.AsType[*ChecksumError](err); final || (err != nil) != (c.want == passing) {
				t.Fatalf("got %v, want %s", err, c.want)
			}
			if err == nil {
				expectEqual(t, "fate", fateOf(result.Files[0]), c.want)
				expectEqual(t, "noted", len(result.Notes) == 1, c.want != held)
			}
		})
	}
}

func TestAHeldFileIsNotGivenUpLightly(t *testing.T) {
	s := newSite(t, content(paper, `"1"`))
	r, stated := newResolver(t, Config{Mode: modeHash}, s.url), append(s.link("/a.pdf"), s.link("/b.pdf")...)
	first := mustFetch(t, r, stated, nil)
	memo := first.Memo
	expectDoubt := func(answer http.HandlerFunc) {
		t.Helper()
		s.answer(answer)
		result, err := r.Fetch(t.Context(), "1", stated, memo)
		if memo = result.Memo; err == nil {
			t.Fatalf("believed at once: %+v", result.Files)
		}
	}
	expectServed := func() {
		t.Helper()
		s.answer(content(paper, `"1"`))
		result := mustFetch(t, r, stated, memo)
		expectEqual(t, "once served again", result, first)
		memo = result.Memo
	}
	expectDoubt(page(404, "text/plain", ""))
	expectServed()
	expectDoubt(page(403, "text/plain", ""))
	result := mustFetch(t, r, stated, memo)
	expectEqual(t, "refused twice", [2]fate{fateOf(result.Files[0]), fateOf(result.Files[1])}, [2]fate{restricted, restricted})
	expectEqual(t, "notes repeated", len(mustFetch(t, r, stated, result.Memo).Notes), 0)
	memo = result.Memo
	expectServed() // as when an embargo ends

	expectDoubt(page(200, "text/html", landing))
	expectDoubt(page(200, "text/html", landing))
	r.now = func() time.Time { return time.Now().Add(vagueFor) }
	expectEqual(t, "an hour of pages", fateOf(mustFetch(t, r, stated, memo).Files[0]), restricted)
}

func TestSizeLimit(t *testing.T) {
	endless := func(w http.ResponseWriter, r *http.Request) {
		for r.Context().Err() == nil {
			_, _ = w.Write(paper)
		}
	}
	for name, c := range map[string]struct {
		size     *int64
		handler  http.HandlerFunc
		requests int
	}{
		"stated":     {new(int64(len(paper))), nil, 0},
		"in headers": {nil, content(paper, ""), 1},
		"endless":    {nil, endless, 1},
	} {
		s := newSite(t, c.handler)
		result := mustFetch(t, newResolver(t, Config{Mode: modeHash, MaxSize: 199_999}, s.url), []mappers.File{{URL: s.url + "/a", Size: c.size}}, nil)
		if fateOf(result.Files[0]) != linked || !strings.Contains(fmt.Sprint(result.Notes), "files.max_size") || len(s.asked("")) != c.requests {
			t.Errorf("%s: got %+v", name, result)
		}
		s.answer(content(paper, ""))
		expectContent(t, mustFetch(t, newResolver(t, Config{Mode: modeHash, MaxSize: 200_000}, s.url), s.link("/a"), result.Memo).Files[0], paper)
	}
}
