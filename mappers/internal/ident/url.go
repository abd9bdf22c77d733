package ident

import (
	"net/netip"
	"strings"

	"golang.org/x/net/idna"

	"github.com/sidefeed/sidefeed/internal/lexical"
	"github.com/sidefeed/sidefeed/mappers/internal/text"
)

// WebURL gives an http, https or ftp URL as a valid URI. Spaces are taken for
// part of it only if it ends like a file name: otherwise it starts a sentence.
func WebURL(value string) (string, bool) {
	value = strings.TrimSpace(value)
	if space := strings.IndexByte(value, ' '); space >= 0 {
		extension := value[strings.LastIndexByte(value, '.')+1:]
		if extension == "" || len(extension) > 5 || strings.Contains(extension, " ") || strings.Contains(value[space:], "://") {
			return "", false
		}
	}
	return FileURL(value)
}

// FileURL is WebURL for a value that is known to be a URL, spaces and all.
func FileURL(value string) (string, bool) {
	value = strings.TrimSpace(value)
	for _, scheme := range [...]string{"https://", "http://", "ftp://"} {
		if _, found := text.CutPrefixFold(value, scheme); found {
			for range 3 { // some servers escape twice, and a few more often
				value = strings.ReplaceAll(value, "&amp;", "&")
			}
			return URI(value)
		}
	}
	return "", false
}

// URI escapes what RFC 3986 forbids in scheme://host/…, keeps the escapes that
// are there, and drops a user name and password.
func URI(value string) (string, bool) {
	scheme, rest, _ := strings.Cut(value, "://")
	end := strings.IndexAny(rest, "/?#")
	if end < 0 {
		end = len(rest)
	}
	host, ok := authority(rest[strings.LastIndexByte(rest[:end], '@')+1 : end])
	if !ok || !dotted(scheme, "") || !text.IsLetter(scheme[0]) {
		return "", false
	}
	lower, path := strings.ToLower(scheme), escape(rest[end:])
	if lower == scheme && host == rest[:end] && path == rest[end:] {
		return value, true
	}
	return lower + "://" + host + path, true
}

func authority(s string) (string, bool) {
	s = strings.ToLower(s)
	host, port := s, ""
	if colon := strings.LastIndexByte(s, ':'); colon > strings.LastIndexByte(s, ']') {
		if host, port = s[:colon], s[colon:]; !text.AllDigits(port[1:]) {
			return "", false
		}
	}
	if len(host) > 2 && host[0] == '[' && host[len(host)-1] == ']' {
		address, err := netip.ParseAddr(host[1 : len(host)-1])
		return s, err == nil && address.Is6() && address.Zone() == ""
	}
	if dotted(strings.TrimSuffix(host, "."), "-_") {
		return s, true
	}
	host, err := idna.Punycode.ToASCII(host)
	return host + port, err == nil && dotted(host, "-_")
}

func escape(s string) string {
	const hex = "0123456789ABCDEF"
	var out []byte
	done, fragment := 0, strings.IndexByte(s, '#')
	for i := range len(s) {
		c := s[i]
		if text.IsLetter(c) || text.IsDigit(c) || i == fragment || strings.IndexByte("/.-_~:?=&@!$'()*+,;", c) >= 0 ||
			c == '%' && i+2 < len(s) && lexical.IsHex(s[i+1]) && lexical.IsHex(s[i+2]) {
			continue
		}
		out = append(append(out, s[done:i]...), '%', hex[c>>4], hex[c&15])
		done = i + 1
	}
	if done == 0 {
		return s
	}
	return string(out) + s[done:]
}

// Split gives the host and path of a URI that this package made.
func Split(uri string) (host, path string) {
	_, rest, _ := strings.Cut(uri, "://")
	if end := strings.IndexAny(rest, "?#"); end >= 0 {
		rest = rest[:end]
	}
	if slash := strings.IndexByte(rest, '/'); slash >= 0 {
		return rest[:slash], rest[slash:]
	}
	return rest, ""
}

// LastSegment is the end of a URI's path as text, or its host if it has no path.
func LastSegment(uri string) string {
	host, path := Split(uri)
	path = strings.TrimRight(path, "/")
	if name := unescaped(path[strings.LastIndexByte(path, '/')+1:]); name != "" {
		return name
	}
	return host
}
