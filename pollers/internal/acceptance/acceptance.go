// Package acceptance is the one test body that every poller passes. It keeps a
// catalogue and injects faults; a driver only renders that catalogue in its protocol.
package acceptance

import (
	"bytes"
	"errors"
	"net/http"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/pollers"
)

// Driver joins one poller to the suite.
type Driver struct {
	// Serve gives an application that lists the catalogue, PageSize entries at a
	// time and from an inclusive lower bound, and answers about single records.
	Serve func(*Catalogue) http.Handler
	// New gives a poller of the application at origin ("http://host:port") that
	// sends headers as its credentials.
	New func(origin string, headers map[string]string, env pollers.Env) (pollers.Poller, error)
	// Tombstones is set if listings name withdrawn records.
	Tombstones bool
}

// Run holds a poller to the contract of pollers.Poller.
func Run(t *testing.T, driver Driver) {
	for name, test := range map[string]func(*fixture){
		"lists every record over pages":                listsEverything,
		"an empty catalogue is an empty listing":       listsNothing,
		"since is inclusive":                           sinceIsInclusive,
		"same content gives same bytes":                dataFollowsContent,
		"withdrawn and republished":                    followsWithdrawal,
		"confirm":                                      confirms,
		"confirm inside the callback":                  confirmsWhileListing,
		"a listing inside the callback":                listsWhilePaused,
		"every attempt lists everything":               listsOnEachAttempt,
		"a gone record says why":                       givesReasons,
		"an empty answer is unclear, an outage is not": tellsUnclearFromOutage,
		"the callback's error ends the listing":        stopsAtCallbackError,
		"an error is never an empty list":              refusesNonsense,
		"a fault in mid-listing fails it":              failsInMidListing,
		"passing faults are retried":                   retriesPassingFaults,
		"retry-after is honoured":                      honoursRetryAfter,
		"an application that is down":                  reportsUnreachable,
		"cancellation ends a hang":                     stopsWhenCancelled,
		"credentials stay at the origin":               keepsCredentials,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(newFixture(t, driver))
		})
	}
}

func (f *fixture) wantCatalogue(records map[string]pollers.Record) {
	f.Helper()
	if len(records) != stock {
		f.Errorf("listed %d records, want %d", len(records), stock)
	}
	for n := range stock {
		f.wantWhole(records[id(n)], id(n))
	}
}

func (f *fixture) wantWhole(record pollers.Record, id string) {
	f.Helper()
	entry, _ := f.Get(id)
	if record.ID != id || record.Status != pollers.Whole || !record.Modified.Equal(entry.Modified) || !bytes.Contains(record.Data, []byte(entry.Title)) {
		f.Errorf("got %q, status %d, modified %v, data %q; want it whole, as %+v", record.ID, record.Status, record.Modified, record.Data, entry)
	}
}

func listsEverything(f *fixture) {
	records, listing := f.mustList(pollers.Query{})
	f.wantCatalogue(records)
	if listing.Filtered || listing.Began.IsZero() {
		f.Errorf("got %+v, want an unfiltered listing with the server's time", listing)
	}
}

func listsNothing(f *fixture) {
	for n := range stock {
		f.Erase(id(n))
	}
	if records, _ := f.mustList(pollers.Query{}); len(records) != 0 {
		f.Errorf("listed %d records", len(records))
	}
}

func sinceIsInclusive(f *fixture) {
	since := f.Put(id(7), "On the bound")
	f.Put(id(2), "After the bound")
	records, listing := f.mustList(pollers.Query{Since: since})
	f.wantWhole(records[id(7)], id(7))
	f.wantWhole(records[id(2)], id(2))
	if len(records) < stock && !listing.Filtered {
		f.Error("records were left out, but the listing is not marked Filtered")
	}
	if records, _ = f.mustList(pollers.Query{Since: since.AddDate(0, 0, 3)}); len(records) != 0 {
		f.Errorf("listed %d records from after the last change", len(records))
	}
}

func dataFollowsContent(f *fixture) {
	before, _ := f.mustList(pollers.Query{})
	f.Erase(id(0)) // every other record moves to a new place in its page
	f.Put(id(4), "Edited")
	after, _ := f.mustList(pollers.Query{})
	for n := 1; n < stock; n++ {
		if same := bytes.Equal(before[id(n)].Data, after[id(n)].Data); same == (n == 4) {
			f.Errorf("%s was %q and is %q", id(n), before[id(n)].Data, after[id(n)].Data)
		}
	}
}

func followsWithdrawal(f *fixture) {
	since := f.Withdraw(id(3))
	records, _ := f.mustList(pollers.Query{Since: since})
	if record, listed := records[id(3)]; (listed || f.driver.Tombstones) && record.Status != pollers.Gone {
		f.Errorf("listed: %t, status %d; want Gone", listed, record.Status)
	}
	f.Put(id(3), "Back again")
	records, _ = f.mustList(pollers.Query{Since: since})
	f.wantWhole(records[id(3)], id(3))
}

func confirms(f *fixture) {
	f.Withdraw(id(1))
	f.Erase(id(2))
	awkward := "oai:x/y z+%2F&é?#"
	f.Put(awkward, "Awkward")
	for id, gone := range map[string]bool{id(0): false, awkward: false, id(1): true, id(2): true} {
		record, err := f.confirm(f.Context(), id)
		switch {
		case err != nil || record.ID != id || gone != (record.Status == pollers.Gone):
			f.Errorf("%q: got %q, status %d, error %v; want gone: %t", id, record.ID, record.Status, err, gone)
		case !gone && record.Status != pollers.Present:
			f.wantWhole(record, id)
		}
	}
}

func confirmsWhileListing(f *fixture) {
	_, err := f.poller.List(f.Context(), pollers.Query{}, func(pollers.Page) error {
		_, err := f.confirm(f.Context(), id(0))
		return err
	})
	if err != nil {
		f.Error(err)
	}
}

func listsWhilePaused(f *fixture) {
	if _, ok := f.poller.(pollers.Pausable); !ok {
		f.Skip("the poller is not Pausable")
	}
	listed := 0
	_, err := f.poller.List(f.Context(), pollers.Query{}, func(page pollers.Page) error {
		listed += len(page.Records)
		records, _ := f.mustList(pollers.Query{Since: time.Unix(1, 0)})
		f.wantCatalogue(records)
		return nil
	})
	if err != nil || listed != stock {
		f.Errorf("the paused listing gave %d records and the error %v", listed, err)
	}
}

func listsOnEachAttempt(f *fixture) {
	for attempt := range 4 {
		seen := map[string]bool{}
		_, err := f.poller.List(f.Context(), pollers.Query{Attempt: attempt}, func(page pollers.Page) error {
			if page.Restart {
				clear(seen)
			}
			if page.Total != 0 && page.Total != stock {
				f.Errorf("attempt %d states a total of %d", attempt, page.Total)
			}
			for _, record := range page.Records {
				if seen[record.ID] {
					f.Errorf("attempt %d repeats %s, as if records had been skipped", attempt, record.ID)
				}
				seen[record.ID] = true
			}
			return nil
		})
		if err != nil || len(seen) != stock {
			f.Errorf("attempt %d gave %d records and the error %v", attempt, len(seen), err)
		}
	}
}

func givesReasons(f *fixture) {
	withdrawn := f.Withdraw(id(1))
	f.Erase(id(2))
	if record, err := f.confirm(f.Context(), id(2)); err != nil || record.Reason == pollers.Stated {
		f.Errorf("a record that left no trace is gone for the reason %q, with the error %v", record.Reason, err)
	}
	if !f.driver.Tombstones {
		return
	}
	records, _ := f.mustList(pollers.Query{})
	confirmed, _ := f.confirm(f.Context(), id(1))
	for _, record := range []pollers.Record{records[id(1)], confirmed} {
		if record.Status != pollers.Gone || record.Reason != pollers.Stated || !record.Modified.Equal(withdrawn) {
			f.Errorf("a tombstone of %v has status %d, reason %q and time %v", withdrawn, record.Status, record.Reason, record.Modified)
		}
	}
}

func stopsAtCallbackError(f *fixture) {
	full, calls := errors.New("the outbox is full"), 0
	_, err := f.poller.List(f.Context(), pollers.Query{}, func(pollers.Page) error {
		calls++
		return full
	})
	if !errors.Is(err, full) || calls != 1 {
		f.Errorf("got %v after %d calls, want the callback's error after one", err, calls)
	}
}
