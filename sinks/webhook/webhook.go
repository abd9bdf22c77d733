// Package webhook POSTs each message to a URL, signed as Standard Webhooks says.
package webhook

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"strconv"
	"time"

	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/mappers/rdss"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/dispatch"
	"github.com/sidefeed/sidefeed/sinks/internal/httpsink"
)

// Config holds the keys of a webhook sink.
type Config struct {
	URL            string `yaml:"url" required:"true" doc:"Where to POST each message."`
	Secret         string `yaml:"secret" secret:"true" tuning:"true" doc:"The signing secret: whsec_ and then the key in base64. Without it, messages are not signed."`
	PreviousSecret string `yaml:"previous_secret" secret:"true" tuning:"true" doc:"A second secret to sign with, while receivers change over."`

	HTTP sinks.HTTP `yaml:",inline"`
}

// Validate checks the values without contacting the receiver.
func (c *Config) Validate() error {
	_, err := c.keys()
	return cmp.Or(httpsink.Validate(c.URL, &c.HTTP), err)
}

type sink struct {
	endpoint *httpsink.Endpoint
	keys     keys
	log      *slog.Logger
}

// New returns a sink that makes no request until it is used.
func New(cfg Config, env sinks.Env) (sinks.Sink, error) {
	setting.FillDefaults(&cfg)
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	endpoint, err := httpsink.New(cfg.URL, cfg.HTTP, env)
	if err != nil {
		return nil, err
	}
	signing, _ := cfg.keys() // Validate has read them
	return &sink{endpoint: endpoint, keys: signing, log: env.Logger()}, nil
}

func (s *sink) MaxMessageSize() int { return rdss.MaxMessageSize }

func (s *sink) Send(ctx context.Context, batch []sinks.Message) []error {
	return s.endpoint.Send(ctx, batch, s.post)
}

func (s *sink) request(message *sinks.Message) httpclient.Request {
	// Receivers turn away an old timestamp, so it is the attempt's and not the message's.
	timestamp := strconv.FormatInt(time.Now().Unix(), 10)
	header := http.Header{
		"Content-Type":      {"application/json"},
		"Idempotency-Key":   {message.ID},
		"webhook-id":        {message.ID},
		"webhook-timestamp": {timestamp},
	}
	if len(s.keys) > 0 {
		header["webhook-signature"] = []string{s.keys.sign(message.ID, timestamp, message.Data)}
	}
	return httpclient.Request{Method: http.MethodPost, Header: header, Body: message.Data}
}

func (s *sink) post(ctx context.Context, message *sinks.Message) error {
	reply, err := s.endpoint.DoWhenDue(ctx, func() httpclient.Request { return s.request(message) })
	switch {
	case err != nil:
		return err
	case reply.Status/100 == 2:
		return nil
	case blamesMessage(reply.Status) && reply.RetryAfter() == 0:
		return dispatch.Refusef("%s to a message of %d bytes; see the receiver's log, mend it, and run sidefeed retry", s.endpoint.Describe(reply, ""), len(message.Data))
	default:
		return s.endpoint.Failure(reply, "")
	}
}

// blamesMessage leaves out every status that the next message would get too.
func blamesMessage(status int) bool {
	return status == http.StatusBadRequest || status == http.StatusRequestEntityTooLarge || status == http.StatusUnprocessableEntity
}

func (s *sink) Check(ctx context.Context) error {
	reply, err := s.endpoint.Probe(ctx)
	if err != nil {
		return err
	}
	// A receiver that checks signatures may say 401 to the probe, which has none.
	if reply.Status == http.StatusUnauthorized && (len(s.keys) == 0 || reply.Header.Get("WWW-Authenticate") != "") {
		return s.endpoint.Failure(reply, "")
	}
	if reply.Status >= http.StatusBadRequest && reply.Status != http.StatusMethodNotAllowed {
		s.log.Warn("the receiver is up, but only a real message can show that url and the credentials are right", "head_status", reply.Status)
	}
	return nil
}

func (s *sink) Close() error { return s.endpoint.Close() }
