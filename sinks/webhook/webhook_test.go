package webhook

import (
	"errors"
	"html"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/internal/rig/hookreceiver"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/acceptance"
	"github.com/sidefeed/sidefeed/sinks/internal/sinktest"
)

const (
	secret      = "whsec_YSBtYWRlLXVwIGtleSBmb3IgdGhlIHRlc3Rz"
	otherSecret = "whsec_YW5vdGhlciBtYWRlLXVwIGtleSwgcGFkZGVkLg=="
)

func open(t *testing.T, cfg Config) sinks.Sink { return acceptance.Opener(t)(New(cfg, sinks.Env{})) }

func TestAcceptance(t *testing.T) {
	acceptance.Run(t, func(t *testing.T) acceptance.Harness {
		receiver := hookreceiver.Start(t, secret)
		return sinktest.Behind(t, receiver.Address, receiver.Bodies, func(address string) (sinks.Sink, error) {
			cfg := Config{URL: "http://" + address + "/hook", Secret: secret}
			cfg.HTTP.Concurrency = 4
			return New(cfg, sinks.Env{})
		})
	})
}

func TestThePublishedVector(t *testing.T) {
	signing, err := (&Config{Secret: "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw\n"}).keys()
	got := signing.sign("msg_p5jXN8AQM9LWM0D4loKWxJek", "1614265330", []byte(`{"test": 2432232314}`))
	if err != nil || got != "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE=" {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestEitherSecretVerifiesAnOldMessageDuringAChangeOver(t *testing.T) {
	message := acceptance.Message(0, 1)
	message.QueuedAt = time.Now().Add(-time.Hour)
	for known, want := range map[string]sinktest.Outcome{secret: sinktest.Delivered, otherSecret: sinktest.Delivered, "whsec_dGhpcmQ=": sinktest.Outage} {
		url := "http://" + hookreceiver.Start(t, known).Address + "/hook"
		_ = sinktest.Expect(t, open(t, Config{URL: url, Secret: secret, PreviousSecret: otherSecret}), message, want)
	}
}

func TestHeaders(t *testing.T) {
	message := acceptance.Message(0, 1)
	cfg := Config{URL: sinktest.Serve(t, func(_ http.ResponseWriter, r *http.Request) {
		for name, want := range map[string]string{
			"Idempotency-Key": message.ID, "Webhook-Id": message.ID, "Webhook-Signature": "",
			"Content-Type": "application/json", "Authorization": "Bearer made-up",
		} {
			if got := r.Header.Get(name); got != want {
				t.Errorf("%s is %q, want %q", name, got, want)
			}
		}
	})}
	cfg.HTTP.Auth.Token = "made-up"
	acceptance.MustSend(t, open(t, cfg), message)
}

func TestStatuses(t *testing.T) {
	url := sinktest.Serve(t, func(w http.ResponseWriter, r *http.Request) {
		status, _ := strconv.Atoi(r.URL.Path[1:])
		if r.Method == http.MethodPost && status != 0 {
			w.Header().Set("Location", "/elsewhere")
			w.WriteHeader(status)
		}
	})
	for want, statuses := range map[sinktest.Outcome][]int{
		sinktest.Delivered: {200, 202, 204, 307, 308},
		sinktest.Refused:   {400, 413, 422},
		sinktest.Outage:    {301, 302, 303, 401, 403, 404, 405, 408, 409, 410, 415, 429, 500, 501, 503},
	} {
		for _, status := range statuses {
			t.Run(strconv.Itoa(status), func(t *testing.T) {
				err := sinktest.Expect(t, open(t, Config{URL: url + "/" + strconv.Itoa(status) + "?key=hidden"}), acceptance.Message(0, 1), want)
				if err != nil && (strings.Contains(err.Error(), "hidden") || !strings.Contains(err.Error(), "HTTP "+strconv.Itoa(status))) {
					t.Errorf("the error is %q", err)
				}
			})
		}
	}
}

func TestARedirectToAnotherOriginIsNotFollowed(t *testing.T) {
	other := sinktest.Serve(t, func(http.ResponseWriter, *http.Request) { t.Error("the message went to another origin") })
	sink := open(t, Config{URL: sinktest.Serve(t, http.RedirectHandler(other, http.StatusTemporaryRedirect).ServeHTTP)})
	acceptance.MustFail(t, sink, other, acceptance.Message(0, 1))
}

func TestRetryAfterStopsTheBatch(t *testing.T) {
	requests := make(chan struct{}, 3)
	sink := open(t, Config{URL: sinktest.Serve(t, func(w http.ResponseWriter, _ *http.Request) {
		requests <- struct{}{}
		w.Header().Set("Retry-After", "90")
		w.WriteHeader(http.StatusTooManyRequests)
	})})
	for _, err := range sink.Send(t.Context(), acceptance.Batch(3, 1)) {
		if busy, ok := errors.AsType[*sinks.BusyError](err); !ok || busy.RetryAfter != 90*time.Second {
			t.Errorf("got %#v", err)
		}
	}
	if len(requests) != 1 {
		t.Errorf("%d requests", len(requests))
	}
}

func TestAMessageIsStampedAfterItsWait(t *testing.T) {
	stamps := make(chan int64, 2)
	cfg := Config{URL: sinktest.Serve(t, func(_ http.ResponseWriter, r *http.Request) {
		stamp, _ := strconv.ParseInt(r.Header.Get("Webhook-Timestamp"), 10, 64)
		stamps <- stamp
	})}
	cfg.HTTP.RateLimit, cfg.HTTP.Concurrency = "30/m", 2
	began := time.Now().Unix()
	acceptance.MustSend(t, open(t, cfg), acceptance.Batch(2, 1)...)
	if later := max(<-stamps, <-stamps); later < began+2 {
		t.Errorf("a message that waited 2 s was stamped after %d", later-began)
	}
}

func TestATokenInThePathIsInNoError(t *testing.T) {
	const token = "t0k3n:9f27&c1"
	for name, handler := range map[string]http.HandlerFunc{
		"refusal":  func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadRequest) },
		"no reply": func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
		"loop":     http.RedirectHandler("/v2/"+token, http.StatusTemporaryRedirect).ServeHTTP,
		"moved":    http.RedirectHandler("https://elsewhere.invalid/"+url.QueryEscape(token), http.StatusFound).ServeHTTP,
		"long title": func(w http.ResponseWriter, r *http.Request) {
			w.WriteHeader(http.StatusBadGateway)
			_, _ = w.Write([]byte("<html><title>" + strings.Repeat("x", 86) + html.EscapeString(r.URL.Path) + "</title>"))
		},
	} {
		server := sinktest.Serve(t, handler)
		sink := open(t, Config{URL: server + "/catch/" + token})
		err := errors.Join(sink.Send(t.Context(), acceptance.Batch(1, 1))[0], sink.Check(t.Context()))
		if err == nil || strings.Contains(err.Error(), "t0k3n") || !strings.Contains(err.Error(), server) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestCheckTellsCredentialsFromSignatures(t *testing.T) {
	url := sinktest.Serve(t, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusUnauthorized) })
	if open(t, Config{URL: url}).Check(t.Context()) == nil {
		t.Error("401 passed")
	}
	if err := open(t, Config{URL: url, Secret: secret}).Check(t.Context()); err != nil {
		t.Errorf("the unsigned probe's 401 failed: %v", err)
	}
}

func TestBadSettings(t *testing.T) {
	sinktest.Rejects(t, New, Config{URL: "http://127.0.0.1:1/hook"}, map[string][]func(*Config){
		"url":             {func(c *Config) { c.URL = "hooks" }},
		"secret":          {func(c *Config) { c.Secret = "not base64!" }, func(c *Config) { c.Secret = "whsec_" }, func(c *Config) { c.PreviousSecret = secret }},
		"previous_secret": {func(c *Config) { c.Secret, c.PreviousSecret = secret, "?" }},
		"rate_limit":      {func(c *Config) { c.HTTP.RateLimit = "fast" }},
	})
}
