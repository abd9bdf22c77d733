package adaptor_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/sidefeed/sidefeed/internal/rig"
	"github.com/sidefeed/sidefeed/pollers"
)

func (f *fixture) needsAttention(mention string) {
	f.Helper()
	status, _ := f.status()
	if status.OK != (mention == "") || !strings.Contains(strings.Join(status.Problems, "\n"), mention) {
		f.Errorf("got the problems %q, want %q", status.Problems, mention)
	}
}

func TestManyUnusableRecordsNeedAttentionAndAFewDoNot(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.put("untitled", "")
	f.poll()
	f.needsAttention("1 record set aside")
	f.app.fill(30)
	f.poll()
	f.needsAttention("")

	f.app.withDetails, f.app.onAsk = true, func(string) error { return errors.New("HTTP 500") }
	_ = f.tryFullPass()
	f.needsAttention("31 records could not be fetched")
}

func TestARecordWithNoIDNeedsAttentionUntilAFullPassLacksIt(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.put("", "No id")
	f.app.fill(2)
	f.poll()
	f.app.erase("")
	f.poll()
	f.needsAttention("1 listed record left out")
	f.fullPass()
	f.needsAttention("")
}

func TestAnApplicationThatHasNeverAnsweredNeedsAttention(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.onPage = func(int, *pollers.Page) error { return pollers.ErrUnreachable }
	defer f.runDaemon()()
	rig.Eventually(t, "status says so", func() bool {
		status, _ := f.status()
		return !status.OK && strings.Contains(status.Problems[0], "not answering")
	})
}

func TestStatusFollowsAListing(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.app.fill(10)
	f.app.onPage = func(offset int, _ *pollers.Page) error {
		rig.Eventually(t, "status has got as far", func() bool {
			status, _ := f.status()
			harvest := status.Sources[0].Harvest
			return offset == 0 || harvest != nil && harvest.Read == offset && harvest.Total == 10
		})
		return nil
	}
	f.poll()
	if status, _ := f.status(); status.Sources[0].Harvest != nil {
		t.Errorf("it is still at %+v", status.Sources[0].Harvest)
	}
}

func TestSourcesThatShareIDsAreReportedWhileTheyDo(t *testing.T) {
	onBothStores(t, func(f *fixture) {
		f.app.fill(120)
		f.poll()
		again := newApplication()
		again.put("r100", "The same work")
		f.addSource("again", again, titleDialect{})
		f.poll()
		f.logged("another source publishes the same ids")
		if status, _ := f.status(); len(status.Warnings) != 1 || !strings.Contains(status.Warnings[0], `"r100"`) {
			f.Errorf("got the warnings %q", status.Warnings)
		}
		again.withdraw("r100")
		f.poll()
		if status, _ := f.status(); len(status.Warnings) > 0 {
			f.Errorf("got the warnings %q", status.Warnings)
		}
	})
}
