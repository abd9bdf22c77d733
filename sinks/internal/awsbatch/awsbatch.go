// Package awsbatch sends messages by the batch calls of SQS and SNS, which follow the same rules.
package awsbatch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/aws/smithy-go"
	"golang.org/x/sync/errgroup"

	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/dispatch"
)

// concurrency is how many calls are in flight. No two hold the same object.
const concurrency = 8

// Entry is one message, in the fields that both services take.
type Entry struct {
	ID, Body *string
	// Group and Deduplication are nil unless the target is FIFO.
	Group, Deduplication *string

	result *error
}

// Failure is the service's reason for not taking one entry.
type Failure struct {
	Code, Message string
	SenderFault   bool
}

// Target is one queue or topic.
type Target struct {
	// Kind is queue or topic.
	Kind, Name string
	// MaxEntries and MaxBytes bound one call.
	MaxEntries, MaxBytes int
	// Call sends the entries, and gives each answered one's outcome by ID: nil if it was taken.
	Call func(context.Context, []Entry) (map[string]*Failure, error)
}

func (t Target) fifo() bool { return strings.HasSuffix(t.Name, ".fifo") }

// OrderWarning returns a function that warns, once, if the target keeps no order and the consumer needs one.
func (t Target) OrderWarning(env sinks.Env) func() {
	return sync.OnceFunc(func() {
		if !t.fifo() && !env.AnyOrder {
			env.Logger().Warn("a standard "+t.Kind+" keeps no order, so a consumer that applies messages as they come may keep an old version or a deleted object; use a FIFO "+t.Kind+" if it needs the exact catalogue", t.Kind, t.Name)
		}
	})
}

// forbidden escapes the only characters that JSON allows and the services do not.
// They can occur only inside a string, where the escape means the same.
var forbidden = strings.NewReplacer("\uFFFE", `\ufffe`, "\uFFFF", `\uffff`)

// Send makes one attempt at each message, as sinks.Sink's does.
func (t Target) Send(ctx context.Context, batch []sinks.Message) []error {
	results := make([]error, len(batch))
	var (
		calls  errgroup.Group
		outage atomic.Pointer[error]
	)
	calls.SetLimit(concurrency)
	for _, entries := range t.pack(batch, results) {
		calls.Go(func() error {
			if err := outage.Load(); err != nil { // this call would fare no better
				fail(entries, *err)
			} else if err := t.send(ctx, entries); err != nil {
				outage.CompareAndSwap(nil, &err)
			}
			return nil
		})
	}
	_ = calls.Wait() // the errors are in results
	return results
}

// pack shares the messages out among calls. One that is too large goes alone, for the service to judge.
func (t Target) pack(batch []sinks.Message, results []error) (calls [][]Entry) {
	size := 0
	for i := range batch {
		m := &batch[i]
		entry := Entry{ID: new(strconv.Itoa(i)), Body: new(forbidden.Replace(string(m.Data))), result: &results[i]}
		if t.fifo() {
			entry.Group, entry.Deduplication = new(cmp.Or(m.OrderKey, m.ID)), &m.ID
		}
		if size += len(*entry.Body); i == 0 || size > t.MaxBytes || len(calls[len(calls)-1]) == t.MaxEntries {
			calls, size = append(calls, nil), len(*entry.Body)
		}
		calls[len(calls)-1] = append(calls[len(calls)-1], entry)
	}
	return calls
}

// send gives each entry its result, and returns any fault of the target as a whole.
func (t Target) send(ctx context.Context, entries []Entry) error {
	outcomes, err := t.Call(ctx, entries)
	if err == nil {
		for _, entry := range entries {
			*entry.result = t.result(entry, outcomes)
		}
		return nil
	}
	if reply, ok := errors.AsType[smithy.APIError](err); !ok || !blamesBody(reply.ErrorCode(), reply.ErrorMessage()) {
		err = fmt.Errorf("%s %q: %w", t.Kind, t.Name, err)
		fail(entries, err)
		return err
	} else if len(entries) == 1 {
		fail(entries, t.refusal(entries[0], Failure{Code: reply.ErrorCode(), Message: reply.ErrorMessage()}))
		return nil
	}
	// One body can fail a whole call, so each gets a call of its own.
	for i := range entries {
		if err := t.send(ctx, entries[i:i+1]); err != nil {
			fail(entries[i:], err)
			return err
		}
	}
	return nil
}

func (t Target) result(entry Entry, outcomes map[string]*Failure) error {
	failure, answered := outcomes[*entry.ID]
	switch {
	case !answered:
		return fmt.Errorf("%s %q: the reply says nothing of this message; check endpoint", t.Kind, t.Name)
	case failure == nil:
		return nil
	// SenderFault alone is not enough: a key that we may not use is our fault too, and stops every message.
	case blamesBody(failure.Code, failure.Message), failure.SenderFault && strings.HasPrefix(failure.Code, "InvalidParameter"):
		return t.refusal(entry, *failure)
	}
	return fmt.Errorf("%s %q did not take the message: %.80q, %.200q", t.Kind, t.Name, failure.Code, failure.Message)
}

func (t Target) refusal(entry Entry, failure Failure) error {
	return dispatch.Refusef("%s %q refused a message of %d bytes: %.80q, %.200q; if it is too large, raise the %[1]s's MaximumMessageSize and run sidefeed retry, or lower max_message_size and run sidefeed resync",
		t.Kind, t.Name, len(*entry.Body), failure.Code, failure.Message)
}

// blamesBody reads the message too, since a body that is too long shares its code with a wrong address.
func blamesBody(code, message string) bool {
	return code == "InvalidMessageContents" || strings.HasSuffix(code, "BatchRequestTooLong") ||
		strings.HasPrefix(code, "InvalidParameter") && (strings.Contains(message, "too long") || strings.Contains(message, "shorter than"))
}

func fail(entries []Entry, err error) {
	for _, entry := range entries {
		*entry.result = err
	}
}
