package jsonapi

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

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
		if _, done := replies[address]; !done && address != "" && !slices.Contains(addresses, address) {
			addresses = append(addresses, address)
		}
	}
	return addresses, nil
}

// followAll gathers the replies to every address that follow names for a record.
func (p *poller) followAll(ctx context.Context, value any, from *provenance) (map[string]any, error) {
	replies, size := map[string]any{}, 0
	for {
		addresses, err := p.toFollow(value, replies)
		if err != nil || len(addresses) == 0 {
			return replies, err
		}
		// A few at a time, so that a record which is too large is given up early.
		for some := range slices.Chunk(addresses, max(p.cfg.HTTP.Concurrency, 1)) {
			answers := make([]answer, len(some))
			var asking errgroup.Group
			for i, address := range some {
				asking.Go(func() (err error) {
					answers[i], err = p.followOne(ctx, address, nil)
					return err
				})
			}
			if err := asking.Wait(); err != nil {
				return nil, fmt.Errorf("follow: %w", err)
			}
			for _, answer := range answers {
				replies[answer.from.Address], size = answer.value, size+answer.size
				from.add(answer.from)
			}
			if setting.Size(size) > p.cfg.Limits.RecordSize || len(replies) > mostFollowed {
				return nil, fmt.Errorf("follow: the record needs more than %d requests, or more than limits.record_size (%s)", mostFollowed, p.cfg.Limits.RecordSize)
			}
		}
	}
}

// followOne gives no value if was is given, and the server says that it still stands.
func (p *poller) followOne(ctx context.Context, address string, was *dependency) (answer, error) {
	if cached, ok := p.followed.get(address); ok && (!cached.unread || was != nil && cached.from.validator == was.validator) {
		return cached, nil
	}
	// Records are written by depositors, so an address in one must not steer us.
	target, err := url.Parse(p.absolute(address))
	if err != nil || !p.client.Owns(target) {
		return answer{}, fmt.Errorf("%q is not at the origin of url; build the address from $base", httpclient.SafeURL(address))
	}
	var unless validator
	if was != nil {
		unless = was.validator
	}
	r, err := p.sendAbout(ctx, target.String(), unless)
	if err != nil {
		return answer{}, err
	}
	if was != nil && r.Status == http.StatusNotModified {
		standing := answer{from: *was, size: len(address), unread: true}
		p.followed.put(address, standing)
		return standing, nil
	}
	if !p.withholds(r) {
		if err := cmp.Or(r.failure(), p.admission(r)); err != nil {
			return answer{}, err
		}
	}
	fresh := answer{value: r.Value, from: followedDependency(address, r), size: len(address) + len(r.Body)}
	p.followed.put(address, fresh)
	return fresh, nil
}

type answer struct {
	value any
	size  int
	from  dependency
	// unread is set if the server said only that it had not changed.
	unread bool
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
