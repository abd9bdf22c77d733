package jsonapi_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sidefeed/sidefeed/config"
	"github.com/sidefeed/sidefeed/mappers"
	"github.com/sidefeed/sidefeed/mappers/jq"
	"github.com/sidefeed/sidefeed/pollers"
	"github.com/sidefeed/sidefeed/pollers/jsonapi"
)

// settings are a source's keys, composed as the command composes them.
type settings struct {
	jsonapi.Config `yaml:",inline"`
	Mapping        jq.Config `yaml:"mapping"`
	Files          struct {
		Hosts []string `yaml:"hosts"`
	} `yaml:"files"`
}

// load reads a source of the given type from keys in YAML's flow style.
func load(kind, url, keys string) (*settings, error) {
	fresh := func() config.Settings { return &settings{} }
	drivers := config.Drivers{Sources: []config.Driver{{Type: "json", NewSettings: fresh}}}
	for _, format := range []jsonapi.Format{jsonapi.XML, jsonapi.CSV} {
		drivers.Sources = append(drivers.Sources, config.Driver{Type: string(format), NewSettings: func() config.Settings {
			return &settings{Config: jsonapi.Config{Format: format}, Mapping: jq.Config{Elements: true}}
		}})
	}
	for _, preset := range jsonapi.Presets() {
		drivers.Sources = append(drivers.Sources, config.Driver{Type: preset.Name, NewSettings: fresh, Preset: preset.YAML})
	}
	text := fmt.Sprintf("tenant: {jisc_id: 1, name: Example}\nsources: [{name: s, type: %s, url: %q, %s}]", kind, url, keys)
	cfg, err := config.Parse("test.yaml", []byte(text), drivers)
	if err != nil {
		return nil, err
	}
	return cfg.Sources[0].Settings.(*settings), nil
}

// source is a poller of a fake application.
type source struct {
	testing.TB
	pollers.Poller
	settings *settings
	dialect  mappers.Dialect
	url      string
	log      bytes.Buffer

	mu       sync.Mutex
	requests []*http.Request
}

// serve polls handler at /items. In keys, ORIGIN stands for the server.
func serve(tb testing.TB, keys string, handler http.HandlerFunc) *source {
	tb.Helper()
	return serveAs(tb, "json", "/items", keys, handler)
}

func serveAs(tb testing.TB, kind, path, keys string, handler http.HandlerFunc) *source {
	tb.Helper()
	s := &source{TB: tb}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		s.requests = append(s.requests, r)
		s.mu.Unlock()
		handler(w, r)
	}))
	tb.Cleanup(server.Close)
	s.open(kind, server.URL+path, "rate_limit: 0, "+strings.ReplaceAll(keys, "ORIGIN", server.URL))
	s.url = server.URL
	return s
}

func (s *source) open(kind, url, keys string) {
	s.Helper()
	var err error
	if s.settings, err = load(kind, url, keys); err != nil {
		s.Fatal(err)
	}
	env := pollers.Env{Log: slog.New(slog.NewTextHandler(&s.log, nil)), RetryBase: time.Microsecond, MaxRetries: 2}
	if s.Poller, err = jsonapi.New(s.settings.Config, env); err != nil {
		s.Fatal(err)
	}
}

// asked is the requests made since the last call.
func (s *source) asked() []*http.Request {
	s.mu.Lock()
	defer s.mu.Unlock()
	requests := s.requests
	s.requests = nil
	return requests
}

// harvest is what one listing gave.
type harvest struct {
	pollers.Listing
	records []pollers.Record
	pages   []pollers.Page
}

func (h harvest) ids() []string {
	ids := []string{}
	for _, record := range h.records {
		ids = append(ids, record.ID)
	}
	return ids
}

// list completes Partial records, as the adaptor does.
func (s *source) list(q pollers.Query) (h harvest, err error) {
	h.Listing, err = s.List(s.Context(), q, func(page pollers.Page) (err error) {
		h.pages = append(h.pages, page)
		for _, record := range page.Records {
			if record.Status == pollers.Partial {
				record.JSON = nil
				if record, err = s.Fetch(s.Context(), record); err != nil {
					return err
				}
			}
			h.records = append(h.records, record)
		}
		return nil
	})
	return h, err
}

func (s *source) mustList(q pollers.Query) harvest {
	s.Helper()
	h, err := s.list(q)
	if err != nil {
		s.Fatal(err)
	}
	return h
}

func (s *source) all() harvest {
	s.Helper()
	return s.mustList(pollers.Query{})
}

// only is the one record of the listing.
func (s *source) only() pollers.Record {
	s.Helper()
	h := s.all()
	if len(h.records) != 1 {
		s.Fatalf("listed %q, want one record", h.ids())
	}
	return h.records[0]
}

func (s *source) wantFailure(phrase string) {
	s.Helper()
	if h, err := s.list(pollers.Query{}); err == nil || !strings.Contains(err.Error(), phrase) {
		s.Errorf("got %d records and the error %v; want an error with %q", len(h.records), err, phrase)
	}
}

func (s *source) wantConfirmed(id, ref string, want pollers.Status) {
	s.Helper()
	if record, err := s.Confirm(s.Context(), pollers.Record{ID: id, Ref: ref}); err != nil || record.Status != want {
		s.Errorf("confirming %q gave status %d and the error %v; want status %d", id, record.Status, err, want)
	}
}

// mapped maps a record from its bytes alone.
func (s *source) mapped(record pollers.Record) (mappers.Item, error) {
	s.Helper()
	if s.dialect == nil {
		var err error
		if s.dialect, err = jq.New(s.settings.Mapping); err != nil {
			s.Fatal(err)
		}
	}
	return s.dialect.Item(mappers.Record{ID: record.ID, Data: record.Data})
}

func (s *source) item(record pollers.Record) mappers.Item {
	s.Helper()
	if record.Status != pollers.Whole {
		s.Fatalf("%q has status %d: %v", record.ID, record.Status, record.Problem)
	}
	item, err := s.mapped(record)
	if err != nil {
		s.Fatal(err)
	}
	return item
}

type object = map[string]any

func send(w http.ResponseWriter, value any) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(value)
}

func answer(w http.ResponseWriter, status int, body string) {
	w.WriteHeader(status)
	_, _ = io.WriteString(w, body)
}

func always(body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { answer(w, http.StatusOK, body) }
}

func number(r *http.Request, param string) int {
	n, _ := strconv.Atoi(r.FormValue(param))
	return n
}

var epoch = time.Date(2024, time.March, 5, 9, 0, 0, 0, time.UTC)

// items are n records with the ids 1 to n, modified a minute apart.
func items(n int) []object {
	list := make([]object, n)
	for i := range list {
		list[i] = object{"id": i + 1, "at": epoch.Add(time.Duration(i) * time.Minute), "name": fmt.Sprint("Item ", i+1)}
	}
	return list
}

func cut[T any](list []T, offset, size int) []T {
	offset = min(max(offset, 0), len(list))
	return append([]T{}, list[offset:min(offset+size, len(list))]...)
}

func upTo(n int) []string {
	ids := []string{}
	for i := range n {
		ids = append(ids, strconv.Itoa(i+1))
	}
	return ids
}

func wantEqual[T comparable](tb testing.TB, what string, got, want T) {
	tb.Helper()
	if got != want {
		tb.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func wantList[T comparable](tb testing.TB, what string, got, want []T) {
	tb.Helper()
	if !slices.Equal(got, want) {
		tb.Errorf("%s: got %v, want %v", what, got, want)
	}
}
