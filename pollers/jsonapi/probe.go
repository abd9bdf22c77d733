package jsonapi

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"
)

// mostProbed bounds the requests that probe may make before one listing.
const mostProbed = 20

// probed runs probe, and gives the lower bound as the server needs it.
func (p *poller) probed(ctx context.Context, since time.Time) (time.Time, error) {
	if p.probe == nil {
		return since, nil
	}
	for replies := map[string]any{}; len(replies) <= mostProbed; {
		results, err := p.probe.Append(nil, nil, p.base, p.first.parameters(), replies, !since.IsZero())
		if err != nil {
			return since, fmt.Errorf("probe: %s", strings.TrimPrefix(err.Error(), "error: "))
		}
		known, earlier := len(replies), time.Duration(0)
		for _, result := range results {
			text := asText(result)
			if seconds, err := strconv.ParseUint(text, 10, 32); err == nil {
				earlier = max(earlier, time.Duration(seconds)*time.Second)
			} else if _, done := replies[text]; !done && text != "" {
				answer, err := p.followOne(ctx, text, nil)
				if err != nil {
					return since, fmt.Errorf("probe: %w", err)
				}
				replies[text] = answer.value
			}
		}
		switch {
		case len(replies) > known:
		case since.IsZero():
			return since, nil
		default:
			return since.Add(-earlier), nil
		}
	}
	return since, fmt.Errorf("probe: it names more than %d addresses", mostProbed)
}

// parameters is the query as jq sees it.
func (r *request) parameters() map[string]any {
	query := map[string]any{}
	for _, pair := range r.query {
		query[pairName(pair)] = r.get(pairName(pair), inQuery)
	}
	return query
}
