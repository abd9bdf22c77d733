// Package oaipmh polls a repository over OAI-PMH 2.0, and expects it to be broken.
//
// A record's Data is its whole <metadata> element in UTF-8, or empty if it has
// none. Extra is the same for the format named by FilesPrefix.
package oaipmh

import (
	"sync"
	"sync/atomic"

	"golang.org/x/text/encoding"

	"github.com/sidefeed/sidefeed/internal/charset"
	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/pollers"
)

type poller struct {
	cfg      Config
	env      pollers.Env
	client   *httpclient.Client
	encoding encoding.Encoding

	// identity is nil until Identify has answered.
	identity       atomic.Pointer[identity]
	set            setEvidence
	warnOfNoFormat sync.Once
}

// New returns a poller of the repository at cfg.URL. It makes no request.
func New(cfg Config, env pollers.Env) (pollers.Poller, error) {
	setting.FillDefaults(&cfg)
	cfg.Normalise()
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	if cfg.FilesPrefix == cfg.MetadataPrefix {
		cfg.FilesPrefix = ""
	}
	client, err := httpclient.New(cfg.URL, cfg.HTTP, cfg.Limits, httpclient.Env(env))
	if err != nil {
		return nil, err
	}
	legacy, _ := charset.Named(cfg.Encoding) // checked by Validate
	return &poller{cfg: cfg, env: env, client: client, encoding: legacy}, nil
}

// ListsMayPause is true of this poller, since each listing keeps its own token.
func (*poller) ListsMayPause() {}
