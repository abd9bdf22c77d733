package files

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"time"
)

// fate is what becomes of a file in the message.
type fate string

const (
	held       fate = "held"       // an objectFile
	linked     fate = "linked"     // a plain link
	restricted fate = "restricted" // left out
)

// entry is what is remembered of one file.
type entry struct {
	Fate fate `json:"fate"`
	// Why is the reason for any fate but held.
	Why string `json:"why,omitempty"`

	Name string `json:"name,omitempty"`
	// Claim is the size and date that the record stated at the time.
	Claim string `json:"claim,omitempty"`
	Size  int64  `json:"size,omitempty"`
	// Sums are the digests measured, in hex, by algorithm.
	Sums       map[string]string `json:"sums,omitempty"`
	Validators validators        `json:"validators,omitzero"`
	StoredAt   string            `json:"stored_at,omitempty"`

	// Failures counts the tries that have failed, up to linkAfter, of a file that has no fate yet.
	Failures int `json:"failures,omitempty"`
	// Doubted is when a held file was first refused, if it has not been served since.
	Doubted time.Time `json:"doubted,omitzero"`
}

func (e entry) failedAgain() entry {
	if e.Fate == "" {
		e.Failures = min(e.Failures+1, linkAfter)
	}
	return e
}

// memo is what is remembered of one record's files, by their stated URLs.
type memo map[string]entry

// readMemo takes a damaged memo as empty: that costs only downloads.
func readMemo(data []byte) memo {
	var m memo
	if json.Unmarshal(data, &m) != nil || m == nil {
		return memo{}
	}
	return m
}

func (m memo) bytes() []byte {
	if len(m) == 0 {
		return nil
	}
	data, _ := json.Marshal(m) // strings, numbers and times of our own
	return data
}

// moved finds a held file of the same name and stated content under another
// URL, as when each version of a record has its own links.
func (m memo) moved(want wanted) (entry, bool) {
	var links []string
	for link, e := range m {
		if e.Fate == held && e.Name == want.name && want.provenBy(e.Sums) {
			links = append(links, link)
		}
	}
	if len(links) == 0 {
		return entry{}, false
	}
	return m[slices.Min(links)], true
}

// validators are how a server names one version of a file.
type validators struct {
	ETag         string `json:"etag,omitempty"`
	LastModified string `json:"last_modified,omitempty"`
}

func validatorsOf(header http.Header) validators {
	return validators{ETag: header.Get("ETag"), LastModified: header.Get("Last-Modified")}
}

// condition is the header that asks for the file only if it has changed.
func (v validators) condition() http.Header {
	switch {
	case v.ETag != "":
		return http.Header{"If-None-Match": {v.ETag}}
	case v.LastModified != "":
		return http.Header{"If-Modified-Since": {v.LastModified}}
	}
	return nil
}

// ifRange is the validator that can guard a resumed download, or empty.
func (v validators) ifRange() string {
	if v.ETag != "" && !strings.HasPrefix(v.ETag, "W/") {
		return v.ETag
	}
	return v.LastModified
}

// contradicts reports whether two replies are known to be of different versions.
func (v validators) contradicts(other validators) bool {
	differ := func(a, b string) bool { return a != "" && b != "" && a != b }
	return differ(v.ETag, other.ETag) || differ(v.LastModified, other.LastModified)
}
