package adaptor_test

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/sidefeed/sidefeed/adaptor"
	"github.com/sidefeed/sidefeed/adaptor/report"
	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/consumer"
	"github.com/sidefeed/sidefeed/sinks"
)

var retry = func(a *adaptor.Adaptor, ctx context.Context) (report.Outcome, error) { return a.Retry(ctx, "") }

func refuse(sinks.Message) (bool, error) {
	return false, &sinks.RefusedError{Err: errors.New("HTTP 422")}
}

func refuseUnwelcome(m sinks.Message) (bool, error) {
	if bytes.Contains(m.Body, []byte("Unwelcome")) {
		return refuse(m)
	}
	return true, nil
}

// ignoreStrayDeletes is a consumer for which deleting a version that it lacks changes nothing.
func (t *transport) ignoreStrayDeletes(m sinks.Message) (bool, error) {
	held := t.Object(m.SourceID).UUID
	return m.Kind != sinks.Delete || held != "" && bytes.Contains(m.Body, []byte(held)), nil
}

// edit gives an object each title in turn, with "" withdrawing it, whatever the sinks make of that.
func (f *fixture) edit(id string, titles ...string) {
	for _, title := range titles {
		if title == "" {
			f.app.withdraw(id)
		} else {
			f.app.put(id, title)
		}
		_ = f.try()
	}
}

// settled checks that the main sink has the catalogue, and that nothing is left over.
func (f *fixture) settled() {
	f.Helper()
	f.must(f.main.holds(f.app.titles()))
	if status, failures := f.status(); !status.OK || status.Sinks[0].Queued != 0 || status.Sinks[0].QueuedBytes != 0 || len(failures.Messages) > 0 {
		f.Errorf("status %+v, with the refusals %+v", status.Sinks, failures.Messages)
	}
}

func TestARefusedMessageIsKeptForRetryAndHoldsUpNoOther(t *testing.T) {
	onBothStores(t, func(f *fixture) {
		errorSink := f.addSink("errors", "error")
		f.main.fault = refuseUnwelcome
		f.edit("a", "Unwelcome")
		f.edit("b", "B", "B again")
		f.failToDeliver()
		f.sent(1, 1, 0)
		_, failures := f.status()
		if len(failures.Messages) != 1 || len(errorSink.received) != 1 || errorSink.received[0].ID != failures.Messages[0].MessageID ||
			!bytes.Contains(errorSink.received[0].Data, []byte("HTTP 422")) {
			f.Fatalf("failures %+v; the error channel got %d", failures, len(errorSink.received))
		}
		f.main.fault = nil
		f.operate(retry)
		f.settled()
	})
}

func TestAChangeTakesASinkPastWhatItRefused(t *testing.T) {
	t.Parallel()
	long := strings.Repeat("x", 30_000)
	for name, c := range map[string]struct {
		accepted, refused         []string
		creates, updates, deletes int
	}{
		"create, then update":     {nil, []string{"Unwelcome", "B"}, 1, 0, 0},
		"create, then delete":     {nil, []string{"Unwelcome", ""}, 0, 0, 0},
		"updates, then update":    {[]string{"A"}, []string{"Unwelcome", "Unwelcome still", "B", "C"}, 1, 2, 0},
		"updates, then delete":    {[]string{"A", "B"}, []string{"Unwelcome", "Unwelcome still", ""}, 1, 1, 1},
		"last part, then update":  {[]string{"A"}, []string{long + "Unwelcome", long}, 1, 1, 0},
		"first part, then delete": {[]string{long}, []string{"Unwelcome" + long, ""}, 1, 0, 1},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := newFixture(t)
			other := f.addSink("other", "main")
			f.main.fault, f.main.limit = refuseUnwelcome, 10_000
			f.edit("a", slices.Concat(c.accepted, c.refused)...)
			f.sent(c.creates, c.updates, c.deletes)
			f.settled()
			f.must(other.holds(f.app.titles()))
			if body := f.main.Object("a").Body; c.accepted == nil && bytes.Contains(body, []byte("isNewVersionOf")) {
				f.Errorf("it names a version that the sink lacks: %s", body)
			}
		})
	}
}

func TestARefusalInABacklogGivesWayToWhatIsBehindIt(t *testing.T) {
	onBothStores(t, func(f *fixture) {
		f.edit("a", "A")
		f.main.fault = down
		f.edit("a", "B", "Unwelcome", "", "Back")
		f.main.fault = refuseUnwelcome
		f.poll()
		f.sent(1, 2, 0)
		f.settled()
	})
}

func TestARefusedRepeatIsNotTakenToBeMissing(t *testing.T) {
	onBothStores(t, func(f *fixture) {
		f.edit("a", "A")
		f.main.fault = func(sinks.Message) (bool, error) {
			f.main.fault = refuse
			return true, errors.New("the acknowledgement was lost")
		}
		f.edit("a", "B", "C")
		f.main.fault = f.main.ignoreStrayDeletes
		f.edit("a", "")
		f.sent(1, 1, 1)
		f.settled()
	})
}

func TestADryRunShowsWhatWouldReplaceARefusedMessage(t *testing.T) {
	onBothStores(t, func(f *fixture) {
		f.main.fault = refuseUnwelcome
		f.edit("a", "A", "Unwelcome", "Unwelcome still")
		f.app.put("a", "B")
		f.must(f.with(adaptor.Rehearse, func(a *adaptor.Adaptor) error { return a.Once(f.Context()) }))
		f.sent(1, 1, 0)
		f.must(f.main.holds(f.app.titles()))
	})
}

// fallBehind leaves the main sink with every kind of undelivered message.
func (f *fixture) fallBehind() {
	for _, id := range []string{"kept", "refused", "edited", "withdrawn", "unacknowledged"} {
		f.app.put(id, "First")
	}
	f.poll()
	f.main.fault = func(m sinks.Message) (bool, error) {
		if m.SourceID == "refused" {
			return refuse(m)
		}
		return m.SourceID == "unacknowledged" && m.Kind == sinks.Update, errors.New("no answer")
	}
	for _, id := range []string{"refused", "edited", "unacknowledged", "new"} {
		f.edit(id, "Second", "Third")
	}
	f.edit("withdrawn", "Second", "")
}

func TestResyncOfASinkThatIsBehindSuitsAnyConsumer(t *testing.T) {
	t.Parallel()
	for _, consumerIs := range []string{"as it was", "emptied", "known to be emptied"} {
		t.Run(consumerIs, func(t *testing.T) {
			onBothStores(t, func(f *fixture) {
				f.fallBehind()
				// A resync that does not get through must not lose track of what is held.
				_ = f.with(adaptor.Operate, func(a *adaptor.Adaptor) error {
					_, err := a.Resync(f.Context(), "main")
					return err
				})
				command := resync("main")
				if f.main.fault = f.main.ignoreStrayDeletes; consumerIs != "as it was" {
					f.main.Consumer = consumer.New()
				}
				if consumerIs == "known to be emptied" {
					f.main.fault = nil
					command = func(a *adaptor.Adaptor, ctx context.Context) (report.Outcome, error) {
						return a.ResyncEmptied(ctx, "main")
					}
				}
				if outcome := f.operate(command); outcome.Messages != 5 {
					f.Errorf("%+v", outcome)
				}
				f.settled()
			})
		})
	}
}

func TestARefusedResyncStillLetsAWithdrawalThrough(t *testing.T) {
	onBothStores(t, func(f *fixture) {
		f.edit("a", "Unwelcome")
		f.main.fault = refuseUnwelcome
		_ = f.with(adaptor.Operate, func(a *adaptor.Adaptor) error {
			_, err := a.Resync(f.Context(), "main")
			return err
		})
		f.edit("a", "")
		f.sent(1, 0, 1)
		f.settled()
	})
}

func TestResyncCoversWhatASinkMissedWhileAway(t *testing.T) {
	onBothStores(t, func(f *fixture) {
		f.addSink("other", "main")
		f.app.fill(3)
		f.poll()
		both := f.Sinks
		f.Sinks = both[1:]
		f.edit("r000", "Edited")
		f.edit("r001", "")
		f.Sinks = both
		f.operate(resync("main"))
		f.sent(5, 0, 2)
		f.settled()
	})
}

func TestResyncBesideADaemonOvertakesNothingInFlight(t *testing.T) {
	onBothStores(t, func(f *fixture) {
		f.edit("accepted", "First")
		f.edit("refused", "First")
		f.main.fault = down
		f.app.put("accepted", "Second")
		f.edit("refused", "Second")
		f.edit("accepted", "Third")

		inFlight, resynced := make(chan struct{}), make(chan struct{})
		hold := sync.OnceFunc(func() { close(inFlight); <-resynced })
		f.main.fault = func(m sinks.Message) (bool, error) {
			if hold(); m.SourceID == "refused" && m.Kind == sinks.Update {
				return refuse(m)
			}
			return f.main.ignoreStrayDeletes(m)
		}
		defer f.runDaemon()()
		<-inFlight
		func() {
			defer close(resynced)
			f.operate(resync("main"))
		}()
		rig.Eventually(f.T, "all is delivered", func() bool {
			status, _ := f.status()
			return status.Sinks[0].Queued == 0 && f.main.holds(f.app.titles()) == nil
		})
		f.sent(4, 1, 2)
		f.settled()
	})
}
