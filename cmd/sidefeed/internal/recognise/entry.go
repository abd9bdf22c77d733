package recognise

import (
	"cmp"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/sidefeed/sidefeed/internal/urlmap"
)

// entry writes one source. Keys and comments are ours; values may be a server's.
type entry struct {
	Proposal
	text strings.Builder
}

func newEntry(given *url.URL, kind, description string) *entry {
	e := &entry{Proposal: Proposal{Name: sourceName(given.Hostname()), Type: kind, Description: description}}
	e.text.WriteString("  - name: " + scalar(e.Name) + "\n")
	e.set("type", kind, "")
	return e
}

// amend carries on writing a proposal.
func amend(p Proposal) *entry {
	e := &entry{Proposal: p}
	e.text.WriteString(p.Source)
	return e
}

func (e *entry) set(key, value, comment string) {
	if key == "url" {
		e.url = value
	}
	e.line(key+": "+scalar(value), comment)
}

func (e *entry) setFromEnvironment(key, variable, comment string) {
	e.line(key+`: "${`+variable+`}"`, comment)
}

func (e *entry) note(comment string) { e.line("# "+comment, "") }

func (e *entry) line(text, comment string) {
	if comment != "" {
		text += " # " + comment
	}
	e.text.WriteString("    " + text + "\n")
}

func (e *entry) proposal() Proposal {
	e.Source = e.text.String()
	return e.Proposal
}

// scalar writes text so that the configuration reads it back exactly: neither
// as YAML of its own nor as a reference to the environment or a file.
func scalar(text string) string {
	plain := !strings.ContainsFunc(text, func(r rune) bool { return !isWordChar(r) && !strings.ContainsRune("./:-[]", r) })
	var read any
	if plain && yaml.Unmarshal([]byte(text), &read) == nil && read == text && !strings.HasPrefix(text, "-") {
		return text
	}
	return Quote(text)
}

// Quote is scalar, always in quotes. Go's escapes are all YAML's too.
func Quote(text string) string {
	return strconv.Quote(strings.ReplaceAll(strings.ToValidUTF8(text, "\uFFFD"), "${", "$${"))
}

func isWordChar(r rune) bool {
	return r == '_' || r >= '0' && r <= '9' || r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z'
}

// sourceName is the first part of a host's name that says anything.
func sourceName(host string) string {
	name := ""
	if _, err := netip.ParseAddr(host); err != nil && !urlmap.IsLoopback(host) {
		for label := range strings.SplitSeq(strings.ToLower(host), ".") {
			if !slices.Contains([]string{"www", "api", "oai"}, label) {
				name = strings.Join(strings.FieldsFunc(label, func(r rune) bool { return !isWordChar(r) || r == '_' }), "-")
				break
			}
		}
	}
	return cmp.Or(name, "catalogue")
}
