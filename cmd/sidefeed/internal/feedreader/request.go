package feedreader

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/sidefeed/sidefeed/internal/backoff"
	"github.com/sidefeed/sidefeed/mappers/rdss"
	"github.com/sidefeed/sidefeed/mappers/rdss/intake"
	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/receive"
)

// Request is the specification's synchronous MetadataRead.
type Request struct {
	Object uuid.UUID
	Tenant int64
	// Send takes the request to whoever answers.
	Send          sinks.Sink
	ReturnAddress string
	// Replies carries the answer. Errors, if any can be read, say at once that there will be none.
	Replies receive.Receiver
	Errors  []receive.Receiver
	// Consume takes messages off Replies, for a transport that cannot be read otherwise.
	Consume bool

	Timeout, PollInterval time.Duration
	Log                   *slog.Logger
}

type reply struct {
	message rdss.Message
	err     error
}

// Do sends the request once the answer cannot be missed, and waits for it.
func (r Request) Do(ctx context.Context) (rdss.Message, error) {
	var listening sync.WaitGroup
	defer listening.Wait()
	ctx, cancel := context.WithTimeout(ctx, r.Timeout)
	defer cancel()

	id, outcome := uuid.NewString(), make(chan reply, 2*(1+len(r.Errors)))
	var ready sync.WaitGroup
	for i, receiver := range append([]receive.Receiver{r.Replies}, r.Errors...) {
		ready.Add(1)
		isReady := sync.OnceFunc(ready.Done)
		listening.Go(func() {
			defer isReady() // after any failure is in outcome
			if found := r.await(ctx, receiver, r.Consume && i == 0, id, isReady); found.err == nil || i == 0 {
				outcome <- found
			}
		})
	}
	ready.Wait()
	if len(outcome) > 0 {
		return rdss.Message{}, r.unsent(ctx, (<-outcome).err)
	} else if err := r.send(ctx, id); err != nil {
		return rdss.Message{}, r.unsent(ctx, err)
	}
	found := <-outcome
	if header := found.message.Header; found.err == nil && header.ErrorCode != "" {
		found.err = &rdss.Error{Code: header.ErrorCode, Reason: header.ErrorDescription}
	} else if found.err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded) {
		advice := "check that sidefeed run is reading the inbox"
		if r.ReturnAddress == "" && len(r.Errors) == 0 {
			advice += "; an unknown UUID is reported only on the error channel, which no readable sink carries"
		}
		found.err = fmt.Errorf("no answer within %s; %s", r.Timeout, advice)
	}
	return found.message, found.err
}

func (r Request) unsent(ctx context.Context, cause error) error {
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return fmt.Errorf("the request could not be sent within %s: %w", r.Timeout, cause)
	}
	return fmt.Errorf("the request was not sent: %w", cause)
}

func (r Request) await(ctx context.Context, receiver receive.Receiver, consume bool, id string, ready func()) (found reply) {
	reader := Reader{
		Receiver: receiver, Tenant: r.Tenant, Log: r.Log,
		Options: receive.Options{Follow: true, FromLatest: true, Consume: consume, PollInterval: r.PollInterval, Ready: ready},
		Unwanted: func(header rdss.Header) bool {
			return header.CorrelationID != id && (header.ID != id || header.ErrorCode == "")
		},
	}
	ctx, done := context.WithCancel(ctx)
	defer done()
	_, err := reader.Each(ctx, func(message rdss.Message) error {
		found.message = message
		done()
		return nil
	})
	if found.message.Body == nil {
		found.err = fmt.Errorf("the answer cannot be received: %w", err)
	}
	return found
}

func (r Request) send(ctx context.Context, id string) error {
	now := time.Now()
	header := rdss.Header{
		ID: id, Class: rdss.Command, Type: rdss.MetadataRead, ReturnAddress: r.ReturnAddress,
		// It expires a minute late, to allow for the receiver's clock.
		Timings:  rdss.Timings{Published: rdss.Timestamp(now), Expiration: rdss.Timestamp(now.Add(r.Timeout + time.Minute))},
		Sequence: rdss.Sequence{ID: uuid.NewString(), Position: 1, Total: 1},
		Version:  rdss.Version, Generator: intake.ReadGenerator, TenantJiscID: r.Tenant,
	}
	body := rdss.Reference{UUID: r.Object.String()}.AppendJSON(nil)
	message := sinks.Message{
		Data: rdss.Encode(nil, header, body), Body: body, ID: id, Type: string(header.Type), Kind: sinks.Notice,
		QueuedAt: now, OrderKey: strings.ReplaceAll(id, "-", ""),
	}
	for retry := 1; ; retry++ {
		err := r.Send.Send(ctx, []sinks.Message{message})[0]
		if err == nil {
			return nil
		} else if backoff.Sleep(ctx, backoff.Delay(100*time.Millisecond, retry)) != nil {
			return err
		}
	}
}
