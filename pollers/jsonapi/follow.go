package jsonapi

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"sync"

	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/setting"
)

const (
	mostFollowed = 2000
	cacheSize    = 2 << 20
)

// toFollow is the addresses that follow names and replies lacks.
func (p *poller) toFollow(value any, replies map[string]any) ([]string, error) {
	if p.follow == nil {
		return nil, nil
	}
	results, err := p.follow.Values(nil, value, p.base, replies)
	if err != nil {
		return nil, fmt.Errorf("follow: %w", err)
	}
	var addresses []string
	for _, result := range results {
		address := asText(result)
		if _, done := replies[address]; !done && address != "" {
			addresses = append(addresses, address)
		}
	}
	return addresses, nil
}

// followAll gathers the replies to every address that follow names for a record.
func (p *poller) followAll(ctx context.Context, value any) (map[string]any, error) {
	replies, size := map[string]any{}, 0
	for {
		addresses, err := p.toFollow(value, replies)
		if err != nil || len(addresses) == 0 {
			return replies, err
		}
		for _, address := range addresses {
			answer, err := p.followOne(ctx, address)
			if err != nil {
				return nil, fmt.Errorf("follow: %w", err)
			}
			replies[address] = answer.value
			if size += answer.size; setting.Size(size) > p.cfg.Limits.RecordSize || len(replies) > mostFollowed {
				return nil, fmt.Errorf("follow: the record needs more than %d requests, or more than limits.record_size (%s)", mostFollowed, p.cfg.Limits.RecordSize)
			}
		}
	}
}

func (p *poller) followOne(ctx context.Context, address string) (answer, error) {
	if cached, ok := p.followed.get(address); ok {
		return cached, nil
	}
	// Records are written by depositors, so an address in one must not steer us.
	target, err := url.Parse(p.absolute(address))
	if err != nil || !p.client.Owns(target) {
		return answer{}, fmt.Errorf("%q is not at the origin of url; build the address from $base", httpclient.SafeURL(address))
	}
	r, err := p.sendAbout(ctx, target.String())
	if err != nil {
		return answer{}, err
	}
	if !p.withholds(r) {
		if err := cmp.Or(r.failure(), p.admission(r)); err != nil {
			return answer{}, err
		}
	}
	fresh := answer{value: r.Value, size: len(address) + len(r.Body)}
	p.followed.put(address, fresh)
	return fresh, nil
}

type answer struct {
	value any
	size  int
}

// replyCache saves asking about the same author for each of their works. It lasts
// until the next listing begins, or until it is full.
type replyCache struct {
	mu      sync.Mutex
	answers map[string]answer
	size    int
}

func (c *replyCache) get(address string) (answer, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	cached, ok := c.answers[address]
	return cached, ok
}

func (c *replyCache) put(address string, fresh answer) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.size += fresh.size; c.answers == nil || c.size > cacheSize {
		c.answers, c.size = map[string]answer{}, fresh.size
	}
	c.answers[address] = fresh
}

func (c *replyCache) clear() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.answers = nil
}
