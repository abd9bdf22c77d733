package jqexpr

import (
	"context"
	"errors"
	"runtime/metrics"
	"time"
)

const (
	timeLimit   = 3 * time.Second
	memoryLimit = 96 << 20
	// An ordinary expression ends before its first check, so it reads no clock,
	// and a pause of the whole process cannot make it fail.
	stepsPerCheck = 1 << 14
)

var (
	errTime   = errors.New("ran past the time limit of " + timeLimit.String() + "; look for a loop that never ends")
	errMemory = errors.New("took too much memory; look for a loop that never ends")
)

// budget limits one run. gojq asks its context for Done before every step, so
// counting those calls costs far less than a timer for each run would.
type budget struct {
	context.Context
	steps int
	began time.Time
	heap  uint64
	err   error
}

func newBudget() *budget { return &budget{Context: context.Background()} }

func (b *budget) Err() error { return b.err }

func (b *budget) Done() <-chan struct{} {
	if b.steps++; b.steps%stepsPerCheck == 0 {
		b.check()
	}
	if b.err == nil {
		return nil
	}
	done := make(chan struct{})
	close(done)
	return done
}

func (b *budget) check() {
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(sample)
	heap := sample[0].Value.Uint64()
	switch {
	case b.began.IsZero():
		b.began, b.heap = time.Now(), heap
	case time.Since(b.began) > timeLimit:
		b.err = errTime
	case heap > b.heap+memoryLimit && b.steps > 64*stepsPerCheck: // the heap is shared, so blame only a long run
		b.err = errMemory
	}
}
