package files

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/sidefeed/sidefeed/internal/httpclient"
	"github.com/sidefeed/sidefeed/internal/setting"
)

// routes decides where a link may be fetched from. Depositors write the links,
// so only places that the operator named are allowed.
type routes struct {
	origin   *url.URL
	hosts    []hostPattern
	rewrites []rewrite
}

func newRoutes(cfg Config, sourceURL string) (routes, error) {
	origin, err := url.Parse(strings.TrimSpace(sourceURL))
	if err != nil {
		return routes{}, errors.New("the source's url is not a URL")
	}
	r := routes{origin: origin}
	for _, text := range cfg.Hosts {
		pattern, _ := parseHostPattern(text) // Validate has passed
		r.hosts = append(r.hosts, pattern)
	}
	for _, rule := range cfg.Rewrite {
		parsed, _ := parseRewrite(rule)
		r.rewrites = append(r.rewrites, parsed)
	}
	return r, nil
}

// locate gives the address at which to fetch a record's link, or why there is none.
func (r routes) locate(link string) (*url.URL, *refusal) {
	link = escapeStrayPercents(strings.TrimSpace(link))
	if err := httpclient.CheckURL(link); err != nil {
		return nil, &refusal{fate: linked, why: "its address " + err.Error()}
	}
	u, _ := url.Parse(link)
	// Older records name the plain http address of what is now an https site.
	if u.Scheme == "http" && r.origin.Scheme == "https" && u.Port() == "" && sameHost(u, r.origin) {
		u.Scheme = "https"
	}
	if u = r.rewrite(u); !r.allows(u) {
		return nil, &refusal{fate: linked, why: notAllowed(u)}
	}
	return u, nil
}

func notAllowed(u *url.URL) string {
	return fmt.Sprintf("%q is not the source's origin; add it to files.hosts, or map it with files.rewrite", u.Host)
}

func (r routes) rewrite(u *url.URL) *url.URL {
	for _, rule := range r.rewrites {
		rest, ok := below(u, rule.from)
		if !ok {
			continue
		}
		moved, err := url.Parse(rule.to.Scheme + "://" + rule.to.Host + strings.TrimSuffix(rule.to.EscapedPath(), "/") + rest)
		if err == nil {
			moved.RawQuery = u.RawQuery
			return moved
		}
	}
	return u
}

func (r routes) allows(u *url.URL) bool {
	if sameHost(u, r.origin) && (u.Scheme == r.origin.Scheme || u.Scheme == "https") {
		return true
	}
	for _, pattern := range r.hosts {
		if pattern.matches(u) {
			return true
		}
	}
	for _, rule := range r.rewrites {
		if _, ok := below(u, rule.to); ok {
			return true
		}
	}
	return false
}

// sameHost compares hosts and ports, and takes the ports of http and https as one.
func sameHost(a, b *url.URL) bool {
	return strings.EqualFold(a.Hostname(), b.Hostname()) && unusualPort(a) == unusualPort(b)
}

func unusualPort(u *url.URL) string {
	if u.Port() == usualPort(u) {
		return ""
	}
	return u.Port()
}

func usualPort(u *url.URL) string {
	if u.Scheme == "https" {
		return "443"
	}
	return "80"
}

// below returns the rest of u's path, if u lies under base by whole segments.
func below(u, base *url.URL) (string, bool) {
	rest, ok := strings.CutPrefix(u.EscapedPath(), strings.TrimSuffix(base.EscapedPath(), "/"))
	return rest, ok && sameHost(u, base) && (rest == "" || rest[0] == '/') && !hasDotSegment(u.Path)
}

func hasDotSegment(path string) bool {
	for segment := range strings.FieldsFuncSeq(path, func(r rune) bool { return r == '/' || r == '\\' || r == ';' }) {
		if segment == "." || segment == ".." {
			return true
		}
	}
	return false
}

// escapeStrayPercents mends a link that was built from a name such as "50% off.pdf".
func escapeStrayPercents(link string) string {
	var mended strings.Builder
	for i := range len(link) {
		mended.WriteByte(link[i])
		if link[i] != '%' {
			continue
		}
		if _, err := url.PathUnescape(link[i:min(i+3, len(link))]); err != nil {
			mended.WriteString("25")
		}
	}
	return mended.String()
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
			pattern.port = cmp.Or(pattern.port, usualPort(u))
		}
		if name != "" && !strings.ContainsAny(name, "*,") && (u.Scheme == "" || u.Scheme == "http" || u.Scheme == "https") {
			return pattern, nil
		}
	}
	return hostPattern{}, errors.New("is not a host; write one such as files.example.org, *.example.org or localhost:8080")
}

func (p hostPattern) matches(u *url.URL) bool {
	if p.scheme != "" && p.scheme != u.Scheme || p.port != "" && p.port != cmp.Or(u.Port(), usualPort(u)) {
		return false
	}
	name := strings.ToLower(u.Hostname())
	if p.subdomains {
		// An IPv6 zone is free text, and could be made to end in any domain.
		return strings.HasSuffix(name, "."+p.name) && !strings.Contains(name, ":")
	}
	return name == p.name
}

type rewrite struct{ from, to *url.URL }

func parseRewrite(rule Rewrite) (rewrite, error) {
	from, fromErr := parseBase(rule.From)
	to, toErr := parseBase(rule.To)
	return rewrite{from, to}, cmp.Or(setting.Under("from", fromErr), setting.Under("to", toErr))
}

func parseBase(text string) (*url.URL, error) {
	if err := httpclient.CheckURL(text); err != nil {
		return nil, err
	}
	u, _ := url.Parse(strings.TrimSpace(text))
	if u.User != nil || u.RawQuery != "" {
		return nil, errors.New("should be only the beginning of a URL, with no password or query")
	}
	return u, nil
}
