package oaipmh

import (
	"errors"
	"net/url"
	"slices"
	"strings"
	"unicode"

	"github.com/sidefeed/sidefeed/internal/charset"
	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/pollers"
)

// Config is the settings of an `oai-pmh` source.
type Config struct {
	URL            string         `yaml:"url" required:"true" doc:"The repository's OAI-PMH base URL. OAI-PMH arguments pasted with it, such as ?verb=Identify, are dropped, except set, which is followed; other query parameters are kept."`
	MetadataPrefix string         `yaml:"metadata_prefix" default:"oai_dc" doc:"The metadata format to harvest, by the server's name for it."`
	Set            string         `yaml:"set" doc:"The setSpec of the one set to follow, with the sets below it. Without it, the whole repository is followed."`
	FilesPrefix    string         `yaml:"files_prefix" doc:"A second format that lists each record's files, such as ore or mets. It costs one GetRecord request for each record."`
	Encoding       string         `yaml:"encoding" doc:"The encoding of replies that are not Unicode, such as windows-1251, where the server names none or the wrong one."`
	HTTP           pollers.HTTP   `yaml:",inline"`
	Limits         pollers.Limits `yaml:"limits" tuning:"true" doc:"Bounds on what the server may send."`
}

var protocolArguments = []string{"verb", "metadataprefix", "set", "from", "until", "identifier", "resumptiontoken"}

// Normalise makes URL a base URL, as it would be had it not been copied from a browser.
// A set named there becomes Set.
func (c *Config) Normalise() {
	address, _, _ := strings.Cut(strings.TrimSpace(c.URL), "#")
	base, query, _ := strings.Cut(address, "?")
	kept := slices.DeleteFunc(strings.Split(strings.ReplaceAll(query, "&amp;", "&"), "&"), func(pair string) bool {
		name, value, _ := strings.Cut(pair, "=")
		if set, err := url.QueryUnescape(value); strings.EqualFold(name, "set") && value != "" {
			if err != nil || c.Set != "" && c.Set != set {
				return false // for Validate to report
			}
			c.Set = set
		}
		return name == "" || slices.Contains(protocolArguments, strings.ToLower(name))
	})
	if c.URL = base; len(kept) > 0 {
		c.URL += "?" + strings.Join(kept, "&")
	}
}

// Validate checks the settings without contacting the server.
func (c *Config) Validate() error {
	_, unknownEncoding := charset.Named(c.Encoding)
	return errors.Join(
		setting.Under("url", httpclient.CheckURL(c.URL)),
		c.checkOneSet(),
		checkPrefix("metadata_prefix", c.MetadataPrefix),
		checkPrefix("files_prefix", c.FilesPrefix),
		setting.Under("encoding", unknownEncoding),
		c.HTTP.Validate(),
		setting.Under("limits", c.Limits.Validate()),
	)
}

func (c *Config) checkOneSet() error {
	normal := *c
	normal.Normalise()
	if address := strings.ToLower(normal.URL); strings.Contains(address, "?set=") || strings.Contains(address, "&set=") {
		return setting.Errorf("url", "its set argument is not the set to follow, %q; take it out of url, and name the one set in the set key", normal.Set)
	}
	return nil
}

func checkPrefix(key, prefix string) error {
	if strings.ContainsFunc(prefix, func(r rune) bool { return unicode.IsSpace(r) || r == ',' }) {
		return setting.Errorf(key, "%q is not one format's name; the server lists them at ?verb=ListMetadataFormats", prefix)
	}
	return nil
}
