// Package publicurl decides what messages call an application that is polled at
// an address which consumers cannot use.
package publicurl

import (
	"log/slog"
	"net/url"
	"strings"
	"sync"

	"github.com/sidefeed/sidefeed/adaptor/files"
	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/urlmap"
)

// Translator returns a function that gives the public form of an address in a
// record of the source at sourceURL, and any other text as it is. It warns once
// of an address that stays on loopback. The settings must be valid.
func Translator(sourceURL string, http httpclient.Config, rewrites []files.Rewrite, log *slog.Logger) func(string) string {
	polled, _ := url.Parse(strings.TrimSpace(sourceURL))
	rules := toPublic(polled, http, rewrites)
	var warn sync.Once
	return func(text string) string {
		if !strings.Contains(text, "://") {
			return text
		}
		stated, err := url.Parse(urlmap.EscapeStrayPercents(strings.TrimSpace(text)))
		if err != nil || stated.Scheme != "http" && stated.Scheme != "https" {
			return text
		}
		public := rules.Apply(stated)
		if public != stated {
			text = public.String()
		}
		if urlmap.IsLoopback(public.Hostname()) {
			warn.Do(func() {
				log.Warn("messages name a loopback address, which no consumer can reach; set this source's public_url to the application's public address",
					"example", httpclient.SafeURL(public.String()))
			})
		}
		return text
	}
}

// toPublic rests on the configuration alone, so that a record maps alike in every run.
func toPublic(polled *url.URL, http httpclient.Config, rewrites []files.Rewrite) (rules urlmap.Rules) {
	if public, err := httpclient.ParseBase(http.PublicURL); err == nil {
		return urlmap.ToPublic(polled, public)
	}
	// The rest is inference, and a rewrite may as well lead from a former public name to the present one.
	leadsOut := func(local, public *url.URL) bool {
		return urlmap.IsInternal(local.Hostname()) && !urlmap.IsInternal(public.Hostname())
	}
	for _, rewrite := range rewrites {
		public, _ := httpclient.ParseBase(rewrite.From)
		if local, _ := httpclient.ParseBase(rewrite.To); leadsOut(local, public) {
			rules = append(rules, urlmap.Rule{From: local, To: public})
		}
	}
	if virtual := httpclient.VirtualHost(http, polled); virtual != nil && leadsOut(polled, virtual) {
		rules = append(rules, urlmap.Rule{From: urlmap.Origin(polled), To: virtual})
	}
	return rules
}
