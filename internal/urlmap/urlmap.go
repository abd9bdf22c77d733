// Package urlmap moves addresses between the names of one server, such as the
// public one and the one that a sidecar polls.
package urlmap

import (
	"net/netip"
	"net/url"
	"slices"
	"strings"
)

// Rule swaps the beginning of an address.
type Rule struct{ From, To *url.URL }

// Rules are tried in order.
type Rules []Rule

// Apply returns u as moved by the first rule that matches, or else u itself.
func (rules Rules) Apply(u *url.URL) *url.URL {
	for _, rule := range rules {
		rest, ok := Below(u, rule.From)
		if !ok {
			continue
		}
		moved, err := url.Parse(rule.To.Scheme + "://" + rule.To.Host + strings.TrimSuffix(rule.To.EscapedPath(), "/") + rest)
		if err == nil {
			moved.RawQuery, moved.Fragment, moved.RawFragment = u.RawQuery, u.Fragment, u.RawFragment
			return moved
		}
	}
	return u
}

// ToLocal moves an application's public addresses to the origin of local.
func ToLocal(local, public *url.URL) Rules {
	rules := Rules{{Origin(public), Origin(local)}, {onPortOf(local, public.Hostname()), Origin(local)}}
	if addsPath(local, public) {
		return slices.Insert(rules, 0, Rule{public, Origin(local)})
	}
	return rules
}

// ToPublic is the way back. It also mends what an application makes of the Host
// header alone: the public name with the local port, or without TLS.
func ToPublic(local, public *url.URL) Rules {
	names := []string{local.Hostname()}
	if IsLoopback(names[0]) {
		names = append(names, "localhost", "127.0.0.1", "::1")
	}
	var rules Rules
	if unusualPort(local) != "" {
		names = append(names, public.Hostname())
	}
	for _, name := range names {
		if from := onPortOf(local, name); addsPath(local, public) {
			rules = append(rules, Rule{from.JoinPath(public.Path), public}, Rule{from, public})
		} else {
			rules = append(rules, Rule{from, Origin(public)})
		}
	}
	if public.Scheme == "https" {
		rules = append(rules, Rule{Origin(public), Origin(public)})
	}
	return rules
}

// addsPath reports whether public has a path that local lacks, which a reverse
// proxy must then be taking off.
func addsPath(local, public *url.URL) bool {
	return !strings.HasPrefix(local.Path+"/", strings.TrimSuffix(public.Path, "/")+"/")
}

// Origin is u's scheme, host and port.
func Origin(u *url.URL) *url.URL { return &url.URL{Scheme: u.Scheme, Host: u.Host} }

func onPortOf(u *url.URL, name string) *url.URL {
	if strings.Contains(name, ":") {
		name = "[" + name + "]"
	}
	return &url.URL{Scheme: u.Scheme, Host: name + ":" + Port(u), Path: "/"}
}

// Below returns the rest of u's path, if u lies under base by whole segments.
func Below(u, base *url.URL) (string, bool) {
	rest, ok := strings.CutPrefix(u.EscapedPath(), strings.TrimSuffix(base.EscapedPath(), "/"))
	return rest, ok && SameHost(u, base) && (rest == "" || rest[0] == '/') && !HasDotSegment(u.Path)
}

// SameHost compares hosts and ports, and takes the ports of http and https as one.
func SameHost(a, b *url.URL) bool {
	return strings.EqualFold(a.Hostname(), b.Hostname()) && unusualPort(a) == unusualPort(b)
}

// Port is u's port, or else that of its scheme.
func Port(u *url.URL) string {
	switch {
	case u.Port() != "":
		return u.Port()
	case u.Scheme == "https":
		return "443"
	}
	return "80"
}

func unusualPort(u *url.URL) string {
	if u.Port() == Port(&url.URL{Scheme: u.Scheme}) {
		return ""
	}
	return u.Port()
}

// HasDotSegment reports a path that some server would read as leaving its folder.
func HasDotSegment(path string) bool {
	for segment := range strings.FieldsFuncSeq(path, func(r rune) bool { return r == '/' || r == '\\' || r == ';' }) {
		if segment == "." || segment == ".." {
			return true
		}
	}
	return false
}

// EscapeStrayPercents mends a link that was built from a name such as "50% off.pdf".
func EscapeStrayPercents(link string) string {
	if !strings.Contains(link, "%") {
		return link
	}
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

// IsLoopback reports a host that means "this machine" wherever it is read.
func IsLoopback(host string) bool {
	if address, err := netip.ParseAddr(host); err == nil {
		return address.IsLoopback() || address.IsUnspecified()
	}
	return strings.HasSuffix("."+strings.ToLower(host), ".localhost")
}

// IsInternal reports a host that cannot be a public one: loopback, a private
// address, or a name such as a container's or a Kubernetes service's.
func IsInternal(host string) bool {
	if address, err := netip.ParseAddr(host); err == nil {
		return IsLoopback(host) || address.IsPrivate() || address.IsLinkLocalUnicast()
	}
	dot := strings.LastIndexByte(host, '.')
	return dot < 0 || slices.Contains([]string{"localhost", "local", "localdomain", "internal", "svc"}, strings.ToLower(host[dot+1:]))
}
