package oaipmh

import (
	"context"
	"fmt"
	"strings"
	"sync"

	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/pollers"
)

// within reports whether spec is the set or one below it.
func within(spec, set string) bool {
	rest, found := strings.CutPrefix(spec, set)
	return found && (rest == "" || rest[0] == ':')
}

// setRef is a record's Ref: whether its header named the configured set.
func setRef(set string, named bool) string {
	switch {
	case set == "":
		return ""
	case named:
		return "in " + set
	}
	return "unmarked in " + set
}

// setEvidence is what listings have shown of how the server marks the set's
// members. Some give no setSpecs, and a virtual set is in no header.
type setEvidence struct {
	mu sync.Mutex
	// unmarked is set once a member's header has failed to name the set.
	unmarked bool
	// witness is a member whose listed header named it.
	witness string
	// proven is set once GetRecord has been seen to name it too.
	proven bool
}

func (e *setEvidence) observe(set string, listed []pollers.Record) {
	if set == "" {
		return
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	marked := setRef(set, true)
	for _, record := range listed {
		switch {
		case record.Status != pollers.Whole:
		case record.Ref == marked:
			e.witness = record.ID
		default:
			e.unmarked = true
		}
	}
}

// checkLeftSet is for a record whose header does not name the set. It returns
// nil if that shows the record to have left it.
func (p *poller) checkLeftSet(ctx context.Context, known pollers.Record, namesOtherSets bool) error {
	p.set.mu.Lock()
	unmarked, witness, proven := p.set.unmarked, p.set.witness, p.set.proven
	p.set.mu.Unlock()
	marked := setRef(p.cfg.Set, true)
	switch {
	case unmarked || known.Ref == setRef(p.cfg.Set, false):
	case proven || namesOtherSets && known.Ref == marked:
		return nil
	case witness != "":
		member, _, err := p.get(ctx, witness, p.cfg.MetadataPrefix, backoff.RecordRetries)
		if err != nil {
			return err
		}
		if member.Ref == marked {
			p.set.mu.Lock()
			p.set.proven = true
			p.set.mu.Unlock()
			return nil
		}
	}
	return fmt.Errorf("%w: its headers do not show which records are in set %q", pollers.ErrCannotConfirm, p.cfg.Set)
}
