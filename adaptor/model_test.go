package adaptor_test

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/adaptor"
	"github.com/sidefeed/sidefeed/config"
	"github.com/sidefeed/sidefeed/internal/demo"
	"github.com/sidefeed/sidefeed/internal/rig/postgres"
	"github.com/sidefeed/sidefeed/mappers/jq"
	"github.com/sidefeed/sidefeed/mappers/oaixml"
	"github.com/sidefeed/sidefeed/pollers"
	"github.com/sidefeed/sidefeed/pollers/jsonapi"
	"github.com/sidefeed/sidefeed/pollers/oaipmh"
	"github.com/sidefeed/sidefeed/sinks"
)

var modelSeeds = flag.Int("seeds", 12, "how many seeds the model-based test runs on SQLite; PostgreSQL gets a third")

// TestTheFeedEndsEqualToTheSource is the promise. The real pollers follow a
// repository that changes at random, also between pages, and misleads. It and the
// sinks fail, the sinks refuse, an operator steps in, and the adaptor is cut off, all at random moments.
func TestTheFeedEndsEqualToTheSource(t *testing.T) {
	t.Parallel()
	for seed := range *modelSeeds {
		t.Run(fmt.Sprint("sqlite/", seed), func(t *testing.T) {
			t.Parallel()
			runModel(newFixture(t), seed)
		})
	}
	for seed := range *modelSeeds / 3 {
		t.Run(fmt.Sprint("postgres/", seed), func(t *testing.T) {
			t.Parallel()
			f := newFixture(t)
			f.State.URL = postgres.Database(t)
			runModel(f, seed)
		})
	}
}

const (
	modelWorks  = 24
	modelRounds = 20
	modelPage   = 4
)

// world is the application and all that can go wrong.
type world struct {
	repository *demo.Repository
	// silent allows changes that only a full pass can find.
	silent bool
	// askable sources can be asked about one record. The others say how listings mislead, even in a calm.
	askable, tiedSort, repeatsIDs bool
	// approveSoon has the operator approve, beside whatever the adaptor is doing.
	approveSoon func()

	mu     sync.Mutex
	random *rand.Rand
	now    time.Time
	// lives counts how often each work has left the catalogue. Its title says which life it is in.
	lives map[string]int
	// replica is the repository as it was a while ago, and history some earlier versions.
	replica, history []demo.Work
	// fieldBroken makes every record look as if it were not public.
	fieldBroken bool
	// calm ends all faults and changes, and sinksDown lets a backlog build up.
	calm, sinksDown bool
	crash           context.CancelFunc
	// runs counts the adaptor's runs, and resynced is the sink that has had a resync.
	runs     int
	resynced *transport
}

func runModel(f *fixture, seed int) {
	w := &world{repository: demo.NewRepository(), random: rand.New(rand.NewPCG(uint64(seed), 1)), now: noon, lives: map[string]int{}}
	overOAI := seed%3 == 0
	w.silent, w.askable, w.tiedSort, w.repeatsIDs = seed%2 == 0, seed%3 != 2, !overOAI && seed%4 < 3, seed%12 >= 6
	w.repository.Now = func() time.Time { return w.now }
	server := httptest.NewServer(w)
	defer server.Close()
	f.Sources = nil
	w.addSource(f, server.URL, overOAI)
	transports := []*transport{f.main, f.addSink("second", "main")}
	for i, sink := range transports {
		w.afflict(f, sink, rand.New(rand.NewPCG(uint64(seed), uint64(2+i))))
	}
	if w.silent { // the catalogue is too small for the usual limits to catch a broken field
		f.Sources[0].Brake = config.Brake{Objects: new(0), Percent: new(0.0)}
	}

	for round := range modelRounds {
		w.playRound(f, transports[1], w.silent && round >= 9 && round < 12)
	}
	w.mu.Lock()
	w.calm = true
	w.mu.Unlock()
	f.operate(retry)
	// Without silent changes, one ordinary poll must be enough: the cursor lost nothing.
	f.Reconcile = w.silent
	f.poll()
	if f.operate((*adaptor.Adaptor).Approve).Records > 0 {
		f.poll()
	}
	for _, sink := range transports {
		f.must(sink.holds(w.repository.Titles()))
	}
	before := len(f.main.received)
	if f.fullPass(); len(f.main.received) != before {
		f.Errorf("a pass with nothing changed sent %d messages", len(f.main.received)-before)
	}
}

// playRound is one run of the adaptor, which may well fail.
func (w *world) playRound(f *fixture, second *transport, fieldBroken bool) {
	ctx, crash := context.WithCancel(f.Context())
	defer crash()
	w.mu.Lock()
	if w.sometimes(3) {
		w.replica = w.repository.Works()
	}
	for range 1 + w.random.IntN(8) {
		w.change()
	}
	w.crash, w.fieldBroken, w.sinksDown, f.Reconcile = crash, fieldBroken, w.sometimes(3), w.silent && w.sometimes(2)
	resyncs, retries := w.sometimes(8), w.sometimes(8)
	w.runs++
	if w.sometimes(10) {
		f.Sources[0].Fingerprint += ", edited"
	}
	w.mu.Unlock()

	_ = f.with(adaptor.Follow, func(a *adaptor.Adaptor) error {
		var operating sync.WaitGroup
		defer operating.Wait()
		w.setOperator(func() { operating.Go(func() { _, _ = a.Approve(ctx) }) })
		defer w.setOperator(func() {})
		return a.Once(ctx)
	})
	command := retry
	if resyncs {
		command, w.resynced = resync("second"), second
	}
	if w.runs++; resyncs || retries {
		_ = f.with(adaptor.Operate, func(a *adaptor.Adaptor) error {
			_, err := command(a, ctx)
			return err
		})
	}
}

func (w *world) setOperator(approveSoon func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.approveSoon = approveSoon
}

func (w *world) addSource(f *fixture, url string, overOAI bool) {
	env := pollers.Env{RetryBase: time.Microsecond, MaxRetries: 1}
	if overOAI {
		poller, err := oaipmh.New(oaipmh.Config{URL: url + "/oai"}, env)
		f.must(err)
		f.addSource("model", poller, oaixml.New())
		return
	}
	settings := jsonapi.Config{
		URL: url + "/json", Records: ".works[]", ID: ".ID", Modified: ".Stamp", Deleted: ".Withdrawn", Public: `.Status == "live"`,
		Since: &jsonapi.Since{Param: "since"}, Paging: jsonapi.Paging{Type: "offset", Param: "offset", SizeParam: "limit", Size: modelPage, Total: ".total"},
	}
	if w.askable {
		settings.Confirm = &jsonapi.Lookup{URL: "{base}/{id}"}
	}
	poller, err := jsonapi.New(settings, env)
	f.must(err)
	dialect, err := jq.New(jq.Config{Title: ".Title"})
	f.must(err)
	f.addSource("model", poller, dialect)
}

// afflict makes a sink fail and refuse at random, and watches what it deletes and brings back.
func (w *world) afflict(f *fixture, sink *transport, random *rand.Rand) {
	heldLife, endedLives := map[string]int{}, map[string]int{}
	// unsure objects had a message fail and then be refused, so no one knows which version is held.
	arrivedIn, failed, unsure := map[string]int{}, map[string]bool{}, map[string]bool{}
	sink.fault = func(m sinks.Message) (bool, error) {
		w.mu.Lock()
		defer w.mu.Unlock()
		roll := random.IntN(100)
		if w.calm {
			roll = 99
		} else if roll < 12 || w.sinksDown {
			failed[m.ID] = true
			return down(m)
		} else if run := arrivedIn[m.ID]; roll >= 80 && (run == 0 || run == w.runs) { // a crash leaves no trace of an arrival
			unsure[m.SourceID] = unsure[m.SourceID] || failed[m.ID]
			return refuse(m)
		}
		mayGuess := unsure[m.SourceID] || w.resynced == sink
		if held := sink.Object(m.SourceID).UUID; mayGuess && m.Kind == sinks.Delete && (held == "" || !bytes.Contains(m.Body, []byte(held))) {
			return false, nil
		}
		arrivedIn[m.ID] = cmp.Or(arrivedIn[m.ID], w.runs)
		if _, life, titled := strings.Cut(string(m.Body), "in life "); titled {
			heldLife[m.SourceID], _ = strconv.Atoi(life[:strings.IndexByte(life, '"')])
			if heldLife[m.SourceID] < endedLives[m.SourceID] {
				f.Errorf("%s was brought back after its deletion", m.SourceID)
			}
		} else if !mayGuess { // else the delete may be only to make way for a create
			if heldLife[m.SourceID] == w.lives[m.SourceID] {
				f.Errorf("%s was deleted while it was live", m.SourceID)
			}
			endedLives[m.SourceID] = heldLife[m.SourceID] + 1
		}
		if roll < 14 {
			w.crash()
		}
		if roll < 22 {
			failed[m.ID] = true
			return true, errors.New("the acknowledgement was lost")
		}
		return true, nil
	}
}

// change lets some time pass, often none, and alters one work.
func (w *world) change() {
	w.now = w.now.Add([]time.Duration{0, 0, time.Second, time.Minute, time.Hour}[w.random.IntN(5)])
	id := fmt.Sprintf("oai:model:%02d", w.random.IntN(modelWorks))
	// With three wordings, many edits are reverts.
	title := fmt.Sprintf("Wording %d in life %d", w.random.IntN(3), w.lives[id])
	_, live := w.repository.Titles()[id]
	w.history = slices.DeleteFunc(w.history, func(work demo.Work) bool { return work.ID == id })
	before := slices.DeleteFunc(w.repository.Works(), func(work demo.Work) bool { return work.ID != id })
	switch roll := w.random.IntN(10); {
	case live && roll == 0:
		w.lives[id]++
		w.repository.Withdraw(id)
	case live && roll <= 2 && w.silent:
		w.lives[id]++
		w.repository.Erase(id)
	case live && roll == 3 && w.silent:
		w.repository.Retitle(id, title)
	default:
		if !live {
			w.now = w.now.Add(time.Second) // or nothing could tell which life is the later
		}
		w.repository.Put(demo.Work{ID: id, Title: title})
		// Where no one can be asked, a tie is set aside, and so would never reach the consumer.
		if len(before) > 0 && (w.askable && before[0].Title != title || before[0].Stamp.Before(w.now)) {
			w.history = append(w.history, before[0])
		}
	}
}
