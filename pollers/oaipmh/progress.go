package oaipmh

import (
	"fmt"
	"hash/maphash"
)

// mostRepeats is how many pages in a row may repeat earlier ones under fresh
// tokens. One can, when records are added in front of an offset.
const mostRepeats = 3

var hashSeed = maphash.MakeSeed()

// progress notices a chain of resumption tokens that leads nowhere. A repeated
// token alone is no loop: some servers keep the position, and reuse the token.
type progress struct {
	pages, records, longestPage int
	empty, repeats              int
	// resting counts the empty pages in a row that gave back the token they were asked with.
	resting int
	// seen holds a hash of each page's ids, and one of its ids and token.
	seen map[uint64]struct{}
}

// restsAtEnd recognises a server that ends a listing with an empty page and the
// same token. It is asked again first, in case the server keeps the position,
// unless the total is reached; and not believed if a page or more is missing.
func (p *progress) restsAtEnd(page *reply, asked string, total int) bool {
	if p.resting++; len(page.records) > 0 || page.token != asked || asked == "" {
		p.resting = 0
		return false
	}
	return total > 0 && p.records >= total || p.resting >= mostRepeats && p.records+p.longestPage > total
}

func (p *progress) advance(page *reply, mostEmpty int) error {
	p.pages++
	p.records += len(page.records)
	p.longestPage = max(p.longestPage, len(page.records))
	if page.token == "" || p.resting > 0 && p.resting <= mostRepeats {
		return nil
	}
	ids := hashIDs(page)
	if p.note(ids ^ maphash.String(hashSeed, "token "+page.token)) {
		return fmt.Errorf("%w: page %d repeats an earlier page and its resumption token; see the server's log", errLoop, p.pages)
	}
	if len(page.records) == 0 {
		if p.empty++; p.empty > mostEmpty {
			return fmt.Errorf("more than %d empty pages in a row each promised another; if that is meant, raise limits.empty_pages", mostEmpty)
		}
		return nil
	}
	if p.empty = 0; !p.note(ids) {
		p.repeats = 0
	} else if p.repeats++; p.repeats > mostRepeats {
		return fmt.Errorf("%w: %d pages in a row repeat earlier ones under new resumption tokens; see the server's log", errLoop, p.repeats)
	}
	return nil
}

// hashIDs is a sum, so that order does not matter.
func hashIDs(page *reply) (sum uint64) {
	for _, record := range page.records {
		sum += maphash.String(hashSeed, record.ID)
	}
	return sum
}

func (p *progress) hasHad(page *reply) bool {
	_, before := p.seen[hashIDs(page)]
	return before
}

// note reports whether it has had this hash before.
func (p *progress) note(hash uint64) bool {
	if p.seen == nil {
		p.seen = map[uint64]struct{}{}
	}
	_, before := p.seen[hash]
	p.seen[hash] = struct{}{}
	return before
}
