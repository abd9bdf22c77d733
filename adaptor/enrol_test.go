package adaptor_test

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/adaptor"
	"github.com/sidefeed/sidefeed/adaptor/report"
	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/internal/rig/postgres"
)

func resync(name string) func(*adaptor.Adaptor, context.Context) (report.Outcome, error) {
	return func(a *adaptor.Adaptor, ctx context.Context) (report.Outcome, error) { return a.Resync(ctx, name) }
}

func TestANewOrResyncedSinkGetsTheCurrentCatalogue(t *testing.T) {
	onBothStores(t, func(f *fixture) {
		f.app.fill(3)
		f.poll()
		f.app.put("r000", "Edited")
		f.app.withdraw("r001")
		f.poll()

		late := f.addSink("late", "main")
		f.app.put("r002", "Edited as the sink arrives")
		f.poll()
		f.must(late.holds(f.app.titles()))
		if got := late.Counts(); got.Creates != 2 || got.Updates != 1 || late.Object("r000").UUID != f.main.Object("r000").UUID {
			f.Errorf("the new sink got %+v, or another UUID", got)
		}

		listings, newer := len(f.app.queries), f.addSink("newer", "main")
		for _, name := range []string{"newer", "main"} {
			if outcome := f.operate(resync(name)); outcome.Messages != 2 || len(f.app.queries) != listings {
				f.Errorf("resync %s: %+v, or the application was read", name, outcome)
			}
		}
		if f.sent(5, 2, 1); newer.Counts().Creates != 2 {
			f.Errorf("a sink that is both new and resynced got %+v", newer.Counts())
		}
	})
}

func TestCommandsReachARunningDaemon(t *testing.T) {
	onBothStores(t, func(f *fixture) {
		f.app.fill(12)
		f.poll()
		f.app.erase(f.app.ids()[1:]...)
		f.fullPass()
		f.log.Reset()
		defer f.runDaemon()()
		rig.Eventually(f.T, "the daemon has polled", func() bool { return f.log.has("msg=polled") })
		f.operate((*adaptor.Adaptor).Approve)
		rig.Eventually(f.T, "the deletions go", func() bool { return f.main.Counts().Deletes == 11 })
		if outcome := f.operate(resync("main")); !outcome.Daemon {
			f.Errorf("resync: %+v", outcome)
		}
		rig.Eventually(f.T, "the catalogue comes again", func() bool { return f.main.Counts().Creates == 13 })
	})
}

func TestARemovedSinkKeepsItsMessagesAndCatchesUp(t *testing.T) {
	onBothStores(t, func(f *fixture) {
		away := f.addSink("away", "main")
		f.app.fill(4)
		f.poll()
		away.fault = down
		f.app.put("r003", "Queued before it left")
		f.failToDeliver()

		both := f.Sinks
		f.Sinks = both[:1]
		for _, title := range []string{"B", "C"} {
			f.app.put("r000", title)
			f.app.put("brief", title)
			f.app.put("new", title)
			f.app.withdraw("r001")
			f.poll()
		}
		f.app.withdraw("brief")
		f.poll()
		f.logged("sink away (channel main) is in the state but not in the configuration: its 1 undelivered")

		f.Sinks, away.fault = both, nil
		f.poll()
		f.must(away.holds(f.app.titles()))
		if got := away.Counts(); got.Creates != 6 || got.Updates != 1 || got.Deletes != 2 {
			f.Errorf("it got %+v", got)
		}
	})
}

func TestRenamingSendsNothingAgain(t *testing.T) {
	onBothStores(t, func(f *fixture) {
		f.app.put("a", "A")
		f.poll()
		f.Sources[0].Name, f.Sinks[0].Name = "catalogue", "bus"
		f.app.put("a", "B")
		f.poll()
		f.sent(1, 1, 0)
		f.logged("source catalogue has the settings that app had", "sink bus has the settings that main had")
		if status, _ := f.status(); len(status.Leftovers) > 0 || f.main.received[0].OrderKey != f.main.received[1].OrderKey {
			f.Errorf("leftovers %q, or the ordering key changed", status.Leftovers)
		}
	})
}

func TestLeftoversAreDeliveredAndForgottenOnlyOnRequest(t *testing.T) {
	onBothStores(t, func(f *fixture) {
		forget := func(source, sink string, force bool) error {
			return f.with(adaptor.Operate, func(a *adaptor.Adaptor) error {
				_, err := a.Forget(f.Context(), source, sink, force)
				return err
			})
		}
		f.addSink("dead", "main").fault, f.main.fault = down, down
		f.app.fill(2)
		f.failToDeliver()

		f.Sources, f.Sinks, f.main.fault = nil, f.Sinks[:1], nil
		f.addSource("other", newApplication(), titleDialect{})
		f.poll()
		f.sent(2, 0, 0)
		f.logged("source app is in the state but not in the configuration: its 2 objects stay published")

		for want, err := range map[string]error{"--force": forget("", "dead", false), "still configured": forget("other", "", true), "no leftover": forget("", "main", true)} {
			if err == nil || !strings.Contains(err.Error(), want) {
				f.Errorf("got %v, want %q", err, want)
			}
		}
		f.must(errors.Join(forget("", "dead", true), forget("app", "", false)))
		if status, _ := f.status(); len(status.Leftovers) > 0 || len(status.Recent) > 0 {
			f.Errorf("still there: %+v", status)
		}
	})
}

func TestMovingToPostgreSQLKeepsEverythingAndSendsNothingAgain(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	url := postgres.Database(t)
	f.app.fill(250)
	f.app.put("untitled", "")
	f.poll()
	f.main.fault = down
	f.app.put("r000", "Still queued")
	f.failToDeliver()

	_, err := adaptor.MoveState(t.Context(), f.State.Path, url)
	f.must(err)
	if _, err := adaptor.MoveState(t.Context(), f.State.Path, url); err == nil || !strings.Contains(err.Error(), "already holds") {
		t.Errorf("a second move: %v", err)
	}
	f.State.URL, f.main.fault = url, nil
	f.app.put("r001", "Edited after the move")
	f.fullPass()
	if _, failures := f.status(); len(failures.Records) != 1 {
		t.Errorf("set aside: %+v", failures.Records)
	}
	f.sent(250, 2, 0)
}

func TestASinksOldNameCanGoToANewOne(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.fill(2)
	f.poll()
	successor := f.addSink("successor", "main")
	f.Sinks[0].Name, f.Sinks[1].Name = "old", "main"
	f.poll()
	f.sent(2, 0, 0)
	f.must(successor.holds(f.app.titles()))
}

func TestADryRunShowsTheBacklogAndLeavesIt(t *testing.T) {
	onBothStores(t, func(f *fixture) {
		f.main.fault = down
		f.app.fill(2)
		f.failToDeliver()
		f.main.fault = nil
		f.app.put("r000", "Edited")
		f.must(f.with(adaptor.Rehearse, func(a *adaptor.Adaptor) error { return a.Once(f.Context()) }))
		f.sent(2, 1, 0)
		if status, _ := f.status(); status.Sinks[0].Queued != 2 {
			f.Errorf("%+v", status.Sinks)
		}
	})
}
