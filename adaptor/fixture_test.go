package adaptor_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/sidefeed/sidefeed/adaptor"
	"github.com/sidefeed/sidefeed/adaptor/report"
	"github.com/sidefeed/sidefeed/config"
	"github.com/sidefeed/sidefeed/internal/rig/consumer"
	"github.com/sidefeed/sidefeed/internal/rig/postgres"
	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/pollers"
	"github.com/sidefeed/sidefeed/sinks"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// fixture is an adaptor's options, with one scripted source and one main sink.
// Each call on it opens the state afresh, as a new process would.
type fixture struct {
	*testing.T
	adaptor.Options
	app  *application
	main *transport
	log  *logBuffer
}

// onBothStores runs a test on SQLite and on PostgreSQL.
func onBothStores(t *testing.T, test func(*fixture)) {
	t.Parallel()
	t.Run("sqlite", func(t *testing.T) {
		t.Parallel()
		test(newFixture(t))
	})
	t.Run("postgres", func(t *testing.T) {
		t.Parallel()
		f := newFixture(t)
		f.State.URL = postgres.Database(t)
		test(f)
	})
}

func newFixture(t *testing.T) *fixture {
	f := &fixture{T: t, app: newApplication(), log: &logBuffer{}}
	f.Tenant = config.Tenant{JiscID: 42, Name: "University of Example"}
	f.State.Path = filepath.Join(t.TempDir(), "state.db")
	f.Retry = config.Retry{Base: time.Microsecond, MaxRetries: new(2)}
	f.Log = slog.New(slog.NewTextHandler(f.log, nil))
	setting.FillDefaults(&f.State)
	f.addSource("app", f.app, titleDialect{})
	f.main = f.addSink("main", "main")
	return f
}

func (f *fixture) addSource(name string, poller pollers.Poller, dialect mappers.Dialect) {
	builder, err := mappers.NewBuilder(mappers.Tenant{JiscID: f.Tenant.JiscID, Name: f.Tenant.Name}, mappers.Defaults{})
	f.must(err)
	source := config.Source{Name: name, Fingerprint: "settings of " + name}
	setting.FillDefaults(&source)
	source.Reconcile, err = config.ParseSchedule("never")
	f.must(err)
	f.Sources = append(f.Sources, adaptor.Source{Source: source, Poller: poller, Dialect: dialect, Builder: builder})
}

func (f *fixture) addSink(name, channel string) *transport {
	sink := &transport{Consumer: consumer.New(), limit: 1_000_000}
	f.Sinks = append(f.Sinks, adaptor.Sink{Sink: config.Sink{Name: name, Channel: channel, Fingerprint: "settings of " + name}, Driver: sink})
	return sink
}

func (f *fixture) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatalf("%v\n%s", err, f.log.tail())
	}
}

func (f *fixture) with(mode adaptor.Mode, work func(*adaptor.Adaptor) error) error {
	f.Helper()
	a, err := adaptor.Open(f.Context(), f.Options, mode)
	f.must(err)
	return errors.Join(work(a), a.Close())
}

func (f *fixture) try() error {
	return f.with(adaptor.Follow, func(a *adaptor.Adaptor) error { return a.Once(f.Context()) })
}

func (f *fixture) poll() {
	f.Helper()
	f.must(f.try())
}

func (f *fixture) tryFullPass() error {
	f.Reconcile = true
	defer func() { f.Reconcile = false }()
	return f.try()
}

func (f *fixture) fullPass() {
	f.Helper()
	f.must(f.tryFullPass())
}

// operate runs a command.
func (f *fixture) operate(command func(*adaptor.Adaptor, context.Context) (report.Outcome, error)) (outcome report.Outcome) {
	f.Helper()
	f.must(f.with(adaptor.Operate, func(a *adaptor.Adaptor) (err error) {
		outcome, err = command(a, f.Context())
		return err
	}))
	return outcome
}

func (f *fixture) status() (status *report.Status, failures *report.Failures) {
	f.Helper()
	f.must(f.with(adaptor.Inspect, func(a *adaptor.Adaptor) (err error) {
		if status, err = a.Status(f.Context(), 10); err == nil {
			failures, err = a.Failures(f.Context(), 100)
		}
		return err
	}))
	return status, failures
}

// sent checks the main sink's totals, and that it broke no rule.
func (f *fixture) sent(creates, updates, deletes int) {
	f.Helper()
	got := f.main.Counts()
	if got.Creates != creates || got.Updates != updates || got.Deletes != deletes || len(f.main.Faults()) > 0 {
		f.Fatalf("sent %+v with faults %q; want %d creates, %d updates, %d deletes\n%s", got, f.main.Faults(), creates, updates, deletes, f.log.tail())
	}
}

func (f *fixture) logged(texts ...string) {
	f.Helper()
	for _, text := range texts {
		if !f.log.has(text) {
			f.Errorf("%q was not logged:\n%s", text, f.log.tail())
		}
	}
}

type logBuffer struct {
	mu sync.Mutex
	bytes.Buffer
}

func (l *logBuffer) Write(entry []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.Buffer.Write(entry)
}

func (l *logBuffer) has(text string) bool { return l.count(text) > 0 }

func (l *logBuffer) count(text string) int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return strings.Count(l.String(), text)
}

func (l *logBuffer) tail() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.String()[max(l.Len()-3000, 0):]
}

// transport is a sink that hands its messages to a consumer.
type transport struct {
	*consumer.Consumer
	limit int

	mu sync.Mutex
	// fault, if set, says whether a message arrives, and what the sender is told.
	fault    func(sinks.Message) (arrives bool, err error)
	received []sinks.Message
}

func (t *transport) MaxMessageSize() int         { return t.limit }
func (t *transport) Check(context.Context) error { return nil }
func (t *transport) Close() error                { return nil }

func (t *transport) holds(titles map[string]string) error { return t.Consumer.Check(titles) }

// Send takes a batch backwards, as a transport with several shards may.
func (t *transport) Send(_ context.Context, batch []sinks.Message) []error {
	t.mu.Lock()
	defer t.mu.Unlock()
	results := make([]error, len(batch))
	for i, message := range slices.Backward(batch) {
		arrives := true
		if t.fault != nil {
			arrives, results[i] = t.fault(message)
		}
		if arrives {
			t.received = append(t.received, message)
			t.Feed(message.Data)
		}
	}
	return results
}

func (t *transport) setFault(fault func(sinks.Message) (bool, error)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.fault = fault
}

func down(sinks.Message) (bool, error) { return false, errors.New("the transport is down") }

// titleDialect reads "title|file URL|anything". The title "stub" is an empty stub.
type titleDialect struct{ prefix string }

func (d titleDialect) Item(record mappers.Record) (mappers.Item, error) {
	fields := append(strings.Split(string(record.Data), "|"), "")
	if fields[0] == "stub" {
		return mappers.Item{}, mappers.ErrEmpty
	}
	item := mappers.Item{Title: d.prefix + fields[0]}
	if fields[1] != "" {
		item.Files = []mappers.File{{URL: fields[1]}}
	}
	return item, nil
}

// application is a scripted poller. Its hooks are set between polls.
type application struct {
	mu      sync.Mutex
	records map[string]pollers.Record
	now     time.Time
	// queries and fetched are what it has been asked.
	queries []pollers.Query
	fetched []string

	// withDetails lists entries that need Fetch, which finds nothing if detailsMoved.
	withDetails, detailsMoved  bool
	recentOnly, withValidators bool
	// unchanged is what Fetch has been spared by validators.
	unchanged []string
	// onPage may alter the page at an offset, or fail the listing there.
	onPage func(offset int, page *pollers.Page) error
	// onAsk may fail a Fetch or a Confirm.
	onAsk func(id string) error
}

var noon = time.Date(2024, 5, 1, 12, 0, 0, 0, time.UTC)

const pageSize = 4

func newApplication() *application {
	return &application{records: map[string]pollers.Record{}, now: noon}
}

// put stores a record, a second later than the last.
func (a *application) put(id, data string) {
	a.wait(time.Second)
	a.set(pollers.Record{ID: id, Data: []byte(data), Modified: a.now})
}

func (a *application) fill(count int) {
	for n := range count {
		a.put(fmt.Sprintf("r%03d", n), fmt.Sprintf("Work %d", n))
	}
}

func (a *application) withdraw(id string) {
	a.wait(time.Second)
	a.set(pollers.Record{ID: id, Status: pollers.Gone, Modified: a.now})
}

func (a *application) set(record pollers.Record) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.records[record.ID] = record
}

func (a *application) erase(ids ...string) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, id := range ids {
		delete(a.records, id)
	}
}

func (a *application) wait(d time.Duration) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.now = a.now.Add(d)
}

func (a *application) ids() []string { return slices.Sorted(maps.Keys(a.titles())) }

func (a *application) titles() map[string]string {
	a.mu.Lock()
	defer a.mu.Unlock()
	titles := map[string]string{}
	for id, record := range a.records {
		if record.Status != pollers.Gone {
			titles[id], _, _ = strings.Cut(string(record.Data), "|")
		}
	}
	return titles
}

func (a *application) lastQuery() pollers.Query { return a.queries[len(a.queries)-1] }

func (a *application) page(since time.Time, offset int) pollers.Page {
	a.mu.Lock()
	defer a.mu.Unlock()
	page := pollers.Page{ServerTime: a.now, Filtered: !since.IsZero()}
	for _, id := range slices.Sorted(maps.Keys(a.records)) {
		record := a.records[id]
		if record.Modified.Before(since) {
			continue
		}
		if a.withDetails && record.Status == pollers.Whole {
			record.Status, record.Data = pollers.Partial, []byte("entry")
		}
		if page.Total++; page.Total > offset && len(page.Records) < pageSize {
			page.Records = append(page.Records, record)
		}
	}
	return page
}

func (a *application) List(_ context.Context, q pollers.Query, each func(pollers.Page) error) (pollers.Listing, error) {
	a.queries = append(a.queries, q)
	for offset := 0; ; offset += pageSize {
		page := a.page(q.Since, offset)
		last := offset+pageSize >= page.Total
		if a.onPage != nil {
			if err := a.onPage(offset, &page); err != nil {
				return pollers.Listing{}, err
			}
		}
		if err := each(page); err != nil || last {
			return pollers.Listing{Filtered: page.Filtered || a.recentOnly, RecentOnly: a.recentOnly}, err
		}
	}
}

func (a *application) Fetch(ctx context.Context, listed pollers.Record) (pollers.Record, error) {
	a.mu.Lock()
	a.fetched = append(a.fetched, listed.ID)
	a.mu.Unlock()
	record, err := a.Confirm(ctx, listed)
	if a.withValidators && record.Status == pollers.Whole {
		if record.Validators = string(record.Data); listed.Validators == record.Validators {
			a.unchanged = append(a.unchanged, listed.ID)
			record.Status, record.Data = pollers.Unchanged, nil
		}
	}
	return record, err
}

func (a *application) Confirm(_ context.Context, known pollers.Record) (pollers.Record, error) {
	if a.onAsk != nil {
		if err := a.onAsk(known.ID); err != nil {
			return pollers.Record{}, err
		}
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	if record, ok := a.records[known.ID]; ok && !a.detailsMoved {
		return record, nil
	}
	return pollers.Record{ID: known.ID, Status: pollers.Gone, Unconfirmed: a.withDetails}, nil
}
