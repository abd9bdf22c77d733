package dispatch

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/sidefeed/sidefeed/sinks"
	"github.com/sidefeed/sidefeed/sinks/internal/acceptance"
)

var errDown = errors.New("down")

func batchOf(ids string) (batch []sinks.Message) {
	for id := range strings.FieldsSeq(ids) {
		batch = append(batch, sinks.Message{ID: id})
	}
	return batch
}

func TestAnOutageCostsOneAttemptAndARefusalStopsNothing(t *testing.T) {
	var tried []string
	results := new(Dispatcher).Send(t.Context(), batchOf("fine refused down untried"), func(_ context.Context, m *sinks.Message) error {
		tried = append(tried, m.ID)
		return map[string]error{"refused": Refusef("no"), "down": errDown}[m.ID]
	})
	if !slices.Equal(tried, []string{"fine", "refused", "down"}) {
		t.Errorf("tried %v", tried)
	}
	if results[0] != nil || !acceptance.Refused(results[1]) || !errors.Is(results[2], errDown) || !errors.Is(results[3], errDown) {
		t.Errorf("results: %v", results)
	}
}

func TestMessagesThatKeepFailingStarveNoOthers(t *testing.T) {
	for _, concurrency := range []int{1, 3} {
		dispatcher := Dispatcher{Concurrency: concurrency}
		left := batchOf("bad1 bad2 shaky a bad3 b c")
		var failedOnce sync.Map
		for range 10 {
			results := dispatcher.Send(t.Context(), left, func(_ context.Context, m *sinks.Message) error {
				if _, again := failedOnce.LoadOrStore(m.ID, true); strings.HasPrefix(m.ID, "bad") || m.ID == "shaky" && !again {
					return errDown
				}
				return nil
			})
			batch := left
			left = nil
			for i, err := range results {
				if err != nil {
					left = append(left, batch[i])
				}
			}
		}
		if len(left) != 3 || len(dispatcher.suspects) != 3 {
			t.Errorf("concurrency %d: left %v, with suspects %v", concurrency, left, dispatcher.suspects)
		}
	}
}

func TestMessagesGoAtOnce(t *testing.T) {
	var together sync.WaitGroup
	together.Add(3)
	results := (&Dispatcher{Concurrency: 3}).Send(t.Context(), batchOf("a b c"), func(context.Context, *sinks.Message) error {
		together.Done()
		together.Wait()
		return nil
	})
	if err := errors.Join(results...); err != nil {
		t.Error(err)
	}
}

func TestAReplyIsNotSentToTheWrongPlace(t *testing.T) {
	results := new(Dispatcher).Send(t.Context(), []sinks.Message{{Destination: "replies"}}, func(context.Context, *sinks.Message) error { return nil })
	if !acceptance.Refused(results[0]) {
		t.Errorf("got %v", results[0])
	}
}
