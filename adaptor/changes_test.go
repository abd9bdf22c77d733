package adaptor_test

import (
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/adaptor"
	"github.com/sidefeed/sidefeed/adaptor/report"
	"github.com/sidefeed/sidefeed/pollers"
)

func TestAnObjectsLife(t *testing.T) {
	onBothStores(t, func(f *fixture) {
		const id = "odd id: \x00 ' \" ? ü"
		f.app.withdraw("never published")
		for _, step := range []struct {
			data                      string
			creates, updates, deletes int
		}{
			{"A", 1, 0, 0},
			{"A", 1, 0, 0},                   // only the datestamp moved
			{"A||downloaded twice", 1, 0, 0}, // nothing that is mapped changed
			{"B", 1, 1, 0},
			{"A", 1, 2, 0},
			{"stub", 1, 2, 1},
			{"stub", 1, 2, 1},
			{"A", 2, 2, 1},
		} {
			f.app.put(id, step.data)
			f.poll()
			f.sent(step.creates, step.updates, step.deletes)
		}
		first := f.main.received[0]
		f.must(f.with(adaptor.Inspect, func(a *adaptor.Adaptor) error {
			byID, err := a.Show(f.Context(), id)
			f.must(err)
			versions := byID[0].Versions
			byUUID, err := a.Show(f.Context(), versions[0].UUID)
			if len(versions) != 5 || versions[0].Deliveries[0] != (report.Delivery{
				Sink: "main", MessageID: first.ID, Type: "MetadataCreate", Position: 1, Status: "SENT", At: versions[0].Deliveries[0].At,
			}) || len(byUUID) != 1 || byUUID[0].UUID != f.main.Object(id).UUID {
				f.Errorf("by id: %+v\nby its first UUID: %+v", byID, byUUID)
			}
			return err
		}))
	})
}

func TestOnlyAChangeOfRecordOrSettingsIsMappedAgain(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.fill(3)
	f.poll()
	f.Sources[0].Dialect = titleDialect{prefix: "Better "}
	f.fullPass()
	f.sent(3, 0, 0)

	f.Remap = true
	f.poll()
	f.sent(3, 3, 0)

	f.Remap, f.Sources[0].Dialect, f.Sources[0].Fingerprint = false, titleDialect{}, "other settings"
	f.poll()
	f.sent(3, 6, 0)
}

func TestAnInvalidRecordIsSetAsideUntilMended(t *testing.T) {
	onBothStores(t, func(f *fixture) {
		invalid := f.addSink("rejects", "invalid")
		f.app.put("was good", "Good")
		f.app.put("never good", "")
		f.poll()
		f.app.put("was good", "")
		f.poll()
		f.fullPass()
		f.sent(1, 0, 0)
		if _, failures := f.status(); len(failures.Records) != 2 || len(invalid.received) != 2 ||
			!strings.Contains(string(invalid.received[0].Data), `"errorCode":"GENERR001"`) {
			f.Fatalf("set aside %+v, and sent %d complaints; want two of each", failures.Records, len(invalid.received))
		}

		f.app.put("was good", "Good")
		f.app.put("never good", "Mended")
		f.poll()
		f.sent(2, 0, 0)
		if _, failures := f.status(); len(failures.Records) != 0 {
			f.Errorf("still set aside: %+v", failures.Records)
		}
	})
}

func TestTheCursor(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	asksFrom := func(want time.Time) {
		t.Helper()
		if f.poll(); !f.app.lastQuery().Since.Equal(want) {
			t.Fatalf("asked from %s, want %s", f.app.lastQuery().Since, want)
		}
	}
	f.app.put("a", "A")
	cursor := f.app.now
	f.app.set(pollers.Record{ID: "future", Data: []byte("F"), Modified: noon.AddDate(1, 0, 0)})
	asksFrom(time.Time{})
	asksFrom(cursor.Add(-10 * time.Minute))

	// A commit that shows late is found by the lookback.
	f.app.set(pollers.Record{ID: "late", Data: []byte("L"), Modified: cursor.Add(-time.Minute)})
	f.app.wait(11 * time.Minute)
	asksFrom(cursor.Add(-10 * time.Minute))
	asksFrom(cursor.Add(time.Second))
	f.sent(3, 0, 0)

	// A listing that breaks off keeps what it found, and moves no cursor.
	f.app.fill(10)
	f.app.onPage = func(offset int, _ *pollers.Page) error {
		if offset > 0 {
			return errors.New("a challenge page")
		}
		return nil
	}
	if err := f.try(); err == nil {
		t.Fatal("a broken listing succeeded")
	}
	f.sent(6, 0, 0)
	f.app.onPage = nil
	asksFrom(cursor.Add(time.Second))
	f.sent(13, 0, 0)

	// After the server's clock is set back, nothing new would ever pass the cursor.
	f.app.wait(-48 * time.Hour)
	f.app.put("after the reset", "R")
	f.poll()
	asksFrom(time.Time{})
	f.must(f.main.holds(f.app.titles()))
}

func TestADayIsNotSettledUntilItIsOver(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	today := noon.Truncate(24 * time.Hour)
	for _, id := range []string{"morning", "evening"} {
		f.app.set(pollers.Record{ID: id, Data: []byte(id), Modified: today, Precision: 24 * time.Hour})
		f.poll()
		f.app.wait(8 * time.Hour)
	}
	f.sent(2, 0, 0)
}

func TestAnEditBehindASlowListingIsNotLost(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.fill(8)
	f.app.onPage = func(int, *pollers.Page) error {
		f.app.onPage = nil
		f.app.put("r000", "Edited on a page already read")
		f.app.wait(time.Hour)
		f.app.put("r007", "Edited on a page still to come")
		return nil
	}
	f.poll()
	f.poll()
	f.must(f.main.holds(f.app.titles()))
}

func TestAWindowIsListedAgainWhenRecordsMoveUnderIt(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.fill(8)
	f.app.onPage = func(int, *pollers.Page) error {
		f.app.onPage = nil
		f.app.erase("r000") // r004 slips back to the page just read
		return nil
	}
	f.poll()
	if f.main.Object("r004").Title == "" || len(f.app.queries) != 2 {
		t.Errorf("%d listings, and the feed differs by %q", len(f.app.queries), f.main.Differences(f.app.titles()))
	}

	// A server that always repeats a record is not listed twice for ever.
	f.app.onPage = func(_ int, page *pollers.Page) error {
		page.Records = append(page.Records, page.Records...)
		return nil
	}
	f.app.wait(time.Hour)
	f.poll()
	f.poll()
	if since := f.app.lastQuery().Since; !since.After(noon) {
		t.Errorf("still asking from %s", since)
	}
}

func TestAStaleListingDoesNotUndoAnEdit(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.put("a", "Old")
	stale := f.app.page(time.Time{}, 0).Records
	f.app.put("a", "New")
	f.poll()
	f.app.onPage = func(_ int, page *pollers.Page) error {
		page.Records = stale
		return nil
	}
	f.poll()
	f.sent(1, 0, 0)
}

func TestDetailsAreFetchedWhenNeededAndRetried(t *testing.T) {
	onBothStores(t, func(f *fixture) {
		fetches := func(poll func(), want ...string) {
			f.Helper()
			f.app.fetched = nil
			if poll(); !slices.Equal(f.app.fetched, want) {
				f.Fatalf("fetched %q, want %q", f.app.fetched, want)
			}
		}
		f.app.withDetails = true
		f.app.fill(3)
		f.app.wait(time.Hour)
		f.app.onAsk = func(id string) error {
			if id == "r001" {
				return errors.New("HTTP 500")
			}
			return nil
		}
		fetches(f.poll, "r000", "r001", "r002")
		f.sent(2, 0, 0)
		if status, failures := f.status(); status.Sources[0].Pending != 1 || failures.Records[0].Reason != "HTTP 500" {
			f.Errorf("%+v, %+v", status.Sources, failures)
		}

		f.app.onAsk = nil
		fetches(f.poll, "r001")
		fetches(f.poll)
		f.app.put("r002", "Edited")
		fetches(f.poll, "r002")
		fetches(f.fullPass, "r000", "r001", "r002")
		f.sent(3, 1, 0)
	})
}

func TestARecordWithoutAUsableIDBlocksNoOther(t *testing.T) {
	onBothStores(t, func(f *fixture) {
		f.app.put("", "No id")
		f.app.put(strings.Repeat("x", 5000), "An endless id")
		f.app.put("fine", "Fine")
		f.poll()
		f.sent(1, 0, 0)
		f.logged("it has no id", "is longer than")
	})
}

func TestADetailThatIsNotThereYetIsAskedForAgain(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.withDetails, f.app.detailsMoved = true, true
	f.app.put("a", "A")
	f.app.wait(time.Hour)
	f.poll()
	f.app.detailsMoved = false
	f.poll()
	f.sent(1, 0, 0)
}

func TestAFailingFullPassKeepsBackNothingAndSkipsNothingLater(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.withDetails = true
	f.app.fill(2)
	f.poll()
	f.app.onPage = func(_ int, page *pollers.Page) error {
		if !page.Filtered {
			return errors.New("an old record breaks its page")
		}
		return nil
	}
	f.app.put("z", "New")
	if f.tryFullPass() == nil || f.try() == nil {
		t.Error("the full pass counts as made")
	}
	f.sent(3, 0, 0)

	f.app.onPage, f.app.fetched = nil, nil
	f.poll()
	if status, _ := f.status(); !slices.Equal(f.app.fetched, f.app.ids()) || !f.app.lastQuery().Since.IsZero() || !status.OK {
		t.Errorf("the window and then the full pass fetched %q, and left the problems %q", f.app.fetched, status.Problems)
	}
}

func TestASourceThatNeverHoldsStillGetsACursor(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.fill(40)
	f.app.onPage = func(offset int, _ *pollers.Page) error {
		if offset == 0 {
			f.app.erase(f.app.ids()[0])
		}
		return nil
	}
	for range 4 {
		f.poll()
	}
	if f.app.lastQuery().Since.IsZero() {
		t.Error("everything is still being listed")
	}
}

func TestLimitCountsChangesOverAllSources(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	for _, name := range []string{"b", "c", "d", "e"} {
		other := newApplication()
		for _, id := range []string{"1", "2", "3", "4", "5"} {
			other.put(name+id, "Work")
		}
		f.addSource(name, other, titleDialect{})
	}
	f.Limit = 7
	f.poll()
	f.sent(7, 0, 0)
	f.Limit = 0
	f.poll()
	f.sent(20, 0, 0)
}

func TestAFullPassAsksOnlyForWhatHasChanged(t *testing.T) {
	onBothStores(t, func(f *fixture) {
		f.app.withDetails, f.app.withValidators = true, true
		f.app.fill(2)
		f.app.put("invalid", "|")
		f.poll()
		silent := f.app.records["r000"]
		silent.Data = []byte("Silently edited")
		f.app.set(silent)
		f.fullPass()
		f.fullPass()
		f.Remap = true
		f.poll()
		if f.sent(2, 1, 0); !slices.Equal(f.app.unchanged, []string{"r001", "r000", "r001"}) {
			f.Errorf("spared %q", f.app.unchanged)
		}
	})
}
