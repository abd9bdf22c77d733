package httpclient

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"errors"
	"fmt"
	"io"
	"net/http"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/setting"
)

func compress(format string, data []byte) []byte {
	var out bytes.Buffer
	var w io.WriteCloser
	switch format {
	case "gzip":
		w = gzip.NewWriter(&out)
	case "zlib":
		w = zlib.NewWriter(&out)
	default:
		w, _ = flate.NewWriter(&out, flate.DefaultCompression)
	}
	_, _ = w.Write(data)
	w.Close()
	return out.Bytes()
}

func TestCompression(t *testing.T) {
	text := bytes.Repeat([]byte("<record>Ærø</record>"), 5000)
	for name, c := range map[string]struct {
		declared string
		body     []byte
	}{
		"gzip":             {"gzip", compress("gzip", text)},
		"undeclared":       {"", compress("gzip", text)},
		"falsely declared": {"gzip", text},
		"twice":            {"gzip", compress("gzip", compress("gzip", text))},
		"two members":      {"gzip", append(compress("gzip", text[:99]), compress("gzip", text[99:])...)},
		"trailing newline": {"x-gzip", append(compress("gzip", text), '\n')},
		"zlib":             {"deflate", compress("zlib", text)},
		"raw deflate":      {"Deflate", compress("flate", text)},
		"a charset":        {"UTF-8", text},
	} {
		address := serve(t, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Encoding", c.declared)
			_, _ = w.Write(c.body)
		})
		if reply := mustGet(t, newClient(t, address, Config{}, Limits{}, Env{}), address); !bytes.Equal(reply.Body, text) {
			t.Errorf("%s: got %.40q", name, reply.Body)
		}
	}
}

func TestWhatIsRetried(t *testing.T) {
	status := func(code int) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(code) }
	}
	for name, c := range map[string]struct {
		fault    http.HandlerFunc
		requests int32
		want     error
	}{
		"500":      {status(500), 3, nil},
		"408":      {status(408), 3, nil},
		"429":      {status(429), 3, nil},
		"404":      {status(404), 1, nil},
		"no reply": {func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }, 3, nil},
		"short of its length": {func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Length", "100")
			_, _ = io.WriteString(w, "half")
		}, 3, nil},
		"cut between chunks": {func(w http.ResponseWriter, _ *http.Request) {
			_, _ = io.WriteString(w, "h")
			w.(http.Flusher).Flush()
			panic(http.ErrAbortHandler)
		}, 3, nil},
		"cut gzip":  {func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(compress("gzip", []byte("whole"))[:20]) }, 3, nil},
		"too large": {func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(compress("gzip", make([]byte, 1001))) }, 1, ErrTooLarge},
	} {
		t.Run(name, func(t *testing.T) {
			var requests, retries atomic.Int32
			address := serve(t, func(w http.ResponseWriter, r *http.Request) {
				if body, _ := io.ReadAll(r.Body); string(body) != "question" {
					t.Errorf("the request's body is %q", body)
				}
				if requests.Add(1) <= 2 {
					c.fault(w, r)
					return
				}
				_, _ = w.Write(make([]byte, 1000))
			})
			env := retrying
			env.OnRetry = func() { retries.Add(1) }
			client := newClient(t, address, Config{}, Limits{ResponseSize: 1000}, env)
			_, err := client.Do(t.Context(), Request{Method: http.MethodPost, URL: address, Body: []byte("question")})
			if !errors.Is(err, c.want) || requests.Load() != c.requests || retries.Load() != c.requests-1 {
				t.Errorf("%d requests, %d retries, %v", requests.Load(), retries.Load(), err)
			}
		})
	}
}

func TestRefusingABombTakesNoMoreThanTheLimit(t *testing.T) {
	member := compress("gzip", make([]byte, 1<<20))
	address := serve(t, func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(bytes.Repeat(member, 1024)) })
	client := newClient(t, address, Config{}, Limits{}, retrying)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := client.Do(t.Context(), Request{URL: address})
	runtime.ReadMemStats(&after)
	if allocated := setting.Size(after.TotalAlloc - before.TotalAlloc); !errors.Is(err, ErrTooLarge) || allocated > 80<<20 {
		t.Errorf("allocated %s, %v", allocated, err)
	}
}

func TestInspect(t *testing.T) {
	errMine := errors.New("mine")
	for name, c := range map[string]struct {
		status   int
		verdict  error
		requests int32
		want     error
	}{
		"transient": {200, Transient(errMine), 4, errMine},
		"final":     {500, errMine, 1, errMine},
		"accepted":  {500, ErrAccept, 1, nil},
	} {
		var requests atomic.Int32
		address := serve(t, func(w http.ResponseWriter, _ *http.Request) {
			requests.Add(1)
			w.WriteHeader(c.status)
		})
		_, err := newClient(t, address, Config{}, Limits{}, retrying).Do(t.Context(), Request{URL: address, Inspect: func(*Response) error { return c.verdict }})
		if !errors.Is(err, c.want) || requests.Load() != c.requests {
			t.Errorf("%s: %d requests, %v", name, requests.Load(), err)
		}
	}
}

func TestRedirects(t *testing.T) {
	var requests atomic.Int32
	address := serve(t, func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		http.Redirect(w, r, "/again?token=hunter2", http.StatusFound)
	})
	client := newClient(t, address, Config{}, Limits{Redirects: 3}, retrying)
	_, err := client.Do(t.Context(), Request{URL: address})
	if !errors.Is(err, ErrRedirects) || requests.Load() != 4 || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("a loop: %d requests, %v", requests.Load(), err)
	}
	reply, err := client.Do(t.Context(), Request{Method: http.MethodPost, URL: address, Body: []byte("x")})
	if err != nil || reply.Describe() != "HTTP 302, redirecting to /again" {
		t.Errorf("a POST must not become a GET: %+v, %v", reply, err)
	}
}

func TestErrorsSayWhatArrivedAndKeepSecrets(t *testing.T) {
	gateway := serve(t, func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(http.StatusBadGateway)
		_, _ = io.WriteString(w, "<html><title>Bad\n &amp; \x1b[31mgateway</title>")
	})
	broken := serve(t, func(w http.ResponseWriter, r *http.Request) {
		w.WriteHeader(http.StatusInternalServerError)
		fmt.Fprintf(w, "<html><title>Error at %s</title>", r.URL)
	})
	for address, c := range map[string]struct {
		says        string
		unreachable bool
	}{
		gateway:                        {`HTTP 502, text/html, titled "Bad & \x1b[31mgateway"`, true},
		broken:                         {"tried 4 times", false},
		"http://" + rig.FreeAddress(t): {"refused", true},
	} {
		address = strings.Replace(address, "//", "//me:hunter2@", 1) + "/?secret=hunter2"
		_, err := newClient(t, address, Config{Auth: Auth{Param: "key", Key: "hunter2"}}, Limits{}, retrying).Do(t.Context(), Request{URL: address})
		if err == nil || !strings.Contains(err.Error(), c.says) || strings.Contains(err.Error(), "hunter2") || Unreachable(err) != c.unreachable {
			t.Errorf("got %v (unreachable: %t), want %+v", err, Unreachable(err), c)
		}
	}
}

func TestValidateNamesTheKey(t *testing.T) {
	for key, cfg := range map[string]Config{
		"rate_limit":     {RateLimit: "2/fortnight"},
		"concurrency":    {Concurrency: -1},
		"headers":        {Headers: map[string]string{"Authorization: hunter2": ""}},
		"headers.X-Note": {Headers: map[string]string{"X-Note": "hunter2\r\nHost: b"}},
		"auth.type":      {Auth: Auth{Type: "ntlm"}},
		"auth.username":  {Auth: Auth{Password: "hunter2"}},
		"auth.token":     {Auth: Auth{Username: "me", Token: "hunter2"}},
		"auth.param":     {Auth: Auth{Key: "hunter2", Header: "K", Param: "k"}},
		"auth.token_url": {Auth: Auth{ClientID: "me", TokenURL: "me:hunter2@host"}},
	} {
		fault, ok := errors.AsType[*setting.Error](cfg.Validate())
		if !ok || fault.Key != key || strings.Contains(fault.Problem, "hunter2") {
			t.Errorf("%s: got %v", key, fault)
		}
	}
}

func TestParseRate(t *testing.T) {
	for text, want := range map[string]float64{"2/s": 2, "30 / min": 0.5, "0.25": 0.25, "7200/h": 2, "5/10s": 0.5} {
		if got, err := parseRate(text); err != nil || float64(got) != want {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}

func FuzzReadBody(f *testing.F) {
	f.Add("gzip", compress("gzip", compress("gzip", make([]byte, 5000))))
	f.Add("deflate", compress("zlib", []byte("text")))
	f.Fuzz(func(t *testing.T, encoding string, sent []byte) {
		resp := &http.Response{
			Request: &http.Request{}, Header: http.Header{"Content-Encoding": {encoding}},
			Body: io.NopCloser(bytes.NewReader(sent)), ContentLength: -1,
		}
		if body, _ := readBody(resp, 4096); len(body) > 4096 {
			t.Errorf("%d bytes passed the limit", len(body))
		}
	})
}
