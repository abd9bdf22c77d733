package config_test

import (
	"errors"
	"net/url"
	"strings"
	"testing"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/sidefeed/sidefeed/config"
	"github.com/sidefeed/sidefeed/internal/setting"
)

// The drivers here have one field of each shape that a real driver may use.

type client struct {
	Token   string            `yaml:"token" secret:"true" doc:"A token."`
	Headers map[string]string `yaml:"headers" doc:"Headers."`
	Timeout time.Duration     `yaml:"timeout" default:"30s" tuning:"true" doc:"A deadline."`
}

type paging struct {
	Type  string `yaml:"type" enum:"page,cursor" doc:"How."`
	Size  int    `yaml:"size" default:"100" doc:"How many."`
	First *int   `yaml:"first" default:"1" doc:"From where."`
}

// person is written as a name, or as a map.
type person struct {
	Name string `yaml:"name" doc:"A name."`
	Role string `yaml:"role" doc:"A role."`
}

func (p *person) UnmarshalYAML(n *yaml.Node) error {
	if n.Kind == yaml.ScalarNode {
		return n.Decode(&p.Name)
	}
	type plain person
	return n.Decode((*plain)(p))
}

type api struct {
	URL     string            `yaml:"url" required:"true" doc:"Where."`
	Set     string            `yaml:"set" doc:"A set."`
	Licence string            `yaml:"licence" doc:"A licence."`
	Fields  []string          `yaml:"fields" doc:"Fields, a|b."`
	Query   map[string]string `yaml:"query" doc:"Parameters."`
	Body    any               `yaml:"body" doc:"A request body."`
	Paging  *paging           `yaml:"paging" doc:"Paging."`
	Limit   setting.Size      `yaml:"limit" default:"1MiB" tuning:"true" doc:"A size."`
	Deep    bool              `yaml:"deep" doc:"A switch."`
	Creator person            `yaml:"creator" doc:"A person."`
	Client  client            `yaml:",inline"`
}

func (a *api) Normalise() {
	if base, query, found := strings.Cut(a.URL, "?verb="); found {
		parameters, _ := url.ParseQuery(query)
		if a.URL = base; a.Set == "" {
			a.Set = parameters.Get("set")
		}
	}
}

func (a *api) Validate() error {
	if a.Paging != nil && a.Paging.Size > 500 {
		return setting.Under("paging", setting.Errorf("size", "is over 500"))
	}
	if strings.HasPrefix(a.Client.Token, "expired") {
		return setting.Errorf("token", "%q has expired", a.Client.Token)
	}
	return nil
}

type broker struct {
	URL    string `yaml:"url" required:"true" secret:"true" doc:"Where."`
	Queue  string `yaml:"queue" doc:"A queue."`
	Client client `yaml:",inline"`
}

func (b *broker) Validate() error {
	if !strings.HasPrefix(b.URL, "amqp://") {
		return setting.Errorf("url", "%s is not an AMQP URL", b.URL)
	}
	return nil
}

var drivers = config.Drivers{
	Sources: []config.Driver{
		{Type: "api", Doc: "An API.", NewSettings: func() config.Settings { return &api{} }},
		{Type: "shop", Doc: "A preset.", NewSettings: func() config.Settings { return &api{} }, Preset: []byte(`
lookback: 1d
set: "${NOT_EXPANDED}"
query: {view: Full, sort: id}
headers: {Accept: application/json}
paging: {type: page, size: 20}
body: {order: asc, scope: all}
`)},
	},
	Sinks:   []config.Driver{{Type: "broker", Doc: "A broker.", NewSettings: func() config.Settings { return &broker{} }}},
	Inboxes: []config.Driver{{Type: "broker", Doc: "A broker.", NewSettings: func() config.Settings { return &broker{} }}},
}

// minimal has five lines, and ends inside its source.
const minimal = `tenant: {jisc_id: 42, name: Université d'Exemple}
sources:
  - name: repo
    type: api
    url: http://localhost/api
`

func mustParse(t *testing.T, text string) *config.Config {
	t.Helper()
	cfg, err := config.Parse("test.yaml", []byte(text), drivers)
	if err != nil {
		t.Fatalf("%v\nin:\n%s", err, text)
	}
	return cfg
}

func faultsOf(t *testing.T, text string) []*config.Error {
	t.Helper()
	_, err := config.Parse("test.yaml", []byte(text), drivers)
	joined, ok := err.(interface{ Unwrap() []error })
	if !ok {
		t.Fatalf("got %v, want faults in:\n%s", err, text)
	}
	var faults []*config.Error
	for _, one := range joined.Unwrap() {
		fault, ok := errors.AsType[*config.Error](one)
		if !ok {
			t.Fatalf("%v is not a *config.Error", one)
		}
		faults = append(faults, fault)
	}
	return faults
}

func firstAPI(cfg *config.Config) *api { return cfg.Sources[0].Settings.(*api) }
