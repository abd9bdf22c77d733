package adaptor_test

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/adaptor"
	"github.com/sidefeed/sidefeed/config"
	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/pollers"
)

// hide leaves a record out of listings, times times.
func (a *application) hide(id string, times int) {
	a.onPage = func(_ int, page *pollers.Page) error {
		if i := slices.IndexFunc(page.Records, func(r pollers.Record) bool { return r.ID == id }); i >= 0 && times > 0 {
			page.Records, times = slices.Delete(page.Records, i, i+1), times-1
		}
		return nil
	}
}

func TestAFullPassFindsSilentChanges(t *testing.T) {
	onBothStores(t, func(f *fixture) {
		f.app.fill(6)
		f.poll()
		f.app.set(pollers.Record{ID: "r000", Data: []byte("Silently edited"), Modified: noon.AddDate(0, 0, -1)})
		f.app.erase("r001")
		f.poll()
		f.sent(6, 0, 0)
		f.app.hide("r002", 99)
		f.fullPass()
		f.sent(6, 1, 1)
		f.must(f.main.holds(f.app.titles()))
	})
}

func TestAnOverdueFullPassRunsAtTheNextPoll(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.fill(2)
	f.poll()
	f.app.erase("r000")
	var err error
	f.Sources[0].Reconcile, err = config.ParseSchedule("@every 1s")
	f.must(err)
	rig.Eventually(t, "the deletion is found", func() bool {
		f.poll()
		return f.main.Counts().Deletes == 1
	})
}

func TestWhereNoOneCanBeAskedASecondListingDecides(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.fill(6)
	f.poll()
	f.app.onAsk = cannotConfirm
	f.app.erase("r001")
	f.app.hide("r002", 1)
	f.fullPass()
	f.sent(6, 0, 1)
	f.must(f.main.holds(f.app.titles()))
}

func TestAnUnconfirmedAbsenceIsKeptAndAskedAboutAgain(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.fill(6)
	f.poll()
	f.app.erase("r001", "r002")
	f.app.onAsk = func(id string) error {
		if id == "r001" {
			return errors.New("HTTP 500")
		}
		return nil
	}
	if err := f.tryFullPass(); err == nil {
		t.Error("the pass counts as complete")
	}
	f.sent(6, 0, 1)
	f.app.onAsk = nil
	f.poll()
	if f.sent(6, 0, 2); f.app.lastQuery().Since.IsZero() {
		t.Error("everything was listed again")
	}
}

func TestTheBrakeNeedsBothLimitsExceeded(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ objects, erased, deleted int }{{12, 10, 10}, {12, 11, 0}, {110, 11, 11}, {109, 11, 0}} {
		f := newFixture(t)
		f.app.fill(c.objects)
		f.poll()
		f.app.erase(f.app.ids()[:c.erased]...)
		f.fullPass()
		f.sent(c.objects, 0, c.deleted)
	}
}

func TestHeldDeletionsWaitForApproval(t *testing.T) {
	onBothStores(t, func(f *fixture) {
		held := func(want int) {
			f.Helper()
			if status, failures := f.status(); int(status.Sources[0].HeldDeletions) != want || len(failures.Held) != want || status.OK != (want == 0) {
				f.Fatalf("status %+v with %d listed, want %d held", status, len(failures.Held), want)
			}
		}
		f.app.fill(50)
		f.poll()
		returning := f.app.records["r000"]
		f.app.erase(f.app.ids()[:20]...)
		f.fullPass()
		f.fullPass()
		f.logged("sidefeed approve")
		held(20)

		// A tombstone is not an absence.
		f.app.withdraw("r049")
		f.poll()
		f.sent(50, 0, 1)

		// Approval covers what is held now and still gone, and nothing later.
		if outcome := f.operate((*adaptor.Adaptor).Approve); outcome.Records != 20 {
			f.Errorf("approved %+v", outcome)
		}
		f.app.erase(f.app.ids()[:12]...)
		f.app.set(returning)
		f.poll()
		f.sent(50, 0, 20)
		held(12)

		// When the records come back, the brake lets go by itself.
		f.app.fill(32)
		f.poll()
		held(0)
		f.must(f.main.holds(f.app.titles()))
	})
}

func TestDetailsThatAreAllNotFoundMeetTheBrake(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.withDetails = true
	f.app.fill(20)
	f.poll()
	f.app.detailsMoved = true
	f.app.put("r000", "Edited, and then gone")
	f.app.wait(time.Hour)
	if f.tryFullPass() == nil {
		t.Error("a pass that could read nothing counts as complete")
	}
	f.sent(20, 0, 0)
	f.logged("holding 20 deletions")

	f.app.detailsMoved = false
	f.fullPass()
	f.sent(20, 1, 0)

	f.app.detailsMoved = true
	f.app.put("r001", "Listed, but not there")
	f.poll()
	f.sent(20, 1, 1)
}

func TestAGrowingSourceDoesNotReleaseTheBrake(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.fill(100)
	f.poll()
	f.app.erase(f.app.ids()[:12]...)
	f.fullPass()
	for n := range 40 {
		f.app.put(fmt.Sprint("new", n), "New")
	}
	f.poll()
	f.fullPass()
	f.sent(140, 0, 0)
}

// closeAll has the first count records listed, and answered about, as not public.
func (a *application) closeAll(count int) (reopen func()) {
	before := maps.Clone(a.records)
	for _, id := range a.ids()[:count] {
		a.set(pollers.Record{ID: id, Status: pollers.Gone, Reason: pollers.NotPublic, Modified: before[id].Modified})
	}
	return func() { a.records = before }
}

func TestEveryInferredDeletionMeetsTheBrake(t *testing.T) {
	t.Parallel()
	for reason, spoil := range map[string]func(*application){
		"not public": func(a *application) { a.closeAll(30) },
		"an empty stub": func(a *application) {
			for _, id := range a.ids() {
				a.put(id, "stub")
			}
		},
	} {
		f := newFixture(t)
		f.app.fill(30)
		f.poll()
		before := maps.Clone(f.app.records)
		spoil(f.app)
		f.fullPass()
		f.poll()
		if status, failures := f.status(); status.OK || len(failures.Held) != 30 || failures.Held[0].Reason != reason {
			t.Errorf("%s: the problems are %q, and it holds %+v", reason, status.Problems, failures.Held)
		}
		f.app.records = before
		f.fullPass()
		if status, _ := f.status(); !status.OK {
			t.Errorf("%s: %q", reason, status.Problems)
		}
		f.sent(30, 0, 0)
	}
}

func TestAFloodOfTombstonesGoesOutAndNeedsAttention(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.fill(30)
	f.poll()
	for _, id := range f.app.ids()[:20] {
		f.app.withdraw(id)
	}
	f.poll()
	f.poll()
	f.sent(30, 0, 20)
	before, _ := f.status()
	f.operate((*adaptor.Adaptor).Approve)
	if after, _ := f.status(); before.OK || !after.OK {
		t.Errorf("before approve: %q; after it: %q", before.Problems, after.Problems)
	}
}

func TestApprovalDuringASweepCoversOnlyWhatWasHeld(t *testing.T) {
	onBothStores(t, func(f *fixture) {
		f.app.fill(60)
		f.poll()
		f.app.erase(f.app.ids()[:15]...)
		f.fullPass()
		f.app.erase(f.app.ids()...)
		f.app.onAsk = func(id string) error {
			if id == "r050" {
				f.app.onAsk = nil
				f.operate((*adaptor.Adaptor).Approve)
			}
			return nil
		}
		f.fullPass()
		f.poll()
		f.sent(60, 0, 15)
	})
}

func TestTheBrakeAsksAgainBeforeItLetsGo(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.fill(30)
	f.poll()
	f.app.wait(time.Hour)
	f.poll()
	reopen := f.app.closeAll(15)
	f.fullPass()
	// All are back, but a poll sees only the ten that were touched.
	reopen()
	for n := range 10 {
		f.app.put(fmt.Sprintf("r%03d", n), fmt.Sprintf("Work %d", n))
	}
	f.poll()
	if status, _ := f.status(); !status.OK {
		t.Error(status.Problems)
	}
	f.sent(30, 0, 0)
}

func TestAnIncompleteListingDeletesOnlyWhatTheSourceConfirms(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.fill(8)
	f.poll()
	f.app.withdraw("r000")
	f.app.withdraw("r001")
	f.app.put("r002", "Edited")
	f.app.onAsk = func(id string) error {
		if id == "r001" {
			return pollers.ErrCannotConfirm
		}
		return nil
	}
	f.app.onPage = func(offset int, _ *pollers.Page) error {
		if offset > 0 {
			return errors.New("a shard failed")
		}
		return nil
	}
	if f.tryFullPass() == nil {
		t.Error("the pass counts as complete")
	}
	f.sent(8, 1, 1)
	f.app.onPage = nil
	f.poll()
	f.must(f.main.holds(f.app.titles()))
}

func TestAFullPassWithGapsIsRepeatedEverMoreSeldom(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.fill(12)
	f.poll()
	f.app.set(pollers.Record{ID: "r099", Data: []byte("Never listed"), Modified: noon.AddDate(0, 0, -1)})
	f.app.onPage = func(_ int, page *pollers.Page) error {
		page.Records = page.Records[min(1, len(page.Records)):]
		return nil
	}
	f.fullPass()
	f.logged("may lack new ones")
	for _, wantFull := range []bool{true, false} {
		f.poll()
		if status, _ := f.status(); status.OK || f.app.lastQuery().Since.IsZero() != wantFull {
			t.Errorf("asked from %s, with the problems %q", f.app.lastQuery().Since, status.Problems)
		}
	}
	f.app.onPage = nil
	f.fullPass()
	if status, _ := f.status(); !status.OK {
		t.Error(status.Problems)
	}
	f.must(f.main.holds(f.app.titles()))
}

func TestASourceOfRecentRecordsIsAskedAboutEachKnownOne(t *testing.T) {
	t.Parallel()
	for deleted, onAsk := range []func(string) error{cannotConfirm, nil} {
		f := newFixture(t)
		f.app.recentOnly = true
		f.app.fill(6)
		f.poll()
		f.app.erase("r001")
		f.app.onAsk, f.app.onPage = onAsk, func(_ int, page *pollers.Page) error {
			page.Records = nil
			return nil
		}
		f.fullPass()
		if status, _ := f.status(); !status.OK {
			t.Error(status.Problems)
		}
		f.sent(6, 0, deleted)
	}
}
