// Package eprints polls an EPrints 3 repository. OAI-PMH says what has changed,
// and /rest/eprint/N.xml gives each record in full.
//
// A record's Data is its oai_dc, as package oaipmh gives it, and Extra is
// EPrints's XML. Where the site does not serve that, Extra has the same form but
// holds only <documents>, made from what the documents' own addresses answer.
package eprints

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"

	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/pollers"
	"github.com/sidefeed/sidefeed/pollers/oaipmh"
)

type poller struct {
	oai    pollers.Poller
	client *httpclient.Client
	home   string
	limits pollers.Limits
	env    pollers.Env

	warnOfFallback sync.Once
}

// New returns a poller of the repository at cfg.URL. It makes no request.
func New(cfg Config, env pollers.Env) (pollers.Poller, error) {
	setting.FillDefaults(&cfg)
	client, err := httpclient.New(cfg.URL, cfg.HTTP, cfg.Limits, httpclient.Env(env))
	if err != nil {
		return nil, err
	}
	cfg.HTTP = httpclient.Sharing(client)
	oai, err := oaipmh.New(cfg.listing(), env)
	if err != nil {
		return nil, err
	}
	return &poller{oai: oai, client: client, home: cfg.home(), limits: cfg.Limits, env: env}, nil
}

// ListsMayPause is true of this poller, since its listings are OAI-PMH's.
func (*poller) ListsMayPause() {}

// List gives each live record as Partial.
func (p *poller) List(ctx context.Context, q pollers.Query, each func(pollers.Page) error) (pollers.Listing, error) {
	return p.oai.List(ctx, q, func(page pollers.Page) error {
		for i := range page.Records {
			if record := &page.Records[i]; record.Status == pollers.Whole {
				record.Status = pollers.Partial
			}
		}
		return each(page)
	})
}

// Fetch adds EPrints's XML to a listed record.
func (p *poller) Fetch(ctx context.Context, listed pollers.Record) (pollers.Record, error) {
	if listed.Status == pollers.Partial && len(listed.Data) > 0 {
		// A refusal may mean only that the item has been retired since it was listed.
		if record, err := p.withExport(ctx, listed); !errors.Is(err, errNotServed) {
			return record, err
		}
	}
	record, err := p.oai.Fetch(ctx, pollers.Record{ID: listed.ID, Ref: listed.Ref, Status: pollers.Unreadable})
	if err != nil || record.Status == pollers.Gone {
		return record, err
	}
	return p.complete(ctx, record)
}

// Confirm goes by OAI-PMH, since /rest answers alike for a retired item and on a
// site that has closed it.
func (p *poller) Confirm(ctx context.Context, known pollers.Record) (pollers.Record, error) {
	record, err := p.oai.Confirm(ctx, known)
	if err != nil || record.Status != pollers.Whole {
		return record, err
	}
	if whole, err := p.complete(ctx, record); err == nil {
		return whole, nil
	}
	return pollers.Record{ID: record.ID, Ref: record.Ref, Status: pollers.Present}, ctx.Err()
}

// complete gives Extra to a record that OAI-PMH has just shown to be live.
func (p *poller) complete(ctx context.Context, live pollers.Record) (pollers.Record, error) {
	record, err := p.withExport(ctx, live)
	if !errors.Is(err, errNotServed) {
		return record, err
	}
	p.warnOfFallback.Do(func() {
		p.env.Logger().Warn("falling back on oai_dc, which lacks ORCIDs, funders, journals and the dates of embargoes; "+
			"to have them, give +eprint/archive/rest/get to EPrints's public_roles, and let sidefeed reach /rest", "cause", err)
	})
	return p.withDocuments(ctx, live)
}

// eprintID reads the number that ends an identifier such as oai:example.org:12.
func eprintID(id string) (int, error) {
	number, err := strconv.Atoi(id[len(strings.TrimRight(id, "0123456789")):])
	if err != nil {
		return 0, fmt.Errorf("record %.200q does not end in an eprint's number; follow this repository with type oai-pmh", id)
	}
	return number, nil
}

func failure(id string, err error) error {
	if httpclient.Unreachable(err) {
		err = fmt.Errorf("%w: %w", pollers.ErrUnreachable, err)
	}
	return fmt.Errorf("record %.200q: %w", id, err)
}
