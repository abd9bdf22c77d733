package files

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/setting"
	"github.com/sidefeed/sidefeed/internal/urlmap"
)

// routes decides where a link may be fetched from. Depositors write the links,
// so only places that the operator named are allowed.
type routes struct {
	origin   *url.URL
	hosts    []hostPattern
	rewrites urlmap.Rules
	// local moves a link from the source's public address to its origin.
	local func(*url.URL) *url.URL
}

func newRoutes(cfg Config, sourceURL string, local func(*url.URL) *url.URL) (routes, error) {
	origin, err := url.Parse(strings.TrimSpace(sourceURL))
	if err != nil {
		return routes{}, errors.New("the source's url is not a URL")
	}
	r := routes{origin: origin, local: local}
	for _, text := range cfg.Hosts {
		pattern, _ := parseHostPattern(text) // Validate has passed
		r.hosts = append(r.hosts, pattern)
	}
	for _, rule := range cfg.Rewrite {
		parsed, _ := rule.parse()
		r.rewrites = append(r.rewrites, parsed)
	}
	return r, nil
}

// locate gives the address at which to fetch a record's link, or why there is none.
func (r routes) locate(link string) (*url.URL, *refusal) {
	link = urlmap.EscapeStrayPercents(strings.TrimSpace(link))
	if err := httpclient.CheckURL(link); err != nil {
		return nil, &refusal{fate: linked, why: "its address " + err.Error()}
	}
	u, _ := url.Parse(link)
	// Older records name the plain http address of what is now an https site.
	if u.Scheme == "http" && r.origin.Scheme == "https" && u.Port() == "" && urlmap.SameHost(u, r.origin) {
		u.Scheme = "https"
	}
	if u = r.local(r.rewrites.Apply(u)); !r.allows(u) {
		return nil, &refusal{fate: linked, why: notAllowed(u)}
	}
	return u, nil
}

func notAllowed(u *url.URL) string {
	return fmt.Sprintf("%q is not the source's origin; if it is the same application, set public_url, and if not, add it to files.hosts or map it with files.rewrite", u.Host)
}

func (r routes) allows(u *url.URL) bool {
	if urlmap.SameHost(u, r.origin) && (u.Scheme == r.origin.Scheme || u.Scheme == "https") {
		return true
	}
	for _, pattern := range r.hosts {
		if pattern.matches(u) {
			return true
		}
	}
	for _, rule := range r.rewrites {
		if _, ok := urlmap.Below(u, rule.To); ok {
			return true
		}
	}
	return false
}

// hostPattern is one entry of files.hosts. An empty scheme or port matches any.
type hostPattern struct {
	scheme, name, port string
	subdomains         bool
}

func parseHostPattern(text string) (hostPattern, error) {
	text = strings.ToLower(strings.TrimSpace(text))
	if !strings.Contains(text, "://") {
		text = "//" + text
	}
	u, err := url.Parse(text)
	if err == nil && u.User == nil && u.RawQuery == "" && strings.Trim(u.Path, "/") == "" {
		name, subdomains := strings.CutPrefix(u.Hostname(), "*.")
		pattern := hostPattern{scheme: u.Scheme, name: name, port: u.Port(), subdomains: subdomains}
		if u.Scheme != "" {
			pattern.port = urlmap.Port(u)
		}
		if name != "" && !strings.ContainsAny(name, "*,") && (u.Scheme == "" || u.Scheme == "http" || u.Scheme == "https") {
			return pattern, nil
		}
	}
	return hostPattern{}, errors.New("is not a host; write one such as files.example.org, *.example.org or localhost:8080")
}

func (p hostPattern) matches(u *url.URL) bool {
	if p.scheme != "" && p.scheme != u.Scheme || p.port != "" && p.port != urlmap.Port(u) {
		return false
	}
	name := strings.ToLower(u.Hostname())
	if p.subdomains {
		// An IPv6 zone is free text, and could be made to end in any domain.
		return strings.HasSuffix(name, "."+p.name) && !strings.Contains(name, ":")
	}
	return name == p.name
}

func (rule Rewrite) parse() (urlmap.Rule, error) {
	from, fromErr := httpclient.ParseBase(rule.From)
	to, toErr := httpclient.ParseBase(rule.To)
	return urlmap.Rule{From: from, To: to}, cmp.Or(setting.Under("from", fromErr), setting.Under("to", toErr))
}
