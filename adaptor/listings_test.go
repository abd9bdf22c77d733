package adaptor_test

import (
	"errors"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/config"
	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/pollers"
)

func cannotConfirm(string) error { return pollers.ErrCannotConfirm }

// tie has r004 come on two pages and r003 on none, in so many attempts.
func (a *application) tie(attempts int, withTotal bool) {
	a.onPage = func(offset int, page *pollers.Page) error {
		if offset == 0 && !page.Filtered && a.lastQuery().Attempt < attempts {
			page.Records[3] = a.records["r004"]
		}
		if !withTotal {
			page.Total = 0
		}
		return nil
	}
}

func TestASortWithTiesIsListedOtherwiseOrFails(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.fill(10)
	f.app.tie(99, true)
	if f.try() == nil {
		t.Error("9 records of 10 count as complete")
	}
	f.sent(9, 0, 0)
	f.logged("holds only 9 of the 10")
	f.app.tie(2, true)
	if f.poll(); !f.app.lastQuery().Since.IsZero() {
		t.Error("the incomplete listing moved the cursor")
	}
	f.must(f.main.holds(f.app.titles()))
}

func TestTiesWithNoTotalFailWhileEachTryFindsOthers(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.fill(10)
	f.app.onPage = func(offset int, page *pollers.Page) error {
		if page.Total = 0; offset == 0 {
			page.Records[f.app.lastQuery().Attempt] = f.app.records["r004"]
		}
		return nil
	}
	if f.try() == nil {
		t.Error("the listing counts as complete")
	}
}

func TestTheSameFaultyListingTwiceDeletesNothing(t *testing.T) {
	t.Parallel()
	for _, withTotal := range []bool{true, false} {
		f := newFixture(t)
		f.app.fill(10)
		f.poll()
		f.app.onAsk = cannotConfirm
		if f.app.tie(99, withTotal); f.tryFullPass() == nil {
			t.Errorf("with a total: %t: the pass counts as complete", withTotal)
		}
		f.sent(10, 0, 0)
	}
}

func TestAnIDOnTwoPagesDoesNotFlap(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		other            pollers.Record
		onAsk            func(string) error
		updates, invalid int
	}{
		"an older version":        {other: pollers.Record{Data: []byte("Draft"), Modified: noon}, onAsk: cannotConfirm},
		"an older tombstone":      {other: pollers.Record{Status: pollers.Gone, Modified: noon}, onAsk: cannotConfirm},
		"a tombstone just as new": {other: pollers.Record{Status: pollers.Gone, Modified: noon.Add(6 * time.Second)}},
		"another record":          {other: pollers.Record{Data: []byte("Other"), Modified: noon.Add(6 * time.Second)}, onAsk: cannotConfirm, updates: 1, invalid: 1},
	} {
		for _, at := range []int{0, 8} {
			f := newFixture(t)
			f.app.fill(10)
			f.poll()
			c.other.ID, f.app.onAsk = "r005", c.onAsk
			f.app.onPage = func(offset int, page *pollers.Page) error {
				if page.Total++; offset == at {
					page.Records = append(page.Records, c.other)
				}
				return nil
			}
			for range 3 {
				f.fullPass()
			}
			// The first of a tie may be believed once, before the second has been seen.
			_, failures := f.status()
			if got := f.main.Counts(); got.Creates != 10 || got.Updates > c.updates || got.Deletes > 0 || len(failures.Records) != c.invalid {
				t.Errorf("%s at %d: sent %+v, and set aside %+v", name, at, got, failures.Records)
			}
		}
	}
}

func TestARestoredApplicationIsFollowedEvenIfItCannotBeAsked(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.onAsk = cannotConfirm
	f.app.put("a", "As backed up")
	backup := f.app.records["a"]
	f.app.put("a", "Lost")
	f.poll()
	f.app.set(backup)
	f.poll()
	f.sent(1, 0, 0)
	f.fullPass()
	f.must(f.main.holds(f.app.titles()))
}

func TestAnInterruptedPassFetchesNothingTwice(t *testing.T) {
	onBothStores(t, func(f *fixture) {
		f.app.withDetails = true
		f.app.fill(30)
		for range 3 {
			allowed := len(f.app.fetched) + 12
			f.app.onAsk = func(string) error {
				if len(f.app.fetched) > allowed {
					return pollers.ErrUnreachable
				}
				return nil
			}
			_ = f.try()
		}
		if f.sent(30, 0, 0); len(f.app.fetched) != 30+2*3 {
			f.Errorf("30 records and two outages took %d requests", len(f.app.fetched))
		}
	})
}

func TestAFailingFullPassHoldsUpNoRetry(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.withDetails = true
	f.app.fill(6)
	f.app.onAsk = func(string) error { return errors.New("HTTP 500") }
	f.app.onPage = func(offset int, _ *pollers.Page) error {
		if offset > 0 {
			return errors.New("an old record breaks its page")
		}
		return nil
	}
	_ = f.try()
	f.app.onAsk = nil
	_ = f.try()
	f.sent(4, 0, 0)
}

type pausable struct{ *application }

func (pausable) ListsMayPause() {}

func TestALongFullPassMakesWayForPolls(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.fill(2000)
	f.app.wait(time.Hour)
	f.poll()
	var (
		slow, passEnded atomic.Bool
		err             error
	)
	slow.Store(true)
	f.app.onPage = func(offset int, page *pollers.Page) error {
		if !page.Filtered && offset == 4 {
			f.app.put("r000", "Edited behind the pass")
		}
		if !page.Filtered && slow.Load() {
			passEnded.Store(offset+pageSize >= page.Total)
			time.Sleep(200 * time.Millisecond)
		}
		return nil
	}
	f.Reconcile, f.Sources[0].Poller, f.Sources[0].Lookback = true, pausable{f.app}, new(time.Second)
	f.Sources[0].Schedule, err = config.ParseSchedule("@every 1s")
	f.must(err)
	defer f.runDaemon()()
	rig.Eventually(t, "the edit is published", func() bool { return f.main.Counts().Updates == 1 })
	if slow.Store(false); passEnded.Load() {
		t.Error("the edit waited for the end of the pass")
	}
	rig.Eventually(t, "the pass ends", func() bool { return f.log.count("full=true") == 2 })
	f.sent(2000, 1, 0)
}

func TestAClockSetBackHidesNoEdit(t *testing.T) {
	t.Parallel()
	for _, back := range []time.Duration{20 * time.Minute, 59 * time.Minute, 3 * time.Hour} {
		f := newFixture(t)
		f.app.put("a", "A")
		f.app.wait(11 * time.Minute)
		f.poll()
		f.app.wait(-back)
		f.app.put("b", "B")
		f.poll()
		f.poll()
		f.sent(2, 0, 0)
	}
}

func TestAnotherVirtualHostIsListedWhole(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.fill(2)
	f.poll()
	f.Sources[0].Host = "another"
	f.app.set(pollers.Record{ID: "old", Data: []byte("Old"), Modified: noon.AddDate(-1, 0, 0)})
	f.poll()
	f.sent(3, 0, 0)
}

func TestDetailsAreFetchedAtOnceUpToTheConcurrency(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.withDetails, f.Sources[0].Concurrency = true, 3
	f.app.fill(20)
	var underWay, most atomic.Int64
	f.app.onAsk = func(string) error {
		defer underWay.Add(-1)
		if now := underWay.Add(1); now >= 3 {
			most.Store(max(most.Load(), now))
		}
		rig.Eventually(t, "three are under way", func() bool { return most.Load() > 0 })
		return nil
	}
	f.poll()
	if f.sent(20, 0, 0); most.Load() != 3 {
		t.Errorf("%d requests were under way at once", most.Load())
	}
}

func TestAnEntryInDoubtIsAskedAboutUntilThereIsAnAnswer(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.put("a", "A")
	f.poll()
	f.app.withdraw("a")
	f.poll()
	f.app.put("a", "Back")
	f.app.wait(time.Hour)
	f.app.onAsk = func(string) error { return errors.New("HTTP 500") }
	if f.try() == nil {
		t.Error("the poll counts as complete")
	}
	f.app.onAsk, f.app.fetched = nil, nil
	f.poll()
	if f.sent(2, 0, 1); len(f.app.fetched) > 0 {
		t.Error("a source without details was asked for them")
	}
}

func TestTiesInOnePartOfAListingAreNotHiddenByTheNext(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.fill(10)
	f.app.onPage = func(offset int, page *pollers.Page) error {
		if page.Restart, page.Total = offset == 8, 8; offset == 0 {
			page.Records[3] = f.app.records["r004"]
		} else if page.Restart {
			page.Total = 2
		}
		return nil
	}
	if f.try() == nil {
		t.Error("9 records of 10 count as complete")
	}
}

func TestAFullPassGetsPastPollsThatFailAndRecordsThatMove(t *testing.T) {
	t.Parallel()
	for name, onPoll := range map[string]error{"steady polls": nil, "failing polls": errors.New("since is refused")} {
		f := newFixture(t)
		f.app.fill(40)
		f.app.wait(time.Hour)
		f.poll()
		before, _ := f.status()
		f.app.onPage = func(offset int, page *pollers.Page) error {
			if page.Filtered {
				return onPoll
			} else if offset == 0 {
				f.app.erase(f.app.ids()[0])
			}
			return nil
		}
		_, _, _ = f.tryFullPass(), f.try(), f.try()
		if after, _ := f.status(); !after.Sources[0].LastFullPass.After(before.Sources[0].LastFullPass) {
			t.Errorf("with %s between its tries, the pass never ends", name)
		}
	}
}

func TestARecordThatComesBackAsItWasIsFetched(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.withDetails = true
	undated := pollers.Record{ID: "a", Data: []byte("A")}
	f.app.set(undated)
	f.poll()
	f.app.erase("a")
	f.app.onAsk = cannotConfirm
	f.poll()
	f.app.set(undated)
	f.app.onAsk = nil
	f.poll()
	f.sent(2, 0, 1)
}
