package jsonapi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/pollers"
)

// Some APIs have no one query for everything. Their listing is made of parts: one
// for each parent, and one for each span of time.

const parentSlot = "{parent}"

func (p *plan) planParents() error {
	own := p.cfg.Parents
	named := strings.Contains(withBraces(p.first.address+strings.Join(p.first.query, "&")), parentSlot) || own != nil && p.slot("", parentSlot) != ""
	switch {
	case own == nil && named:
		return setting.Errorf("parents", "is needed to fill in {parent}")
	case own == nil, httpclient.CheckURL(p.base) != nil: // a fault in url has been reported
		return nil
	case !named:
		return setting.Errorf("parents", "would not be used, since no url, list, query or body says {parent}")
	case p.cfg.Locate != "":
		return setting.Errorf("locate", "cannot be used with parents")
	}
	var err error
	p.parents, err = newPlan(Config{
		URL: p.absolute(own.URL), Records: own.Records, ID: own.ID, Paging: own.Paging,
		Format: p.cfg.Format, Encoding: p.cfg.Encoding, Disregard: p.cfg.Disregard, Limits: p.cfg.Limits,
	})
	if err != nil {
		return setting.Under("parents", err)
	}
	p.parents.takesBareIDs = true
	return nil
}

// withBraces undoes the escaping that an address has put {parent} through.
func withBraces(address string) string {
	return strings.ReplaceAll(address, "%7Bparent%7D", parentSlot)
}

// under is the request for one parent's records.
func (r *request) under(parent string) request {
	own := *r
	own.address = strings.ReplaceAll(withBraces(r.address), parentSlot, escapeSegment(parent))
	own.query = queryPairs(strings.ReplaceAll(withBraces(strings.Join(r.query, "&")), parentSlot, escapeQuery(parent)))
	own.set(parentSlot, parent, inQuery)
	return own
}

// walkParents lists the records of each parent. One that fails does not keep the others back.
func (l *listing) walkParents(ctx context.Context, since time.Time) error {
	if l.parents == nil {
		return l.walkSpans(ctx, since)
	}
	ids, err := l.listParents(ctx)
	if err != nil {
		return fmt.Errorf("parents: %w", err)
	}
	for _, l.parent = range ids {
		l.opener, l.restart = l.first.under(l.parent), l.requests > 0
		err := l.walkSpans(ctx, since)
		if _, inReply := errors.AsType[replyError](err); inReply && !l.stopped {
			l.incomplete = cmp.Or(l.incomplete, err)
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (l *listing) listParents(ctx context.Context) (ids []string, err error) {
	seen := map[string]bool{}
	listed, err := l.parentPoller.List(ctx, pollers.Query{Attempt: l.attempt}, func(page pollers.Page) error {
		if page.Restart {
			ids, seen = nil, map[string]bool{}
		}
		for _, parent := range page.Records {
			switch {
			case parent.ID == "":
				l.incomplete = cmp.Or(l.incomplete, fmt.Errorf("parents.%w", parent.Problem))
			case seen[parent.ID]:
				l.incomplete = cmp.Or(l.incomplete, fmt.Errorf("parents: %.100q is listed twice, so another may have been skipped; have the server sort them by id", parent.ID))
			default:
				ids, seen[parent.ID] = append(ids, parent.ID), true
			}
		}
		return nil
	})
	l.result.Began = listed.Began
	return ids, err
}

// walkSpans lists from since to a little beyond the present, in spans that the server allows.
func (l *listing) walkSpans(ctx context.Context, since time.Time) error {
	bound := l.plan.since
	if bound != nil && since.IsZero() {
		since = bound.earliest
	}
	if bound == nil || bound.Until == "" {
		return l.walk(ctx, since)
	}
	for {
		l.until = bound.end(since, l.serverNow())
		if err := l.walk(ctx, since); err != nil || l.until.After(l.serverNow().Add(bound.unit)) {
			return err
		}
		since, l.restart = l.until, true
	}
}

// serverNow is the server's clock, once a reply has shown it.
func (l *listing) serverNow() time.Time { return time.Now().Add(l.skew) }
