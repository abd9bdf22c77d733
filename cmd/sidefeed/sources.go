package main

import (
	"errors"

	"github.com/sidefeed/sidefeed/adaptor"
	"github.com/sidefeed/sidefeed/adaptor/files"
	"github.com/sidefeed/sidefeed/cmd/sidefeed/internal/publicurl"
	"github.com/sidefeed/sidefeed/config"
	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/mappers"
	eprintsxml "github.com/sidefeed/sidefeed/mappers/eprints"
	"github.com/sidefeed/sidefeed/mappers/jq"
	"github.com/sidefeed/sidefeed/mappers/oaixml"
	"github.com/sidefeed/sidefeed/pollers"
	"github.com/sidefeed/sidefeed/pollers/eprints"
	"github.com/sidefeed/sidefeed/pollers/jsonapi"
	"github.com/sidefeed/sidefeed/pollers/oaipmh"
)

func sourceDrivers() []config.Driver {
	newJSON := func() config.Settings { return new(jsonSettings) }
	drivers := []config.Driver{
		{Type: "oai-pmh", Doc: "Any OAI-PMH 2.0 repository.", NewSettings: func() config.Settings { return new(oaiSettings) }},
		{Type: "eprints", Doc: "EPrints 3, through OAI-PMH and its own XML.", NewSettings: func() config.Settings { return new(eprintsSettings) }},
		{Type: "json", Doc: "Any application with a JSON API.", NewSettings: newJSON},
		{Type: "xml", Doc: "Any application that lists its records in XML, Atom or RSS.", NewSettings: settingsOfFormat(jsonapi.XML)},
		{Type: "csv", Doc: "Any application that exports its records as CSV.", NewSettings: settingsOfFormat(jsonapi.CSV)},
	}
	for _, preset := range jsonapi.Presets() {
		drivers = append(drivers, config.Driver{Type: preset.Name, Doc: preset.Doc, NewSettings: newJSON, Preset: preset.YAML})
	}
	return drivers
}

// sourceSettings joins a poller to a dialect. open fills in a source's drivers.
type sourceSettings interface {
	config.Settings
	open(source *adaptor.Source, tenant mappers.Tenant, env pollers.Env) error
}

// contentSettings are the keys that sources of every type have.
type contentSettings struct {
	PublicURL string           `yaml:"public_url" doc:"Where the public finds the application, if url is another address such as localhost. Requests go to url and ask for this virtual host, and messages name this address."`
	Defaults  mappers.Defaults `yaml:"defaults" doc:"What to say where a record says nothing."`
	Files     files.Config     `yaml:"files" doc:"What to do about a record's files."`
}

func (c *contentSettings) validate() error {
	public := httpclient.Config{PublicURL: c.PublicURL}
	return errors.Join(public.Validate(), setting.Under("defaults", c.Defaults.Validate()), setting.Under("files", c.Files.Validate()))
}

// prepare completes the settings from which a source's poller and its downloads make their clients.
func (c *contentSettings) prepare(http *httpclient.Config) {
	http.PublicURL = c.PublicURL
	httpclient.ShareSession(http)
}

func (c *contentSettings) open(source *adaptor.Source, tenant mappers.Tenant, url string, http httpclient.Config, env pollers.Env) (err error) {
	if source.Builder, err = mappers.NewBuilder(tenant, c.Defaults); err != nil {
		return setting.Under("defaults", err)
	}
	source.Concurrency = http.Concurrency
	source.Builder = source.Builder.WithAddresses(publicurl.Translator(url, http, c.Files.Rewrite, env.Logger()))
	source.Files, err = files.New(c.Files, source.Name, url, http, env)
	return err
}

type oaiSettings struct {
	Poller  oaipmh.Config   `yaml:",inline"`
	Content contentSettings `yaml:",inline"`
}

func (s *oaiSettings) Normalise() { s.Poller.Normalise() }

func (s *oaiSettings) Validate() error { return errors.Join(s.Poller.Validate(), s.Content.validate()) }

func (s *oaiSettings) open(source *adaptor.Source, tenant mappers.Tenant, env pollers.Env) (err error) {
	s.Content.prepare(&s.Poller.HTTP)
	if source.Poller, err = oaipmh.New(s.Poller, env); err != nil {
		return err
	}
	source.Dialect = oaixml.New()
	return s.Content.open(source, tenant, s.Poller.URL, s.Poller.HTTP, env)
}

type eprintsSettings struct {
	Poller  eprints.Config  `yaml:",inline"`
	Content contentSettings `yaml:",inline"`
}

func (s *eprintsSettings) Validate() error {
	return errors.Join(s.Poller.Validate(), s.Content.validate())
}

func (s *eprintsSettings) open(source *adaptor.Source, tenant mappers.Tenant, env pollers.Env) (err error) {
	s.Content.prepare(&s.Poller.HTTP)
	if source.Poller, err = eprints.New(s.Poller, env); err != nil {
		return err
	}
	source.Dialect = eprintsxml.New()
	return s.Content.open(source, tenant, s.Poller.URL, s.Poller.HTTP, env)
}

type jsonSettings struct {
	Poller  jsonapi.Config  `yaml:",inline"`
	Mapping jq.Config       `yaml:"mapping" doc:"A jq expression for each field, giving plain values."`
	Content contentSettings `yaml:",inline"`
}

func settingsOfFormat(format jsonapi.Format) func() config.Settings {
	return func() config.Settings {
		return &jsonSettings{Poller: jsonapi.Config{Format: format}, Mapping: jq.Config{Elements: true}}
	}
}

func (s *jsonSettings) Validate() error {
	return errors.Join(s.Poller.Validate(), setting.Under("mapping", s.Mapping.Validate()), s.Content.validate())
}

func (s *jsonSettings) open(source *adaptor.Source, tenant mappers.Tenant, env pollers.Env) (err error) {
	s.Content.prepare(&s.Poller.HTTP)
	if source.Poller, err = jsonapi.New(s.Poller, env); err != nil {
		return err
	}
	if source.Dialect, err = jq.New(s.Mapping); err != nil {
		return setting.Under("mapping", err)
	}
	return s.Content.open(source, tenant, s.Poller.URL, s.Poller.ResolvedHTTP(), env)
}
