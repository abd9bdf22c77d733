package eprints

import (
	"strings"

	"github.com/sidefeed/sidefeed/pollers"
	"github.com/sidefeed/sidefeed/pollers/oaipmh"
)

const oaiPath = "/cgi/oai2"

// Config is the settings of an `eprints` source.
type Config struct {
	URL    string         `yaml:"url" required:"true" doc:"The repository's home page. Its OAI-PMH address, which ends in /cgi/oai2, will do too."`
	Set    string         `yaml:"set" doc:"The setSpec of the one OAI-PMH set to follow, with the sets below it. Without it, the whole repository is followed."`
	HTTP   pollers.HTTP   `yaml:",inline"`
	Limits pollers.Limits `yaml:"limits" tuning:"true" doc:"Bounds on what the server may send."`
}

// Validate checks the settings without contacting the server.
func (c *Config) Validate() error {
	listing := c.listing()
	return listing.Validate()
}

// home is URL as the beginning of the repository's other addresses.
func (c *Config) home() string {
	address := strings.TrimSpace(c.URL)
	if end := strings.IndexAny(address, "?#"); end >= 0 {
		address = address[:end]
	}
	return strings.TrimSuffix(strings.TrimRight(address, "/"), oaiPath)
}

// listing keeps the query of URL, in which a set may have been pasted.
func (c *Config) listing() oaipmh.Config {
	address := c.home() + oaiPath
	if _, query, found := strings.Cut(c.URL, "?"); found {
		address += "?" + query
	}
	return oaipmh.Config{URL: address, Set: c.Set, HTTP: c.HTTP, Limits: c.Limits}
}
