package logging

import (
	"fmt"
	"io"
	"sync"
	"time"
)

const (
	eraseLine   = "\r\x1b[K"
	redrawEvery = 100 * time.Millisecond
)

// Progress is a terminal whose last line shows the listings under way. The log
// is written through it, so that the two never overwrite each other.
type Progress struct {
	terminal io.Writer

	mu       sync.Mutex
	listings map[string]listing
	drawn    time.Time
}

type listing struct{ done, total int }

// NewProgress draws on a terminal.
func NewProgress(terminal io.Writer) *Progress {
	return &Progress{terminal: terminal, listings: map[string]listing{}}
}

// Write prints a log entry above the progress line.
func (p *Progress) Write(entry []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.listings) == 0 {
		return p.terminal.Write(entry)
	}
	_, err := io.WriteString(p.terminal, eraseLine+string(entry)+p.line())
	return len(entry), err
}

// Update records how far a source's listing has got. A negative done ends it.
func (p *Progress) Update(source string, done, total int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if _, shown := p.listings[source]; done < 0 && !shown {
		return
	} else if done < 0 {
		delete(p.listings, source)
	} else if p.listings[source] = (listing{done, total}); time.Since(p.drawn) < redrawEvery {
		return
	}
	p.drawn = time.Now()
	_, _ = io.WriteString(p.terminal, eraseLine+p.line()) // there is nowhere to report a failure
}

func (p *Progress) line() string {
	var (
		name string
		sum  listing
	)
	totalKnown := true
	for source, l := range p.listings {
		name, sum = source, listing{sum.done + l.done, sum.total + l.total}
		totalKnown = totalKnown && l.total >= l.done && l.total > 0
	}
	if len(p.listings) > 1 {
		name = fmt.Sprintf("%d sources", len(p.listings))
	}
	switch {
	case len(p.listings) == 0:
		return ""
	case totalKnown:
		return fmt.Sprintf("%.30s: %d of %d records (%d%%)", name, sum.done, sum.total, 100*sum.done/sum.total)
	default:
		return fmt.Sprintf("%.30s: %d records", name, sum.done)
	}
}
