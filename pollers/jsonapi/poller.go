package jsonapi

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sidefeed/sidefeed/internal/csvtable"
	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/jsontree"
	"github.com/sidefeed/sidefeed/internal/xmltree"
	"github.com/sidefeed/sidefeed/pollers"
)

// hugeReply is the size from which a list is decoded a few records at a time.
const hugeReply = 1 << 20

var errEmpty = errors.New("the reply is empty")

type poller struct {
	*plan
	client   *httpclient.Client
	env      pollers.Env
	log      *slog.Logger
	followed replyCache
	warned   sync.Map
	filters  filters
	// parentPoller lists the parents, if there are any.
	parentPoller *poller
	// knownNumbering holds the numbering that a listing has found.
	knownNumbering atomic.Value
	// gaveUp is when a record last used up its retries.
	gaveUp       atomic.Pointer[time.Time]
	failedInARow atomic.Int32
	// needsFallback is nil until the server has answered a listing.
	needsFallback atomic.Pointer[bool]
}

// New checks the settings and makes a poller.
func New(cfg Config, env pollers.Env) (pollers.Poller, error) {
	plan, err := newPlan(cfg)
	if err != nil {
		return nil, err
	}
	client, err := httpclient.New(plan.cfg.URL, plan.cfg.HTTP, plan.cfg.Limits, httpclient.Env(env))
	if err != nil {
		return nil, err
	}
	p := &poller{plan: plan, client: client, env: env, log: env.Logger()}
	if plan.parents != nil {
		p.parentPoller = &poller{plan: plan.parents, client: client, env: env, log: p.log}
	}
	return p, nil
}

// ListsMayPause is true of this poller, since each listing keeps its own place.
func (*poller) ListsMayPause() {}

// warnOnce keeps a lasting fault from filling the log.
func (p *poller) warnOnce(message string, args ...any) {
	if _, before := p.warned.LoadOrStore(message, true); !before {
		p.log.Warn(message, args...)
	}
}

// sendAsGiven makes a request, and asks again if the reply is cut short. deferAt leads to
// a list that may be left as text if the reply is huge.
func (p *poller) sendAsGiven(ctx context.Context, request httpclient.Request, deferAt []string) (*reply, error) {
	var r *reply
	request.Inspect = func(response *httpclient.Response) error {
		if r = (&reply{Response: response}); !r.succeeded() {
			return nil
		}
		r.document, r.unreadable = p.decode(response, deferAt)
		if r.Guessed && r.unreadable == nil {
			p.warnOnce("a reply is not UTF-8 and names no other encoding, so it is read as Windows-1252; if letters come out wrong, set encoding")
		}
		if r.isBlank() && p.isLines(response) {
			r.Value, r.unreadable = []any{}, nil
		} else if r.isBlank() {
			return httpclient.Transient(fmt.Errorf("%w (%s)", errEmpty, response.Describe()))
		}
		if errors.Is(r.unreadable, jsontree.ErrCut) || errors.Is(r.unreadable, xmltree.ErrCut) || errors.Is(r.unreadable, csvtable.ErrCut) {
			return httpclient.Transient(fmt.Errorf("%w (after %d bytes; %s)", r.unreadable, len(response.Body), response.Describe()))
		}
		r.unreadable = p.explain(r.unreadable)
		return nil
	}
	_, err := p.client.Do(ctx, request)
	switch {
	case httpclient.Unreachable(err):
		return nil, fmt.Errorf("%w: %w", pollers.ErrUnreachable, err)
	case err != nil:
		return nil, err
	}
	return r, nil
}

// deferAt leads to the list of records, if it is at a plain path.
func (p *poller) deferAt() []string {
	if p.list.Plain {
		return p.list.Keys
	}
	return nil
}

func (p *poller) decoding() jsontree.Options {
	return jsontree.Options{Depth: p.cfg.Limits.Depth, Length: int(p.cfg.Limits.RecordSize), Memory: max(int(p.cfg.Limits.ResponseSize), 64<<20)}
}

// explain names the limit behind a refusal.
func (p *poller) explain(err error) error {
	switch {
	case errors.Is(err, jsontree.ErrTooDeep):
		return fmt.Errorf("%w: limits.depth is %d", err, p.cfg.Limits.Depth)
	case errors.Is(err, jsontree.ErrTooLong):
		return fmt.Errorf("%w: limits.record_size is %s", err, p.cfg.Limits.RecordSize)
	case errors.Is(err, jsontree.ErrTooMany):
		return fmt.Errorf("%w to keep in memory; ask for smaller pages, or raise limits.response_size", err)
	}
	return err
}
