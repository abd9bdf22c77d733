package logging

import (
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/sidefeed/sidefeed/internal/words"
)

const (
	eraseLine = "\r\x1b[K"
	// unwrapped cuts text off at the edge of the screen, since a line that wraps cannot be erased.
	unwrapped   = "\x1b[?7l%s\x1b[?7h"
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

type listing struct {
	done, total int
	began       time.Time
}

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
	was, shown := p.listings[source]
	if !shown || done < was.done {
		was.began = time.Now()
	}
	if done < 0 && !shown {
		return
	} else if done < 0 {
		delete(p.listings, source)
	} else if p.listings[source] = (listing{done, total, was.began}); time.Since(p.drawn) < redrawEvery {
		return
	}
	p.drawn = time.Now()
	_, _ = io.WriteString(p.terminal, eraseLine+p.line()) // there is nowhere to report a failure
}

func (p *Progress) line() string {
	if len(p.listings) == 0 {
		return ""
	}
	var (
		name        string
		done, total int
		elapsed     time.Duration
	)
	totalKnown := true
	for source, l := range p.listings {
		name, done, total, elapsed = source, done+l.done, total+l.total, max(elapsed, time.Since(l.began))
		totalKnown = totalKnown && l.total >= l.done && l.total > 0
	}
	if len(p.listings) > 1 {
		name = fmt.Sprintf("%d sources", len(p.listings))
	}
	if !totalKnown {
		total = 0
	}
	return fmt.Sprintf(unwrapped, fmt.Sprintf("%.20s: %s", name, words.Progress(done, total, elapsed)))
}
