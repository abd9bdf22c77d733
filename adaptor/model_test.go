package adaptor_test

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/adaptor"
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
// repository that changes at random, also between pages, while it and the sinks
// fail at random and the adaptor is cut off at random moments.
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
)

// world is the application and all that can go wrong.
type world struct {
	repository *demo.Repository
	// silent allows changes that only a full pass can find.
	silent bool

	mu     sync.Mutex
	random *rand.Rand
	now    time.Time
	// lives counts how often each work has left the catalogue. Its title says which life it is in.
	lives map[string]int
	// calm ends all faults and changes, and sinksDown lets a backlog build up.
	calm, sinksDown bool
	crash           context.CancelFunc
}

func runModel(f *fixture, seed int) {
	w := &world{repository: demo.NewRepository(), silent: seed%2 == 0, random: rand.New(rand.NewPCG(uint64(seed), 1)), now: noon, lives: map[string]int{}}
	w.repository.PageSize, w.repository.Now = 4, func() time.Time { return w.now }
	server := httptest.NewServer(w)
	defer server.Close()
	f.Sources = nil
	w.addSource(f, server.URL, seed%4 < 2)
	transports := []*transport{f.main, f.addSink("second", "main")}
	for i, sink := range transports {
		w.afflict(f, sink, rand.New(rand.NewPCG(uint64(seed), uint64(2+i))))
	}

	for range modelRounds {
		ctx, crash := context.WithCancel(f.Context())
		w.mu.Lock()
		for range 1 + w.random.IntN(8) {
			w.change()
		}
		w.crash, w.sinksDown, f.Reconcile = crash, w.random.IntN(3) == 0, w.silent && w.random.IntN(2) == 0
		w.mu.Unlock()
		_ = f.with(adaptor.Follow, func(a *adaptor.Adaptor) error { return a.Once(ctx) }) // it may well fail
		crash()
	}

	w.mu.Lock()
	w.calm = true
	w.mu.Unlock()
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

// addSource polls over OAI-PMH, or over a JSON API that cannot be asked about one record.
func (w *world) addSource(f *fixture, url string, overOAI bool) {
	env := pollers.Env{RetryBase: time.Microsecond, MaxRetries: 1}
	if overOAI {
		poller, err := oaipmh.New(oaipmh.Config{URL: url + "/oai"}, env)
		f.must(err)
		f.addSource("model", poller, oaixml.New())
		return
	}
	poller, err := jsonapi.New(jsonapi.Config{
		URL: url + "/json", Records: ".works[]", ID: ".ID", Modified: ".Stamp", Deleted: ".Withdrawn",
		Since: &jsonapi.Since{Param: "since"}, Paging: jsonapi.Paging{Type: "offset", Param: "offset", Total: ".total"},
	}, env)
	f.must(err)
	dialect, err := jq.New(jq.Config{Title: ".Title"})
	f.must(err)
	f.addSource("model", poller, dialect)
}

// afflict makes a sink fail at random, and watches what it deletes.
func (w *world) afflict(f *fixture, sink *transport, random *rand.Rand) {
	heldLife := map[string]int{}
	sink.fault = func(m sinks.Message) (bool, error) {
		w.mu.Lock()
		defer w.mu.Unlock()
		roll := random.IntN(100)
		if w.calm {
			roll = 99
		} else if roll < 12 || w.sinksDown {
			return down(m)
		}
		if _, life, titled := strings.Cut(string(m.Body), "in life "); titled {
			heldLife[m.SourceID], _ = strconv.Atoi(life[:strings.IndexByte(life, '"')])
		} else if heldLife[m.SourceID] == w.lives[m.SourceID] {
			f.Errorf("%s was deleted while it was live", m.SourceID)
		}
		if roll < 14 {
			w.crash()
		}
		if roll < 22 {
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
		w.repository.Put(demo.Work{ID: id, Title: title})
	}
}

func (w *world) ServeHTTP(out http.ResponseWriter, r *http.Request) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for !w.calm && w.random.IntN(4) == 0 {
		w.change()
	}
	reply := httptest.NewRecorder()
	if r.URL.Path == "/json" {
		w.serveJSON(reply, r)
	} else {
		w.repository.ServeHTTP(reply, r)
	}
	body := reply.Body.String()
	out.Header().Set("Date", w.now.Format(http.TimeFormat))
	out.Header().Set("Connection", "close")
	switch roll := w.random.IntN(50); {
	case w.calm:
	case roll == 0:
		out.WriteHeader(http.StatusInternalServerError)
		body = ""
	case roll == 1:
		body = "<html><title>Checking your browser</title></html>"
	case roll == 2:
		body = body[:w.random.IntN(len(body)-1)]
	case roll == 3:
		body = `<OAI-PMH><error code="badResumptionToken"/></OAI-PMH>`
	case roll == 4:
		w.crash()
	case roll < 12 && w.silent && r.FormValue("verb") == "ListRecords" && strings.Count(body, "<record>") > 1:
		// A record is skipped, with no sign of it.
		body = body[:strings.Index(body, "<record>")] + body[strings.Index(body, "</record>")+len("</record>"):]
	}
	_, _ = io.WriteString(out, body)
}

func (w *world) serveJSON(out http.ResponseWriter, r *http.Request) {
	since, _ := time.Parse(time.RFC3339, r.FormValue("since")) // absent at first
	offset, _ := strconv.Atoi(r.FormValue("offset"))
	page := struct {
		Works []demo.Work `json:"works"`
		Total int         `json:"total"`
	}{Works: []demo.Work{}}
	for _, work := range w.repository.Works() {
		if work.Stamp.Before(since) {
			continue
		}
		if page.Total++; page.Total > offset && len(page.Works) < w.repository.PageSize {
			page.Works = append(page.Works, work)
		}
	}
	_ = json.NewEncoder(out).Encode(page)
}
